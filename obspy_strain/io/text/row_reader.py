"""The rows of a table, block by block: regular ones through a compiled parser, others with care.

Both ways give the same numbers. Only the careful one knows comments, damage and odd spellings, so
a block that the compiled parser refuses is parted until the trouble lies in a small piece.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.errors import FormatError
from obspy_strain.io.reading import Faults
from obspy_strain.io.text.blocks import Block
from obspy_strain.io.text.compiled_parser import Words, parse_regular
from obspy_strain.io.text.dates import INVALID
from obspy_strain.io.text.delimited import Cells, Start, is_filled, split
from obspy_strain.io.text.growing_array import GrowingArray
from obspy_strain.io.text.numerals import decimal_mark, looks_cut, parse_numbers
from obspy_strain.io.text.stamps import Clock, Stamps

SHORT_BYTES = 2**17  # Such a file is read in less time than it takes to import the parser.
# The first rows show the decimal mark and the columns of text.
LEAD_BYTES = 2**13
PIECE_BYTES = 2**14
MAX_STRAYS = 100
_COMMENT = re.compile(rb"\n\s*[#%]")


class LineNumbers:
    """The line of each row, kept only where it does not follow from the row before."""

    def __init__(self) -> None:
        self.count = 0
        self._rows: list[int] = []
        self._lines: list[int] = []

    def add(self, lines: np.ndarray) -> None:
        """Add the lines of the next rows."""
        jumps = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
        self._rows += (self.count + jumps).tolist()
        self._lines += lines[jumps].tolist()
        self.count += len(lines)

    def __getitem__(self, rows: Any) -> np.ndarray:
        before = np.searchsorted(self._rows, rows, side="right") - 1
        return np.array(self._lines, int)[before] + rows - np.array(self._rows, int)[before]


class Rows(NamedTuple):
    """Times in ns, and values by their column's place: NaN for none, infinity for no number."""

    times: np.ndarray
    lines: LineNumbers
    values: dict[int, np.ndarray]


