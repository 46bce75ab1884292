"""The corrections that `clean`, `tides`, `tensor` and `steps` all offer, and their order."""

import argparse
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import add_inputs
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError

_TIMES = {"nargs": 2, "action": "append", "metavar": ("OPENED", "CLOSED")}
_FLAGS: dict[str, dict[str, Any]] = {
    "--mask-clipped": {"action": "store_true", "help": "turn clipped samples into gaps"},
    "--chart-width": {
        "type": float,
        "metavar": "WIDTH",
        "help": "undo the wrap-arounds of a chart this wide, in the units of the record",
    },
    "--valve-open": {**_TIMES, "help": "join the record across an open valve (repeatable)"},
    "--valve-trip": {
        "type": float,
        "nargs": 2,
        "metavar": ("LEVEL", "OPEN_S"),
        "help": "find and join resets at this level of the record, which last so many seconds",
    },
    "--inventory": {"type": Path, "metavar": "FILE", "help": "remove the responses in this file"},
    "--gladwin": {"action": "store_true", "help": "linearise Gladwin counts, by --inventory"},
    "--gladwin-gap-m": {"type": float, "metavar": "GAP", "help": "linearise them with this gap"},
    "--delta-s": {"type": float, "metavar": "S", "help": "decimate causally to this interval"},
    "--tides": {"action": "store_true", "help": "remove the tides"},
    "--pressure": {"type": Path, "nargs": "+", "metavar": "FILE", "help": "and this air pressure"},
    "--pressure-units": {"choices": ["Pa", "hPa", "kPa"], "help": "if the file does not say"},
    "--rayleigh": {
        "type": float,
        "default": 1.0,
        "metavar": "CYCLES",
        "help": "by which two tides must differ over the record to be fitted apart (1)",
    },
    "--pre-event": {"metavar": "TIME", "help": "remove the trend before this time"},
}


def add_cleaning(parser: argparse.ArgumentParser, *, without: tuple[str, ...] = ()) -> None:
    """Add the input files and the flags of the corrections."""
    add_inputs(parser, "strainmeter records")
    parser.add_argument("--channel", metavar="CODE", help="take only these channels, as in 'LS?'")
    group = parser.add_argument_group("corrections, in the order in which they are made")
    for flag, settings in _FLAGS.items():
        if flag not in without:
            group.add_argument(flag, **settings)


def read_inputs(args: argparse.Namespace) -> Stream:
    """The channels of the input files that ``--channel`` asks for."""
    stream = read_waveforms(args.inputs)
    if not (chosen := stream.select(channel=args.channel)):
        codes = ", ".join(sorted({trace.stats.channel for trace in stream}))
        raise InputError(f"no channel matches {args.channel!r}; the files hold {codes}")
    return chosen


def read_pressure(args: argparse.Namespace) -> Stream | None:
    """The barometer of ``--pressure``, if that was given."""
    if not args.pressure:
        return None
    pressure = read_waveforms(args.pressure)
    for trace in pressure if args.pressure_units else ():
        trace.stats.units = args.pressure_units
    return pressure


def _repair(stream: Stream, args: argparse.Namespace) -> Stream:
    from obspy_strain.records.samples import channels_of

    if args.mask_clipped:
        stream.strain.mask_clipping()
    if args.chart_width is not None:
        stream.strain.unwrap_chart(args.chart_width)
    if args.valve_open or args.valve_trip:
        stream = Stream(channels_of(stream))
        for trace in stream:
            found = trace.strain.find_valve_resets(*args.valve_trip) if args.valve_trip else []
            trace.strain.repair_valve_resets([*found, *(args.valve_open or [])])
    return stream


def prepare(stream: Stream, args: argparse.Namespace) -> Stream:
    """Repair, convert to strain and decimate; the Stream that is given is used up."""
    if args.gladwin and args.gladwin_gap_m is None and args.inventory is None:
        raise InputError("--gladwin needs the gap; give --inventory or --gladwin-gap-m")
    stream = _repair(stream, args)
    if args.gladwin_gap_m is not None:
        stream.strain.linearize_gladwin(args.gladwin_gap_m)
    elif args.gladwin:
        stream.strain.linearize_gladwin(read_stations(args.inventory))
    elif args.inventory is not None:
        stream.strain.remove_response(read_stations(args.inventory))
    if args.delta_s is not None:
        stream.strain.decimate_causal(args.delta_s)
    return stream


def correct(stream: Stream, args: argparse.Namespace) -> Stream:
    """Remove tides, air pressure and the pre-event trend, in place."""
    if args.tides or args.pressure:
        stream.strain.remove_tides(pressure=read_pressure(args), rayleigh=args.rayleigh)
    if args.pre_event is not None:
        stream.strain.remove_pre_event_trend(args.pre_event)
    return stream
