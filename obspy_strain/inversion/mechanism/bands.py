"""The band that suits an earthquake's size and the distances of its stations."""

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.units import moment_magnitude
from obspy_strain.inversion.fitting.matching import Span
from obspy_strain.inversion.mechanism.centroid.centroid_limits import crust_delays, natural_duration

_PERIODS = np.array([0.5, 1, 2, 3, 5, 10, 15, 20, 30, 50, 100, 150, 200, 300])  # s
_WIDTH = 3.0  # the longest period over the shortest


def suitable_band(moment: float, distances: Floats, highest: float) -> Span:
    """(fmin, fmax) in Hz, for a moment in N m and distances in m, below `highest` Hz.

    Small earthquakes rise above the noise only at short periods. But a period must outlast the
    source, or that is no point, and four times the delay that a wrong crust causes.
    """
    above_noise = min(10 * 2 ** (moment_magnitude(moment) - 3.5), 50)
    modelled = 4 * float(np.median(crust_delays(distances)))
    wanted = max(above_noise, natural_duration(moment), modelled)
    allowed = np.append(_PERIODS[highest * _PERIODS >= 1], max(1 / highest, _PERIODS[-1]))
    period = float(allowed[np.abs(np.log(allowed / wanted)).argmin()])
    return float(f"{1 / (_WIDTH * period):.2g}"), float(f"{1 / period:.2g}")


def periods_text(band: Span) -> str:
    """The periods of a band."""
    low, high = band
    return (
        f"periods {1 / high:.3g} to {1 / low:.3g} s" if low else f"periods above {1 / high:.3g} s"
    )


def band_text(band: Span) -> str:
    """As a user would type it, with the periods."""
    return f"band=({band[0]:.2g}, {band[1]:.2g}) Hz ({periods_text(band)})"
