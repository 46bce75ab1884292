"""``obspy-strain mechanism``: a double couple or a moment tensor from long-period records."""

import argparse
from typing import Any

from obspy_strain.cli.earthquake import (
    add_earthquake,
    add_filter,
    corrected,
    given,
    read_gauges,
    read_medium,
    read_source,
    refuse,
)
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.result_files import quantity_row, status_of, write_estimate
from obspy_strain.cli.waveform_files import read_waveforms
from obspy_strain.core.rows import Row

_ANGLES = ("strike", "dip", "rake")
_SIZE = (("moment", "nm"), ("magnitude", ""))
_SEARCH = {name: f"{name}_deg" for name in (*_ANGLES, "step")}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "mechanism",
        "find the mechanism or moment tensor from long-period records",
        "mechanism kmu.mseed --scenario esashi.toml --strike-deg 196 --rake-deg 90 --plot fit.png",
        run,
    )
    add_earthquake(parser)
    for name in _ANGLES:
        parser.add_argument(f"--{name}-deg", type=float, metavar="X", help=f"hold the {name}")
    parser.add_argument("--step-deg", type=float, metavar="X", help="of the grid (default: 5)")
    parser.add_argument(
        "--tensor",
        choices=["deviatoric", "full"],
        help="invert for the moment tensor instead, which takes several stations",
    )
    add_filter(parser, "low-pass at 70 s")
    parser.add_argument("--poles", type=int, metavar="N", help="of each pass (default: 6)")
    parser.add_argument(
        "--model-error",
        type=float,
        metavar="X",
        help="fraction of the signal that a wrong medium may mimic (default: 0.05)",
    )
    add_outputs(parser, "table", "plot", "quakeml")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.inversion.mechanism.grid_search import search_mechanism
    from obspy_strain.inversion.mechanism.tensor_fit import invert_moment_tensor

    if args.tensor:
        refuse(args, "with --tensor", *_SEARCH.values())
    stream = corrected(read_waveforms(args.inputs), args)
    problem = stream, read_source(args, stream), read_gauges(args), read_medium(args)
    options = given(args, band="band_hz", poles="poles", window="window_s", baseline="baseline")
    options |= given(args, model_error="model_error")
    if args.tensor:
        fit = invert_moment_tensor(*problem, deviatoric=args.tensor == "deviatoric", **options)
        write_estimate(args, fit, _tensor_rows(fit))
    else:
        mechanism = search_mechanism(*problem, **given(args, **_SEARCH) | options)
        write_estimate(args, mechanism, _mechanism_rows(mechanism))


def _mechanism_rows(mechanism: Any) -> list[Row]:
    """A parameter that is unresolved has an interval and no value."""
    rows = [quantity_row(mechanism, name, "deg", status_of(mechanism, name)) for name in _ANGLES]
    sized = status_of(mechanism, "moment")
    rows += [quantity_row(mechanism, *field, sized) for field in _SIZE]
    rows = [row | {"value": None} if row["status"] == "unresolved" else row for row in rows]
    return [*rows, quantity_row(mechanism, "misfit")]


def _tensor_rows(fit: Any) -> list[Row]:
    from obspy_strain.core.sources.moment_tensor import COMPONENTS

    elements = [
        quantity_row(fit.moment_tensor, name) | {"quantity": f"m{name}_nm", "uncertainty": spread}
        for name, spread in zip(COMPONENTS, fit.moment_tensor_uncertainty, strict=True)
    ]
    return [
        *(quantity_row(fit.plane, name, "deg") for name in _ANGLES),
        *(quantity_row(fit, *field) for field in _SIZE),
        *elements,
        *(quantity_row(fit, name) for name in ("condition_number", "misfit")),
    ]
