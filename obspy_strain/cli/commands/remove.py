"""``obspy-strain remove``: from what was recorded to strain or ground displacement."""

import argparse
from pathlib import Path

from obspy import Stream, Trace

from obspy_strain.cli.batch_runs import add_batch, batch_waveforms, fills_folder
from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import Commands, add_command, add_inputs, add_outputs
from obspy_strain.cli.waveform_files import read_waveforms, write_records


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "remove",
        "remove an instrument, giving plain strain or displacement in m",
        "remove paper.sac --instrument wwssn-lp --pre-filt-hz 0.005 0.01 0.3 0.35 -o ground.mseed",
        run,
    )
    add_inputs(parser)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--inventory",
        type=Path,
        metavar="FILE",
        help="StationXML, RESP, dataless or station TOML, or a folder of them",
    )
    add_instrument(parser, source)
    parser.add_argument(
        "--pre-filt-hz",
        nargs=4,
        type=float,
        metavar=("F1", "F2", "F3", "F4"),
        help="corners of a cosine band-pass; 0 0 F3 F4 keeps the static level",
    )
    parser.add_argument(
        "--water-level-db",
        type=float,
        metavar="DB",
        help="how far below its largest gain the response is still inverted (default: about 60)",
    )
    add_outputs(parser, "output", "plot")
    add_batch(parser, waveforms=True)


def process(stream: Stream, args: argparse.Namespace) -> Stream:
    from obspy_strain.records.by_channel import piecewise
    from obspy_strain.records.metadata import Metadata
    from obspy_strain.records.responses import mark_lost_levels, remove_responses
    from obspy_strain.records.through_instrument import remove_instrument

    options = {"water_level": args.water_level_db, "pre_filt": args.pre_filt_hz}
    if (instrument := chosen_instrument(args)) is not None:
        return remove_instrument(stream, instrument, **options)
    metadata = Metadata(read_stations(args.inventory))

    def remove(trace: Trace) -> Trace:
        metadata.note_if_upside_down(trace)
        return remove_responses(trace, metadata, tapered=True, **options)

    return mark_lost_levels(piecewise(stream, remove))


def run(args: argparse.Namespace) -> int | None:
    if fills_folder(args):
        chosen_instrument(args)
        return batch_waveforms(args, process)
    write_records(args, process(read_waveforms(args.inputs), args))
    return None
