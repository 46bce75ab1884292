"""The constant that turns an S cycle into a moment (Kasahara & Sasatani, 1986, eqs. 4 and 5)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.sources.moment_tensor import check_moment
from obspy_strain.core.units import check_length, check_solid, check_velocity, positive, within
from obspy_strain.inversion.fitting.estimates import (
    check_shapes,
    distance_values,
    positive_values,
    strain_values,
)
from obspy_strain.synthetics.rays.deep_source import MAX_DEPTH, rock

ERIMO = 4.5e18  # eq. 5 in SI units; the paper has 4.5e19 for dyne cm, 1e-9 strain and km
_FEWEST = 3  # earthquakes


@dataclass(frozen=True, repr=False)
class SWaveConstant:
    """A site's `constant` in N / s**2, which serves wherever a number does as ``constant=``.

    `constant_uncertainty` is one standard deviation. `scatter` is that of the natural logarithm of
    one station's moment about the line, mostly from the mechanism: 0.69 is a factor of 2.
    `depth_range` (m) spans the earthquakes that gave it, if their depths are known. `catalogue` has
    a row for each: amplitude x distance x period**2, and the moment.
    """

    constant: float
    constant_uncertainty: float
    scatter: float
    depth_range: tuple[float, float] | None = None
    catalogue: Floats | None = field(default=None, compare=False)

    def __float__(self) -> float:
        return self.constant

    def doubt(self, depth: float) -> float:
        """1 if the constant holds at this depth (m). Otherwise a warning, and the factor on it.

        The constant goes as density x vs**4 at the source, which is taken from ak135.
        """
        if self.depth_range is None:
            return 1.0
        low, high = self.depth_range
        if 0.9 * low - 1e3 <= depth <= 1.1 * high + 1e3:
            return 1.0
        _, vs, density = rock("ak135", np.clip([depth, np.clip(depth, low, high)], 0, MAX_DEPTH))
        factor = float(density[0] / density[1] * (vs[0] / vs[1]) ** 4)
        warn(
            f"the S-cycle constant holds for depths of {low / 1e3:.0f} to {high / 1e3:.0f} km, and "
            f"this earthquake is at {depth / 1e3:.0f} km, so its moment may be several times too "
            f"{'high' if depth < low else 'low'}; give a medium, or a constant for such depths"
        )
        # The rock is not all: the rays leave at other angles, and meet other waves.
        return min(factor, 1) / 2 if depth < low else max(factor, 1) * 2

    def plot(self, ax: Any = None) -> Any:
        """Draw moment against amplitude x distance x period**2 (the paper's fig. 16)."""
        from obspy_strain.inversion.moment.moment_figure import plot_constant

        return plot_constant(self, ax)

    def __repr__(self) -> str:
        count = "" if self.catalogue is None else f", from {len(self.catalogue)} earthquakes"
        return (
            f"SWaveConstant({self.constant:.3g} +- {self.constant_uncertainty:.2g} N/s**2, scatter "
            f"a factor of {math.exp(self.scatter):.2f}{count})"
        )


def as_constant(given: float | SWaveConstant) -> SWaveConstant:
    """A number has the paper's factor of 2 at one station, of which all stations share 1.4.

    Erimo's was fitted to events 1 to 14 of the paper's table 2, at 39 to 440 km.
    """
    if isinstance(given, SWaveConstant):
        return given
    value, depths = positive("constant", given), (39e3, 440e3) if given == ERIMO else None
    return SWaveConstant(value, value * math.log(2) / 2, math.log(2) * math.sqrt(3) / 2, depths)


def s_wave_constant(
    density: float, vs: float, radiation: float, free_surface_factor: float = 2.0
) -> float:
    """The constant of `moment_from_s_wave` for another site, in N / s**2.

    This is ``pi density vs**4 / (4 Rc)`` of Kasahara & Sasatani (1986, eq. 4), with kg/m3 and m/s.
    `radiation` is Rc: the S wave's radiation coefficient times the share of its strain that the
    gauges see, about 0.14 for horizontal gauges on average over mechanisms.
    """
    check_solid(2 * check_velocity("vs", vs), vs, density)
    seen = within("radiation", radiation, 1e-6, 1) * positive("the factor", free_surface_factor)
    return math.pi * density * vs**4 / (2 * seen)


def moment_from_s_wave(
    amplitude: ArrayLike,
    period: ArrayLike,
    distance: ArrayLike,
    *,
    constant: float | SWaveConstant = ERIMO,
) -> Any:
    """Seismic moment in N m: ``constant * amplitude * distance * period**2``.

    `amplitude` is the peak-to-peak strain of the first S cycle, `period` its period in s, and
    `distance` is hypocentral, in m; arrays broadcast. The default `constant` is Erimo's (Kasahara
    & Sasatani, 1986, eq. 5), good to about a factor of 2 there for earthquakes in the mantle, and
    several times too high for those in the crust. See `fit_s_wave_constant` and `s_wave_constant`.
    """
    check_shapes(amplitude=amplitude, period=period, distance=distance)
    moment = as_constant(constant).constant * strain_values("amplitude", amplitude)
    moment = moment * distance_values(distance) * positive_values("period", period) ** 2
    return moment if moment.ndim else float(moment)


def fit_s_wave_constant(
    amplitudes: ArrayLike,
    periods: ArrayLike,
    distances: ArrayLike,
    moments: ArrayLike,
    *,
    depths: ArrayLike | None = None,
) -> SWaveConstant:
    """A site's own constant in eq. 5 of Kasahara & Sasatani (1986), as in their fig. 16.

    Give for each earthquake the peak-to-peak strain and the period (s) of its first S cycle, its
    hypocentral distance (m), and a moment (N m) that is known from elsewhere. The line has slope 1
    and is fitted to the logarithms. With `depths` (m), use outside them gives a warning.
    """
    product = np.asarray(moment_from_s_wave(amplitudes, periods, distances, constant=1.0))
    known = positive_values("moments", moments)
    if product.ndim != 1 or known.shape != product.shape or len(known) < _FEWEST:
        raise InputError(
            f"give one amplitude, period, distance and moment for each of {_FEWEST} or more "
            "earthquakes"
        )
    check_moment("a moment", known.max())
    logs, span = np.log(known / product), None
    constant, scatter = math.exp(logs.mean()), float(logs.std(ddof=1))
    if not ERIMO / 300 < constant < ERIMO * 30:
        warn(
            f"no rock has a constant of {constant:.2g} (Erimo's is {ERIMO:g}); check that moments "
            "are in N m (1e7 dyne cm), distances in m and amplitudes in plain strain"
        )
    if depths is not None:
        each = np.asarray(depths, dtype=float)
        if each.shape != known.shape or not np.isfinite(each).all():
            raise InputError("give one finite depth in m for each earthquake, or no depths")
        span = float(each.min()), check_length("the greatest depth", each.max())
    spread = constant * scatter / math.sqrt(len(logs))
    return SWaveConstant(constant, spread, scatter, span, np.column_stack([product, known]))
