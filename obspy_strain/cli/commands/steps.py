"""``obspy-strain steps``: coseismic offsets."""

import argparse
from pathlib import Path
from typing import Any

from obspy_strain.cli.cleaning import add_cleaning, correct, read_prepared
from obspy_strain.cli.metadata_files import read_event
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table

_WINDOWS = {
    "before": (600.0, "length of the window before the event"),
    "settle": (60.0, "time left out after it, while the ground shakes"),
    "after": (600.0, "length of the window that follows"),
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "steps",
        "measure coseismic offsets and their uncertainties",
        "steps clean.mseed --time 2019-07-06T03:19:53 --settle-s 300 --plot steps.png",
        run,
    )
    add_cleaning(parser, without=("--pre-event",))
    when = parser.add_mutually_exclusive_group(required=True)
    when.add_argument("--time", help="of the origin or the first arrival, in UTC")
    when.add_argument("--event", type=Path, metavar="FILE", help="take the origin time from here")
    for name, (default, text) in _WINDOWS.items():
        parser.add_argument(
            f"--{name}-s", type=float, default=default, metavar="S", help=f"{text} ({default:g})"
        )
    parser.add_argument("--no-trend", action="store_true", help="fit no drift")
    add_outputs(parser, "table", "plot")


def _row(step: Any) -> dict[str, Any]:
    row = {name: getattr(step, name) for name in ("id", "time", "offset", "offset_uncertainty")}
    return {**row, "units": step.units or "as recorded"}


def _draw(steps: list[Any]) -> Any:
    from obspy_strain.processing.steps_figure import plot_steps

    return plot_steps(steps)


def run(args: argparse.Namespace) -> None:
    time = args.time if args.event is None else read_event(args.event)
    args.keep = [time, *args.keep]
    stream = correct(*read_prepared(args), args)
    windows = {name: getattr(args, f"{name}_s") for name in _WINDOWS}
    steps = stream.strain.coseismic_steps(time, trend=not args.no_trend, **windows)
    write_plot(args, lambda: _draw(steps))
    write_table(args, [_row(step) for step in steps])
