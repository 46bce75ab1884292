"""Finding a file's format, with this package's checks ahead of ObsPy's looser ones."""

import functools
import glob
import io
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from importlib import metadata
from pathlib import Path
from typing import Any

import obspy
from obspy import Stream, Trace
from obspy.core.util.base import ENTRY_POINTS

from obspy_strain.core.errors import FormatError, InputError, LimitError, suggest
from obspy_strain.core.files import interrupt_deferred
from obspy_strain.io import archives
from obspy_strain.io.reader_options import TAKE_UNITS, TEXT_FORMATS, format_of, warn_if_unused
from obspy_strain.io.reading import Faults, open_source, report_progress
from obspy_strain.io.text.blocks import head_lines

ARCHIVE = "ARCHIVE"
# Unpickling runs whatever code the file names.
_NEVER_GUESSED = ("PICKLE",)
# These name other files, which a member of a tape or an archive has no business opening.
_NEVER_INSIDE = ("CSS", "NNSA_KB_CORE", "Q", "PCM", "STRAIN_SCENARIO")
# Files without a signature are known by the option that only their reader takes.
_IMPLIED = {"layout": "PCM", "paper_speed_mm_per_min": "PAPER"}


@functools.cache
def _checks() -> dict[str, metadata.EntryPoint]:
    """Every waveform format's check, in ObsPy's order."""
    found = {point.group: point for point in metadata.entry_points(name="isFormat")}
    groups = {name: f"obspy.plugin.waveform.{name}" for name in ENTRY_POINTS["waveform"]}
    return {name: found[group] for name, group in groups.items() if group in found}


def _is_ours(name: str) -> bool:
    return name in _checks() and _checks()[name].value.startswith("obspy_strain.")


def _has_apollo_year(path: str) -> bool:
    """ObsPy takes any file that starts with a small 16-bit number for an Apollo tape."""
    with open(path, "rb") as file:
        head = file.read(10)
    return any(1969 <= int.from_bytes(head[n : n + 2], "big") <= 1977 for n in (6, 8))


def _has_win_seconds(path: str) -> bool:
    """ObsPy takes any six bytes that can be a date for WIN. Real blocks start with their length."""
    with open(path, "rb") as file:
        first = file.read(10)
        if not 18 <= (length := int.from_bytes(first[:4], "big")) <= os.path.getsize(path):
            return False
        file.seek(length)
        second = file.read(10)
    same_year, new_year = second[4:5] == first[4:5], second[5:7] == b"\1\1"
    return same_year or new_year or not any(second)


# ObsPy's loosest checks, by the start of their names, and what else such a file must have.
_SECOND_OPINIONS = {"ALSEP": _has_apollo_year, "WIN": _has_win_seconds}


def _claims(name: str, path: str) -> bool:
    try:
        confirm = _SECOND_OPINIONS.get(name.partition("_")[0], bool)
        return bool(_checks()[name].load()(path) and confirm(path))
    except Exception:  # Some of ObsPy's checks raise on a foreign file.
        return False


def _first_claim(path: str, ours: bool, barred: tuple[str, ...]) -> str | None:
    names = [name for name in _checks() if _is_ours(name) == ours]
    return next((name for name in names if name not in barred and _claims(name, path)), None)


def _is_packed(path: str) -> bool:
    with open(path, "rb") as file:
        return archives.is_archive(file.read(512))


def detect_format(path: str, *, inside: bool = False) -> str | None:
    """The waveform format that claims a file, `ARCHIVE`, or None. `inside` is for members."""
    barred = _NEVER_GUESSED + (_NEVER_INSIDE if inside else ())
    found = _first_claim(path, True, barred)
    return found or (ARCHIVE if _is_packed(path) else _first_claim(path, False, barred))


def known_format(format: str) -> str:
    """A reader's name as ObsPy spells it."""
    if format.upper() not in ENTRY_POINTS["waveform"]:
        names = map(str.lower, ENTRY_POINTS["waveform"])
        raise InputError(f"unknown format {format!r}; {suggest(format, names)}")
    return format.upper()


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse, before the first of many files is read, options that would fail for every one."""
    from obspy_strain.io.pcm.tape_layout import read_layout
    from obspy_strain.io.win32.channels import read_channel_table

    checks: dict[str, Callable[[Any], object]] = {
        **dict.fromkeys(("format", "content_format"), known_format),
        "layout": read_layout,
        "channel_table": read_channel_table,
    }
    with warnings.catch_warnings(action="ignore"):  # The readers will give them.
        for name, check in checks.items():
            if isinstance(options.get(name), str | os.PathLike):
                check(options[name])


def read_as(path: str, format: str, name: str, options: dict[str, Any]) -> Stream:
    """Read the file at `path`, which goes by `name`, in a format that is known."""
    if format == ARCHIVE:
        return _read_archive(path, None, name, options)
    try:
        with interrupt_deferred() if format == "MSEED" else nullcontext():
            return _read_plain(path, format, name, {**options, "check_compression": False})
    except Exception as error:
        # ObsPy answers an empty Stream with a bare Exception.
        if str(error).startswith("Cannot open file/files"):
            raise FormatError(f"{name}: it holds no samples") from None
        raise


def _read_plain(path: str, format: str, name: str, options: dict[str, Any]) -> Stream:
    if not _is_ours(format) or name == path:
        # Path folds a double slash, which would pass for a URL, and leaves ".." to the system.
        return obspy.read(glob.escape(str(Path(path))), format=format, **options)
    with io.FileIO(path) as raw, io.BufferedReader(raw) as file:
        raw.name = name  # Messages, and a bottle's codes, come from the member's own name.
        return obspy.read(file, format=format, **options)


@contextmanager
def on_disk(blocks: Iterable[bytes]) -> Iterator[str]:
    """A temporary file with this content, since many of ObsPy's readers need a path."""
    with tempfile.TemporaryDirectory(prefix="obspy-strain-") as folder:
        path = Path(folder, "member")
        with open(path, "wb") as file:
            file.writelines(blocks)
        yield str(path)


