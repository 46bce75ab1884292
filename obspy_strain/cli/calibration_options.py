"""The flags by which a command is given the calibrations of its strainmeters."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from obspy_strain.core.errors import InputError


def add_calibration_name(parser: Any) -> None:
    """Add ``--calibration-name``."""
    parser.add_argument(
        "--calibration-name", metavar="NAME", help="which one, if a table has several for a station"
    )


def add_calibration(parser: Any) -> None:
    """Add ``--calibration`` and ``--calibration-name`` to a parser or a group."""
    parser.add_argument(
        "--calibration",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="of borehole gauges: files from the command calibrate, or a published table",
    )
    add_calibration_name(parser)


def read_calibrations(args: argparse.Namespace) -> list[Any] | None:
    """What to pass on as ``calibration=``."""
    from obspy_strain.processing.tensor.calibration_files import calibrations_in

    paths: Iterable[Any] = args.calibration or ()
    if not paths and args.calibration_name is not None:
        raise InputError("--calibration-name picks from the table of --calibration; give that too")
    return [one for path in paths for one in calibrations_in(path, args.calibration_name)] or None
