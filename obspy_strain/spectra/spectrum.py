"""The spectrum of one P wave, and those of several stations."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import UTCDateTime

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.rows import Row
from obspy_strain.core.units import positive, within
from obspy_strain.spectra.delay import EchoDelay, echo_delay
from obspy_strain.spectra.trough_search import LOWEST, TroughSearch
from obspy_strain.spectra.troughs import Trough
from obspy_strain.spectra.window import OnsetWindow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TROUGH_COLUMNS = (
    *("id", "onset", "azimuth_deg", "distance_deg", "frequency_hz", "frequency_uncertainty_hz"),
    *("depth_db", "depth_uncertainty_db", "snr", "order", "delay_s", "delay_uncertainty_s"),
)


@dataclass(frozen=True, eq=False, repr=False)
class PSpectrum:
    """The Fourier spectrum of the trace `id` around `onset`, with the instrument removed.

    `values` is complex, with time counted from the onset, and `amplitudes` is its modulus, both in
    `units` (such as "m s") at `frequencies` in Hz. `noise` is the rms amplitude in like windows
    before the onset, or None if the record holds none. `noise_floor` is what troughs are judged
    against: a smoothed `noise`, or else an estimate from the first half of the window. `side_lobes`
    bounds the window's leakage, and `response` is what was divided out. `distance_degrees` and
    `azimuth` (at the source) are None unless both ends of the path are known.
    """

    id: str
    onset: UTCDateTime
    frequencies: Floats
    values: Complexes
    noise: Floats | None
    noise_floor: Floats
    side_lobes: Floats
    units: str
    response: Complexes
    window: OnsetWindow
    distance_degrees: float | None = None
    azimuth: float | None = None

    def __repr__(self) -> str:
        path = "" if self.azimuth is None else f", azimuth {self.azimuth:.0f}"
        return (
            f"<PSpectrum {self.id} at {self.onset}, half-width {self.half_width:g} s, "
            f"to {self.frequencies[-1]:.3g} Hz in {self.units or 'unknown units'}{path}>"
        )

    @property
    def amplitudes(self) -> Floats:
        """The amplitude spectrum, in `units`."""
        return np.abs(self.values)

    @property
    def half_width(self) -> float:
        """Half the window's length, in s."""
        return self.window.half_width

    def amplitudes_of(self, samples: ArrayLike) -> Floats:
        """The amplitudes of other records (synthetic ones, say), treated just as this one was.

        `samples` is shaped (..., times) and holds the instrument's output at ``window.times``.
        """
        return np.abs(self.window.transform(samples) / self.response)

    def band(self, fmin: float | None = None, fmax: float | None = None) -> tuple[float, float]:
        """The band to search in Hz: by default from 1.5 / half_width to 0.8 of Nyquist."""
        low = LOWEST / self.half_width if fmin is None else within("fmin", fmin, 0, np.inf)
        high = 0.4 / self.window.delta if fmax is None else positive("fmax", fmax)
        if low >= min(high, nyquist := self.frequencies[-1]):
            raise InputError(
                f"fmin = {low:g} Hz must lie below fmax = {high:g} Hz and below the Nyquist "
                f"frequency of {self.id}, {nyquist:g} Hz"
            )
        return low, high

    def troughs(
        self,
        fmin: float | None = None,
        fmax: float | None = None,
        *,
        min_depth_db: float = 3.0,
        min_snr: float = 3.0,
    ) -> list[Trough]:
        """The troughs between `fmin` and `fmax` (Hz; see `band`), in order of frequency.

        A trough lies `min_depth_db` or more below the peaks on both sides, and deeper than noise
        could cut. Those peaks are at least 1 / half_width apart, and most of the spectrum between
        them stands `min_snr` times above the noise and clear of the window's side lobes.
        """
        low, high = self.band(fmin, fmax)
        limits = within("min_depth_db", min_depth_db, 0, 200), within("min_snr", min_snr, 1, 1e9)
        gain = np.abs(self.response)
        search = TroughSearch(
            self.frequencies, self.values, self.noise_floor, self.side_lobes, gain, self.half_width
        )
        return [trough for trough in search.find(*limits) if low <= trough.frequency <= high]

    def delay(
        self, fmin: float | None = None, fmax: float | None = None, **limits: float
    ) -> EchoDelay | None:
        """The delay that a harmonic series among the `troughs` implies, or None without one."""
        troughs = self.troughs(fmin, fmax, **limits)
        return echo_delay(troughs, self.band(fmin, fmax)[0], self.half_width)

    def rows(
        self, fmin: float | None = None, fmax: float | None = None, **limits: float
    ) -> list[Row]:
        """One row of a table for each of the `troughs`, with the `delay` that it belongs to."""
        echo, rows = self.delay(fmin, fmax, **limits), []
        orders = dict(zip(echo.troughs, echo.orders, strict=True)) if echo else {}
        for trough in self.troughs(fmin, fmax, **limits):
            cells = [self.id, self.onset, self.azimuth, self.distance_degrees]
            cells += [trough.frequency, trough.frequency_uncertainty]
            cells += [trough.depth_db, trough.depth_db_uncertainty, trough.snr]
            if echo and trough in orders:
                cycles = orders[trough] - (0.5 if echo.polarity > 0 else 0)
                cells += [cycles, echo.delay, echo.delay_uncertainty]
            rows.append(dict(zip_longest(TROUGH_COLUMNS, cells)))
        return rows

    def amplitude_rows(self, fmin: float | None = None, fmax: float | None = None) -> list[Row]:
        """One row of a table for each frequency in the `band`."""
        low, high = self.band(fmin, fmax)
        noise = [None] * len(self.frequencies) if self.noise is None else self.noise
        return [
            {"id": self.id, "frequency_hz": f, "amplitude": a, "noise": n, "units": self.units}
            for f, a, n in zip(self.frequencies, self.amplitudes, noise, strict=True)
            if low <= f <= high
        ]

    def plot(
        self, ax: Any = None, *, band: tuple[float, float] | None = None, **limits: float
    ) -> "Figure":
        """Draw the spectrum and its noise over `band` (Hz), with the `troughs` marked."""
        from obspy_strain.spectra.spectra_figure import plot_spectrum

        return plot_spectrum(self, ax, band, limits)


class PSpectra(tuple[PSpectrum, ...]):
    """A tuple of `PSpectrum` in order of azimuth; those with no azimuth come last."""

    __slots__ = ()

    def __new__(cls, spectra: Iterable[PSpectrum]) -> "PSpectra":
        ordered = sorted(spectra, key=lambda one: np.inf if one.azimuth is None else one.azimuth)
        return super().__new__(cls, ordered)

    def __repr__(self) -> str:
        return "\n".join([f"{len(self)} P spectra:", *map(repr, self)])

    def rows(
        self, fmin: float | None = None, fmax: float | None = None, **limits: float
    ) -> list[Row]:
        """One row of a table for each trough of each spectrum."""
        return [row for spectrum in self for row in spectrum.rows(fmin, fmax, **limits)]

    def plot(
        self, ax: Any = None, *, band: tuple[float, float] | None = None, **limits: float
    ) -> "Figure":
        """Draw the spectra one below another over `band` (Hz), with their troughs marked."""
        from obspy_strain.spectra.spectra_figure import plot_spectra

        return plot_spectra(self, ax, band, limits)
