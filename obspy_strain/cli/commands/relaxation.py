"""``obspy-strain relaxation``: the line and two exponentials of a settling borehole."""

import argparse
from typing import Any

from obspy_strain.cli.cleaning import add_cleaning, correct, kept_times, read_prepared
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table

_DAY = 86400.0


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "relaxation",
        "fit a line and two exponentials to each gauge (clean --relaxation removes them)",
        "relaxation years.mseed --inventory B084.xml --glitches --keep 2010-04-04T22:40:42",
        run,
    )
    add_cleaning(parser, without=("--relaxation", "--pre-event"))
    add_outputs(parser, "table", "plot")


def _row(fit: Any) -> dict[str, Any]:
    from obspy_strain.records.history import units_of

    row = {"id": fit.observed.id, "origin": fit.origin, "level": fit.level}
    row["rate_per_day"] = fit.rate * _DAY
    for n, (size, constant) in enumerate(zip(fit.amplitudes, fit.time_constants, strict=True), 1):
        row |= {f"amplitude_{n}": size, f"time_constant_{n}_days": constant / _DAY}
    return row | {"scatter": fit.scatter, "units": units_of(fit.observed) or "as recorded"}


def _draw(fits: list[Any]) -> Any:
    from obspy_strain.processing.cleaning.changes_figure import plot_relaxations

    return plot_relaxations(fits)


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.cleaning.relaxation import fit_relaxation
    from obspy_strain.records.by_channel import each_channel

    stream, keep = correct(*read_prepared(args), args), kept_times(args)
    fits = each_channel(stream, lambda channel: fit_relaxation(channel, keep=keep))
    write_plot(args, lambda: _draw(fits))
    write_table(args, [_row(fit) for fit in fits])
