"""Running a subcommand on each file of an archive."""

import argparse
import hashlib
import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from obspy_strain.batch.executors import executor_for
from obspy_strain.cli.messages import say
from obspy_strain.cli.metadata_files import read_events, read_stations
from obspy_strain.cli.options import add_workers
from obspy_strain.cli.outputs import write_table
from obspy_strain.cli.reader_flags import options_of
from obspy_strain.core.errors import InputError
from obspy_strain.io.paths import absolute, is_pattern

Process = Callable[..., Any]  # of a Stream and args

# Flags that change no result, so that a run can be resumed with other values of them.
_NOT_SETTINGS = {"inputs", "output", "format", "force", "jobs", "scheduler"}
_NOT_SETTINGS |= {"run", "outputs", "folders", "fills_folder"}


def add_batch(parser: argparse.ArgumentParser, *, waveforms: bool = False) -> None:
    """Add ``--jobs`` and ``--scheduler``; `waveforms` lets ``--output`` be a folder."""
    how = "a folder as --output" if waveforms else "a folder, a quoted glob or one of these flags"
    add_workers(parser, f"With {how}, each file is done on its own, and the run can be resumed.")
    if waveforms:
        parser.set_defaults(fills_folder=fills_folder)


def _in_parallel(args: argparse.Namespace) -> bool:
    return args.jobs is not None or args.scheduler is not None


def _has_sets(args: argparse.Namespace) -> bool:
    return any(os.path.isdir(entry) or is_pattern(entry) for entry in args.inputs)


def fills_folder(args: argparse.Namespace) -> bool:
    """Whether ``--output`` is a folder: it is one, ends in a slash, or has no suffix for many."""
    if args.output.is_dir() or "output" in args.folders:
        return True
    if args.output.suffix and _in_parallel(args):
        raise InputError(f"--jobs and --scheduler write a folder; give -o {args.output.stem}/")
    many = _in_parallel(args) or _has_sets(args) or len(args.inputs) > 1
    return many and not args.output.suffix


def is_table_batch(args: argparse.Namespace) -> bool:
    """Whether each file gets rows of its own. A figure or an event needs them taken together."""
    return _in_parallel(args) or (_has_sets(args) and not _joint_outputs(args))


def _joint_outputs(args: argparse.Namespace) -> list[str]:
    return [f"--{name}" for name in ("plot", "quakeml") if getattr(args, name, None)]


def _portable(values: dict[str, Any]) -> dict[str, Any]:
    """With absolute paths, since a worker has another working folder."""
    return {k: v.absolute() if isinstance(v, Path) else v for k, v in values.items()}


def _run(
    args: argparse.Namespace, process: Process, inputs: Any, folder: Path, **options: Any
) -> Any:
    from obspy_strain.batch.process_files import process_files
    from obspy_strain.batch.run import GENERAL_CAUSES

    if joint := _joint_outputs(args):
        raise InputError(f"{joint[0]} takes the records together, and a batch does not; drop it")
    # What would fail for every file is said once, before the work.
    if getattr(args, "inventory", None):
        read_stations(args.inventory)
    if getattr(args, "event", None):
        read_events(args.event)
    settings = _portable({k: v for k, v in vars(args).items() if k not in _NOT_SETTINGS})
    function = partial(process, args=argparse.Namespace(**settings))
    options["read_options"] = options_of(inputs)
    with executor_for(args.jobs, args.scheduler) as executor:
        report = process_files(inputs, folder, function, executor=executor, **options)
    for path, warnings in report.warnings.items():
        for warning in warnings:
            say("warning", about(path, warning))
    for path, cause in report.failures.items():
        if cause not in GENERAL_CAUSES:
            say("failed", about(path, cause))
    for cause, count in Counter(report.failures.values()).items():
        if cause in GENERAL_CAUSES:
            say(
                "error",
                f"{cause}: {report.done + report.skipped} files are done and {count} are not; "
                "run the same command again to go on",
            )
    return report


def about(path: Path | str, message: str) -> str:
    """The message, with the file that it is about in front."""
    return message if message.startswith(str(path)) else f"{path}: {message}"


def batch_waveforms(args: argparse.Namespace, process: Process, format: str = "MSEED") -> int:
    """Process each input into the folder ``--output``; returns the exit status."""
    report = _run(args, process, args.inputs, args.output, overwrite=args.force, format=format)
    print(f"{args.output}: {report}")
    return 1 if report.failures or report.incomplete else 0


def batch_table(args: argparse.Namespace, process: Process, columns: Sequence[str] = ()) -> int:
    """Write the rows of every input as one table; returns the exit status.

    Until all have succeeded, each file's rows are kept in a hidden folder beside the table.
    """
    resumable = args.output is not None and (args.output.is_file() or not args.output.exists())
    if resumable:
        inputs = b"\0".join(os.fsencode(absolute(entry)) for entry in args.inputs)
        parts = args.output.with_name(
            f".{args.output.name}.{hashlib.sha256(inputs).hexdigest()[:8]}"
        )
    else:
        parts = Path(tempfile.mkdtemp(prefix=".obspy-strain-", dir="." if args.scheduler else None))
    finished = False
    try:
        report = _run(args, process, args.inputs, parts, format="JSON", overwrite=True)
        write_table(args, report.rows(), ["file", *columns])
        say("note", report)
        finished = not report.failures
    finally:
        if finished or not resumable:
            shutil.rmtree(parts, ignore_errors=True)
    return 0 if finished else 1
