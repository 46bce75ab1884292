"""From the counts of a Gladwin tensor strainmeter to gauge strain."""

import math

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.epochs import Epoch
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import positive
from obspy_strain.instruments.sensitivity import StrainResponse
from obspy_strain.records.samples import chunks

FULL_SCALE = 1e8  # counts
DIAMETER = 0.087  # m
MISSING = 999999  # the logger's marker, which archives have passed on into miniSEED
NO_LEVEL = (
    "the counts have lost their level and cannot be linearised, so the gain may be 50% off; "
    "linearise before any detrend or filter"
)
# The networks state a rounded slope at mid-scale, in counts per strain, for each width of gap.
_GAPS = {2e10: 1e-4, 1e10: 2e-4}


def _gap(sensor: StrainResponse) -> float | None:
    slopes = (slope for slope in _GAPS if math.isclose(sensor.gain, slope, rel_tol=1e-3))
    return _GAPS.get(next(slopes, 0.0))


def stated_gap(sensor: StrainResponse, name: str) -> float:
    """The capacitor's gap in m, from the sensitivity."""
    if (gap := _gap(sensor)) is None:
        raise InputError(
            f"the sensitivity of {name} ({1 / sensor.gain:.4g} per count) is not that of a Gladwin "
            "gauge; if it is one, give its gap in metres"
        )
    return gap


def is_gladwin(sensor: StrainResponse, epoch: Epoch | None) -> bool:
    """Whether the metadata name a Gladwin gauge, and give it one of the usual sensitivities."""
    equipment = epoch and epoch.channel.sensor
    words = f"{equipment.type} {equipment.description} {equipment.model}" if equipment else ""
    named = "gladwin" in words.lower() or "gtsm" in words.lower()
    # RESP files name no sensor, but only the networks with these gauges store it upside down.
    inverted = any("upside down" in note for note in sensor.notes)
    return (named or inverted) and _gap(sensor) is not None


def are_raw(counts: Floats) -> bool:
    """Whether most samples lie where a gauge's raw counts do."""
    some = counts[:: max(len(counts) // 100_000, 1)]
    known = some[~np.isnan(some) & (some != MISSING)]
    usual = (known > FULL_SCALE / 100) & (known < FULL_SCALE)
    return bool(2 * usual.sum() >= len(known))


def gauge_strain(
    counts: Floats, name: str, gap: float, zero: float = FULL_SCALE / 2, diameter: float = DIAMETER
) -> Floats:
    """The formula of `linearize_gladwin`, in place. Bad counts become NaN."""
    if not are_raw(counts):
        raise InputError(
            f"{name} does not hold the raw counts of a Gladwin gauge, which lie near 5e7; "
            "select the gauge channels, and linearise before any detrend or filter"
        )
    counts[counts == MISSING] = np.nan
    if (outside := (counts <= 0) | (counts >= FULL_SCALE)).any():
        warn(f"{name}: {outside.sum()} samples lie outside 0 to 1e8 counts and are masked")
        counts[outside] = np.nan
    slope = gap / positive("diameter", diameter) * FULL_SCALE / (FULL_SCALE - zero)
    for chunk in chunks(len(counts)):
        # The difference of the two ratios, in a form that does not cancel.
        counts[chunk] = (counts[chunk] - zero) / (FULL_SCALE - counts[chunk]) * slope
    return counts
