"""The horizontal strain tensor in time, and all that follows from it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.units import STRAIN, finite, within
from obspy_strain.processing.components import channel_code
from obspy_strain.records.samples import as_time, index_at, result_trace, station_of, time_at

# Each component as a sum over (e_EE, e_NN, e_NE).
COMPONENTS = {
    "areal": (1.0, 1.0, 0.0),
    "gamma1": (1.0, -1.0, 0.0),
    "gamma2": (0.0, 0.0, 2.0),
    "ee": (1.0, 0.0, 0.0),
    "nn": (0.0, 1.0, 0.0),
    "ne": (0.0, 0.0, 1.0),
}
_ARBITRARY_LEVEL = 1e-5  # a strain this large that stands still is a gauge's offset


def projection(first: float, second: float) -> tuple[float, float, float]:
    """The factors of (e_EE, e_NN, e_NE) in the tensor component between two azimuths."""
    a, b = math.radians(first), math.radians(second)
    return math.sin(a) * math.sin(b), math.cos(a) * math.cos(b), math.sin(a + b)


@dataclass(frozen=True)
class PrincipalStrains:
    """The `greatest` (most extensional) and `least` horizontal strain, as Traces.

    `azimuth` is that of the greatest, in degrees from 0 to 180, and is masked where the strain
    is the same in all directions. `max_shear` is half their difference.
    """

    greatest: Trace
    least: Trace
    azimuth: Trace
    max_shear: Trace

    def plot(self, ax: Any = None) -> Any:
        """Draw the principal strains and the azimuth of their axes against time."""
        from obspy_strain.processing.tensor.tensor_figure import plot_principal

        return plot_principal(self, ax)


@dataclass(frozen=True, repr=False, eq=False)
class StrainTensor:
    """Horizontal strain at one station, extension positive, as `strain_tensor` gives it.

    Every quantity comes as a new Trace in plain strain, masked where it is not known.
    `gauges` are the ids of the channels that were used. With more than three, `residuals` holds
    what the tensor leaves of each, and `misfit` is the RMS of that over the RMS of the gauges,
    both about their means; with three they are empty and None.
    """

    values: Floats  # rows e_EE, e_NN, e_NE; NaN where unknown
    template: Trace  # no samples; its header goes into every result
    gauges: tuple[str, ...]
    residuals: Stream = field(default_factory=Stream)
    misfit: float | None = None

    def __repr__(self) -> str:
        stats = self.template.stats
        misfit = "" if self.misfit is None else f", misfit {self.misfit:.1%}"
        return (
            f"StrainTensor({station_of(self.template)}, {self.values.shape[1]} samples of "
            f"{stats.delta:g} s from {stats.starttime}, {len(self.gauges)} channels{misfit})"
        )

    def _trace(self, name: str, samples: Floats, detail: str = "", units: str = STRAIN) -> Trace:
        trace = result_trace(self.template, samples, f"{name}{detail}", units)
        trace.stats.channel = channel_code(trace.stats.channel, name)
        return trace

    def _sum(self, name: str, factors: Any, detail: str = "") -> Trace:
        return self._trace(name, np.asarray(factors) @ self.values, detail)

    def component(self, name: str) -> Trace:
        """One of "areal", "gamma1", "gamma2", "ee", "nn" and "ne"."""
        if name not in COMPONENTS:
            raise InputError(f"unknown component {name!r}; {suggest(name, COMPONENTS)}")
        return self._sum(name, COMPONENTS[name])

    @property
    def areal(self) -> Trace:
        """Areal strain, e_EE + e_NN."""
        return self.component("areal")

    @property
    def gamma1(self) -> Trace:
        """Differential extension, e_EE - e_NN."""
        return self.component("gamma1")

    @property
    def gamma2(self) -> Trace:
        """Engineering shear, 2 e_NE."""
        return self.component("gamma2")

    def to_stream(self, *names: str) -> Stream:
        """The named components; by default the tensor's own: e_EE, e_NN and e_NE."""
        return Stream([self.component(name) for name in names or ("ee", "nn", "ne")])

    def extension(self, azimuth: float) -> Trace:
        """Extension along an azimuth, in degrees clockwise from north."""
        along = finite("azimuth", azimuth)
        return self._sum("extension", projection(along, along), f"(azimuth={along:g})")

    def rotate(self, back_azimuth: float) -> Stream:
        """e_RR, e_TT and the tensor shear e_RT for a source at a back azimuth in degrees.

        As in ObsPy, R points away from the source and T lies 90 degrees clockwise from it.
        """
        radial = finite("back_azimuth", back_azimuth) + 180
        axes, detail = {"r": radial, "t": radial + 90}, f"(back_azimuth={back_azimuth:g})"
        pairs = ("rr", "tt", "rt")
        return Stream([self._sum(p, projection(axes[p[0]], axes[p[1]]), detail) for p in pairs])

    def dilatation(self, poisson_ratio: float = 0.25) -> Trace:
        """Volume strain of the rock at a free surface: (1 - 2 v) / (1 - v) times areal strain."""
        v = within("poisson_ratio", poisson_ratio, 0, 0.5)
        factors = (1 - 2 * v) / (1 - v) * np.array(COMPONENTS["areal"])
        return self._sum("dilatation", factors, f"(poisson_ratio={v:g})")

    def principal(self) -> PrincipalStrains:
        """Principal strains and axes at each sample.

        They are not linear in the strain, so they depend on its zero: remove the level before
        the event from the gauges first.
        """
        ee, nn, ne = self.values
        top, bottom = np.nanmax(self.values, axis=1), np.nanmin(self.values, axis=1)
        level, change = np.abs(top).max(), (top - bottom).max()
        if level > _ARBITRARY_LEVEL and 0 < change < level / 100:
            warn(
                f"the strain stands near {level:.2g} and hardly changes, so its principal axes are "
                "those of the gauges' arbitrary zeros; use remove_pre_event_trend first"
            )
        mean, radius = (ee + nn) / 2, np.hypot((nn - ee) / 2, ne)
        azimuth = np.degrees(np.arctan2(2 * ne, nn - ee)) / 2 % 180 % 180
        azimuth[radius <= 1e-12 * np.abs(mean)] = np.nan
        return PrincipalStrains(
            greatest=self._trace("greatest", mean + radius),
            least=self._trace("least", mean - radius),
            azimuth=self._trace("azimuth", azimuth, units="degrees"),
            max_shear=self._trace("max_shear", radius),
        )

    def dominant_azimuth(self, starttime: Any = None, endtime: Any = None) -> float:
        """The azimuth (0 to 180 degrees) along which extension varies most in a time window.

        For a P or Rayleigh wave that is the direction of travel. Band-pass the gauges first.
        """
        length = self.values.shape[1]
        start, stop = (
            default if time is None else max(index_at(self.template, as_time("a time", time)), 0)
            for time, default in ((starttime, 0), (endtime, length))
        )
        window = self.values[:, start : stop + 1]
        window = window[:, ~np.isnan(window[0])]
        if window.shape[1] < 2 or not np.ptp(window, axis=1).any():
            raise InputError(
                f"the strain does not vary from {starttime} to {endtime}; the record runs from "
                f"{time_at(self.template, 0)} to {time_at(self.template, length - 1)}"
            )
        azimuths = np.arange(1800) / 10
        factors = np.array([projection(azimuth, azimuth) for azimuth in azimuths])
        return float(azimuths[np.sum(factors @ np.cov(window) * factors, axis=1).argmax()])

    def plot(self, ax: Any = None) -> Any:
        """Draw areal strain and the two shears, and the residuals of redundant gauges."""
        from obspy_strain.processing.tensor.tensor_figure import plot_tensor

        return plot_tensor(self, ax)
