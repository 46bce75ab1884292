"""The readers' options as flags, the same in every subcommand that reads waveforms."""

import argparse
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from obspy_strain.core.errors import InputError

_PREFIX = "reader_"  # Of each flag's place in the arguments, before the reader's own keyword.


def time(text: str) -> UTCDateTime:
    """An argument's time; argparse puts this function's name in its message."""
    return UTCDateTime(text)


# By group: each flag with its type, the value's name and its help.
_FLAGS: dict[str, list[tuple[str, Any, str, str]]] = {
    "reading any input": [
        ("input-format", str, "NAME", "such as STRAIN_TABLE or GDSN (default: detected)"),
        ("starttime", time, "TIME", "leave out what is earlier, as 2011-03-11T05:46"),
        ("endtime", time, "TIME", "leave out what is later"),
        ("units", str, "UNITS", "of records and columns that state none, such as cm/s"),
        ("max-unpacked-bytes", int, "N", "limit on what one archive unpacks to (default: 2**30)"),
    ],
    "reading text and WIN32": [
        ("utc-offset-hours", float, "H", "how far the file's clock is ahead of UTC"),
        ("time-format", str, "FORMAT", "of a table's times, as for strptime"),
        ("decimal", str, "MARK", "the decimal mark, where a file leaves it open"),
        ("missing-value", float, "X", "the number that marks a gap in a table"),
        ("gap-flag", str, "HEADING", "a table's column in which 1 marks a gap"),
        ("channel-table", Path, "FILE", "names and sensitivities of WIN32 channels"),
    ],
    "reading tapes": [
        ("layout", Path, "FILE", "TOML description of a multiplexed (PCM) tape"),
        ("content-format", str, "NAME", "of the files on a tape image (default: detected)"),
        ("word-coding", str, "NAME", "of GDSN stations that no log describes, such as sro"),
        ("tape-files", list, "N", "read only these files, from 1"),
        ("no-clock-corrections", bool, "", "keep GDSN times as they were recorded"),
    ],
    "reading digitised paper": [
        ("paper-speed-mm-per-min", float, "SPEED", "if x is in mm and not in seconds"),
        ("scale", float, "X", "the size of one unit of y; negative turns the record over"),
        ("sampling-rate-hz", float, "RATE", "to resample to (default: from the points)"),
        ("record-start", time, "TIME", "of the first point"),
    ],
}
_KEYWORDS = {"input-format": "format", "sampling-rate-hz": "sampling_rate"}
_OF_ANY_FILE = {
    "starttime",
    "endtime",
    "utc_offset_hours",
    "time_format",
    "decimal",
    "missing_value",
}


class InputNames(list[str]):
    """``args.inputs``: the names, with the readers' `options` that the flags give for them."""

    options: dict[str, Any]


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    """Say that a subcommand reads waveforms. It gets the flags once it has added all its own."""
    parser.set_defaults(reads_waveforms=True)


def _add_flags(parser: argparse.ArgumentParser) -> None:
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for flag, kind, metavar, text in flags:
            how: dict[str, Any] = {"type": kind, "metavar": metavar}
            if kind is list:
                how.update(type=int, nargs="+")
            elif kind is bool:
                how = {"action": "store_true"}
            how.update(dest=_PREFIX + _KEYWORDS.get(flag, flag.replace("-", "_")), help=text)
            try:
                group.add_argument(f"--{flag}", **how)
            except argparse.ArgumentError:  # The subcommand means something else by this flag.
                group.add_argument(f"--input-{flag}", **how)


def complete_flags(parser: argparse.ArgumentParser) -> None:
    """Give the flags to every subcommand, however deep, that reads waveforms."""
    if parser.get_default("reads_waveforms"):
        _add_flags(parser)
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in dict.fromkeys(action.choices.values()):
                complete_flags(child)


def reader_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_any` that the flags give."""
    flags = {name: value for name, value in vars(args).items() if name.startswith(_PREFIX)}
    given = {name.removeprefix(_PREFIX): v for name, v in flags.items() if v is not None}
    if given.pop("no_clock_corrections", False):
        given["clock_corrections"] = False
    if "starttime" in given and "endtime" in given and given["starttime"] > given["endtime"]:
        raise InputError("--starttime is after --endtime")
    return given


def clock_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those options that also hold for a second input of another quantity, such as pressure."""
    return {name: value for name, value in reader_options(args).items() if name in _OF_ANY_FILE}


def attach_options(args: argparse.Namespace) -> None:
    """Check the options once, and let ``args.inputs`` carry them to whatever reads it."""
    if options := reader_options(args):
        from obspy_strain.io.detect import check_options

        check_options(options)
    if isinstance(getattr(args, "inputs", None), list):
        args.inputs = InputNames(args.inputs)
        args.inputs.options = options


def options_of(inputs: object) -> dict[str, Any]:
    """The options that a list of inputs carries."""
    return inputs.options if isinstance(inputs, InputNames) else {}
