"""The records, earthquake, stations and medium of the commands that estimate a source."""

import argparse
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_strain.cli.metadata_files import read_event, read_stations
from obspy_strain.cli.options import add_inputs
from obspy_strain.core.errors import InputError
from obspy_strain.core.settings import Table, read_settings


def add_earthquake(parser: argparse.ArgumentParser, records: str = "waveform files") -> None:
    """Add the records, and the files that say what they are records of."""
    add_inputs(parser, records)
    stations = parser.add_mutually_exclusive_group()
    for group, flag, text in (
        (parser, "--scenario", "TOML file with any of [source], [[stations]] and [medium]"),
        (parser, "--event", "QuakeML or other event file, in place of [source]"),
        (
            stations,
            "--stations",
            "StationXML, RESP, dataless, station TOML, or a folder; counts lose their responses",
        ),
        (stations, "--inventory", "the same; with this flag, records in m may be on paper"),
    ):
        group.add_argument(flag, type=Path, metavar="FILE", help=text)


def add_model(parser: argparse.ArgumentParser) -> None:
    """Add ``--model``, which `read_medium` takes in place of a scenario's medium."""
    parser.add_argument(
        "--model",
        dest="earth_model",
        metavar="FILE",
        help="a table of layers, a CPS model or a name such as prem, in place of [medium]",
    )


def add_onsets(parser: argparse.ArgumentParser, pick: str) -> None:
    """Add ``--onset``, which `onsets_of` reads."""
    parser.add_argument(
        "--onset",
        action="append",
        metavar="[STA=]TIME",
        help=f"{pick} in UTC; may be repeated (default: the event's picks, or predicted)",
    )


def add_window(parser: argparse.ArgumentParser) -> None:
    """Add the span of each record that is used."""
    parser.add_argument(
        "--window-s",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="in s after the origin time (default: by distance)",
    )


def add_filter(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the window, the band and the baseline of a waveform fit."""
    add_window(parser)
    parser.add_argument(
        "--band-hz",
        nargs=2,
        type=float,
        metavar=("FMIN", "FMAX"),
        help=f"of the filter; FMIN 0 makes a low-pass (default: {default})",
    )
    parser.add_argument(
        "--baseline",
        choices=["none", "offset", "trend"],
        help="what is unknown in each record: nothing, its zero level (default), or a drift too",
    )


def given(args: argparse.Namespace, **names: str) -> dict[str, Any]:
    """Keyword arguments from the flags that were given, so that defaults stand once."""
    values = {keyword: getattr(args, flag) for keyword, flag in names.items()}
    return {keyword: value for keyword, value in values.items() if value is not None}


def refuse(args: argparse.Namespace, reason: str, *flags: str) -> None:
    """Refuse flags that would have no effect."""
    for flag in flags:
        if getattr(args, flag) is not None and getattr(args, flag) is not False:
            raise InputError(f"--{flag.replace('_', '-')} does not apply {reason}; leave it out")


def onsets_of(args: argparse.Namespace) -> Any:
    """Times by station code, or the one time, or None."""
    if not args.onset:
        return None
    if all("=" in text for text in args.onset):
        return dict(text.split("=", 1) for text in args.onset)
    if len(args.onset) > 1:
        raise InputError("with several --onset, give each as STA=TIME")
    return args.onset[0]


def in_scenario(args: argparse.Namespace, section: str) -> bool:
    """Whether there is a scenario file with this table."""
    return args.scenario is not None and section in read_settings(args.scenario)


def _scenario(args: argparse.Namespace, section: str, other: str = "") -> Table:
    from obspy_strain.io.scenario.scenario_format import SECTIONS

    if args.scenario is None or section not in (top := read_settings(args.scenario)):
        raise InputError(f"give {other}a --scenario file that has a table of {section}")
    return top.allow(*SECTIONS)


def read_source(args: argparse.Namespace, stream: Stream, *, mechanism: bool = False) -> Any:
    """The event or the scenario's source, which needs a mechanism only if `mechanism` is set."""
    from obspy_strain.core.sources.point_source import PointSource
    from obspy_strain.inversion.fitting.estimates import ANY_MECHANISM
    from obspy_strain.io.scenario import source as reader

    if args.event:
        return read_event(args.event, stream)
    table = _scenario(args, "source", "--event, or ").table("source")
    if mechanism or set(table.values) - {*reader.HYPOCENTRE_KEYS, "time_function"}:
        return reader.source_from(table, args.scenario.parent)
    with table.blamed():
        history = reader.time_function_from(table)
        return PointSource(*reader.hypocentre_from(table), ANY_MECHANISM, history)


def read_gauges(args: argparse.Namespace) -> Any:
    """An Inventory, a scenario's stations, or None to go by the records' own headers."""
    from obspy_strain.io.scenario.gauges import stations_from

    if args.inventory:
        return read_stations(args.inventory)
    if args.stations:
        from obspy_strain.records.metadata import without_seismographs

        return without_seismographs(read_stations(args.stations))
    return stations_from(_scenario(args, "stations")) if in_scenario(args, "stations") else None


def read_medium(args: argparse.Namespace) -> Any:
    """The medium of ``--model``, or else the scenario's."""
    from obspy_strain.io.scenario.media import medium_from

    if model := getattr(args, "earth_model", None):
        from obspy_strain.synthetics.layered import LayeredHalfSpace
        from obspy_strain.synthetics.modes import SphericalEarth

        flat = Path(model).suffix != ".nd" and (Path(model).is_file() or Path(model).suffix)
        return LayeredHalfSpace.from_file(model) if flat else SphericalEarth(model)
    other = "--model, or " * hasattr(args, "earth_model")
    return medium_from(_scenario(args, "medium", other).table("medium"), args.scenario.parent)
