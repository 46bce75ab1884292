"""``obspy-strain clean``: from raw strainmeter records to corrected strain."""

import argparse
from typing import Any

from obspy import Stream

from obspy_strain.cli.cleaning import add_cleaning, correct, prepare, read_inputs
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.waveform_files import write_waveforms


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "clean",
        "turn strainmeter records into strain, without resets, tides and air pressure",
        "clean raw.mseed --inventory B084.xml --gladwin --delta-s 300 --tides -o clean.mseed",
        run,
    )
    add_cleaning(parser)
    add_outputs(parser, "output", "plot")


def _draw(before: Stream, after: Stream) -> Any:
    from obspy_strain.processing.cleaning.changes_figure import plot_changes
    from obspy_strain.records.samples import channels_of

    return plot_changes(list(zip(channels_of(before), channels_of(after), strict=True)))


def run(args: argparse.Namespace) -> None:
    prepared = prepare(read_inputs(args), args)
    cleaned = correct(prepared.copy() if args.plot else prepared, args)
    write_waveforms(args, cleaned)
    write_plot(args, lambda: _draw(prepared, cleaned))
