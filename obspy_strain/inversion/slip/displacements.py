"""From velocity or acceleration to displacement, and the drift that this leaves."""

import numpy as np
from obspy import Trace
from scipy.integrate import cumulative_trapezoid

from obspy_strain.core.arrays import Floats


def converted(samples: Floats, delta: float, order: int) -> Floats:
    """The derivative of order 1, 0, -1 or -2. Integrals have an arbitrary baseline."""
    if order > 0:
        # Central differences would lose most of a band near the Nyquist frequency.
        return np.diff(samples, append=2 * samples[-1] - samples[-2]) / delta
    for _ in range(-order):
        samples = cumulative_trapezoid(samples - samples.mean(), dx=delta, initial=0)
    return samples


def drift_curves(trace: Trace, order: int, times: Floats) -> Floats:
    """Rows of false displacement that integrating a record may leave, of any size and sign.

    `times` are in s from its first sample. A cubic takes up a wrong zero level, and with it the
    slopes at a window's ends, which would leak into the band. An accelerometer also tilts and
    slips while it is shaken, so its acceleration and velocity may shift as its energy builds up.
    """
    curves = list(np.linspace(-1, 1, len(times)) ** np.c_[0:4])
    if order == 2:
        shift = np.cumsum((trace.data - trace.data.mean()) ** 2)
        for _ in range(2):
            shift = np.cumsum(shift)
            curves.append(np.interp(times, trace.times(), shift / shift[-1]))
    return np.array(curves)
