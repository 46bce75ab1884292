"""The flags that say where a strainmeter is, and what tide is predicted there."""

import argparse
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.core.errors import InputError, listed


def add_site(parser: argparse.ArgumentParser, description: str, *, azimuths: bool) -> Any:
    """Add ``--stations``, ``--place-deg`` and perhaps ``--azimuths-deg``, and return the group."""
    group = parser.add_argument_group("site", description)
    way = group.add_mutually_exclusive_group()
    way.add_argument("--stations", type=Path, metavar="FILE", help="metadata, for the site only")
    way.add_argument(
        "--place-deg", type=float, nargs=2, metavar=("LAT", "LON"), help="north and east"
    )
    if azimuths:
        text = "of the gauges in channel order, clockwise from north"
        group.add_argument("--azimuths-deg", type=float, nargs="+", metavar="DEG", help=text)
    return group


def add_ocean(group: Any) -> None:
    """Add ``--tide-table`` and ``--load-table``."""
    way = group.add_mutually_exclusive_group()
    way.add_argument(
        "--tide-table", type=Path, metavar="FILE", help="SPOTL's body tide plus ocean load"
    )
    way.add_argument("--load-table", type=Path, metavar="FILE", help="the ocean load alone")


def ocean_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `body_tide` and `calibrate_with_tides`."""
    return {"tides": args.tide_table, "load": args.load_table}


def station_of_flags(args: argparse.Namespace, stream: Stream) -> Any:
    """The stations of the flags for one station's gauges; None leaves it to their headers."""
    from obspy_strain.core.stations import Gauge, Station
    from obspy_strain.processing.tides.ocean_load import place_in_table
    from obspy_strain.records.sites import place_of_trace

    path = args.stations or args.inventory
    stations = read_stations(path) if path else None
    if not args.azimuths_deg:
        if args.place_deg:
            raise InputError("--place-deg needs the gauges' directions too; give --azimuths-deg")
        return stations
    stats, codes = stream[0].stats, sorted({trace.stats.channel for trace in stream})
    if len(codes) != len(args.azimuths_deg):
        raise InputError(f"--azimuths-deg needs one number for each of {listed(codes)}")
    place = args.place_deg or place_of_trace(stream[0], stations)
    if place is None and (table := args.tide_table or args.load_table):
        place = place_in_table(table, stats.station)
    if place is None:
        raise InputError("the station's place is not known; give --place-deg or --stations")
    gauges = list(map(Gauge.linear, codes, args.azimuths_deg))
    return Station(f"{stats.network}.{stats.station}.{stats.location}", gauges, *place)
