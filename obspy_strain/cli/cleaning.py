"""The corrections that the commands for long records offer, and their order."""

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

from obspy import Stream

from obspy_strain.cli.metadata_files import read_events, read_stations
from obspy_strain.cli.options import add_inputs, clock_options
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError, listed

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
    "--glitches": {"action": "store_true", "help": "remove offsets, spikes and dead stretches"},
    "--threshold": {
        "type": float,
        "default": 8.0,
        "metavar": "N",
        "help": "a glitch is a jump of this many times the usual change between samples (8)",
    },
    "--keep": {
        "nargs": "+",
        "default": (),
        "metavar": "TIME",
        "help": "but not the steps of these earthquakes: times, or files of events",
    },
    "--delta-s": {"type": float, "metavar": "S", "help": "decimate causally to this interval"},
    "--tides": {"action": "store_true", "help": "remove the tides"},
    "--pressure": {"type": Path, "nargs": "+", "metavar": "FILE", "help": "and this air pressure"},
    "--pressure-channel": {
        "metavar": "CODE",
        "help": "the barometer's channel or column, in the inputs or in the files of --pressure",
    },
    "--pressure-units": {"choices": ["Pa", "hPa", "kPa"], "help": "if the file does not say"},
    "--regressors": {
        "nargs": "+",
        "default": (),
        "metavar": "CODE",
        "help": "and these channels of the inputs, such as pore pressure or cumulative rain",
    },
    "--lag-s": {
        "type": float,
        "default": 0.0,
        "metavar": "S",
        "help": "the longest time by which the response to those may come late (0)",
    },
    "--rayleigh": {
        "type": float,
        "default": 1.0,
        "metavar": "CYCLES",
        "help": "by which two tides must differ over the record to be fitted apart (1)",
    },
    "--relaxation": {"action": "store_true", "help": "remove a line and two exponentials"},
    "--pre-event": {"metavar": "TIME", "help": "remove the trend before this time"},
}


LOADS = ("--pressure", "--pressure-channel", "--pressure-units", "--regressors", "--lag-s")
#: The flags of `correct`; the others are those of `prepare`.
CORRECTIONS = ("--tides", *LOADS, "--rayleigh", "--relaxation", "--pre-event")


def add_cleaning(parser: argparse.ArgumentParser, *, without: tuple[str, ...] = ()) -> None:
    """Add the input files and the flags of the corrections."""
    add_inputs(parser, "strainmeter records")
    parser.add_argument("--channel", metavar="CODE", help="take only these channels, as in 'LS?'")
    group = parser.add_argument_group("corrections, in the order in which they are made")
    for flag, settings in _FLAGS.items():
        if flag in without:
            parser.set_defaults(**{flag[2:].replace("-", "_"): settings.get("default")})
        else:
            group.add_argument(flag, **settings)


class Loads(NamedTuple):
    """The barometers and the other regressors by name, perhaps of several stations."""

    records: dict[str, Stream]
    lag: float

    def of(self, station: str) -> dict[str, Any]:
        """The options of `fit_tides` for a station: its own records, if there is a choice."""
        own = {
            name: Stream([t for t in stream if t.stats.station == station]) or stream
            for name, stream in self.records.items()
        }
        return {"pressure": own.pop("pressure", None), "regressors": own, "lag": self.lag}


def _select(stream: Stream, code: str | None) -> Stream:
    if not (chosen := stream.select(channel=code)):
        codes = listed(sorted({trace.stats.channel for trace in stream}), 30)
        raise InputError(f"no channel matches {code!r}; the files hold {codes}")
    return chosen


def read_inputs(args: argparse.Namespace) -> tuple[Stream, Loads]:
    """The gauges that ``--channel`` asks for, and the loads, which are no gauges."""
    from obspy_strain.records.labels import with_units

    stream = read_waveforms(args.inputs)
    loads = {code: _select(stream, code) for code in args.regressors}
    if args.pressure or args.pressure_channel:
        files = read_waveforms(args.pressure, **clock_options(args)) if args.pressure else stream
        loads["pressure"] = _select(files, args.pressure_channel)
    named = [
        records for name, records in loads.items() if name != "pressure" or args.pressure_channel
    ]
    taken = {trace.id for records in named for trace in records}
    gauges = Stream([trace for trace in _select(stream, args.channel) if trace.id not in taken])
    if not gauges:
        raise InputError("no gauge is left beside the pressure and the regressors")
    if "pressure" in loads:
        loads["pressure"] = Stream([with_units(t, args.pressure_units) for t in loads["pressure"]])
    return gauges, Loads(loads, args.lag_s)


def kept_times(args: argparse.Namespace) -> list[Any]:
    """The times and the events of ``--keep``."""
    return [
        one
        for entry in args.keep
        for one in (
            read_events(entry)[0] if isinstance(entry, str) and os.path.isfile(entry) else [entry]
        )
    ]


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


def in_strain(stream: Stream, args: argparse.Namespace, *, raw: bool = False) -> Stream:
    """Repair and convert; the Stream is used up. With `raw`, ``--inventory`` takes only counts."""
    from obspy_strain.records.by_channel import piecewise
    from obspy_strain.records.ground import as_level
    from obspy_strain.records.metadata import Metadata

    if args.gladwin and args.gladwin_gap_m is None and args.inventory is None:
        raise InputError("--gladwin needs the gap; give --inventory or --gladwin-gap-m")
    stream = _repair(stream, args)
    if args.gladwin_gap_m is not None:
        return stream.strain.linearize_gladwin(args.gladwin_gap_m)
    inventory = None if args.inventory is None else read_stations(args.inventory)
    if args.gladwin:
        return stream.strain.linearize_gladwin(inventory)
    if raw and inventory is not None:
        return stream.strain.remove_response(inventory)
    metadata = Metadata(inventory)
    stream.traces = piecewise(stream, lambda trace: as_level(trace, metadata)).traces
    return stream


def prepare(stream: Stream, args: argparse.Namespace, glitches: Any = None) -> Stream:
    """Remove the glitches (these, if they have been found already) and decimate, in place."""
    import obspy_strain

    if args.glitches:
        options = {"keep": kept_times(args), "threshold": args.threshold}
        stream.traces = obspy_strain.remove_glitches(stream, glitches, **options).traces
    if args.delta_s is not None:
        stream.strain.decimate_causal(args.delta_s)
    return stream


def read_prepared(args: argparse.Namespace) -> tuple[Stream, Loads]:
    """The inputs, after all that comes before `correct`."""
    gauges, loads = read_inputs(args)
    return prepare(in_strain(gauges, args), args), loads


def correct(stream: Stream, loads: Loads, args: argparse.Namespace) -> Stream:
    """Remove tides and loads, the relaxation and the pre-event trend; the Stream is used up."""
    import obspy_strain
    from obspy_strain.records.by_channel import by_id, each_usable

    if args.tides or loads.records:
        inventory = None if args.inventory is None else read_stations(args.inventory)

        def without_tides(pieces: Stream) -> Stream:
            options = loads.of(pieces[0].stats.station)
            return pieces.strain.remove_tides(
                rayleigh=args.rayleigh, inventory=inventory, **options
            )

        stream = sum(each_usable(by_id(stream), without_tides).values(), Stream())
    if args.relaxation:
        stream.traces = obspy_strain.remove_relaxation(stream, keep=kept_times(args)).traces
    if args.pre_event is not None:
        stream.strain.remove_pre_event_trend(args.pre_event)
    return stream
