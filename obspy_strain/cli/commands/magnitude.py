"""``obspy-strain magnitude``: magnitude from peak strain."""

import argparse
from typing import Any

from obspy_strain.cli.batch_runs import add_batch, batch_table, is_table_batch
from obspy_strain.cli.earthquake import (
    add_earthquake,
    add_window,
    given,
    read_gauges,
    read_source,
)
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.result_files import write_estimate
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.errors import InputError


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "magnitude",
        "estimate magnitude from peak strain",
        "magnitude raw.mseed --event event.xml --inventory stations.xml --site-term B084=-0.089",
        run,
    )
    add_earthquake(parser)
    add_window(parser)
    parser.add_argument(
        "--relation",
        metavar="NAME",
        help="barbour-2021 (default), or Ozawa's otsu-s38w, otsu-s52e, otsu-vertical or kishu-n, "
        "which have forms with -near for up to 500 km",
    )
    parser.add_argument(
        "--site-term",
        action="append",
        metavar="STA=TERM",
        help="how much higher log10 strain is at a station; may be repeated",
    )
    parser.add_argument(
        "--region-term",
        type=float,
        metavar="TERM",
        help="the same for all (default: -0.41 for an event west of 124 W, off North America)",
    )
    parser.add_argument(
        "--radiation-correction",
        action="store_true",
        help="Ozawa's relations: take the gauge to lie in a lobe of the radiation pattern",
    )
    parser.add_argument(
        "--corner-period-s", type=float, metavar="X", help="of the high-pass (default: 250)"
    )
    add_outputs(parser, "table", "plot", "quakeml")
    add_batch(parser)


def run(args: argparse.Namespace) -> int | None:
    if is_table_batch(args):
        read_gauges(args)
        return batch_table(args, process)
    result = estimate(read_waveforms(args.inputs), args)
    mean = {
        "id": "all",
        "magnitude": result.magnitude,
        "magnitude_uncertainty": result.magnitude_uncertainty,
    }
    write_estimate(args, result, [mean, *result.rows()])
    return None


def process(stream: Any, args: argparse.Namespace) -> list[dict[str, Any]]:
    """One row for each station or gauge in the stream."""
    return estimate(stream, args).rows()


def estimate(stream: Any, args: argparse.Namespace) -> Any:
    """The `StrainMagnitude` of a stream."""
    from obspy_strain.inversion.magnitude.peak_magnitude import strain_magnitude

    options = given(
        args,
        relation="relation",
        region_term="region_term",
        radiation_correction="radiation_correction",
        window="window_s",
        corner_period="corner_period_s",
    )
    terms = dict(map(_site_term, args.site_term or ()))
    source, stations = read_source(args, stream), read_gauges(args)
    return strain_magnitude(stream, source, stations, site_terms=terms, **options)


def _site_term(text: str) -> tuple[str, float]:
    code, _, term = text.partition("=")
    try:
        return code, float(term)
    except ValueError:
        raise InputError(f"--site-term is STA=TERM, such as B084=-0.089, not {text!r}") from None
