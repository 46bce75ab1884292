"""``obspy-strain noise``: power spectra of strainmeter noise."""

import argparse
from pathlib import Path
from typing import Any

from obspy_strain.cli.cleaning import add_cleaning, correct, read_prepared
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "noise",
        "measure noise spectra in dB re 1 strain^2/Hz, beside a noise model",
        "noise quiet.mseed --inventory B084.xml --model barbour_bsmnoise_2011.txt --plot noise.png",
        run,
    )
    add_cleaning(parser, without=("--pre-event",))
    parser.add_argument(
        "--segment-s", type=float, metavar="S", help="default: a quarter of the longest stretch"
    )
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="a column of frequencies in Hz, and some of dB"
    )
    add_outputs(parser, "table", "plot")


def _rows(spectrum: Any) -> list[dict[str, Any]]:
    columns = {"frequency_hz": spectrum.frequencies, "power_db": spectrum.decibels}
    columns |= {f"model_{name}_db": curve for name, curve in spectrum.model.items()}
    return [
        {"id": spectrum.id, **dict(zip(columns, values, strict=True))}
        for values in zip(*columns.values(), strict=True)
    ]


def _draw(spectra: list[Any]) -> Any:
    from obspy_strain.processing.cleaning.noise_figure import plot_noise

    return plot_noise(spectra)


def run(args: argparse.Namespace) -> None:
    from obspy_strain.processing.cleaning.noise_spectrum import noise_spectrum
    from obspy_strain.records.by_channel import each_channel

    stream = correct(*read_prepared(args), args)
    spectra = each_channel(
        stream, lambda channel: noise_spectrum(channel, segment=args.segment_s, model=args.model)
    )
    write_plot(args, lambda: _draw(spectra))
    write_table(args, [row for spectrum in spectra for row in _rows(spectrum)])
