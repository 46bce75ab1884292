"""``obspy-strain simulate``: records as an instrument would write them."""

import argparse

from obspy_strain.cli.instrument_options import add_instrument, chosen_instrument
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
    add_inputs(parser, "files in plain strain or in m")
    add_instrument(parser, required=True)
    add_outputs(parser, "output", "plot")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.records.through_instrument import simulate_instrument

    write_records(args, simulate_instrument(read_waveforms(args.inputs), chosen_instrument(args)))
