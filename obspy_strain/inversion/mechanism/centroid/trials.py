"""Trial centroids, and what the gauges would record of each."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.geometry import bearings
from obspy_strain.core.sources.moment_tensor import as_matrix, north_east_down
from obspy_strain.core.sources.point_source import Elements, PointSource
from obspy_strain.core.sources.time_functions import ParabolicRamp, Step, TimeFunction
from obspy_strain.inversion.fitting.matching import Matched
from obspy_strain.records.labels import station_code
from obspy_strain.synthetics.greens import GreensFunctions
from obspy_strain.synthetics.medium import Medium


@dataclass(frozen=True)
class Trials:
    """Centroids with the tensor that fits best at each. Every array has a row for each."""

    depth: Floats  # m
    time: Floats  # s after the centroid time of the source that was given
    shifts: Floats  # (trials, stations, 2), s more for the Love waves, and for all others
    duration: Floats  # s, of a triangular moment rate; 0 leaves the given time function
    tensor: Floats  # (trials, basis), N m
    chi_square: Floats

    def take(self, rows: Any) -> "Trials":
        """The trials that a mask or an index array picks."""
        return Trials(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, other: "Trials") -> "Trials":
        """These trials, and then the other ones."""
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return Trials(*map(np.concatenate, pairs))

    def best(self) -> "Trials":
        """The one that fits best."""
        return self.take([self.chi_square.argmin()])

    def ranked(self) -> "Trials":
        """The best first."""
        return self.take(np.argsort(self.chi_square))


@dataclass(frozen=True)
class _Column:
    """Points beneath an epicentre, as one source, so that a medium can share their work."""

    latitude: float
    longitude: float
    time: UTCDateTime
    time_function: TimeFunction
    depths: Floats

    def elements(self, rays: bool = False) -> Elements:
        zero = np.zeros(len(self.depths))
        return Elements(zero, zero, self.depths, zero, np.zeros((len(zero), 1, 6)))


def station_numbers(matched: Matched) -> tuple[list[str], Integers]:
    """The stations' NET.STA, and for each gauge its place among them."""
    each = [station_code(name) for name in matched.ids]
    codes = list(dict.fromkeys(each))
    return codes, np.array([codes.index(code) for code in each])


def transverse_parts(basis: Floats, azimuths: Floats) -> Floats:
    """For each azimuth, the matrix that keeps the part of a tensor that sends Love waves there.

    That part changes its sign in a mirror that stands along the path. No gauge needs turning.
    """
    turned = np.radians(azimuths)
    across = np.column_stack([-np.sin(turned), np.cos(turned), 0 * turned])
    mirror = (np.eye(3) - 2 * across[:, :, None] * across[:, None])[:, None]
    tensors = as_matrix(north_east_down(basis))
    return np.asarray(np.einsum("gkij,lij->gkl", tensors - mirror @ tensors @ mirror, tensors) / 4)


