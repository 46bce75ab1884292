"""Units and names in the headings of columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from obspy_strain.core.units import COUNTS, STRAIN, strain_unit

SEED_ID = re.compile(r"[^.]*\.[^.]*\.[^.]*\.[^.]*")
# Recognised without brackets, as in "pressure_hpa". Their values are not converted.
_OTHER_UNITS = {
    **{u.lower(): u for u in ("Pa", "hPa", "kPa", "mbar", "m", "cm", "mm", "nm", "m/s", "degC")},
    **{u: u for u in ("s", "mstrain", "m/s**2", "nm/s^2")},
    **{u: u for u in ("rad", "urad", "\u03bcrad", "nrad", "microrad", "microradian", "\u03bcm")},
    "\u00b0c": "\u00b0C",
    "millibar": "mbar",
    "v": "V",
    "volts": "V",
    "sec": "s",
    "seconds": "s",
    **dict.fromkeys(("count", "counts", "cts"), COUNTS),
}
_POWER = re.compile(r"[x\u00d7*]? ?(?:1?e|10(?:\^|\*\*)?)(-\d\d?)[ _]*(.*)")
# R turns "areal (microstrain)" into this, which has the three dots of a SEED id.
_FROM_R = re.compile(r"(.+)\.\.(\w{3,})\.")
_UNIT_OF_TIME = re.compile(r"|-+|utc|gmt|jst|ts|s|sec|yyyy.*|dd.*|[(\[].*[)\]]", re.I)
_BRACKETED = re.compile(r"(.*?)[ _]*[(\[]([^()\[\]]*)[)\]]")


class Heading(NamedTuple):
    """`unit` is as written. `loose` says that it had no brackets, and may be a part of the name."""

    name: str
    unit: str | None = None
    loose: bool = False


def plain_units(text: str) -> tuple[float, str]:
    """The factor to ``stats.units``, and those. Strain becomes plain; all else stays as it is."""
    spelt, power = text.strip().lower(), 1.0
    if scaled := _POWER.fullmatch(spelt):
        spelt, power = scaled[2], float(f"1e{scaled[1]}")
    if strain := strain_unit(re.sub(r"str\b", "strain", spelt)):  # TSoft writes "nstr".
        return power * strain[0], f"{STRAIN}/s" if strain[1] else STRAIN
    return 1.0, _OTHER_UNITS.get(text.strip().lower(), text.strip())


def _is_unit(text: str) -> bool:
    # In "gauge_n_strain" the n is a name, and must not be read as nano.
    if re.match(r"[nu][ _-]", text, re.I):
        return False
    return text.lower() in _OTHER_UNITS or plain_units(text)[1] in (STRAIN, f"{STRAIN}/s")


def _completed(name: str, unit: str) -> str:
    """In "areal strain (1e-9)" the name holds a part of the unit."""
    bare_power = (scaled := _POWER.fullmatch(unit.lower())) and not scaled[2]
    prefix = unit.lower() in ("micro", "nano")
    return f"{unit} strain" if (bare_power or prefix) and name.lower().endswith("strain") else unit


def parse_heading(text: str) -> Heading:
    """Split ``areal_microstrain``, ``areal (microstrain)`` or ``areal [1e-9 strain]``."""
    text = " ".join(text.split()).removeprefix("'")[:200]
    if match := _BRACKETED.fullmatch(text):
        return Heading(match[1], _completed(match[1], match[2].strip()) or None)
    if (match := _FROM_R.fullmatch(text)) and _is_unit(match[2]):
        return Heading(match[1].replace(".", " "), match[2])
    if SEED_ID.fullmatch(text) and not re.search("[ _]", text):
        return Heading(text)
    if _is_unit(text) and len(text) > 2:
        return Heading("", text, loose=True)
    for separator in re.finditer(r" in |[ _,/-]+", text):
        name, unit = text[: separator.start()], text[separator.end() :]
        if _is_unit(unit := _completed(name, unit)):
            return Heading(name, unit, loose=True)
    return Heading(text)


def is_other_unit(text: str | None) -> bool:
    """Whether this is a unit that we know, and not one of strain."""
    return (text or "").lower() in _OTHER_UNITS


def is_units_row(cells: list[str], names: Sequence[str] = ()) -> bool:
    """Whether a row gives the units of the `names` above it: by a known unit, or by its form."""
    if any(_is_unit(cell.strip("()[] ")) for cell in cells if cell):
        return True
    if not cells or not re.search("time|date", "".join(names[:1]), re.I):
        return False
    return bool(_UNIT_OF_TIME.fullmatch(cells[0])) and len(cells) > 1 and names[0] != cells[0]
