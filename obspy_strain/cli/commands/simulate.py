"""``obspy-strain simulate``: records as an instrument would write them."""

import argparse
from pathlib import Path

from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import Commands, add_command, add_inputs, add_outputs
from obspy_strain.cli.waveform_files import read_waveforms, write_records


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "simulate",
        "pass strain or ground displacement through an instrument",
        "simulate strain.mseed --instrument erimo-1976 --set bits=10 -o counts.mseed",
        run,
    )
    add_inputs(parser, "files of strain or ground motion")
    parser.add_argument(
        "--inventory", type=Path, metavar="FILE", help="responses, if they are counts"
    )
    add_instrument(parser, required=True)
    add_outputs(parser, "output", "plot")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.records.through_instrument import simulate_instrument

    stream, instrument = read_waveforms(args.inputs), chosen_instrument(args)
    inventory = read_stations(args.inventory) if args.inventory else None
    write_records(args, simulate_instrument(stream, instrument, inventory=inventory))
