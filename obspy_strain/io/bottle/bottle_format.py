"""BOTTLE: the files of Gladwin tensor strainmeter loggers, alone or in nested archives."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import IO, Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import FormatError, InputError, warn
from obspy_strain.core.text import Readable, name_of
from obspy_strain.io import archives
from obspy_strain.io.bottle.one_bottle import (
    SAMPLE_TYPES,
    Bottle,
    Header,
    decode_bottle,
    has_bottle_header,
    present,
)
from obspy_strain.io.lost_names import given_name
from obspy_strain.io.paths import files_of, is_pattern
from obspy_strain.io.reading import Faults, Source, format_check, open_source, write_bytes
from obspy_strain.io.runs import SECOND, Request, Runs
from obspy_strain.io.time_grid import OFF_GRID, on_one_grid

# Of one channel. A stray start time must not allocate years of masked samples.
MAX_MASKED_SAMPLES = 20_000_000


@format_check
def is_bottle(file: Readable) -> bool:
    """Whether a file is a bottle, or an archive that starts with one."""
    with open_source(file) as source:
        return any(map(has_bottle_header, archives.peek(source.read(0, archives.HEAD_BYTES))))


def _members(
    source: Source, allowed: archives.Allowance, faults: Faults
) -> Iterable[archives.Member]:
    head = source.read(0, 512)
    if has_bottle_header(head):
        return [(os.path.basename(source.name), source.read(0, source.size))]
    if archives.is_archive(head):
        return archives.unpack(source, allowed, faults)
    return [(os.path.basename(source.name), head)]


def _bottles_in(source: Source, limit: int | None, faults: Faults) -> list[Bottle]:
    bottles = []
    with archives.allowance(limit) as allowed:
        for name, content in _members(source, allowed, faults):
            try:
                bottles.append(decode_bottle(name, content, faults))
            except FormatError as error:
                faults.add(f"{name} is left out: {error}")
    return bottles


def _files(path: Readable | list[Readable]) -> Sequence[Readable]:
    if isinstance(path, list | tuple):
        return [file for each in path for file in _files(each)]
    if not isinstance(path, str | os.PathLike) or os.path.isfile(path):
        return [path]
    if not (os.path.lexists(path) or is_pattern(path)):
        raise InputError(f"{os.fspath(path)} is not a file or a folder")
    return [
        file for file in files_of(path) if os.path.isfile(file) and not archives.is_clutter(file)
    ]


def _channels(
    files: Sequence[Readable], request: Request, limit: int | None, faults: Faults
) -> list[list[Bottle]]:
    """The bottles that the request touches, by channel and in order of time."""
    channels: dict[Hashable, list[Bottle]] = {}
    nameless = []
    for file in files:
        with open_source(file) as source:
            for bottle in _bottles_in(source, limit, faults):
                if bottle.name is None:
                    nameless.append(bottle.file_name)
                key = (bottle.name[:4], bottle.rate) if bottle.name else len(nameless)
                first, stop = request.span(bottle.start, bottle.rate, len(bottle.samples))
                channels.setdefault(key, []).extend([bottle] if stop > first else [])
    if not channels:
        raise faults.error("no bottle can be read")
    if nameless:
        _warn_nameless(nameless)
    return [sorted(found, key=lambda bottle: bottle.start) for found in channels.values() if found]


def _warn_nameless(names: list[str]) -> None:
    # ObsPy's temporary names differ every time; leaving them out lets Python say this once.
    which = "a bottle" if names[0].startswith("obspy-") else ", ".join(names[:3])
    warn(
        f"the station and channel of {which} are unknown, because they stand only in a file "
        "name such as B202190170000CH0_20. If obspy.read unpacked an archive and lost the "
        "names, use obspy_strain.read_bottles(path) or pass format='BOTTLE', "
        "check_compression=False; otherwise set the codes in stats"
    )


def _stretches(bottles: list[Bottle], masked: int) -> Iterator[list[tuple[int, Bottle]]]:
    """Groups of bottles on one grid, each with its first index; gaps take `masked` at most."""
    group: list[tuple[int, Bottle]] = []
    end = 0
    for bottle in bottles:
        index = (bottle.start - group[0][1].start) * bottle.rate / SECOND if group else 0.0
        gap = max(round(index) - end, 0)
        if gap > masked or abs(index - round(index)) > OFF_GRID:
            yield group
            group, index, end = [], 0.0, 0
        else:
            masked -= gap
        group.append((round(index), bottle))
        end = max(end, round(index) + len(bottle.samples))
    yield group


def _merge(group: list[tuple[int, Bottle]], faults: Faults) -> np.ma.MaskedArray:
    size = max(index + len(bottle.samples) for index, bottle in group)
    dtype = np.result_type(*{bottle.samples.dtype for _, bottle in group}).newbyteorder("=")
    # NumPy's own fill value is 999999, which would pass for the loggers' marker.
    fill = np.nan if dtype.kind == "f" else np.iinfo(dtype).min
    data, known, disputed = np.full(size, fill, dtype), np.zeros(size, bool), np.zeros(size, bool)
    for index, bottle in group:
        place, good = slice(index, index + len(bottle.samples)), present(bottle)
        if (
            known[place].any()
            and (clash := known[place] & good & (data[place] != bottle.samples)).any()
        ):
            disputed[place] |= clash
            faults.add(
                f"{bottle.file_name} disagrees with another bottle on {clash.sum()} samples, "
                "which are left as gaps"
            )
        np.copyto(data[place], bottle.samples, where=good)
        known[place] |= good
    data[disputed] = fill
    return np.ma.MaskedArray(data, ~known | disputed, fill_value=fill)


def _stats(bottle: Bottle, network: str) -> dict[str, Any]:
    fields = ("byteorder", "missing_value", "identifier")
    stats: dict[str, Any] = {"sampling_rate": bottle.rate}
    stats["bottle"] = {field: getattr(bottle.header, field) for field in fields}
    if name := bottle.name:
        stats["network"] = network if name.network is None else name.network
        stats.update(station=name.station, location=name.location, channel=name.channel)
        stats.update({"units": name.units} if name.units else {})
    return stats


def read_bottle(
    file: Readable, *, network: str = "PB", max_unpacked_bytes: int | None = None, **options: Any
) -> Stream:
    """The reader behind `obspy.read`: a bottle or an archive, with a new Trace after each gap."""
    runs = Runs(Request.of(options))
    with Faults(given_name(file)) as faults:
        channels = _channels([file], runs.request, max_unpacked_bytes, faults)
        for key, bottles in enumerate(channels):
            for group in _stretches(bottles, masked=0):
                first = group[0][1]
                runs.add(
                    (key, first.start), _stats(first, network), first.start, _merge(group, faults)
                )
        if not runs and runs.request.start is None and runs.request.end is None:
            faults.add("every sample is missing")
    return runs.stream().sort()


def read_bottles(
    path: Readable | list[Readable],
    *,
    starttime: UTCDateTime | None = None,
    endtime: UTCDateTime | None = None,
    network: str = "PB",
    max_unpacked_bytes: int | None = None,
) -> Stream:
    """Read a folder or a nested archive of bottles into one Trace for each channel.

    `path` may also be a glob, an open file, or a list of any of these.

    Gaps and missing samples are masked, as `Stream.merge` leaves them, and `Stream.split` takes
    them out. Bottles may repeat each other; samples on which they disagree are masked, with a
    warning. Values are as the logger stored them: counts for the gauges, and the unit in
    ``stats.units`` for the other sensors. The names hold no network code, so `network` gives it.

    One archive may unpack to `max_unpacked_bytes`: by default 1 GiB, and about 100 times its size.
    """
    request, stream = Request.of({"starttime": starttime, "endtime": endtime}), Stream()
    with Faults("the bottles" if isinstance(path, list | tuple) else name_of(path)) as faults:
        for bottles in _channels(_files(path), request, max_unpacked_bytes, faults):
            groups = list(_stretches(bottles, MAX_MASKED_SAMPLES))
            for group in groups:
                data, first = _merge(group, faults), group[0][1]
                stats = {**_stats(first, network), "starttime": UTCDateTime(ns=first.start)}
                stream.append(Trace(data if data.mask.any() else data.data, stats))
            if len(groups) > 1:
                faults.add(
                    f"{stream[-1].id} stays in {len(groups)} pieces, because their samples do not "
                    f"line up or the gaps exceed {MAX_MASKED_SAMPLES} samples"
                )
    if starttime is not None or endtime is not None:
        times = [None if time is None else UTCDateTime(time) for time in (starttime, endtime)]
        stream = Stream([trace for trace in stream if len(trace.trim(*times))])
    return stream.sort()


def _storable(values: np.ndarray, name: str) -> np.ndarray:
    if values.dtype.kind in "iub":
        if values.dtype.kind == "i" and values.dtype.itemsize <= 2:
            return values.astype(np.int16)
        if (values != values.astype(np.int32)).any():
            raise InputError(f"{name} does not fit the 32-bit integers of a bottle; write TSF")
        return values.astype(np.int32)
    if np.abs(values).max(initial=0) > np.finfo(np.float32).max:
        raise InputError(f"{name} does not fit the 32-bit floats of a bottle; write TSF")
    if (values != values.astype(np.float32)).any():
        if np.abs(values).max() < 2**31 and (values == np.rint(values)).all():
            return values.astype(np.int32)
        warn(f"{name} is rounded to the 7 digits of a bottle's floats; write TSF to keep them all")
    return values.astype(np.float32)


def write_bottle(
    stream: Stream, file: str | os.PathLike[str] | IO[bytes], *, byteorder: str = "<", **_: Any
) -> None:
    """Write one channel as a bottle, with the missing value in its gaps.

    The format has no place for the codes: they come back if the file is named as the logger
    would name it, or ``NET.STA.LOC.CHA.bottle``.
    """
    if byteorder not in ("<", ">"):
        raise InputError(f"byteorder must be '<' or '>', not {byteorder!r}")
    if len(ids := sorted({trace.id for trace in stream})) != 1:
        raise InputError(f"a bottle holds one channel, not {', '.join(ids)}; write each on its own")
    grid = on_one_grid(stream)
    column = grid.columns[0]
    npts = int(column.indices[-1]) + 1
    if npts - len(column.indices) > MAX_MASKED_SAMPLES:
        raise InputError(f"the gaps of {ids[0]} are too long for one bottle; write each piece")
    values = _storable(column.values, ids[0])
    marker = 32767 if values.dtype == np.int16 else 999999
    if (values == marker).any():
        marker = int(np.setdiff1d(np.arange(marker, -32769, -1), values)[-1])
    samples = np.full(npts, marker, byteorder + values.dtype.str[1:])
    samples[column.indices] = values
    header = Header(
        byteorder,
        grid.start / SECOND,
        1 / grid.rate,
        npts,
        SAMPLE_TYPES.index(values.dtype.str[1:]),
        marker,
        column.stats.get("bottle", {}).get("identifier", 0),
    )
    write_bytes(file, header.pack() + samples.tobytes())
