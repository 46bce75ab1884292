"""Parsing the command line, and turning errors and warnings into single lines."""

import argparse
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Any, NoReturn

from obspy_strain.cli import commands
from obspy_strain.cli.messages import PROGRAM, say
from obspy_strain.cli.reader_flags import complete_flags
from obspy_strain.core.errors import StrainError
from obspy_strain.core.files import UnsavedChannelWarning


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every subcommand in `obspy_strain.cli.commands`."""
    parser = _Parser(
        prog=PROGRAM,
        description="Strainmeter records, strain synthetics and legacy tapes, with ObsPy.",
        epilog=f"example:\n  {PROGRAM} synth scenario.toml -o synthetics.mseed",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=metadata.version(PROGRAM))
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    complete_flags(parser)
    return parser


def _allow_any_text(stream: Any) -> None:
    """Redirected on Windows, output has a code page that lacks most of the world's letters."""
    if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
        stream.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    os.environ.setdefault("MPLBACKEND", "agg")
    _allow_any_text(sys.stdout)
    kinds: set[type[Warning]] = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        kinds.add(category)
        say("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.showwarning = show
        try:
            args = build_parser().parse_args(argv)
            status = args.run(args) or int(UnsavedChannelWarning in kinds)
            sys.stdout.flush()  # A full disk may show only now.
            return status
        except BrokenPipeError:
            pass  # The reader (head, say) has left.
        except KeyboardInterrupt:
            say("error", "interrupted")
            return 130
        except Exception as error:
            if os.environ.get("OBSPY_STRAIN_TRACEBACK"):
                raise
            if isinstance(error, StrainError | OSError):
                say("error", error)
            else:
                say("error", f"{error!r} (set OBSPY_STRAIN_TRACEBACK=1 to see where)")
    try:
        sys.stdout.flush()
    except OSError:  # What cannot be written is dropped, or Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1
