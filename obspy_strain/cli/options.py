"""Arguments that mean the same in every subcommand."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from obspy_strain.cli.reader_flags import (
    add_reader_options as add_reader_options,
    attach_options,
    clock_options as clock_options,
    reader_options as reader_options,
)
from obspy_strain.core.errors import InputError
from obspy_strain.core.files import check_writable

Commands = Any  # argparse keeps the type of add_subparsers() private.

_OUTPUTS = {
    "output": (["-o", "--output"], "waveform file to write: miniSEED, or as its suffix says"),
    "table": (["-o", "--output"], "write the table here and not to the screen"),
    "plot": (["--plot"], "draw a figure into this file (.png, .pdf or .svg)"),
    "quakeml": (["--quakeml"], "write the estimate as QuakeML"),
}


class _StorePath(argparse.Action):
    """Store a Path, and note the slash that marks a folder, which a Path forgets."""

    def __call__(self, _: Any, args: argparse.Namespace, text: Any, flag: Any = None) -> None:
        setattr(args, self.dest, Path(text))
        if text.endswith(("/", os.sep)):
            args.folders = (*args.folders, self.dest)


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    example: str,
    run: Callable[[argparse.Namespace], int | None],
) -> argparse.ArgumentParser:
    """Add a subcommand. `example` is its arguments, from the subcommand's name on."""

    def checked(args: argparse.Namespace) -> int | None:
        _check_outputs(args)
        attach_options(args)
        return run(args)

    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  obspy-strain {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=checked, outputs=(), folders=())
    return parser


def add_inputs(parser: argparse.ArgumentParser, what: str = "waveform files") -> None:
    """Add the records to work on, as ``args.inputs``, and the readers' flags."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=f"{what}, folders or globs")
    add_reader_options(parser)


def add_outputs(parser: argparse.ArgumentParser, *kinds: str) -> None:
    """Add ``--force`` and the flags of "output" (waveforms) or "table", "plot" and "quakeml".

    The files are checked before the work starts. Waveforms and tables both use ``args.output``.
    """
    names = []
    for kind in kinds:
        flags, text = _OUTPUTS[kind]
        action = parser.add_argument(
            *flags, metavar="FILE", action=_StorePath, required=kind == "output", help=text
        )
        names.append(action.dest)
    if "table" in kinds:
        parser.add_argument(
            "--format", choices=["csv", "json"], help="of the table (default: by suffix, or csv)"
        )
    parser.add_argument("--force", action="store_true", help="overwrite existing output files")
    parser.set_defaults(outputs=tuple(names))


def _fills_folder(args: argparse.Namespace) -> bool:
    return "fills_folder" in args and bool(args.fills_folder(args))


def _check_outputs(args: argparse.Namespace) -> None:
    # A batch of waveforms goes into a folder, which checks each file in its turn.
    names = [name for name in args.outputs if name != "output" or not _fills_folder(args)]
    if slashed := set(names).intersection(args.folders):
        raise InputError(f"{getattr(args, slashed.pop())}/ is a folder; give a file name")
    paths = [path for name in names if (path := getattr(args, name))]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("two outputs have the same file name; give each its own")
    for path in paths:
        check_writable(path, args.force)


def add_workers(parser: argparse.ArgumentParser, what: str) -> None:
    """Add ``--jobs`` and ``--scheduler``, under a sentence on `what` they share out."""
    group = parser.add_argument_group("large jobs", what).add_mutually_exclusive_group()
    group.add_argument("--jobs", type=int, metavar="N", help="work in N processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")
