"""A slow function at every sample of a long record, at the cost of a few."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from obspy_strain.core.arrays import Floats
from obspy_strain.records.samples import Clock


def smooth_curve(
    function: Callable[[Floats], Floats], clock: Clock, part: slice, step: float
) -> Floats:
    """A function of time at a slice of the samples, by a spline through values `step` s apart."""
    count = part.stop - part.start
    if (stride := min(int(step / clock.delta), count // 4)) < 4:
        return function(clock.times(part))
    knots = np.arange(-(-count // stride) + 1)
    spline = CubicSpline(knots, function(clock.start + (part.start + stride * knots) * clock.delta))
    return (spline.c.T @ np.vander(np.arange(stride) / stride, 4).T).ravel()[:count]
