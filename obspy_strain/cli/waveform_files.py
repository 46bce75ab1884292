"""Reading and writing a subcommand's waveforms."""

import argparse
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from obspy import Stream, UTCDateTime

from obspy_strain.cli.outputs import write_plot
from obspy_strain.cli.reader_flags import options_of
from obspy_strain.core.errors import FormatError, InputError, StrainError
from obspy_strain.io.paths import PathLike, files_of


def read_file(reader: Callable[[str], Any], path: PathLike, what: str) -> Any:
    """What `reader` makes of a file, with any failure of ObsPy's worded as one about `what`."""
    if not os.path.isfile(path):
        raise InputError(f"{os.fspath(path)} is not a file")
    try:
        return reader(os.fspath(path))
    except (StrainError, OSError):
        raise
    except Exception as error:
        raise FormatError(f"{os.fspath(path)} cannot be read as {what}: {error}") from error


def each_file(inputs: Iterable[PathLike]) -> list[str]:
    """The files of these files, folders and globs."""
    return [file for entry in inputs for file in files_of(entry)]


def read_waveforms(inputs: Iterable[PathLike], **options: Any) -> Stream:
    """All traces of these files, folders and globs. ``args.inputs`` brings the readers' flags."""
    from obspy_strain.io.detect import read_any

    stream, options = Stream(), options_of(inputs) | options
    for path in each_file(inputs):
        stream += read_file(lambda name: read_any(name, **options), path, "waveforms")
    return stream


def write_waveforms(args: argparse.Namespace, stream: Stream) -> list[Path]:
    """Write to ``--output`` in the format that its suffix names, and say where."""
    from obspy_strain.io.save import save_stream

    written: list[Path] = save_stream(stream, args.output, overwrite=args.force)
    for path in written:
        print(f"wrote {path}")
    return written


def write_records(
    args: argparse.Namespace, stream: Stream, origin: UTCDateTime | None = None
) -> None:
    """Write the waveforms, and draw them against `origin` if ``--plot`` was given."""

    def draw() -> object:
        from obspy_strain.records.traces_figure import plot_traces

        return plot_traces(stream, origin=origin)

    write_plot(args, draw)
    write_waveforms(args, stream)
