"""The readers' options. ObsPy hands every keyword to any reader, so a wrong one is not refused."""

import difflib
from collections.abc import Mapping
from typing import Any

from obspy import Stream, Trace

from obspy_strain.core.errors import warn

#: Options that name a file.
FILE_OPTIONS = ("layout", "channel_table")
TEXT_FORMATS = ("TSF", "STRAIN_TABLE", "GEOCSV", "JMA", "PAPER")
#: These apply the option ``units`` themselves, to the columns that it can be meant for.
TAKE_UNITS = ("PAPER", "STRAIN_TABLE", "GEOCSV")
# Options that change times or values, with the formats that take them.
_TAKEN_BY = {
    "utc_offset_hours": {"WIN32", "TSF", "STRAIN_TABLE", "GEOCSV", "JMA"},
    "record_start": {"PAPER", "STRAIN_TABLE"},
    "scale": {"PAPER"},
    "sampling_rate": {"PAPER"},
    "missing_value": {"STRAIN_TABLE", "GEOCSV"},
    "gap_flag": {"STRAIN_TABLE"},
}
_KNOWN = (
    *("headonly", "starttime", "endtime", "nearest_sample", "network", "max_unpacked_bytes"),
    *("tape_files", "content_format", "word_coding", "clock_corrections", "time_format"),
    *("units", "decimal", "paper_speed_mm_per_min", *FILE_OPTIONS, *_TAKEN_BY),
)


def warn_if_misspelt(options: Mapping[str, Any]) -> None:
    """Warn of a keyword that is nearly one of ours. Others may be meant for another reader."""
    for name in options:
        if name not in _KNOWN and (near := difflib.get_close_matches(name, _KNOWN, 1, 0.66)):
            warn(f"the option {name} is not known and has no effect; did you mean {near[0]}?")


def format_of(trace: Trace) -> str:
    """The format whose reader made a Trace, also from within a tape image."""
    return str(trace.stats.get("tape", {}).get("format") or trace.stats.get("_format"))


def warn_if_unused(options: Mapping[str, Any], stream: Stream, name: str) -> None:
    """Warn of an option that should have changed times or values, and that no reader took."""
    formats = set(map(format_of, stream))
    for option, takers in _TAKEN_BY.items():
        if options.get(option) is not None and formats and not formats & takers:
            warn(f"{name}: {option} has no effect, since it is for {' and '.join(sorted(takers))}")
