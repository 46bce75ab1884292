"""The picked onset of each record, from what the user gives or from the event."""

from collections.abc import Iterable, Mapping
from typing import Any

from obspy import UTCDateTime
from obspy.core.event import Pick

from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.inversion.fitting.pairing import looked_up, station_code
from obspy_strain.records.samples import as_time

_BRANCHES = ("", "g", "b", "n", "*")  # of a direct wave; pP, sS and the like are not


def picked_onsets(
    onsets: Any, event: Any, ids: Iterable[str], phase: str
) -> dict[str, UTCDateTime]:
    """The time of "P" or "S" for each of these trace ids that has one.

    `onsets` maps trace ids, NET.STA or STA to times, or lists Picks, or is the time at a single
    station. A record that it leaves out takes its station's pick in `event`, if there is one.
    """
    names = list(ids)
    if isinstance(onsets, list | tuple):
        if not all(isinstance(pick, Pick) for pick in onsets):
            raise InputError("a list of onsets must hold Picks; or map station codes to times")
        given = _by_station(onsets, event, phase, unnamed=phase)
    else:
        given = {} if onsets is None else _by_key(onsets, names, phase)
    own = _by_station(getattr(event, "picks", ()), event, phase)
    found = {name: looked_up(given, name) or looked_up(own, name) for name in names}
    return {name: time for name, time in found.items() if time is not None}


def _by_key(onsets: Any, ids: list[str], phase: str) -> dict[str, UTCDateTime]:
    codes = {station_code(name) for name in ids}
    if isinstance(onsets, Pick) or not isinstance(onsets, Mapping):
        if len(codes) > 1:
            raise InputError(
                f"one {phase} time cannot serve several stations; map their codes to times"
            )
        onsets = dict.fromkeys(codes, onsets)
    times = {key: as_time(f"the {phase} onset of {key}", time) for key, time in onsets.items()}
    strays = [key for key in times if not any(looked_up({key: True}, name) for name in ids)]
    # A misspelt key shows as an onset without a record beside a record without an onset.
    if strays and not all(looked_up(times, name) for name in ids):
        message = f"onsets has {strays[0]!r}, which has no record; {suggest(strays[0], codes)}"
        if len(strays) == len(times):
            raise InputError(message)
        warn(message)
    return times


def _by_station(
    picks: Iterable[Pick], event: Any, phase: str, unnamed: str = ""
) -> dict[str, UTCDateTime]:
    """Each station's first pick of the phase. One that names no phase counts as `unnamed`."""
    origins = getattr(event, "origins", ())
    located = {each.pick_id: each.phase for origin in origins for each in origin.arrivals}
    wanted = {phase.lower(), *(phase + branch for branch in _BRANCHES)}
    times: dict[str, UTCDateTime] = {}
    for pick in picks:
        codes, name = pick.waveform_id, located.get(pick.resource_id) or pick.phase_hint or unnamed
        if name in wanted and codes and pick.time and pick.evaluation_status != "rejected":
            key = ".".join(filter(None, (codes.network_code, codes.station_code)))
            times[key] = min(pick.time, times.get(key, pick.time))
    return times