def read_member(
    path: str, format: str | None, name: str, options: dict[str, Any], faults: Faults
) -> Stream | None:
    """Read a file from a tape or an archive; None, with a fault noted, if it cannot be read."""
    short = name.removeprefix(faults.name).lstrip(" /")
    if format is None:
        faults.add(f"{short} is in no known format and is left out")
        return None
    try:
        return read_as(path, format, name, options)
    except LimitError:
        raise
    except Exception as error:
        reason = str(error).replace(path, short).removeprefix(f"{name}: ")
        faults.add(f"{short} looks like {format} but is left out: {reason}")
        return None


def _read_archive(path: str, format: str | None, name: str, options: dict[str, Any]) -> Stream:
    streams = []
    with (
        open_source(path) as source,
        archives.allowance(options.get("max_unpacked_bytes")) as allowed,
        Faults(name) as faults,
    ):
        source.name = name
        # All of it first, so that one over the limits is refused before any member is decoded.
        members = list(archives.unpack(source, allowed, faults))
        for done, (member, content) in enumerate(members):
            report_progress(done, len(members))
            with on_disk([content]) as copy:
                own = format or detect_format(copy, inside=True)
                streams.append(read_member(copy, own, f"{name}/{member}", options, faults))
        if all(stream is None for stream in streams):
            raise faults.error("nothing in the archive can be read")
    return Stream([trace for stream in streams for trace in stream or ()])


def _needs_unpacking(path: str, format: str, options: dict[str, Any]) -> bool:
    """Our text readers take gzip as it comes, where an archive is unpacked whole in memory."""
    with open(path, "rb") as file:
        head = file.read(archives.HEAD_BYTES)
    if format in (ARCHIVE, "BOTTLE") or not archives.is_archive(head):
        return False
    streamed = format in TEXT_FORMATS and options.get("max_unpacked_bytes") is None
    return not (streamed and head.startswith(archives.GZIP) and head_lines(path))


def _unclaimed(path: str) -> str:
    """A table of pressure, say, is not claimed from ObsPy, but here no other reader is left."""
    from obspy_strain.io.table.layouts import states_a_unit

    if states_a_unit(head_lines(path)):
        return "STRAIN_TABLE"
    raise FormatError(
        f"{path} is in no format that ObsPy or obspy-strain recognises. If you know the format, "
        "name it to learn what is wrong: STRAIN_TABLE for any table with times. A raw multiplexed "
        "tape needs a PCM layout"
    )


def _in_units(trace: Trace, units: str) -> Trace:
    """The caller's units hold for ObsPy's formats, and where a reader of ours knows none."""
    from obspy_strain.records.history import units_of  # Too heavy for the format checks.
    from obspy_strain.records.labels import with_units

    format = format_of(trace)
    if format in TAKE_UNITS or (_is_ours(format) and units_of(trace)):
        return trace
    return with_units(trace, units)


def read_any(path: str | os.PathLike[str], format: str | None = None, **options: Any) -> Stream:
    """Read one file as `obspy.read` does, but try this package's formats before ObsPy's.

    So a labelled tape image needs no `format`, and the bottles in an archive keep their names.
    Archives are unpacked within limits of depth and size. The path is taken literally, never as a
    pattern or a URL, and no file is unpickled unless `format` says so. `options` go to the reader,
    and `units` also labels the records of a format that states none, such as miniSEED.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("read_any takes one path; give an open file to obspy.read")
    if not os.path.isfile(name := os.fspath(path)):
        raise InputError(f"{name} is not a file")
    if not os.path.getsize(name):
        raise FormatError(f"{name} is empty")
    implied = [format for key, format in _IMPLIED.items() if options.get(key) is not None]
    format = known_format(format) if format else implied[0] if implied else detect_format(name)
    format = format or _unclaimed(name)
    if _needs_unpacking(name, format, options):
        stream = _read_archive(name, format, name, options)
    else:
        stream = read_as(name, format, name, options)
    if options.get("units") is not None:
        stream.traces = [_in_units(trace, options["units"]) for trace in stream]
    warn_if_unused(options, stream, name)
    return stream
