"""``obspy-strain modes``: list the normal modes of an Earth model."""

import argparse
from typing import Any

import numpy as np

from obspy_strain.cli.options import Commands, add_command, add_outputs
from obspy_strain.cli.outputs import write_plot, write_table
from obspy_strain.core.errors import InputError, LimitError

MAX_PANELS = 8


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "modes",
        "list the normal modes of an Earth model",
        "modes prem --max-frequency-hz 0.005 --kind S --overtone 0 --plot branch.png",
        run,
    )
    parser.add_argument(
        "model",
        nargs="?",
        default="1066a",
        help="1066a (default), prem, another of TauP's names such as ak135, a .nd or .tvel file, "
        "or a Mineos card deck",
    )
    for name, modulus in (("mu", "shear"), ("kappa", "bulk")):
        parser.add_argument(
            f"--q-{name}", type=float, metavar="Q", help=f"{modulus} Q for a model of TauP's"
        )
    parser.add_argument(
        "--reference-period-s",
        type=float,
        metavar="S",
        help="at which the velocities of a model of TauP's hold (default 1; 0 for no dispersion)",
    )
    parser.add_argument(
        "--max-frequency-hz", type=float, default=0.0223, metavar="HZ", help="default: %(default)s"
    )
    parser.add_argument(
        "--kind",
        nargs="+",
        type=str.upper,
        choices=["R", "S", "T"],
        help="only radial, spheroidal or toroidal modes",
    )
    parser.add_argument("--overtone", nargs="+", type=int, metavar="N", help="only these n")
    parser.add_argument("--degree", nargs="+", type=int, metavar="L", help="only these l")
    parser.add_argument(
        "--eigenfunctions",
        action="store_true",
        help=f"plot the listed modes' shapes (at most {MAX_PANELS}), not the dispersion diagram",
    )
    add_outputs(parser, "table", "plot")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.synthetics.modes import SphericalEarth

    if args.eigenfunctions and args.plot is None:
        raise InputError("--eigenfunctions needs --plot FILE to draw them in")
    earth = SphericalEarth(
        args.model,
        args.max_frequency_hz,
        q_mu=args.q_mu,
        q_kappa=args.q_kappa,
        reference_period=args.reference_period_s,
    )
    modes = earth.modes
    for field, wanted in (("kind", args.kind), ("n", args.overtone), ("l", args.degree)):
        if wanted:
            modes = modes[np.isin(modes[field], wanted)]
    if not len(modes):
        raise InputError(
            f"no such mode lies below {args.max_frequency_hz:g} Hz; choose others, or raise "
            "--max-frequency-hz"
        )
    write_plot(args, lambda: _draw(earth, modes, args.eigenfunctions))
    rows = [
        {"kind": kind, "n": n, "l": l, "frequency_hz": hertz, "period_s": 1 / hertz, "q": q}
        for kind, n, l, hertz, q in modes.tolist()
    ]
    write_table(args, rows)


def _draw(earth: Any, modes: np.ndarray, eigenfunctions: bool) -> Any:
    from obspy_strain.synthetics.modes.modes_figure import plot_dispersion, plot_eigenfunctions

    if not eigenfunctions:
        return plot_dispersion(modes)
    if len(modes) > MAX_PANELS:
        raise LimitError(
            f"{len(modes)} eigenfunctions are more than the {MAX_PANELS} that fit in a figure; "
            "choose with --kind, --overtone and --degree"
        )
    return plot_eigenfunctions([earth.eigenfunction(*mode[:3]) for mode in modes.tolist()])
