"""Finding the headings and the first row of a table, among titles, blank rows and comments."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from obspy_strain.io.text.dates import looks_like_clock, looks_like_date
from obspy_strain.io.text.headings import is_units_row, parse_heading, plain_units
from obspy_strain.io.text.numerals import is_number

BLANKS = " "  # As a delimiter: any run of blanks.
DELIMITERS = "\t;,|" + BLANKS

ANY_TEXT = re.compile("")

Cells = list[str]
# A row has a number or a date among its first cells. This spares most other text the splitting.
_ROW_LIKE = re.compile(
    r"(?![#%<])(?:[^\t;,|]{0,40}[\t;,|]){0,3}?[ \"]*(?:[-+.]*\d|[A-Za-z]{3,9}[ .,-]+\w)"
    r"|(?![#%<])\s*\S{1,40}\s+\d{4}[-/]"
)
_CONTENT = re.compile(r"""[^\s,;|"'=-]""")
# Between blanks, a heading is in quotes, or is a word with its unit in brackets behind it.
_BLANK_HEADING = re.compile(r'"([^"]*)"|([^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]])')


def split(line: str, delimiter: str) -> Cells:
    """The trimmed cells of one line."""
    if delimiter == BLANKS:
        return line.replace('"', "").split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def trimmed(cells: Cells) -> Cells:
    """The cells, less the empty ones that a spreadsheet leaves at the end of a line."""
    return cells[: max((n + 1 for n, cell in enumerate(cells) if cell), default=0)]


def is_filled(line: str) -> bool:
    """Whether a line holds more than delimiters and rules."""
    return _CONTENT.search(line) is not None


@dataclass(frozen=True)
class Start:
    """Where a table starts: `index` lines come before its rows, of which `row` is an early one."""

    headings: Cells
    row: Cells
    delimiter: str
    index: int


def _heading_cells(line: str, delimiter: str, row: Cells) -> Cells:
    """The cells of a line of headings or units. Between blanks, as many as the row has."""
    line = line.lstrip("#% ")
    cells = trimmed(split(line, delimiter))
    if delimiter != BLANKS and (delimiter != "\t" or len(cells) >= len(trimmed(row))):
        return cells
    words = ["".join(groups) for groups in _BLANK_HEADING.findall(line)]
    clock = next((n for n, cell in enumerate(row[:8]) if n and looks_like_clock(cell)), 0)
    for found in (words, re.split(r"\s*\t\s*|\s{2,}", line.strip())):
        if len(found) == len(row):
            return found
        if clock and len(found) == len(row) - 1 and delimiter == BLANKS:
            return [*found[:clock], found[clock - 1], *found[clock:]]  # One for date and clock.
    return [] if delimiter == BLANKS else cells


def with_unit(heading: str, unit: str | None) -> str:
    """A heading with the unit that stands below it, or elsewhere in the file."""
    if not unit or unit == "-":
        return heading
    name, own, _ = parse_heading(heading)
    return f"{name if own and plain_units(own) == plain_units(unit) else heading} ({unit})"


def _is_like(line: str, row: Cells, delimiter: str) -> bool:
    """Whether a line has a date where the row has, or else a number: then it is no heading."""
    dated = [n for n, cell in enumerate(row[:8]) if looks_like_date(cell)]
    places = dated or [n for n, cell in enumerate(row) if is_number(cell)]
    cell = "".join(split(line, delimiter)[places[0] :][:1])
    return looks_like_date(cell) if dated else is_number(cell)


def _starts(
    above: list[tuple[int, str]], row: Cells, delimiter: str, hint: re.Pattern[str]
) -> Iterator[Start]:
    """A start for each line a little above the rows that may hold headings, the nearest first."""
    end = len(above)
    while end and _is_like(above[end - 1][1], row, delimiter):
        end -= 1
    if not any(hint.search(line) for _, line in above[:end][-6:]):
        return
    lines = [(index, _heading_cells(line, delimiter, row)) for index, line in above[:end][-6:]]
    for n in reversed(range(len(lines))):
        index, cells = lines[n]
        names = lines[n - 1][1] if n else []
        if len(names) >= len(cells) and all(names[1:]) and is_units_row(cells, names):
            units = [cell.strip("()[] ") for cell in cells]
            cells_with_units = [with_unit(*pair) for pair in zip_longest(names, units)]
            yield Start(cells_with_units, row, delimiter, index + 1)
        yield Start(cells, row, delimiter, index + 1)


def find_starts(
    lines: list[str], is_row: Callable[[Cells], bool], hint: re.Pattern[str] = ANY_TEXT
) -> Iterator[Start]:
    """Every way in which one of the first few rows has headings above it, near a `hint`."""
    filled, tries = [(index, line) for index, line in enumerate(lines) if is_filled(line)], 0
    for n, (_, line) in enumerate(filled):
        delimiters = DELIMITERS if _ROW_LIKE.match(line) else ""
        rows = [(split(line, d), d) for d in delimiters if d in line]
        if not (rows := [(row, delimiter) for row, delimiter in rows if is_row(row)]):
            continue
        for row, delimiter in rows:
            for start in _starts(filled[:n], row, delimiter, hint):
                if len(start.headings) > 1 and not is_row(start.headings):
                    yield start
        if (tries := tries + 1) > 8:
            return
