"""``obspy-strain static-map``: the permanent field of a scenario's source, on a grid."""

import argparse
from pathlib import Path
from typing import Any

from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.core.errors import InputError, LimitError


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "static-map",
        "map the permanent displacement, strain and tilt of a source",
        "static-map scenario.toml --north-km -80 80 --east-km -60 60 -o map.csv --plot map.png",
        run,
    )
    parser.add_argument("scenario", type=Path, help="TOML file with a source and a medium")
    for axis in ("north", "east"):
        parser.add_argument(
            f"--{axis}-km",
            type=float,
            nargs=2,
            metavar=("FROM", "TO"),
            help=f"range {axis} of the epicentre (default: a few times the source's size or depth)",
        )
    parser.add_argument("--points", type=int, default=100, help="along each side (default: 100)")
    parser.add_argument(
        "--depth-m", type=float, help="of the map (default: the surface, or the sea floor)"
    )
    parser.add_argument(
        "--strain",
        default="areal",
        choices=["areal", "volume", "gamma1", "gamma2", "NN", "EE", "ZZ", "NE", "NZ", "EZ"],
        help="to draw (default: areal)",
    )
    add_outputs(parser, "table", "plot")


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from obspy_strain.io.scenario.scenario_format import load_model
    from obspy_strain.synthetics.parts import Parts
    from obspy_strain.synthetics.static_field import MAX_POINTS, static_map

    if args.points < 2:
        raise InputError(f"--points must be 2 or more, not {args.points}")
    if args.points**2 > MAX_POINTS:
        raise LimitError(f"--points {args.points} passes the limit of {MAX_POINTS**0.5:.0f}")
    source, medium, stations = load_model(args.scenario)
    parts = Parts.of(source.elements(), medium)
    half = max(1.5 * parts.extent, 3 * parts.depths[1], 1e3)

    def side(given: Any, middle: float) -> Any:
        low, high = (middle - half, middle + half) if given is None else [1e3 * x for x in given]
        return np.linspace(low, high, args.points if low != high else 1)

    north, east, _ = parts.centre.mean(axis=1)
    north, east = np.meshgrid(side(args.north_km, north), side(args.east_km, east), indexing="ij")
    depth = medium.floor if args.depth_m is None else args.depth_m
    field = static_map(source, medium, north, east, depth)
    write_plot(args, lambda: field.plot(strain=args.strain, stations=stations or None))
    if args.output is not None or args.plot is None:
        write_table(args, field.rows())
