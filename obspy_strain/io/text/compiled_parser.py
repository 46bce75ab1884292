"""Regular rows through Arrow's CSV parser. It gives up on anything that needs judgement."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.io.text.delimited import BLANKS

MAX_STAMP_BYTES = 80


class Words(NamedTuple):
    """A column of text: its different cells, and which of them each row has."""

    cells: list[str]
    indices: np.ndarray


def _single_blanks(text: bytes) -> bytes:
    """The same cells with one blank between them, and none at a line's ends."""
    if b"\t" in text or b'"' in text:
        text = text.translate(bytes.maketrans(b"\t", b" "), b'"')
    codes = np.frombuffer(text, np.uint8)
    spare = (codes[:-1] == 32) & ((codes[1:] == 32) | (codes[1:] == 10))
    if spare.any():
        codes = codes[np.append(~spare, True)]
    if (leading := (codes[1:] == 32) & (codes[:-1] == 10)).any():
        codes = codes[np.append(True, ~leading)]
    return codes.tobytes().lstrip(b" ")


def _buffer(array: Any, number: int, dtype: type, count: int) -> np.ndarray:
    # Arrow's own to_numpy would import pandas, which takes as long as a million rows.
    return np.frombuffer(array.buffers()[number] or b"", dtype, count)


def _numbers(array: Any) -> np.ndarray:
    values = _buffer(array, 1, np.float64, len(array))
    if not array.null_count:
        return values
    known = np.unpackbits(_buffer(array, 0, np.uint8, -1), count=len(array), bitorder="little")
    return np.where(known, values, np.nan)


def _times(array: Any) -> np.ndarray | None:
    """Arrow also takes a stamp that was cut short, which shows as a step back in time."""
    times = _buffer(array, 1, np.int64, len(array))
    return None if array.null_count or (times[1:] <= times[:-1]).any() else times


def _matrix(array: Any) -> np.ndarray | None:
    """A row of bytes for each cell, filled up with blanks."""
    lengths = np.diff(ends := _buffer(array, 1, np.int32, len(array) + 1))
    if not 0 < lengths.min() <= (longest := lengths.max()) <= MAX_STAMP_BYTES:
        return None
    content = _buffer(array, 2, np.uint8, ends[-1])
    if len(content) == longest * len(array):
        return content.reshape(-1, longest)
    matrix = np.full((len(array), longest), ord(" "), np.uint8)
    matrix[np.arange(longest, dtype=np.int32) < lengths[:, None]] = content
    return matrix


def _words(array: Any) -> Words | None:
    cells = [cell.strip() for cell in array.dictionary.to_pylist()]
    indices = _buffer(array.indices, 1, np.int32, len(array))
    return None if any('"' in cell for cell in cells) else Words(cells, indices)


def parse_regular(
    text: bytes,
    delimiter: str,
    width: int,
    mark: str,
    *,
    numbers: Collection[int],
    words: Collection[int],
    stamps: Collection[int],
    missing: Collection[str],
    iso: bool,
) -> dict[int, Any] | None:
    """The wanted columns as floats, `Words` or matrices of bytes; None if any row is irregular.

    Cells that are `missing` give NaN. With `iso`, stamps must be ISO 8601 without a zone, and come
    as ns from 1970. Empty lines give no row, and cells beyond `width` must be empty.
    """
    import pyarrow as pa
    from pyarrow import csv

    text = _single_blanks(text) if delimiter == BLANKS else text
    first = text[: 2**16].lstrip(b"\n").partition(b"\n")[0]
    spare = len(first) - len(first.rstrip(delimiter.encode()))
    spare = max(0, min(spare, first.count(delimiter.encode()) + 1 - width))
    kinds = {
        **dict.fromkeys(numbers, (pa.float64(), _numbers)),
        **dict.fromkeys(words, (pa.dictionary(pa.int32(), pa.string()), _words)),
        **dict.fromkeys(stamps, (pa.timestamp("ns"), _times) if iso else (pa.binary(), _matrix)),
        **dict.fromkeys(range(width, width + spare), (pa.binary(), None)),
    }
    try:
        table = csv.read_csv(
            pa.py_buffer(text),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(text) + 1,
                column_names=list(map(str, range(width + spare))),
            ),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types={str(n): kind for n, (kind, _) in kinds.items()},
                include_columns=list(map(str, kinds)),
                null_values=list(missing),
                decimal_point=mark,
            ),
            # Arrow's own pool reserves a gigabyte of address space, which a memory cap counts.
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    columns = {}
    for (position, (_, convert)), column in zip(kinds.items(), table.columns, strict=True):
        if column.num_chunks != 1 or not len(array := column.chunk(0)):
            return None
        if convert is None:
            if _buffer(array, 1, np.int32, len(array) + 1)[-1]:
                return None
        elif (converted := convert(array)) is None:
            return None
        else:
            columns[position] = converted
    return columns
