"""``obspy-strain clean``: from raw strainmeter records to corrected strain."""

import argparse
from typing import Any

from obspy import Stream

from obspy_strain.cli.cleaning import add_cleaning, correct, in_strain, prepare, read_inputs
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.waveform_files import write_waveforms


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "clean",
        "turn strainmeter records into strain, without glitches, tides, air pressure and drift",
        "clean raw.mseed --inventory B084.xml --gladwin --delta-s 300 --tides -o clean.mseed",
        run,
    )
    add_cleaning(parser)
    add_outputs(parser, "output", "plot")


def _draw(before: Stream, after: Stream, glitches: Any) -> Any:
    from obspy_strain.processing.cleaning.changes_figure import plot_changes
    from obspy_strain.records.samples import channels_of

    given = {trace.id: trace for trace in channels_of(before)}
    return plot_changes([(given[trace.id], trace) for trace in channels_of(after)], glitches or ())


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.cleaning.glitches import find_glitches

    stream, loads = read_inputs(args)
    stream = in_strain(stream, args, raw=True)
    before, glitches = stream.copy() if args.plot else Stream(), None
    if args.plot and args.glitches:
        glitches = find_glitches(stream, threshold=args.threshold)
    cleaned = correct(prepare(stream, args, glitches), loads, args)
    write_waveforms(args, cleaned)
    write_plot(args, lambda: _draw(before, cleaned, glitches))
