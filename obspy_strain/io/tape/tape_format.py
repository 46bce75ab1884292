"""TAPE: SIMH and AWS images, each file of which goes to the reader that knows it."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import groupby
from typing import Any

from obspy import Stream

from obspy_strain.core.errors import FormatError
from obspy_strain.core.files import safe_name
from obspy_strain.core.text import Readable
from obspy_strain.io import archives
from obspy_strain.io.detect import detect_format, known_format, on_disk, read_member
from obspy_strain.io.gdsn import gdsn_format as gdsn
from obspy_strain.io.pcm import pcm_format as pcm
from obspy_strain.io.reading import Faults, Source, format_check, open_source
from obspy_strain.io.tape.frames import Frame
from obspy_strain.io.tape.image import Joined, TapeFile, choose_files, container_of, files_on


@format_check
def is_tape(file: Readable) -> bool:
    """Whether a file is framed as a SIMH or an AWS tape image."""
    with open_source(file) as source:
        return container_of(source) is not None


def _name(image: Source, file: TapeFile) -> str:
    return f"{image.name} file {file.number}" + (f"/{safe_name(file.label)}" if file.label else "")


def copy_to_disk(image: Source, records: list[Frame]) -> AbstractContextManager[str]:
    """The path of a temporary file that holds these records."""
    return on_disk(block for _, block in Joined(image, records, "").blocks())


def _unit(file: TapeFile, format: str | None, path: str) -> int | None:
    """The size of which whole numbers can be lost from a file without moving any sample."""
    if format == "MSEED":
        from obspy.io.mseed.util import get_record_information

        try:
            return int(get_record_information(path)["record_length"])
        except Exception:
            return None
    # On tape, SEG-Y has its two headers and then one trace to a record.
    headers = [record.size for record in file.records[:2]] == [3200, 400]
    if format == "SEGY" and headers and file.good[:2] == file.records[:2]:
        return 1
    return None


def _read_file(
    image: Source, file: TapeFile, format: str | None, options: dict[str, Any], faults: Faults
) -> Stream | None:
    name, records = _name(image, file), file.good
    with copy_to_disk(image, records) as path:
        format = format or detect_format(path, inside=True)
        if format and len(records) < len(file.records):
            trusted = file.trusted(_unit(file, format, path), faults)
            os.truncate(path, sum(record.size for record in trusted))
        stream = read_member(path, format, name, options, faults)
    for trace in stream or ():
        trace.stats.tape = {"file": file.number, "label": file.label, "format": format}
    return stream


def _read_day_tape(
    image: Source, files: list[TapeFile], options: dict[str, Any], faults: Faults
) -> Stream | None:
    records = gdsn.join_files(image, files, faults)
    try:
        stream = gdsn.read_source(records, **options)
    except FormatError as error:
        reason = str(error).removeprefix(f"{records.name}: ")
        faults.add(f"the day tape from file {files[0].number} on is left out: {reason}")
        return None
    for trace in stream:
        trace.stats.tape = {"file": files[0].number, "label": files[0].label, "format": "GDSN"}
    return stream


def read_tape(
    file: Readable,
    *,
    tape_files: int | Iterable[int] | None = None,
    content_format: str | None = None,
    **options: Any,
) -> Stream:
    """The reader behind `obspy.read`: the waveforms in every file of an image.

    `tape_files` picks files by their numbers from 1, and `content_format` names their format
    where it cannot be detected. Other options go to the files' readers. Records that are flagged
    bad are never decoded. ``stats.tape`` says where each Trace came from.
    """
    if options.get("layout") is not None:
        return pcm.read_pcm(file, tape_files=tape_files, **options)
    format = content_format and known_format(content_format)
    if options.get("headonly"):
        options.update(starttime=None, endtime=None)
    streams = []
    with (
        open_source(file) as image,
        archives.allowance(options.get("max_unpacked_bytes")) as allowed,
        allowed.deeper(image.name),
        Faults(image.name) as faults,
    ):
        files = choose_files(files_on(image, faults), tape_files)
        days = files if format == "GDSN" else [] if format else gdsn.day_tape_files(image, files)
        numbers = {day.number for day in days}
        # The logs of a day tape and the data that they describe may be in different files.
        for day_tape, group in groupby(files, lambda each: each.number in numbers):
            if day_tape:
                streams.append(_read_day_tape(image, list(group), options, faults))
                continue
            for each in group:
                allowed.count_member(image.name)
                streams.append(_read_file(image, each, format, options, faults))
        if all(stream is None for stream in streams):
            raise faults.error(
                "no file on this tape image gives waveforms (see them with obspy-strain tape "
                "list, and give their content_format or a PCM layout)"
            )
    return Stream([trace for stream in streams for trace in stream or ()])