class RowReader:
    """Collects the `numbers` columns of a table, and those that a function in `words` reads.

    Lines that repeat one of `known_lines` are passed over. With `ragged`, a row may end early.
    `strays` holds the first few lines that are no rows, by their numbers.
    """

    def __init__(
        self,
        start: Start,
        clock: Clock | None,
        numbers: Iterable[int],
        faults: Faults,
        *,
        words: Mapping[int, Callable[[Cells], np.ndarray]] | None = None,
        decimal: str | None = None,
        known_lines: Collection[str] = (),
        ragged: bool = False,
    ) -> None:
        self.strays: dict[int, Cells] = {}
        self._start, self._clock, self._faults, self._ragged = start, clock, faults, ragged
        self._width, self._known_lines = len(start.headings), set(known_lines)
        self._words = dict(words or {})
        self._kept = {position: GrowingArray(np.float64) for position in [*numbers, *self._words]}
        timed = clock.columns if clock else []
        self._stamps = timed if isinstance(clock, Stamps) else []
        self._numbers = sorted({*self._kept, *timed} - {*self._stamps, *self._words})
        self._wordy: set[int] = set()  # Columns that should hold numbers, and mostly do not.
        self._missing = {""}  # The spellings met so far. Each slows the compiled parser.
        self._mark = decimal and decimal_mark([], start.delimiter, decimal)
        self._mark_given = decimal is not None
        self._lines = LineNumbers()
        self._last_cells: Cells = []  # Of the last column, to tell a number that was cut short.

    def add(self, block: Block) -> None:
        """Take the next lines of the table."""
        if len(block.text) < (2 * PIECE_BYTES if self._lines.count else SHORT_BYTES):
            self._carefully(block)
            return
        expected = self._lines.count + round(block.ends * (1 + block.later / len(block.text)))
        for kept in [*self._kept.values(), *([self._clock.kept] if self._clock else [])]:
            kept.expect(expected + expected // 16)
        if not self._lines.count:
            lead, block = block.cut(LEAD_BYTES)
            self._carefully(lead)
        whole, end = block, None
        if not block.text.endswith(b"\n"):
            whole, end = block.cut(max(block.text.rfind(b"\n", 0, -4096), 0))
        self._in_pieces(whole)
        if end:
            self._carefully(end)

    def _in_pieces(self, block: Block) -> None:
        if not block.text or self._quickly(block):
            return
        if len(block.text) < 2 * PIECE_BYTES or block.ends < 64:
            self._carefully(block)
            return
        size = max(len(block.text) // 8, PIECE_BYTES)
        while block.text:
            piece, block = block.cut(size)
            self._in_pieces(piece)

    def _parse_regular(self, text: bytes, mark: str) -> dict[int, Any] | None:
        parse = partial(
            parse_regular,
            text,
            self._start.delimiter,
            self._width,
            mark,
            numbers=set(self._numbers) - self._wordy,
            words={*self._words, *self._wordy},
            stamps=self._stamps,
            missing=self._missing,
        )
        if not (isinstance(self._clock, Stamps) and self._clock.iso):
            return parse(iso=False)
        if (columns := parse(iso=True)) is None:
            columns = parse(iso=False)
            self._clock.iso = columns is None  # If that helped, the stamps were the trouble.
        return columns

    def _quickly(self, block: Block) -> bool:
        text, mark = block.text, self._mark or "."
        if (b"#" in text or b"%" in text) and _COMMENT.search(b"\n" + text):
            return False
        if (columns := self._parse_regular(text, mark)) is None:
            return False
        for position, column in columns.items():
            if isinstance(column, Words):
                columns[position] = self._parse(position, column.cells, mark)[column.indices]
        lines = np.arange(block.line, block.line + block.ends)
        if (count := len(next(iter(columns.values())))) != block.ends:
            ends = np.flatnonzero(np.frombuffer(text, np.uint8) == 10)
            lines = lines[np.diff(ends, prepend=-1) > 1]
        if count != len(lines):
            return False
        if self._clock:
            times = self._clock.read([columns[n] for n in self._clock.columns])
            if (times == INVALID).any():
                return False
            self._clock.keep(times)
        elif self._width > 1 and np.isnan(list(columns.values())).all(axis=0).any():
            return False  # It may be a line of mere delimiters, which is no row.
        self._mark = self._mark or ("." if b"." in text else None)
        self._keep(columns, lines)
        return True

    def _parse(self, position: int, cells: Cells, mark: str) -> np.ndarray:
        read = self._words.get(position)
        return read(cells) if read else parse_numbers(cells, mark)

    def _keep(self, columns: Mapping[int, Any], lines: np.ndarray) -> None:
        for position, kept in self._kept.items():
            kept.extend(columns[position])
        self._lines.add(lines)

    def _note_stray(self, number: int, cells: Cells) -> None:
        if len(self.strays) < MAX_STRAYS:
            self.strays[number] = cells

    def _cells(self, block: Block) -> tuple[Cells, list[int]]:
        """The cells of the block's rows one after another, and the line of each row."""
        width, cells, numbers = self._width, [], []
        for number, line in enumerate(block.lines(), block.line):
            filled = is_filled(line) or (width == 1 and line.strip(" ,;\t"))  # "-" is a gap there.
            if not filled or line.lstrip().startswith(("#", "%")):
                continue
            row = split(line, self._start.delimiter)
            if line in self._known_lines or row[:width] == self._start.headings:
                continue
            row += [""] * (width - len(row)) * self._ragged
            if width == 1 and any(row[1:]):
                row = [line.strip()]  # Its place is its time, so it must stay, if only as a gap.
            if len(row) < width or any(row[width:]):
                self._faults.add(
                    f"line {number} is left out: it has {len(row)} cells and not {width}"
                )
                self._note_stray(number, row)
                continue
            cells += row[:width]
            numbers.append(number)
        self._last_cells = (self._last_cells + cells[width - 1 :: width])[-50:]
        unended = bool(numbers) and numbers[-1] == block.line + block.ends
        if unended and width - 1 in self._numbers and looks_cut(self._last_cells):
            self._faults.add(
                f"line {numbers.pop()} is left out: the file seems to be cut short within "
                f"{cells[-1]!r}. If the number is whole, end the line"
            )
            del cells[-width:]
        return cells, numbers

    def _settle_mark(self, columns: Sequence[Cells], line: int) -> None:
        joined = "".join(map("".join, columns))
        if self._mark_given or "," not in joined:
            self._mark = self._mark or ("." if "." in joined else None)
            return
        try:
            mark = decimal_mark(columns, self._start.delimiter, None)
        except FormatError:
            if self._mark != ",":
                raise
            return
        if self._mark not in (None, mark):
            raise FormatError(
                f"the decimal mark seems to change from {self._mark!r} to {mark!r} after line "
                f"{line}; pass decimal=',' or decimal='.'"
            )
        self._mark = mark

    def _carefully(self, block: Block) -> None:
        cells, numbers = self._cells(block)
        if not numbers:
            return
        texts = [cells[n :: self._width] for n in range(self._width)]
        self._settle_mark([texts[n] for n in self._numbers if n in self._kept], block.line)
        columns: dict[int, Any] = {n: texts[n] for n in self._stamps}
        for position in [*self._numbers, *self._words]:
            columns[position] = self._parse(position, texts[position], self._mark or ".")
        for n in self._numbers:
            self._missing.update(texts[n][row] for row in np.flatnonzero(np.isnan(columns[n])))
        self._wordy = {n for n in self._numbers if np.isinf(columns[n]).mean() > 0.5}
        if self._clock:
            self._clock.keep(times := self._clock.read([columns[n] for n in self._clock.columns]))
            strays = times == INVALID
        else:
            strays = np.isinf([columns[n] for n in self._numbers]).any(axis=0)
        for row in np.flatnonzero(strays)[:MAX_STRAYS]:
            self._note_stray(numbers[row], cells[row * self._width : (row + 1) * self._width])
        self._keep(columns, np.array(numbers))

    def rows(self, blocks: Iterable[Block] = ()) -> Rows:
        """Take these last blocks, and hand over all rows. Without a clock they have no times."""
        for block in blocks:
            self.add(block)
        values = {position: kept.take() for position, kept in self._kept.items()}
        times = self._clock.times() if self._clock else np.zeros(0, np.int64)
        return Rows(times, self._lines, values)
