"""The power spectrum of a strainmeter's noise, beside a model of what is usual."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from obspy import Trace
from scipy import fft

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError, InputError
from obspy_strain.core.settings import MAX_BYTES
from obspy_strain.core.text import read_text
from obspy_strain.core.units import positive
from obspy_strain.core.waveforms import samples_of
from obspy_strain.processing.cleaning.dead import fill_values
from obspy_strain.records.ground import to_strain
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import InventoryLike
from obspy_strain.records.samples import Records, one_channel, runs

# A file, or a mapping from names to (frequencies in Hz, dB).
NoiseModel: TypeAlias = str | os.PathLike[str] | Mapping[str, tuple[Any, Any]]

_SHORTEST, _LONGEST = 32, 2**20  # samples in a segment; the longest holds only for the default
_MISSING = 0.01  # the share of a segment that may be interpolated
_BANDS = 24  # in each decade
_LOWEST = 2  # cycles in a segment; the taper and the trend spoil what is slower


@dataclass(frozen=True, repr=False, eq=False)
class NoiseSpectrum:
    """One-sided power spectral density: `decibels` re 1 strain^2/Hz, at `frequencies` in Hz.

    It is the mean of `segments` stretches of `duration` s. `model` maps the name of each curve of
    the noise model to its dB at the same frequencies, with NaN where it has none.
    """

    id: str
    frequencies: Floats
    decibels: Floats
    segments: int
    duration: float
    model: Mapping[str, Floats]

    def __repr__(self) -> str:
        return (
            f"NoiseSpectrum({self.id}, {self.frequencies[0]:.2g} to {self.frequencies[-1]:.2g} Hz, "
            f"{self.segments} segments of {self.duration:g} s)"
        )

    def at(self, frequency: float) -> float:
        """The level in dB at a frequency in Hz."""
        low, high = self.frequencies[[0, -1]]
        if not low <= positive("frequency", frequency) <= high:
            raise InputError(
                f"the spectrum runs from {low:.3g} to {high:.3g} Hz, not {frequency:g}"
            )
        return float(np.interp(np.log(frequency), np.log(self.frequencies), self.decibels))

    def plot(self, ax: Any = None) -> Any:
        """Draw the spectrum and the model."""
        from obspy_strain.processing.cleaning.noise_figure import plot_noise

        return plot_noise([self], ax)


def _model_in(path: str | os.PathLike[str]) -> dict[str, tuple[Floats, Floats]]:
    lines = (
        line.split("#")[0].replace(",", " ") for line in read_text(path, MAX_BYTES).split("\n")
    )
    rows = [words for line in lines if (words := line.split())]
    headings = rows.pop(0) if rows and rows[0][0][0].isalpha() else []
    try:
        columns = np.array([[np.nan if w == "NA" else float(w) for w in row] for row in rows]).T
    except ValueError:
        columns = np.empty(0)
    if columns.ndim != 2 or len(columns) < 2 or len(headings) not in (0, len(columns)):
        raise FormatError(
            f"{os.fspath(path)} is no noise model: that has a column of frequencies in Hz, and one "
            "of dB for each curve"
        )
    names = headings[1:] or [f"curve{number}" for number in range(1, len(columns))]
    return {name: (columns[0], curve) for name, curve in zip(names, columns[1:], strict=True)}


def _model_at(model: NoiseModel | None, frequencies: Floats) -> dict[str, Floats]:
    curves = _model_in(model) if isinstance(model, str | os.PathLike) else model or {}
    result = {}
    for name, curve in curves.items():
        places, levels = np.asarray(curve, dtype=float)
        if not (places > 0).all() or (levels > 0).any():
            raise InputError(f"the model {name} needs frequencies above 0 Hz and levels below 0 dB")
        order = np.argsort(places)
        result[name] = np.interp(
            np.log(frequencies), np.log(places[order]), levels[order], left=np.nan, right=np.nan
        )
    return result


def _stretches(samples: Floats, length: int) -> np.ndarray:
    """Rows of (start, stop) between the gaps that are too long for a segment of this length."""
    gaps = runs(np.isnan(samples))
    long = gaps[gaps[:, 1] - gaps[:, 0] > _MISSING * length]
    return np.concatenate([[0], long.ravel(), [len(samples)]]).reshape(-1, 2)


def _mean_power(trace: Trace, samples: Floats, length: int) -> tuple[Floats, int]:
    """Welch's estimate, with Hann's taper on half-overlapping segments that lose their trend."""
    places = np.linspace(-1, 1, length)
    taper, power, count = np.hanning(length + 1)[:-1], np.zeros(length // 2 + 1), 0
    for first, last in _stretches(samples, length):
        for start in range(first, last - length + 1, length // 2):
            segment = samples[start : start + length]
            if np.count_nonzero(missing := np.isnan(segment)) > _MISSING * length:
                continue
            if missing.any():
                segment = np.interp(places, places[~missing], segment[~missing])
            if np.ptp(segment):
                segment = segment - segment.mean()
                segment -= places * (places @ segment) / (places @ places)
                power += np.abs(fft.rfft(segment * taper)) ** 2
                count += 1
    if not count:
        raise InputError(
            f"{trace.id} has no live stretch of {length * trace.stats.delta:g} s with under "
            f"{_MISSING:.0%} of it missing; give a shorter `segment`"
        )
    return 2 * trace.stats.delta * power / (count * taper @ taper), count


def noise_spectrum(
    trace: Records,
    *,
    segment: float | None = None,
    model: NoiseModel | None = None,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> NoiseSpectrum:
    """The power spectral density of one channel of strain, in dB re 1 strain^2/Hz.

    It is Welch's mean over segments of `segment` s, by default a quarter of the longest stretch,
    averaged in 24 bands to a decade. Segments with over 1 % of their samples missing are passed
    over. Earthquakes, offsets and tides count as noise, so choose a quiet time or clean it first.

    `model` is a text file with a column of frequencies in Hz and columns of dB, such as that of
    Barbour & Agnew (2011), or a mapping from names to (frequencies, dB). The record passes
    `ground_motion` first, with `inventory` and `units`.
    """
    trace = to_strain(one_channel(trace), inventory, units)
    samples, delta = samples_of(trace), trace.stats.delta
    for value in fill_values(samples):
        samples[samples == value] = np.nan
    if segment is None:
        longest = np.diff(_stretches(samples, min(len(samples) // 16, _LONGEST))).max()
        length = max(min(int(longest) // 4, _LONGEST), _SHORTEST)
    elif (length := round(positive("segment", segment) / delta)) < _SHORTEST:
        raise InputError(f"a segment needs {_SHORTEST} samples, which is {_SHORTEST * delta:g} s")
    if length > len(samples):
        raise InputError(f"{trace.id} is shorter than one segment of {length * delta:g} s")
    power, count = _mean_power(trace, samples, length)
    cycles = np.arange(_LOWEST, (length + 1) // 2)
    _, bands, sizes = np.unique(
        np.rint(_BANDS * np.log10(cycles / (length * delta))),
        return_inverse=True,
        return_counts=True,
    )
    frequencies = np.bincount(bands, cycles / (length * delta)) / sizes
    decibels = 10 * np.log10(np.maximum(np.bincount(bands, power[cycles]) / sizes, 1e-300))
    curves = _model_at(model, frequencies)
    return NoiseSpectrum(trace.id, frequencies, decibels, count, length * delta, curves)
