"""Sums of tidal lines at many times, quickly.

The lines of one species are a carrier times an envelope that changes only over days. So envelopes
are computed every six hours, the tide every ten minutes, and cubic splines give the rest.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.processing.cleaning.smooth_curve import smooth_curve
from obspy_strain.processing.tides.constituents import doodson_angles, tidal_lines
from obspy_strain.records.samples import Clock

SPECIES = np.arange(4)
_ENVELOPE_STEP, _TIDE_STEP = 21600.0, 600.0  # s
_BATCH = 4096  # times, for each of which every line is held in memory


def carriers(times: Floats) -> Complexes:
    """exp(i m tau) for each time (rows) and species m."""
    return np.exp(1j * np.outer(doodson_angles(times)[0], SPECIES))


def line_envelopes(times: Floats, chosen: np.ndarray) -> Complexes:
    """The chosen `tidal_lines` (columns) in m at these times, without their carriers."""
    lines = tidal_lines()
    angles = lines.multiples[chosen, 1:] @ doodson_angles(times)[1:]
    return lines.amplitudes[chosen] * np.exp(1j * angles.T)


def species_envelopes(admittances: Complexes, times: Floats) -> Complexes:
    """The envelope of each species (columns), given a factor for each of the `tidal_lines`."""
    chosen = np.flatnonzero(admittances)
    factors = admittances[chosen, None] * (tidal_lines().species[chosen, None] == SPECIES)
    batches = np.split(times, range(_BATCH, len(times), _BATCH))
    return np.concatenate([line_envelopes(batch, chosen) @ factors for batch in batches])


def slowly_varying(function: Callable[[Floats], Complexes], times: Floats) -> Complexes:
    """A function of increasing times (first axis) that changes no faster than an envelope."""
    knots = np.arange(times[0] - _ENVELOPE_STEP, times[-1] + 2.5 * _ENVELOPE_STEP, _ENVELOPE_STEP)
    if len(knots) >= len(times):
        return function(times)
    return CubicSpline(knots, function(knots))(times)


def tide_series(envelopes: Callable[[Floats], Complexes], clock: Clock, part: slice) -> Floats:
    """The tide at a slice of a record's samples, from the envelopes of its species."""

    def tide(times: Floats) -> Floats:
        return np.sum(slowly_varying(envelopes, times) * carriers(times), axis=1).real

    return smooth_curve(tide, clock, part, _TIDE_STEP)
