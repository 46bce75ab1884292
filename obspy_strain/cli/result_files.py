"""The tables and files of the commands that estimate a source."""

import argparse
from pathlib import Path
from typing import Any

from obspy_strain.cli.outputs import write_plot, write_quakeml, write_table
from obspy_strain.core.rows import Row

_SCALES = {"km": 1e3, "km_s": 1e3, "mpa": 1e6}  # from SI


def size_columns(estimate: Any) -> Row:
    """Moment and Mw with their uncertainties."""
    return {
        "moment_nm": estimate.moment,
        "moment_uncertainty_nm": estimate.moment_uncertainty,
        "magnitude": estimate.magnitude,
        "magnitude_uncertainty": estimate.magnitude_uncertainty,
    }


def quantity_row(holder: Any, name: str, unit: str = "", status: str | None = None) -> Row:
    """A row for one field of a result, with its uncertainty and 95% interval if it has them."""
    low, high = getattr(holder, f"{name}_interval", (None, None))
    spread, scale = getattr(holder, f"{name}_uncertainty", None), _SCALES.get(unit, 1.0)
    numbers = {"value": getattr(holder, name), "uncertainty": spread, "low": low, "high": high}
    return {
        "quantity": f"{name}_{unit}" if unit else name,
        **{column: None if x is None else x / scale for column, x in numbers.items()},
        "status": status,
    }


def status_of(estimate: Any, name: str) -> str:
    """Whether a search resolved a parameter, did not, or held it."""
    if name in estimate.unresolved:
        return "unresolved"
    return "resolved" if name in estimate.resolved else "held"


def write_estimate(args: argparse.Namespace, estimate: Any, *table: Any) -> None:
    """The figure and QuakeML if they were asked for, and the `table` of `write_table`."""
    write_table(args, *table)
    write_plot(args, estimate.plot)
    write_quakeml(args, estimate)


def add_figures(parser: argparse.ArgumentParser, **figures: str) -> None:
    """After `add_outputs`, add a ``--plot-NAME`` flag for each further figure."""
    for name, text in figures.items():
        flag = parser.add_argument(f"--plot-{name}", metavar="FILE", type=Path, help=f"draw {text}")
        parser.set_defaults(outputs=(*parser.get_default("outputs"), flag.dest))


def write_figure(args: argparse.Namespace, name: str, draw: Any) -> None:
    """`write_plot` for the flag ``--plot-NAME``."""
    write_plot(argparse.Namespace(plot=getattr(args, f"plot_{name}"), force=args.force), draw)


def add_table(parser: argparse.ArgumentParser, name: str, text: str) -> None:
    """After `add_outputs`, add the flag ``--NAME`` for a further table."""
    flag = parser.add_argument(
        f"--{name}", metavar="FILE", type=Path, help=f"CSV or JSON of {text}"
    )
    parser.set_defaults(outputs=(*parser.get_default("outputs"), flag.dest))


def write_further_table(args: argparse.Namespace, name: str, rows: list[Row]) -> None:
    """`write_table` for the flag ``--NAME``, if it was given."""
    if (path := getattr(args, name)) is not None:
        write_table(argparse.Namespace(output=path, format=None, force=args.force), rows)
