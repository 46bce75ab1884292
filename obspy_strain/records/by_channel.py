"""Taking a Stream channel by channel, so that neither its pieces nor one bad channel matter."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.errors import InputError, LimitError, listed, warn
from obspy_strain.records.samples import Records, channels_of, index_at, traces_of

Item = TypeVar("Item")
Result = TypeVar("Result")

_LONGEST_GAP = 2**20  # samples; pieces further apart are not put on one axis
_MOST_NAMED = 12  # channels that are left out, each with its reason
_notes: ContextVar[dict[str, list[str]] | None] = ContextVar("notes", default=None)


def note(name: str, text: str) -> None:
    """Warn about a channel. Within `each_usable`, channels with the same text share a warning."""
    if (notes := _notes.get()) is None:
        warn(f"{name}: {text}")
    elif name not in notes[text]:
        notes[text].append(name)


@contextmanager
def _gathered_notes() -> Iterator[None]:
    if _notes.get() is not None:
        yield
        return
    notes: dict[str, list[str]] = defaultdict(list)
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)
    for text, names in notes.items():
        warn(f"{listed(names)}: {text}")


def by_id(stream: Records) -> dict[str, Stream]:
    """The traces of each id, in order of first appearance."""
    groups: dict[str, Stream] = {}
    for trace in traces_of(stream):
        groups.setdefault(trace.id, Stream()).append(trace)
    return groups


def each_usable(channels: Mapping[str, Item], work: Callable[[Item], Result]) -> dict[str, Result]:
    """`work` on each channel. One that it refuses is left out with a warning, if others remain."""
    results, faults = {}, {}
    with _gathered_notes():
        for name, channel in channels.items():
            try:
                results[name] = work(channel)
            except LimitError:
                raise
            except InputError as error:
                faults[name] = error
        if faults and not results:
            first, *others = faults.values()
            if not (others := [error for error in others if str(error) != str(first)]):
                raise first
            more = f"; and {len(others) - 2} more" if len(others) > 2 else ""
            raise InputError(
                f"no record can be used: {'; '.join(map(str, [first, *others[:2]]))}{more}"
            )
    for name, fault in list(faults.items())[:_MOST_NAMED]:
        warn(f"left out: {fault}" if name in str(fault) else f"left out {name}: {fault}")
    if len(faults) > _MOST_NAMED:
        warn(f"also left out: {listed(list(faults)[_MOST_NAMED:], 100)}")
    return results


def has_samples(trace: Trace) -> bool:
    """Whether any sample is neither masked nor NaN."""
    parts = trace.data[:1000], trace.data  # Nearly always the first few settle it.
    return any(np.any(np.isfinite(np.ma.getdata(part)) & ~np.ma.getmask(part)) for part in parts)


def stretches_of(pieces: Records, across_gaps: bool = True) -> list[tuple[Trace, list[Trace]]]:
    """One channel joined as far as it can be, in order of time, each stretch with its pieces."""
    pieces = traces_of(pieces)
    if len(pieces) == 1:
        return [(pieces[0], pieces)]
    groups: list[list[Trace]] = []
    end, longest = pieces[0].stats.starttime, _LONGEST_GAP if across_gaps else 1.5
    for piece in sorted(filter(has_samples, pieces), key=lambda piece: piece.stats.starttime):
        if not groups or (piece.stats.starttime - end) / piece.stats.delta > longest:
            groups.append([])
            end = piece.stats.endtime
        groups[-1].append(piece)
        end = max(end, piece.stats.endtime)
    return [stretch for group in groups or [pieces[:1]] for stretch in _joined(group)]


def _joined(group: list[Trace]) -> list[tuple[Trace, list[Trace]]]:
    try:
        return [(channels_of(group)[0], group)]
    except InputError:  # They differ in rate, phase or units, or they overlap and disagree.
        if len(group) == 1:
            raise
    stretches: list[list[Trace]] = [[group[0]]]
    for piece in group[1:]:
        try:
            channels_of([stretches[-1][-1], piece])
            stretches[-1].append(piece)
        except InputError:
            stretches.append([piece])
    if len(stretches) == 1:
        stretches = [[piece] for piece in group]
    return [stretch for each in stretches for stretch in _joined(each)]


def part_of(trace: Trace, samples: slice) -> Trace:
    """A slice of the samples, which it shares, with no entry in the history."""
    start, stop, _ = samples.indices(len(trace))
    data = trace.data[start:stop]
    part = Trace(header=trace.stats.copy())
    part.data = data if np.ma.is_masked(data) else np.ma.getdata(data)
    part.stats.starttime += start * trace.stats.delta
    return part


def piecewise(
    stream: Records, convert: Callable[[Trace], Trace], *, across_gaps: bool = True
) -> Stream:
    """Convert each channel as if it were merged, and give it back in the pieces that it came in."""
    traces = traces_of(stream)

    def in_pieces(pieces: Stream) -> dict[int, Trace]:
        converted = {}
        for whole, parts in stretches_of(pieces, across_gaps):
            result = convert(whole)
            for part in parts:
                cut = result
                if len(parts) > 1:
                    first = index_at(result, part.stats.starttime - part.stats.delta / 2)
                    cut = part_of(result, slice(first, first + len(part)))
                    cut.data, cut.stats.starttime = cut.data.copy(), part.stats.starttime
                converted[id(part)] = cut
        return converted

    results = each_usable(by_id(traces), in_pieces)
    found = (results.get(trace.id, {}).get(id(trace)) for trace in traces)
    return Stream([trace for trace in found if trace is not None])


def each_channel(stream: Records, work: Callable[[Trace], Result]) -> list[Result]:
    """`work` on each usable channel, as one Trace with masked gaps."""
    return list(each_usable(by_id(stream), lambda pieces: work(channels_of(pieces)[0])).values())
