"""CSV tables of readings on the focal sphere, with a row for each station."""

import csv
import math
from collections.abc import Sequence

from obspy_strain.core.errors import FormatError
from obspy_strain.core.rows import Row
from obspy_strain.core.text import head_text, read_text

RAY = ("azimuth_deg", "takeoff_deg")
_LIMIT = 2**24  # bytes


def is_reading_table(inputs: Sequence[str]) -> bool:
    """Whether the input is one file with a column of take-off angles."""
    lines = head_text(inputs[0]).splitlines() if len(inputs) == 1 else []
    return RAY[1] in next((line for line in lines if not line.startswith("#")), "")


def read_readings(path: str, numbers: Sequence[str]) -> list[Row]:
    """The rows as text, but for the ray and these `numbers`, which are NaN where they are empty."""
    lines = enumerate(read_text(path, _LIMIT).splitlines(), 1)
    kept = {number: line for number, line in lines if line.strip() and not line.startswith("#")}
    reader, rows = csv.DictReader(kept.values(), skipinitialspace=True), []
    try:
        for cells in reader:
            if None in cells:
                raise ValueError("there are more cells than headings")
            row: Row = dict(cells)
            for name in (*RAY, *numbers):
                row[name] = float(cells.get(name) or "nan")
            if not all(math.isfinite(row[name]) for name in RAY):
                raise ValueError(f"each row needs {' and '.join(RAY)}")
            rows.append(row)
    except (ValueError, csv.Error) as error:
        raise FormatError(f"{path}, line {list(kept)[reader.line_num - 1]}: {error}") from None
    return rows
