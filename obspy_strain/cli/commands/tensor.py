"""``obspy-strain tensor``: from gauges to the horizontal strain tensor."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream

from obspy_strain.cli.calibration_options import add_calibration_name, read_calibrations
from obspy_strain.cli.cleaning import add_cleaning, correct, read_prepared
from obspy_strain.cli.metadata_files import read_stations
from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.waveform_files import write_waveforms
from obspy_strain.core.errors import InputError


def _number_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "tensor",
        "combine three or more gauges into the horizontal strain tensor",
        "tensor clean.mseed --stations B084.xml -o tensor.mseed --plot tensor.png",
        run,
    )
    add_cleaning(parser)
    numbers: dict[str, Any] = {"type": float, "nargs": "+", "metavar": "X"}
    group = parser.add_argument_group(
        "gauges", "Directions come from --inventory unless given here. Lists follow channel order."
    )
    way = group.add_mutually_exclusive_group()
    way.add_argument("--stations", type=Path, metavar="FILE", help="metadata, for directions only")
    way.add_argument("--azimuths-deg", **numbers, help="clockwise from north")
    way.add_argument(
        "--calibration",
        type=_number_or_path,
        nargs="+",
        metavar="X",
        help="a calibration's file, or the matrix rows for areal, gamma1 and gamma2",
    )
    add_calibration_name(group)
    group.add_argument("--weights", **numbers, help="inverse variances; 0 leaves a gauge out")
    group.add_argument(
        "--coupling", type=float, nargs=2, metavar=("AREAL", "SHEAR"), help="of the borehole"
    )
    kind = parser.add_argument_group(
        "components", "By default areal strain, gamma1 and gamma2."
    ).add_mutually_exclusive_group()
    kind.add_argument("--components", nargs="+", metavar="NAME", help="such as: ee nn ne")
    kind.add_argument("--back-azimuth-deg", type=float, metavar="DEG", help="rr, tt and rt")
    kind.add_argument("--principal", action="store_true", help="principal strains and azimuth")
    add_outputs(parser, "output", "plot")


def _directions(args: argparse.Namespace) -> dict[str, Any]:
    if args.azimuths_deg:
        return {"azimuths": args.azimuths_deg}
    if args.calibration and all(isinstance(entry, Path) for entry in args.calibration):
        return {"calibration": read_calibrations(args)}
    if args.calibration:
        if len(args.calibration) % 3 or any(isinstance(x, Path) for x in args.calibration):
            raise InputError("--calibration takes three rows, each with a number for every gauge")
        return {"calibration": np.reshape(args.calibration, (3, -1))}
    path = args.stations or args.inventory
    return {"stations": read_stations(path)} if path else {}


def run(args: argparse.Namespace) -> None:
    stream = correct(*read_prepared(args), args)
    result = tensor = stream.strain.tensor(
        weights=args.weights, coupling=args.coupling, **_directions(args)
    )
    if args.principal:
        result = tensor.principal()
        components = Stream([result.greatest, result.least, result.azimuth])
    elif args.back_azimuth_deg is not None:
        components = tensor.rotate(args.back_azimuth_deg)
    else:
        components = tensor.to_stream(*(args.components or ("areal", "gamma1", "gamma2")))
    write_waveforms(args, components)
    write_plot(args, result.plot)
    print(tensor)
