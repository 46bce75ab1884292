"""``obspy-strain synth``: synthetics from a scenario file."""

import argparse
from pathlib import Path

from obspy_strain.batch.executors import executor_for
from obspy_strain.cli.options import Commands, add_command, add_outputs, add_workers
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.waveform_files import write_records, write_waveforms


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "synth",
        "compute the synthetics that a scenario file describes",
        "synth scenario.toml -o synthetics.mseed --plot synthetics.png",
        run,
    )
    parser.add_argument("scenario", type=Path, help="TOML file: source, medium, stations, sampling")
    add_outputs(parser, "output", "plot")
    add_workers(parser, "These share out the Green's functions, by source depth.")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.io.scenario.scenario_format import load_scenario

    scenario = load_scenario(args.scenario)
    with executor_for(args.jobs, args.scheduler) as executor:
        stream = scenario.synthesize(executor)
    if scenario.fibres:
        write_plot(args, lambda: scenario.fibres[0].plot(stream, origin=scenario.source.time))
        write_waveforms(args, stream)
    else:
        write_records(args, stream, scenario.source.time)
