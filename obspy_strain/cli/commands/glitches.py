"""``obspy-strain glitches``: a list of offsets, spikes and dead stretches."""

import argparse
from typing import Any

from obspy_strain.cli.cleaning import CORRECTIONS, add_cleaning, read_prepared
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table

_FIELDS = ("id", "kind", "starttime", "endtime", "size", "size_uncertainty")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "glitches",
        "list offsets, spikes, fill values and dead stretches (clean --glitches removes them)",
        "glitches year.mseed --inventory B084.xml -o glitches.csv --plot glitches.png",
        run,
    )
    add_cleaning(parser, without=("--glitches", "--keep", *CORRECTIONS))
    add_outputs(parser, "table", "plot")


def _draw(channels: list[Any], found: list[Any]) -> Any:
    from obspy_strain.processing.cleaning.changes_figure import plot_changes

    return plot_changes([(channel, None) for channel in channels], found)


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.cleaning.glitches import find_glitches
    from obspy_strain.records.by_channel import each_channel
    from obspy_strain.records.history import units_of

    channels = each_channel(read_prepared(args)[0], lambda channel: channel)
    found = find_glitches(channels, threshold=args.threshold)
    units = {channel.id: units_of(channel) or "as recorded" for channel in channels}
    write_plot(args, lambda: _draw(channels, found))
    rows = [{name: getattr(g, name) for name in _FIELDS} | {"units": units[g.id]} for g in found]
    write_table(args, rows, (*_FIELDS, "units"))
