"""Scenario files: a source, a medium, stations and sampling in TOML, read as synthetics."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obspy_strain.core.text import Readable, head_text, name_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from obspy import Stream

    from obspy_strain.core.settings import Table
    from obspy_strain.core.sources.point_source import Source
    from obspy_strain.core.stations import Station
    from obspy_strain.synthetics.fibre import Fibre
    from obspy_strain.synthetics.medium import Medium

SECTIONS = ("source", "fault", "medium", "sampling", "stations", "fibres")
HEAD = 2**15  # bytes in which a file must show its tables
_SECTION = re.compile(
    rf"\n[ \t]*(?:\[+[ \t]*({'|'.join(SECTIONS)})[ \t]*[\].]|(\w+)[ \t]*=[ \t]*[\[{{])"
)


@dataclass(frozen=True)
class Scenario:
    """The arguments of `synthesize`, as a file gives them."""

    source: Source
    stations: list[Station]
    medium: Medium
    sampling: dict[str, Any]
    #: Their channels are among the `stations` too.
    fibres: list[Fibre] = field(default_factory=list)

    def synthesize(self, executor: Executor | None = None) -> Stream:
        """The synthetics that the file describes."""
        from obspy_strain.synthetics.synthesize import synthesize

        return synthesize(
            self.source, self.stations, self.medium, **self.sampling, executor=executor
        )


def is_scenario(file: Readable) -> bool:
    """Whether two of the tables are there, so that a misspelt third still gets its message."""
    # A look at the first bytes spares binary files the decoding of a long head.
    if not re.match(r"\s*(#|\[|\w+\s*=|$)", head_text(file, 64)):
        return False
    found = {table or key for table, key in _SECTION.findall("\n" + head_text(file, HEAD))}
    return len(found.intersection(SECTIONS)) >= 2


def _open(file: Readable) -> tuple[Table, Source, Path]:
    """The top table, the source, and the folder in which other files lie."""
    from obspy_strain.core.settings import read_settings
    from obspy_strain.io.scenario.fault import fault_from
    from obspy_strain.io.scenario.source import source_from

    top, folder = read_settings(file).allow(*SECTIONS), Path(name_of(file)).parent
    if "fault" not in top:
        return top, source_from(top.table("source"), folder), folder
    if "source" in top:
        raise top.error("give either [source] or [fault], not both")
    return top, fault_from(top.table("fault"), folder), folder


def load_model(file: Readable) -> tuple[Source, Medium, list[Station]]:
    """The source, the medium and any stations of a file that need have no sampling."""
    from obspy_strain.io.scenario.gauges import stations_from
    from obspy_strain.io.scenario.media import medium_from

    top, source, folder = _open(file)
    stations = stations_from(top) if "stations" in top else []
    return source, medium_from(top.table("medium"), folder), stations


def load_scenario(file: Readable) -> Scenario:
    """Read a scenario file without computing anything. Files that it names lie beside it."""
    from obspy_strain.io.scenario.gauges import fibre_from, stations_from
    from obspy_strain.io.scenario.media import medium_from

    top, source, folder = _open(file)
    table = top.table("sampling").allow("delta_s", "duration_s", "start_s", "band_limited")
    sampling = {
        "delta": table.number("delta_s"),
        "duration": table.number("duration_s"),
        "start": table.number("start_s", 0.0),
        "band_limited": table.flag("band_limited", False),
    }
    fibres = [fibre_from(each) for each in top.tables("fibres", [])]
    stations = stations_from(top) if "stations" in top or not fibres else []
    stations += [channel for fibre in fibres for channel in fibre]
    return Scenario(source, stations, medium_from(top.table("medium"), folder), sampling, fibres)


def read_scenario(file: Readable, headonly: bool = False, **_: Any) -> Stream:
    """ObsPy's reader. With `headonly` nothing is computed."""
    scenario = load_scenario(file)
    if not headonly:
        return scenario.synthesize()
    from obspy import Stream, Trace

    from obspy_strain.synthetics.recording import Recording

    delta, duration, start = (scenario.sampling[key] for key in ("delta", "duration", "start"))
    recording = Recording.of(scenario.stations, scenario.source.time, delta, duration, start)
    headers = recording.with_rates().headers(scenario.source.time)
    return Stream([Trace(header=header) for header in headers])
