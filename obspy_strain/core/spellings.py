"""Reading a unit as metadata, file headings and people spell it."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

# The values of ``stats.units``.
STRAIN = "strain"
METRES = "m"
RADIANS = "rad"
PASCALS = "Pa"
COUNTS = "counts"
VOLTS = "v"


class Unit(NamedTuple):
    """`scale` times the SI unit of the `order`-th time derivative of `base`."""

    base: str
    order: int = 0
    scale: float = 1.0

    def __str__(self) -> str:
        per = {0: "", 1: "/s", -1: " s"}.get(self.order)
        if per is None:
            per = f"/s**{self.order}" if self.order > 0 else f" s**{-self.order}"
        if self.scale == 1:
            return self.base + per
        for prefix in ("milli", "micro", "nano") if self.base == STRAIN else "numchk":
            if math.isclose(self.scale, _PREFIXES[prefix]):
                return prefix + self.base + per
        return f"{self.scale:.9g} {self.base}{per}"


_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2, "k": 1e3}
_PREFIXES |= {"pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2}
_PREFIXES |= {"hecto": 1e2, "kilo": 1e3}
_BASES = {
    r"strains?|str|m/m|m3/m3": Unit(STRAIN),
    r"m|meters?|metres?": Unit(METRES),
    r"microns?": Unit(METRES, 0, 1e-6),
    r"gals?": Unit(METRES, 2, 1e-2),
    r"g": Unit(METRES, 2, 9.80665),
    r"rad|radians?": Unit(RADIANS),
    r"pa|pascals?": Unit(PASCALS),
    r"bars?|b": Unit(PASCALS, 0, 1e5),
    r"counts?|cts|du|digitalcounts?": Unit(COUNTS),
    r"v|volts?": Unit(VOLTS),
}
_PREFIXED = {"g": ("", "m", "u"), "b": ("m",)}  # kg is no acceleration, and b alone no bar
_TIMES = {
    "seconds?|secs?|s": 1.0,
    "minutes?|min": 60.0,
    "hours?|hr|h": 3600.0,
    "days?|d": 86400.0,
    "years?|yr": 365.25 * 86400,
}
_TIME = "|".join(_TIMES)
_PER_TIME = re.compile(rf"/({_TIME})([23]?)|({_TIME})-([123])")
_UNIT = re.compile(
    rf"(?P<prefix>{'|'.join(_PREFIXES)})-?(?P<base>{'|'.join(_BASES)})"
    rf"(?P<per>(?:{_PER_TIME.pattern})*)"
)
_SIGNS = str.maketrans("\u00b5\u03bc\u00b2\u00b3\u00b9\u207b\u2212", "uu231--")
_FACTOR = re.compile(r"(\d[\d.]*(?:e[+-]?\d+)?) (.*)")
_TIMES_SECONDS = re.compile(r"(.*\S)[ *]s(?:\*\*(\d))?")


@lru_cache(maxsize=256)
def read_unit(text: str) -> Unit | None:
    """Strain, motion, an angle, pressure, counts or volts in any spelling; otherwise None.

    ``"NM/SEC**2"`` is ``Unit("m", 2, 1e-9)``. SEED's capitals hide milli from mega, so "MPA" is
    not understood.
    """
    text = text.split(" - ")[0].strip()  # RESP files append a description.
    if len(text) > 80 or text == "MPA":
        return None
    if text == "MPa":
        return Unit(PASCALS, 0, 1e6)
    if (factor := _FACTOR.fullmatch(text)) and factor[1].count(".") < 2:
        unit = read_unit(factor[2])
        return unit and unit._replace(scale=unit.scale * float(factor[1]))
    if (integral := _TIMES_SECONDS.fullmatch(text)) and (unit := read_unit(integral[1])):
        return unit._replace(order=unit.order - int(integral[2] or 1))
    plain = text.translate(_SIGNS).lower().replace("\u03b5", "strain").replace("per", "/")
    plain = re.sub(r"[\s_()\[\]*^.\u00b7]", "", plain.replace("squared", "2"))
    if (match := _UNIT.fullmatch(plain)) is None:
        return None
    if match["prefix"] not in _PREFIXED.get(match["base"], _PREFIXES):
        return None
    base, order, scale = next(u for form, u in _BASES.items() if re.fullmatch(form, match["base"]))
    scale *= _PREFIXES[match["prefix"]]
    for name, power, other_name, other_power in _PER_TIME.findall(match["per"]):
        count = int(power or other_power or 1)
        seconds = next(s for form, s in _TIMES.items() if re.fullmatch(form, name or other_name))
        order, scale = order + count, scale / seconds**count
    return Unit(base, order, scale)


def unit_of_text(text: str) -> Unit:
    """`read_unit`, for which a unit that it does not know is a base of its own."""
    return read_unit(text) or Unit(text.lower())


def strain_unit(text: str) -> tuple[float, int] | None:
    """Read any spelling of a strain unit, or return None for any other unit.

    Gives the plain strain in one such unit, and the order of the time derivative:
    ``"NANOSTRAIN/S"`` is ``(1e-9, 1)``.
    """
    unit = read_unit(text)
    return (unit.scale, unit.order) if unit and unit[:2] in ((STRAIN, 0), (STRAIN, 1)) else None


def plain_units(units: str) -> str:
    """One spelling for each unit, for comparing them."""
    return str(unit_of_text(units))
