"""What a SAC header says of units, place, direction and onsets, and keeping it true."""

import re
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core import AttribDict

from obspy_strain.core.epochs import Place
from obspy_strain.core.spellings import COUNTS, METRES, Unit, read_unit

_UNDEFINED = -12345
_USER_FIELDS = ("kuser0", "kuser1", "kuser2")
_LABEL = re.compile(r"\[(.+)\]")
_SHORT = {"microstrain": "ustr", "nanostrain": "nstr", "millistrain": "mstr", "strain/": "str/"}
# By the standard, idep says nanometres. There is no value for metres or for strain.
_IDEP = {6: Unit(METRES, 0, 1e-9), 7: Unit(METRES, 1, 1e-9), 8: Unit(METRES, 2, 1e-9)}
_UNKNOWN, _ORIGIN_AT_START = 5, 9


def _header(trace: Trace) -> dict[str, Any]:
    """The fields that are set."""
    return {
        name: value.strip() if isinstance(value, str) else value
        for name, value in trace.stats.get("sac", {}).items()
        if value is not None and value != _UNDEFINED and str(value).strip() != str(_UNDEFINED)
    }


def _label_in(text: Any) -> Unit | None:
    match = _LABEL.fullmatch(str(text).strip())
    return read_unit(match[1]) if match else None


def sac_label(trace: Trace) -> str:
    """The units that `write_sac_label` left in a header; empty if there are none."""
    header = trace.stats.get("sac", {})
    units = (_label_in(header[name]) for name in _USER_FIELDS if name in header)
    found = next((str(unit) for unit in units if unit), "")
    # ObsPy takes a response off without touching the header.
    stale = found == COUNTS and len(trace.data) and 0 < np.abs(trace.data).max() < 0.01
    return "" if stale and not trace.stats.get("processing") else found


def sac_quantity(trace: Trace) -> Unit | None:
    """The nm, nm/s or nm/s**2 that ``idep`` claims. Many programs use it for other units too."""
    return _IDEP.get(trace.stats.get("sac", {}).get("idep"))


def sac_scale(trace: Trace) -> float | None:
    """The ``scale`` field, in which data centres put the counts for one SI unit."""
    scale = _header(trace).get("scale")
    return None if scale is None else float(scale)


def write_sac_label(trace: Trace, units: str, *, create: bool = False) -> None:
    """Make the SAC header agree with the samples; with `create`, also where there is none yet.

    The units go in brackets into the first ``kuser`` field that is free.
    """
    stats = trace.stats
    if not stats.get("sac"):
        if not create:
            return
        # What ObsPy writes only when it finds no header.
        stats.sac = AttribDict(iztype=_ORIGIN_AT_START, lpspol=True, lcalda=False)
    header = stats.sac
    header.scale = stats.calib
    for name in _USER_FIELDS:
        if _label_in(header.get(name, "")):
            del header[name]
    if (unit := read_unit(units)) is None:
        return
    header.idep = next((code for code, meant in _IDEP.items() if meant == unit), _UNKNOWN)
    text = str(unit).replace("**", "") if len(str(unit)) > 6 else str(unit)
    for word, short in _SHORT.items():
        text = text.replace(word, short)
    free = [name for name in _USER_FIELDS if not _header(trace).get(name)]
    if free and len(text) <= 6:
        header[free[0]] = f"[{text}]"


def forget_sac_direction(trace: Trace) -> None:
    """For a trace that is made from gauges of several directions."""
    for name in ("cmpaz", "cmpinc"):
        trace.stats.get("sac", {}).pop(name, None)


def sac_place(trace: Trace, of: str = "st") -> Place | None:
    """The place of the station ("st") or the event ("ev"), unless it is 0 N 0 E."""
    header = _header(trace)
    place = float(header.get(f"{of}la", np.nan)), float(header.get(f"{of}lo", np.nan))
    return place if np.isfinite(place).all() and any(place) else None


def sac_depth(trace: Trace) -> float:
    """Of the sensor below the surface, in m."""
    depth = float(_header(trace).get("stdp", 0.0))
    return depth if 0 < depth < 12e3 else 0.0


def sac_direction(trace: Trace) -> tuple[float, float] | None:
    """Azimuth and dip in degrees, unless the channel was renamed, as ObsPy's rotations do."""
    header = _header(trace)
    if header.get("kcmpnm", trace.stats.channel)[-1:] not in ("", trace.stats.channel[-1:]):
        return None
    # SAC counts from up, but many files give an upright vertical SEED's dip of -90.
    incidence = header.get("cmpinc", 90)
    if incidence in (0, -90, 180):
        return 0.0, 90.0 if incidence == 180 else -90.0
    if "cmpaz" not in header or not 0 < incidence < 180:
        return None
    return float(header["cmpaz"]) % 360, float(incidence) - 90


def sac_picks(trace: Trace) -> dict[str, UTCDateTime]:
    """Onsets by the name of their phase. ``a``, the first arrival, is P unless ``ka`` says S.

    The markers ``t0`` to ``t9`` count only if they are named, since programs put anything there.
    """
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    header = _header(trace)
    marks = [mark for mark in (*(f"t{n}" for n in range(10)), "a") if mark in header]
    try:
        zero = get_sac_reftime(header)
    except SacHeaderTimeError:
        return {}
    picks = {}
    for mark in marks:
        name = str(header.get(f"k{mark}", ""))
        if picked := re.fullmatch(r"[IE]([PS])[UD+-]?\d?", name):
            name = picked[1]
        if mark == "a" and name[:1] != "S":
            name = "P"
        picks[name] = zero + float(header[mark])
    return picks
