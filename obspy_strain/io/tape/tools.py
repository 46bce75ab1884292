"""Listing and unpacking a tape image, whatever it holds."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from obspy_strain.core.errors import InputError
from obspy_strain.core.files import atomic_path, check_writable, safe_name
from obspy_strain.core.text import Readable
from obspy_strain.io.detect import detect_format
from obspy_strain.io.reading import Faults, Source, open_source
from obspy_strain.io.tape.frames import frames
from obspy_strain.io.tape.image import (
    Joined,
    TapeFile,
    choose_files,
    files_on,
    label_text,
    require_container,
)
from obspy_strain.io.tape.tape_format import copy_to_disk

FILE_COLUMNS = (
    *("file", "label", "offset_bytes", "size_bytes", "records", "bad_records"),
    *("shortest_record_bytes", "longest_record_bytes", "format"),
)


def _describe(image: Source, file: TapeFile) -> dict[str, Any]:
    sizes = [record.size for record in file.records if record.chunks] or [0]
    with copy_to_disk(image, file.good) as path:
        format = detect_format(path, inside=True) or "unknown"
    place = (file.number, file.label, file.records[0].offset, file.size)
    records = (len(file.records), len(file.records) - len(file.good), min(sizes), max(sizes))
    return dict(zip(FILE_COLUMNS, (*place, *records, format), strict=True))


def list_files(file: Readable) -> list[dict[str, Any]]:
    """One row for each file on an image that holds data, with the format that claims it."""
    with open_source(file) as image, Faults(image.name) as faults:
        return [_describe(image, each) for each in list(files_on(image, faults))]


def list_records(file: Readable) -> list[dict[str, Any]]:
    """One row for each record, label and tape mark."""
    rows = []
    with open_source(file) as image, Faults(image.name) as faults:
        for frame in frames(image, require_container(image), faults):
            text = label_text(image, frame)
            row = {"offset_bytes": frame.offset, "kind": "label" if text else frame.kind}
            rows.append({**row, "size_bytes": frame.size, "text": (text or "").strip()})
    return rows


def extract_files(
    file: Readable,
    folder: str | os.PathLike[str],
    *,
    tape_files: int | Iterable[int] | None = None,
    skip_bad: bool = False,
    overwrite: bool = False,
) -> list[Path]:
    """Write each file of an image into a folder, as ``file_0001`` and the name on its label.

    Records that are flagged bad are kept, with a warning, unless `skip_bad` is set.
    """
    with open_source(file) as image, Faults(image.name) as faults:
        files = choose_files(files_on(image, faults), tape_files)
        Path(folder).mkdir(parents=True, exist_ok=True)
        targets = [Path(folder, _file_name(each)) for each in files]
        for target in targets:
            if target.is_symlink():
                raise InputError(f"{target} is a link, which may lead out of the folder; remove it")
            check_writable(target, overwrite)
        for each, target in zip(files, targets, strict=True):
            joined = Joined(image, each.good if skip_bad else each.records, "")
            with atomic_path(target, overwrite) as partial, open(partial, "wb") as opened:
                opened.writelines(block for _, block in joined.blocks())
    return targets


def _file_name(file: TapeFile) -> str:
    return f"file_{file.number:04d}" + (f"_{safe_name(file.label)}" if file.label else "")
