"""Whether the static level of a record has survived its history."""

import re

from obspy import Trace

from obspy_strain.records.by_channel import note
from obspy_strain.records.history import OURS, history_of, obspy_call, steps_of

_MEAN = re.compile(r"type='(demean|constant)'", re.IGNORECASE)
_LOW_CUT = re.compile(r"type='(highpass|bandpass|onset_hann)", re.IGNORECASE)
# A pre-filter whose second corner is above zero.
_PRE_FILTERED = re.compile(r"pre_filt'?[=:] ?(?:array\()?[(\[][^,]*,(?! *0(\.0*)?(e[+-]00)? *,)")


def _takes_steps(step: str) -> str:
    """The name of a step that changes lasting offsets, or else nothing."""
    name, arguments = obspy_call(step)
    if _PRE_FILTERED.search(step) or "static level is lost" in step:
        return name or step.removeprefix(OURS).partition("(")[0]
    if name == "detrend":
        return "" if _MEAN.search(arguments) or "type='pre_event'" in arguments else name
    if name == "filter":
        return f"a {cut[1].lower()} filter" if (cut := _LOW_CUT.search(arguments)) else ""
    if name == "simulate":
        harmless = "taper=False" in arguments and "pitsasim=False" in arguments
        return "" if harmless and "shsim=True" not in arguments else "Stream.simulate"
    return name if name in ("taper", "remove_response") else ""


def _takes_zero(step: str) -> str:
    """The name of a step that moves the zero of a record, though not its offsets."""
    name, arguments = obspy_call(step)
    if name == "simulate" and "zero_mean=False" not in arguments:
        return "Stream.simulate"
    if step.startswith(OURS + "remove_pre_event_trend"):
        return "remove_pre_event_trend"
    return name if name == "detrend" else ""


def level_lost(trace: Trace, *, zero: bool = False) -> str:
    """The step that took out or changed a record's lasting offsets; empty if there is none.

    With `zero`, so does one that only subtracted a constant, as it does from a rate.
    """
    steps = steps_of(trace)
    is_rate = history_of(trace).unit.order > 0
    for index, step in enumerate(steps):
        summed = any(obspy_call(later)[0] == "integrate" for later in steps[index:])
        drifts = (is_rate or summed) and obspy_call(step)[0] == "detrend"
        if name := _takes_steps(step) or (_takes_zero(step) if zero or drifts else ""):
            return name
    return ""


def check_level(trace: Trace, *, zero: bool = False, other_cure: str = "") -> None:
    """Warn if a record has lost the static level that the caller needs."""
    if not (name := level_lost(trace, zero=zero)):
        return
    cures = [other_cure] if other_cure else []
    if "simulate" in name:
        cures.insert(0, "use Stream.strain.simulate")
    elif "remove_" not in name or not other_cure:
        cures.insert(0, "start from the record before that step")
    note(
        trace.id,
        f"the static level is needed, but {name} removed or changed it; {', or '.join(cures)}",
    )
