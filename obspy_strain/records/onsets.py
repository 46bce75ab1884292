"""The onset of each record: the caller's, a pick that is not rejected, a header's, or TauP's."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from obspy import Trace, UTCDateTime
from obspy.core.event import Pick

from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.records.labels import looked_up, station_code
from obspy_strain.records.predicted_onsets import is_event, predicted_onset
from obspy_strain.records.sac_headers import sac_picks
from obspy_strain.records.samples import as_time

# Of a wave that arrives first; pP, PcP, sS and the like never do.
_BRANCHES = ("", "g", "b", "n", "*", "diff", "dif", "KP", "KPdf", "KIKP")
_HEADER_ERROR = 30.0  # s from TauP, beyond which a header's pick is of something else


def picked_onsets(
    onsets: Any, event: Any, ids: Iterable[str], phase: str
) -> dict[str, UTCDateTime]:
    """The time of "P" or "S" for each of these trace ids that has one.

    `onsets` maps trace ids, NET.STA or STA to times, or lists Picks, or is the time at a single
    station. A record that it leaves out takes its station's pick in `event`, if there is one.
    Where `ids` maps each id to its Trace or Stream, the SAC header is asked last.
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
    for name in names if isinstance(ids, Mapping) else ():
        trace = ids[name] if isinstance(ids[name], Trace) else ids[name][0]  # type: ignore[index]
        found[name] = found[name] or _in_header(trace, event, phase)
    return {name: time for name, time in found.items() if time is not None}


def _is_phase(name: str, phase: str) -> bool:
    return name in (phase.lower(), *(phase + branch for branch in _BRANCHES))


def _in_header(trace: Trace, event: Any, phase: str) -> UTCDateTime | None:
    """A SAC header's pick, if it lies in the record and after the origin."""
    after = (
        trace.stats.starttime
        if event is None
        else max(trace.stats.starttime, as_time("event", event))
    )
    times = [time for name, time in sac_picks(trace).items() if _is_phase(name, phase)]
    return min((time for time in times if after < time < trace.stats.endtime), default=None)


def _by_key(onsets: Any, ids: list[str], phase: str) -> dict[str, UTCDateTime]:
    codes = {station_code(name) for name in ids}
    _warn_of_rejected(onsets)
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
    times: dict[str, UTCDateTime] = {}
    for pick in picks:
        codes, name = pick.waveform_id, located.get(pick.resource_id) or pick.phase_hint or unnamed
        if _is_phase(name, phase) and codes and _is_usable(pick):
            key = ".".join(filter(None, (codes.network_code, codes.station_code)))
            times[key] = min(pick.time, times.get(key, pick.time))
    return times


def _is_usable(pick: Pick) -> bool:
    return bool(pick.time) and pick.evaluation_status != "rejected"


def _warn_of_rejected(onsets: Any) -> None:
    """A pick that the caller names on its own is used all the same."""
    several = isinstance(onsets, Mapping) and not isinstance(onsets, Pick)
    for pick in onsets.values() if several else [onsets]:
        if isinstance(pick, Pick) and pick.evaluation_status == "rejected":
            warn(f"the pick at {pick.time} is used, though it is marked as rejected")


def _is_for(pick: Pick, trace: Trace) -> bool:
    codes, stats = pick.waveform_id, trace.stats
    if codes is None or not codes.station_code:
        return True
    return codes.station_code == stats.station and codes.network_code in (None, "", stats.network)


def _first_p_pick(trace: Trace, picks: Any) -> Pick:
    if not all(isinstance(pick, Pick) for pick in picks):
        raise InputError("a list of onsets must hold Picks; or give a mapping from id to time")
    own = [pick for pick in picks if _is_for(pick, trace) and _is_usable(pick)]
    if not (own := [pick for pick in own if _is_phase(pick.phase_hint or "P", "P")]):
        raise InputError(f"there is no P pick for {trace.id}; add one, or leave the trace out")
    return min(own, key=lambda pick: pick.time)


def _from_event(trace: Trace, event: Any, inventory: Any, model: str) -> UTCDateTime:
    if picked := picked_onsets(None, event, [trace.id], "P"):
        return picked[trace.id]
    predicted = predicted_onset(trace, event, inventory, model=model)
    marked = _in_header(trace, event, "P")
    return marked if marked is not None and abs(marked - predicted) < _HEADER_ERROR else predicted


def p_onset(trace: Trace, onset: Any, inventory: Any = None, model: str = "iasp91") -> UTCDateTime:
    """The P onset of one trace, from a time, Picks, a mapping from id to time, or an event."""
    if is_event(onset):
        return _from_event(trace, onset, inventory, model)
    if isinstance(onset, list | tuple):
        onset = _first_p_pick(trace, onset)
    if isinstance(onset, Pick):
        _warn_of_rejected(onset)
        if trace.stats.station and not _is_for(onset, trace):
            raise InputError(
                f"the pick is for station {onset.waveform_id.station_code}, not for {trace.id}; "
                "give pick.time if that is meant"
            )
        onset = onset.time
    elif isinstance(onset, Mapping):
        if (own := looked_up(onset, trace.id)) is None:
            raise InputError(f"there is no onset for {trace.id}; add one, or leave the trace out")
        return p_onset(trace, own, inventory, model)
    if isinstance(onset, UTCDateTime | datetime | str):
        try:
            return UTCDateTime(onset)
        except (TypeError, ValueError):
            pass
    raise InputError(
        f"onset must be a UTCDateTime, a Pick or an Event, not {onset!r:.60}; "
        "for seconds into the record, give trace.stats.starttime + seconds"
    )
