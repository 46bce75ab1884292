"""Reading a subcommand's stations and events."""

import glob
import os
from bisect import bisect_left, bisect_right
from functools import lru_cache
from pathlib import Path
from typing import Any

import obspy
from obspy import Inventory, Stream

from obspy_strain.cli.waveform_files import read_file
from obspy_strain.core.errors import InputError
from obspy_strain.core.events import origin_of
from obspy_strain.io.paths import PathLike, absolute

_TRAVEL = 1800.0  # s by which a record may begin after its earthquake


def read_stations(path: PathLike) -> Inventory:
    """The Inventory of a StationXML, RESP, dataless or station TOML file, or a folder of them.

    Do not change it.
    """
    files = sorted(Path(path).rglob("*")) if os.path.isdir(path) else []
    return _inventory(
        os.fspath(path),
        tuple(_version(str(file)) for file in [path, *files] if os.path.isfile(file)),
    )


def read_events(path: PathLike) -> tuple[list[Any], list[Any]]:
    """A file's events, and if there are several their origin times, both in order of time."""
    return read_file(lambda name: _events(*_version(name)), path, "an event")


def read_event(path: PathLike, stream: Stream | None = None) -> Any:
    """The one Event of a QuakeML or other event file, or that which a `stream` is a record of."""
    events, times = read_events(path)
    if len(events) == 1:
        return events[0]
    if not stream:
        raise InputError(f"{os.fspath(path)} holds {len(events)} events; give a file with one")
    start, end = min(t.stats.starttime for t in stream), max(t.stats.endtime for t in stream)
    first, last = bisect_left(times, start), bisect_right(times, end)
    if not (found := events[first:last] or events[bisect_left(times, start - _TRAVEL) : first]):
        raise InputError(f"{os.fspath(path)} has no event from {start - _TRAVEL} to {end}")
    if len(found) > 1:
        raise InputError(
            f"{len(found)} events of {os.fspath(path)} fit the record from {start} to {end}; "
            "cut it, or give a file with one"
        )
    return found[0]


def _version(name: str) -> tuple[str, int, int]:
    """A key under which a batch reads its metadata once, and again only if the file changes."""
    status = os.stat(name)
    return absolute(name), status.st_size, status.st_mtime_ns


@lru_cache(maxsize=1)
def _inventory(name: str, _: Any) -> Inventory:
    from obspy_strain.records.metadata import read_inventory

    return read_inventory(name)


@lru_cache(maxsize=1)
def _events(name: str, *_: int) -> tuple[list[Any], list[Any]]:
    events = list(obspy.read_events(glob.escape(name)))
    if len(events) == 1:
        return events, []
    timed = sorted(((origin_of(event).time, event) for event in events), key=lambda pair: pair[0])
    return [event for _, event in timed], [time for time, _ in timed]
