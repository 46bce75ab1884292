"""Saving a Stream whole or not at all, and saying what the format cannot hold.

Every file is read back and compared before it gets its name, so no writer is taken on trust.
"""

import os
import shutil
import tempfile
import warnings
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from obspy import Stream, Trace
from obspy.core.util.base import ENTRY_POINTS

from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.files import UnsavedChannelWarning, atomic_path, check_writable, safe_name
from obspy_strain.core.short_codes import shorten_codes
from obspy_strain.core.waveforms import CODES
from obspy_strain.io.time_grid import by_channel, share_a_grid
from obspy_strain.io.writers import Q_SUFFIXES, TABLE_FORMATS, write_checked
from obspy_strain.records.labels import label_for_sac

MAX_GRIDS = 20
ONE_TRACE_FORMATS = ("SAC", "SACXY", "BOTTLE", "WAV")
_SUFFIXES = {".csv": "STRAIN_TABLE", ".tsv": "STRAIN_TABLE", ".qhd": "Q"}
_CODE_LENGTHS = {"MSEED": (2, 5, 2, 3), "GSE2": (9, 5, 2, 3), "BOTTLE": (2, 5, 2, 3)}
_CODE_LENGTHS |= dict.fromkeys(("SAC", "SACXY"), (8, 8, 8, 8))

Losses = list[tuple[str, str]]


def format_for(path: str | os.PathLike[str], format: str | None = None) -> str:
    """The writer's name: `format`, or that of the suffix, or miniSEED."""
    writers = ENTRY_POINTS["waveform_write"]
    if format is None:
        suffix = Path(path).suffix.lower()
        format = _SUFFIXES.get(suffix, suffix[1:].upper())
        return format if format in writers else "MSEED"
    if format.upper() not in writers:
        raise InputError(f"cannot write {format!r}; {suggest(format, map(str.lower, writers))}")
    return format.upper()


def suffix_for(format: str) -> str:
    """The usual suffix of a writer's files."""
    return next((s for s, name in _SUFFIXES.items() if name == format), f".{format.lower()}")


def save_stream(
    stream: Stream,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    overwrite: bool = False,
    by_id: bool = False,
) -> list[Path]:
    """Write a Stream, cut at its gaps, and return the files.

    In a format that holds one trace, several traces become ``name.NET.STA.LOC.CHA.suffix``, with
    a number after the codes where a channel has several pieces. `by_id` names a single trace
    in that way too. In a table, channels at other times than the first go to ``name~2.suffix``.

    What the format changes is warned of. A channel that it cannot hold is left out with an
    `UnsavedChannelWarning`. If it can hold none, nothing is written.
    """
    target, kind = Path(path), format_for(path, format)
    traces = [piece for trace in stream for piece in _pieces(trace, kind)]
    if not traces:
        raise InputError(f"there are no samples to write to {target}")
    if empty := sorted({trace.id for trace in stream} - {trace.id for trace in traces}):
        warn(f"{', '.join(empty[:10])} has no samples, and is left out")
    _shorten(traces, kind)
    for trace in traces if kind in ("SAC", "SACXY") else ():
        label_for_sac(trace)
    files = _files(traces, target, kind, by_id)
    for name in files:
        for each in _final_names(name, kind):
            check_writable(each, overwrite)
    written, found = [], []
    refusals: dict[str, str] = {}
    with ExitStack() as stack:
        for name, group in files.items():
            try:
                with ExitStack() as attempt:
                    found += _save(group, name, kind, refusals, attempt)
                    stack.enter_context(attempt.pop_all())
                written += _final_names(name, kind)
            except InputError as error:
                refusals.update({t.id: refusals.get(t.id, str(error)) for t in group})
        if not written:
            id, cause = next(iter(refusals.items()))
            raise InputError(f"{id} cannot be written as {kind}: {cause}; miniSEED holds more")
    _report(kind, found, refusals, written)
    return written


def _pieces(trace: Trace, kind: str) -> list[Trace]:
    """The stretches between gaps, each with a header of its own. Our writers take NaN for a gap."""
    data = trace.data.astype(np.int32) if trace.data.dtype == bool else trace.data
    if (
        kind in (*TABLE_FORMATS, "BOTTLE")
        and data.dtype.kind == "f"
        and not np.isfinite(data).all()
    ):
        data = np.ma.masked_invalid(data)
    spans = np.ma.clump_unmasked(data) if np.ma.is_masked(data) else [slice(0, len(data))]
    pieces = []
    for span in spans if len(data) else ():
        stats = trace.stats.copy()
        stats.npts = span.stop - span.start
        stats.starttime += span.start * stats.delta
        pieces.append(Trace(np.ma.getdata(data)[span], stats))
    return pieces


