"""``obspy-strain instruments``: the catalogue, as a table and a Bode plot."""

import argparse
from typing import Any

from obspy_strain.cli.instrument_options import add_settings
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import within


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "instruments",
        "list the instruments, or give their responses",
        "instruments wwssn-lp wwssn-lp30 --frequency-hz 0.01 0.1 --plot bode.png",
        run,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="instruments (default: all)")
    parser.add_argument(
        "--frequency-hz", nargs="+", type=float, metavar="F", help="list gain and phase at these"
    )
    add_settings(parser)
    add_outputs(parser, "table", "plot")


def _chosen(args: argparse.Namespace) -> list[Any]:
    from obspy_strain.instruments.catalogue import instrument, instrument_names

    if args.names:
        return [instrument(name, **dict(args.settings)) for name in args.names]
    if args.settings:
        raise InputError("--set changes a named instrument; give its name too")
    found = []
    for name in instrument_names():
        try:
            found.append(instrument(name))
        except InputError as error:
            warn(str(error))  # One broken package must not hide the others.
    return found


def _summary(one: Any) -> dict[str, Any]:
    return {
        "name": one.name,
        "input_units": one.input_units,
        "output_units": one.output_units,
        "sensitivity": one.sensitivity,
        "keeps_static": "yes" if one.keeps_static else "no",
        "description": one.description,
        "assumptions": "; ".join(one.assumptions),
    }


def _response(one: Any, frequency: float) -> dict[str, Any]:
    return {
        "name": one.name,
        "frequency_hz": within("--frequency-hz", frequency, 0, 1e9),
        "gain": abs(one.evaluate(frequency)),
        "gain_units": f"{one.output_units}/{one.input_units or 'input'}",
        "phase_deg": float(one.phase(frequency)),
    }


def run(args: argparse.Namespace) -> None:
    chosen = _chosen(args)
    if args.frequency_hz:
        rows = [_response(one, frequency) for one in chosen for frequency in args.frequency_hz]
    else:
        rows = [_summary(one) for one in chosen]

    def draw() -> object:
        from obspy_strain.instruments.response_figure import plot_responses

        return plot_responses(chosen)

    write_plot(args, draw)
    write_table(args, rows)
