"""Source process time against moment (Kasahara & Sasatani, 1986, fig. 19), and fig. 15."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.moment_tensor import check_moment
from obspy_strain.core.units import check_velocity, positive
from obspy_strain.inversion.fitting.estimates import positive_values


def process_time_from_moment(
    moment: ArrayLike,
    *,
    bilateral: bool = False,
    stress_drop: float = 3e6,
    rupture_velocity: float = 2500.0,
    aspect_ratio: float = 2.0,
) -> Any:
    """The seconds that a rupture takes to cross a rectangular fault of this moment (N m).

    The stress drop (Pa) and the velocity (m/s) are those of Kasahara & Sasatani (1986, section
    5.3), who do not print the rest. It is assumed that the fault is `aspect_ratio` times as long
    as it is wide, and has the stress drop of a circular crack of its area S:
    ``moment = 16 / 7 * stress_drop * (S / pi)**1.5``.
    """
    if positive("stress_drop", stress_drop) < 1e3:
        raise InputError(f"stress_drop = {stress_drop:g} looks like bar or MPa; 30 bar is 3e6 Pa")
    check_moment("moment", (moments := positive_values("moment", moment)).max(initial=1))
    area = math.pi * (7 / 16 * moments / stress_drop) ** (2 / 3)
    length = (positive("aspect_ratio", aspect_ratio) * area) ** 0.5
    return length / check_velocity("rupture_velocity", rupture_velocity) / (2 if bilateral else 1)


def plot_process_times(estimates: Iterable[Any] = (), ax: Any = None) -> Any:
    """Draw process time against moment: the paper's Tables 2 and 3, and the scaling lines.

    `estimates` are results of `moment_from_s_cycles` or `moment_from_waveforms`, or pairs of
    moment in N m and time in s.
    """
    from obspy_strain.inversion.moment.moment_figure import plot_scaling

    listed: Any = [estimates] if hasattr(estimates, "process_time") else estimates
    points = [(e.moment, e.process_time) if hasattr(e, "process_time") else e for e in listed]
    return plot_scaling(positive_values("moments and times", points).reshape(-1, 2), ax)


def plot_moments(estimates: Iterable[Any], others: Iterable[Any], ax: Any = None) -> Any:
    """Draw moments from strain against those from elsewhere (Kasahara & Sasatani, 1986, fig. 15).

    `estimates` are moments in N m, or results that have one, whose uncertainty is then shown.
    `others` holds for each a moment in N m, drawn as a solid circle, or a magnitude (any number
    under 10), which is taken for Mw and drawn as an open one.
    """
    from obspy_strain.inversion.moment.moment_figure import plot_comparison

    listed = list(estimates)
    own = positive_values("estimates", [getattr(each, "moment", each) for each in listed])
    other = positive_values("others", [getattr(each, "moment", each) for each in others])
    if own.ndim != 1 or own.shape != other.shape or not len(own):
        raise InputError(
            f"there are {own.size} estimates and {other.size} others; give one of each"
        )
    errors = np.array([getattr(each, "moment_uncertainty", 0.0) for each in listed]) / own
    by_magnitude = other < 10
    other[by_magnitude] = 10 ** (1.5 * other[by_magnitude] + 9.1)
    return plot_comparison(own, errors, other, by_magnitude, ax)
