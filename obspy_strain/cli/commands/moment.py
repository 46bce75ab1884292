"""``obspy-strain moment``: seismic moment from S cycles, waveforms or static steps."""

import argparse
from typing import Any

from obspy import Stream

from obspy_strain.cli.calibration_options import add_calibration, read_calibrations
from obspy_strain.cli.earthquake import (
    add_earthquake,
    add_filter,
    add_model,
    add_onsets,
    given,
    onsets_of,
    read_gauges,
    read_medium,
    read_source,
    refuse,
)
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.result_files import size_columns, write_estimate
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.rows import Row

Rows = list[Row]

# Each method's keyword arguments, and the flags that give them.
_FLAGS = {
    "s-wave": {"onsets": "onset", "constant": "constant", "max_period": "max_period_s"},
    "waveform": {
        "band": "band_hz",
        "window": "window_s",
        "baseline": "baseline",
        "max_shift": "max_shift_s",
    },
    "steps": {"before": "before_s", "after": "after_s", "settle": "settle_s"},
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "moment",
        "estimate seismic moment from S cycles, waveforms or static steps",
        "moment records.mseed --event event.xml --inventory stations.xml --plot cycles.png",
        run,
    )
    add_earthquake(parser)
    parser.add_argument(
        "--method",
        choices=list(_FLAGS),
        default="s-wave",
        help="s-wave (default) needs only a hypocentre; the others a mechanism and a medium too",
    )
    add_model(parser)
    add_calibration(parser)
    add_filter(parser, "none")
    add_onsets(parser, "s-wave: an S pick")
    for flag, text in (
        ("--constant", "s-wave: the site's constant in SI units (default: Erimo's, 4.5e18)"),
        ("--max-period-s", "s-wave: the longest period to look for (default: 20)"),
        ("--max-shift-s", "waveform: the largest time shift of a station (default: 3)"),
        ("--before-s", "steps: length of the window before the origin time (default: 600)"),
        ("--settle-s", "steps: time left out after the origin time (default: 60)"),
        ("--after-s", "steps: length of the window after that (default: 600)"),
    ):
        parser.add_argument(flag, type=float, metavar="X", help=text)
    parser.add_argument(
        "--constant-from-medium",
        action="store_true",
        default=None,
        help="s-wave: let the scenario's medium supply the constant, as --model does",
    )
    add_outputs(parser, "table", "plot", "quakeml")


def run(args: argparse.Namespace) -> None:
    others = [flag for name in _FLAGS if name != args.method for flag in _FLAGS[name].values()]
    refuse(args, f"to --method {args.method}", *others)
    if args.method != "s-wave":
        refuse(args, f"to --method {args.method}", "constant_from_medium")
    method = {"s-wave": _s_wave, "waveform": _waveform, "steps": _steps}[args.method]
    stream = read_waveforms(args.inputs)
    estimate, rows = method(stream, args, given(args, **_FLAGS[args.method]))
    write_estimate(args, estimate, rows)


def _summary(estimate: Any) -> Row:
    return {
        "id": "all",
        **size_columns(estimate),
        "process_time_s": estimate.process_time,
        "process_time_uncertainty_s": estimate.process_time_uncertainty,
    }


def _s_wave(stream: Any, args: argparse.Namespace, options: dict[str, Any]) -> tuple[Any, Rows]:
    from obspy_strain.inversion.moment.s_wave import moment_from_s_cycles

    options |= {"onsets": onsets_of(args), "calibration": read_calibrations(args)}
    if args.earth_model or args.constant_from_medium:
        options["medium"] = read_medium(args)
    estimate = moment_from_s_cycles(stream, read_source(args, stream), read_gauges(args), **options)
    stations = [
        {
            "id": one.station,
            "moment_nm": one.moment,
            "amplitude_strain": one.amplitude,
            "period_s": one.period,
            "distance_km": one.distance / 1e3,
            "constant": one.constant,
        }
        for one in estimate.stations
    ]
    gauges = [
        {"id": one.id, "amplitude_strain": one.amplitude, "period_s": one.period}
        for one in estimate.cycles
    ]
    return estimate, [_summary(estimate), *stations, *gauges]


def _waveform(stream: Any, args: argparse.Namespace, options: dict[str, Any]) -> tuple[Any, Rows]:
    from obspy_strain.inversion.moment.waveform_fit import moment_from_waveforms

    source = read_source(args, stream, mechanism=True)
    options["calibration"] = read_calibrations(args)
    fit = moment_from_waveforms(stream, source, read_gauges(args), read_medium(args), **options)
    stations = [
        {"id": code, "shift_s": shift, "shift_uncertainty_s": fit.shifts_uncertainty[code]}
        for code, shift in fit.shifts.items()
    ]
    return fit, [_summary(fit) | {"misfit": fit.misfit}, *stations]


def _steps(stream: Any, args: argparse.Namespace, options: dict[str, Any]) -> tuple[Any, Rows]:
    from obspy_strain.inversion.fitting.estimates import source_of
    from obspy_strain.inversion.moment.static_steps import moment_from_steps
    from obspy_strain.processing.coseismic_steps import coseismic_steps
    from obspy_strain.processing.tensor.calibrations import with_calibration
    from obspy_strain.records.gauge_records import gauge_records

    source = source_of(read_source(args, stream, mechanism=True))
    stations = with_calibration(read_gauges(args), read_calibrations(args))
    records = gauge_records(stream, stations, source, static=True)
    channels = Stream([trace for record in records for trace in record.traces])
    steps = coseismic_steps(channels, source.time, **options)
    fit = moment_from_steps(steps, source, [each.station for each in records], read_medium(args))
    columns = ("id", "offset", "offset_uncertainty", "synthetic_offset", "units")
    gauges = zip(
        fit.ids, fit.observed, fit.observed_uncertainty, fit.synthetic, fit.units, strict=True
    )
    summary = {"id": "all", **size_columns(fit), "misfit": fit.misfit}
    return fit, [summary, *(dict(zip(columns, row, strict=True)) for row in gauges)]
