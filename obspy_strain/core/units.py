"""Names of units, and checks that catch numbers given in the wrong ones."""

import math
from typing import Any

from obspy import UTCDateTime

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.spellings import (
    COUNTS as COUNTS,
    METRES as METRES,
    PASCALS as PASCALS,
    RADIANS as RADIANS,
    STRAIN as STRAIN,
    plain_units as plain_units,
    strain_unit as strain_unit,
)


def finite(name: str, value: Any) -> float:
    """The value as a float, refusing NaN, infinity and what is no number."""
    try:
        # A UTCDateTime would pass for its seconds since 1970.
        number = math.nan if isinstance(value, str | bool | UTCDateTime) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return number


def store_floats(frozen: Any, *names: str) -> None:
    """Make these fields finite floats, since products of NumPy integers overflow silently."""
    for name in names:
        object.__setattr__(frozen, name, finite(name, getattr(frozen, name)))


def positive(name: str, value: Any) -> float:
    """The value as a float above zero."""
    if (number := finite(name, value)) <= 0:
        raise InputError(f"{name} must be above zero, not {value!r}")
    return number


def within(name: str, value: Any, low: float, high: float) -> float:
    """The value as a float between two bounds, both included."""
    if not low <= (number := finite(name, value)) <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value!r}")
    return number


def check_velocity(name: str, value: Any) -> float:
    """A wave or rupture velocity in m/s, refusing one that looks like km/s."""
    if (number := positive(name, value)) < 20:
        raise InputError(f"{name} = {number:g} looks like km/s; give m/s ({number * 1e3:g})")
    if number > 1e5:
        raise InputError(f"{name} = {number:g} m/s is beyond any rock; was m/s given for km/s?")
    return number


def check_solid(vp: Any, vs: Any, density: Any) -> None:
    """Refuse velocities (m/s) and a density (kg/m3) that no solid has."""
    if finite("vs", vs) == 0:
        raise InputError("vs = 0 is a fluid, and this medium must be solid; leave the fluid out")
    if check_velocity("vp", vp) <= check_velocity("vs", vs) * math.sqrt(4 / 3):
        raise InputError(
            f"vs = {vs:g} m/s is too high for vp = {vp:g} m/s: a solid has vp above 1.155 vs. "
            "Are the two swapped?"
        )
    if positive("density", density) < 30:
        raise InputError(f"density = {density:g} looks like g/cm3; give kg/m3 ({density * 1e3:g})")
    if density > 1e5:
        raise InputError(f"density = {density:g} kg/m3 is beyond any rock; was it given for g/cm3?")


def check_length(name: str, value: Any, usual: float = 1000.0) -> float:
    """A depth or a distance in m, with a warning if it is below `usual` and so looks like km."""
    if 1 < (number := finite(name, value)) < usual:
        warn(f"{name} = {number:g} is in metres; if you meant {number:g} km, give {number * 1e3:g}")
    return number


def moment_magnitude(moment: float) -> float:
    """Mw = (log10 M0 - 9.1) / 1.5, for a scalar moment in N m (the IASPEI standard)."""
    return (math.log10(positive("moment", moment)) - 9.1) / 1.5