def _shorten(traces: list[Trace], kind: str) -> None:
    if kind in _CODE_LENGTHS:
        codes = [tuple(trace.stats[code] for code in CODES) for trace in traces]
        short = shorten_codes(codes, _CODE_LENGTHS[kind], kind)
        for trace, own in zip(traces, codes, strict=True):
            trace.stats.update(dict(zip(CODES, short[own], strict=True)))


def _files(traces: list[Trace], target: Path, kind: str, by_id: bool) -> dict[Path, list[Trace]]:
    if kind in ONE_TRACE_FORMATS and (by_id or len(traces) > 1):
        return {name: [trace] for name, trace in zip(_names(target, traces), traces, strict=True)}
    if kind not in TABLE_FORMATS:
        return {target: traces}
    grids: list[list[Trace]] = []
    for trace in sorted(traces, key=lambda trace: trace.data.dtype.kind not in "iuf"):
        if grid := next((grid for grid in grids if share_a_grid(trace, grid[0])), None):
            grid.append(trace)
        elif len(grids) < MAX_GRIDS:
            grids.append([trace])
        else:
            raise InputError(
                f"the samples lie on more than {MAX_GRIDS} grids of times, and a table has one; "
                "write miniSEED, or align them with Stream.interpolate"
            )
    others = (target.with_stem(f"{target.stem}~{n}") for n in range(2, MAX_GRIDS + 1))
    return dict(zip([target, *others], grids, strict=False))


def _final_names(name: Path, kind: str) -> list[Path]:
    if kind != "Q":
        return [name]
    stem = name.stem if name.suffix.upper() in Q_SUFFIXES else name.name
    return [name.with_name(stem + suffix) for suffix in Q_SUFFIXES]


def _save(
    traces: list[Trace], name: Path, kind: str, refusals: dict[str, str], stack: ExitStack
) -> Losses:
    """Make a file, which takes its name when the `stack` closes."""
    partials = [stack.enter_context(atomic_path(each)) for each in _final_names(name, kind)]
    if kind != "Q" and not partials[0].exists():
        return _write_what_fits(traces, partials[0], kind, name, refusals)
    # Q chooses its own names, and a pipe cannot be read back.
    with tempfile.TemporaryDirectory(prefix="obspy-strain-") as folder:
        made = _final_names(Path(folder, f"copy{name.suffix}"), kind)
        found = _write_what_fits(traces, made[0], kind, name, refusals)
        for source, partial in zip(made, partials, strict=True):
            with open(source, "rb") as reading, open(partial, "wb") as writing:
                shutil.copyfileobj(reading, writing)
    return found


def _write_what_fits(
    traces: list[Trace], path: Path, kind: str, name: Path, refusals: dict[str, str]
) -> Losses:
    try:
        return write_checked(traces, path, kind, name)
    except InputError:
        if len(channels := by_channel(traces)) == 1:
            raise
        for id, pieces in channels.items():
            try:
                write_checked(pieces, path, kind, name)
            except InputError as error:
                refusals[id] = str(error)
        if len(kept := [trace for trace in traces if trace.id not in refusals]) in (0, len(traces)):
            raise
    return write_checked(kept, path, kind, name)


def _report(kind: str, found: Losses, refusals: dict[str, str], written: list[Path]) -> None:
    instances = defaultdict(list)
    for loss, instance in dict.fromkeys(found):
        instances[loss].append(instance)
    for loss, listed in instances.items():
        more = f", and {len(listed) - 5} more" * (len(listed) > 5)
        warn(f"{kind} {loss}: {', '.join(listed[:5])}{more}")
    for id, cause in refusals.items():
        message = f"{id} is left out, since it cannot be written as {kind}: {cause}"
        warnings.warn(message, UnsavedChannelWarning, stacklevel=3)
    if kind not in ONE_TRACE_FORMATS and written[1:]:
        why = "keeps headers and samples apart" if kind == "Q" else "has one column of times"
        warn(
            f"{kind} {why}, so there are {len(written)} files: {', '.join(p.name for p in written)}"
        )


def _names(target: Path, traces: list[Trace]) -> list[Path]:
    labels = [safe_name(trace.id) for trace in traces]
    total, seen = Counter(label.lower() for label in labels), Counter[str]()
    names = []
    for label in labels:
        seen[label.lower()] += 1
        number = f"~{seen[label.lower()]}" if total[label.lower()] > 1 else ""
        names.append(target.with_name(f"{target.stem}.{label}{number}{target.suffix}"))
    return names