class Responses:
    """Green's functions of the tensors in `basis`, at whatever depths are asked for.

    They may be delayed or advanced by up to `reach` samples, and last up to `longest` s.
    """

    def __init__(
        self,
        matched: Matched,
        source: PointSource,
        medium: Medium,
        basis: Floats,
        reach: int,
        longest: float,
    ) -> None:
        self.matched, self.source, self.medium, self.basis = matched, source, medium, basis
        self.reach, self.longest = reach, longest
        self.codes, self.station = station_numbers(matched)
        stations = [pair.station for pair in matched.pairs]
        azimuths = bearings(source, stations, radius=medium.radius).azimuth[:, 0]
        self._transverse = transverse_parts(basis, azimuths)
        self._greens: dict[float, GreensFunctions] = {}

    def prepare(self, depths: Floats) -> None:
        """Compute those of these depths that are new, together."""
        if not (new := sorted(set(depths.tolist()) - set(self._greens))):
            return
        at = self.source
        column = _Column(at.latitude, at.longitude, at.time, at.time_function, np.array(new))
        lead = (self.reach + 1) * self.matched.delta + self.longest / 2 - at.time_function.onset
        greens = self.matched.greens(
            column, self.medium, margin=self.reach, tensors=self.basis, lead=lead
        )
        for index, depth in enumerate(new):
            self._greens[depth] = replace(greens, spectra=greens.spectra[:, index, None])

    def source_at(self, trial: Trials) -> PointSource:
        """The given source, moved to the first of these centroids."""
        history, start = self._history(float(trial.duration[0]))
        time = self.source.time + float(trial.time[0]) + start
        return replace(self.source, depth=trial.depth[0], time=time, time_function=history)

    def _history(self, duration: float) -> tuple[TimeFunction, float]:
        """A time function, and the delay that leaves the centroid time where it was."""
        if duration > 0 and isinstance(self.source.time_function, Step):
            return ParabolicRamp(duration), -duration / 2
        return self.source.time_function, 0.0

    def _samples(self, greens: GreensFunctions, duration: float, delay: float = 0.0) -> Floats:
        history, start = self._history(duration)
        return greens.samples(history, delay + start)[:, 0]

    def _waves(self, trials: Trials) -> Iterator[tuple[GreensFunctions, float, Complexes]]:
        """Each trial's Green's functions and duration, and its two kinds of waves, delayed."""
        self.prepare(trials.depth)
        delays = trials.time[:, None, None] + np.swapaxes(trials.shifts[:, self.station], 1, 2)
        for depth, duration, late in zip(trials.depth, trials.duration, delays, strict=True):
            greens = self._greens[depth]
            love = self._transverse[:, None] @ greens.spectra
            waves = np.stack([love, greens.spectra - love])
            yield greens, float(duration), waves * greens.grid.delays(late[..., None, None])

    def _projected(self, rows: list[Floats]) -> Floats:
        return self.matched.project(np.stack(rows, 1)[..., self.reach :])

    def designs(self, trials: Trials) -> Floats:
        """The filtered response to each tensor of the basis, shaped (trials, basis, data)."""
        return self._projected(
            [
                self._samples(replace(greens, spectra=waves.sum(axis=0)), duration)
                for greens, duration, waves in self._waves(trials)
            ]
        )

    def columns(self, trials: Trials) -> Floats:
        """Four derivatives of each trial's synthetics, and then its `designs`.

        They are by a delay of the Love waves, of the others and of all (1/s), and by the square
        of the duration (1/s**2).
        """
        rows = []
        for (greens, duration, waves), tensor in zip(
            self._waves(trials), trials.tensor, strict=True
        ):
            s, (love, rest) = greens.grid.s, (tensor @ waves)[..., None, :]
            # A triangle's variance is T**2 / 24, and its spectrum begins 1 + variance s**2 / 2.
            slopes = [-s * love, -s * rest, -s * (love + rest), s**2 / 48 * (love + rest)]
            spectra = np.concatenate([*slopes, waves.sum(axis=0)], axis=2)
            rows.append(self._samples(replace(greens, spectra=spectra), duration))
        return self._projected(rows)

    def gauge_shifts(self, trial: Trials) -> Floats:
        """Each gauge's mean of its station's two shifts, by the power of the waves that it sees."""
        slopes = self.columns(trial)[0, :2]
        power = np.column_stack([np.bincount(self.matched.gauge, wave**2) for wave in slopes])
        return np.average(
            trial.shifts[0, self.station], axis=1, weights=power + np.finfo(float).tiny
        )

    def lagged(self, depths: Floats, duration: float, weights: Floats) -> Floats:
        """Each station's normal equations, for delays from -`reach` to `reach` samples.

        They are the products of the weighted responses and records with each other, shaped
        (depths, stations, delays, basis + 1, basis + 1), with the records last.
        """
        self.prepare(depths)
        matched, size, lags = self.matched, len(self.basis) + 1, 2 * self.reach + 1
        samples = np.stack([self._samples(self._greens[d], duration) for d in depths], 1)
        products = np.zeros((len(depths), len(self.codes), lags, size, size))
        for index, (cut, station) in enumerate(zip(matched.cuts, self.station, strict=True)):
            mine = matched.gauge == index
            windows = np.lib.stride_tricks.sliding_window_view(samples[index], cut.count, -1)
            delayed = windows[..., cut.samples.start : cut.samples.start + lags, :][..., ::-1, :]
            columns = np.empty((lags, size, mine.sum()))
            columns[:, -1] = matched.data[mine] * weights[mine]
            for row, at_depth in enumerate(delayed):
                columns[:, :-1] = np.swapaxes(cut.apply(at_depth), 0, 1) * weights[mine]
                products[row, station] += columns @ np.swapaxes(columns, 1, 2)
        return products
