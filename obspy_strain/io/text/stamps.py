"""Turning the time columns of a table into nanoseconds, one block of rows after another."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from obspy_strain.io.runs import SECOND
from obspy_strain.io.text import dates
from obspy_strain.io.text.growing_array import GrowingArray

_MINUTES = re.compile(rb"[^:]*\d(:\d\d(?::\d\d(?:[.,]\d{1,9})?)?)")
_FURTHEST = 200 * 365 * dates.DAY  # from 1970; the careful path judges what lies beyond
_CLOCK_FORMAT = re.compile(r"[^:]*%[HI]:%M")
# What each byte of ":MM:SS.fffffffff" is worth in ns, and the first digit that it may not be.
_PLACES = [(0, 0), (600 * SECOND, 6), (60 * SECOND, 10), (0, 0), (10 * SECOND, 6), (SECOND, 10)]
_PLACES += [(0, 0), *((10**n, 10) for n in range(8, -1, -1))]


class Clock:
    """The times of rows, which `read` finds from the numbers in their `columns`."""

    def __init__(self, columns: Sequence[int], read: Callable[[list[Any]], np.ndarray]) -> None:
        self.columns = list(columns)
        self.read = read
        self.kept = GrowingArray(np.int64)

    def keep(self, times: np.ndarray) -> None:
        """Add the times that `read` gave last."""
        self.kept.extend(times)

    def times(self) -> np.ndarray:
        """Hand over all that were kept, `INVALID` where a row has none."""
        return self.kept.take()


class Stamps(Clock):
    """Dates as text. Those without a zone are `offset` ns ahead of UTC.

    Only the whole file tells whether 01/02/2011 is in January, so such a day is added last.
    """

    def __init__(self, columns: Sequence[int], offset: int, time_format: str | None = None) -> None:
        super().__init__(columns, self._read)
        self._offset, self._format = offset, time_format
        #: Whether the stamps may yet prove to be what a compiled parser reads by itself.
        self.iso = len(columns) == 1 and not time_format
        self._open_dates: dict[str, int] = {"": 0}
        self._last_dates = np.zeros(0, int)
        self._runs: list[tuple[int, int, int]] = []  # first row, stop and date

    def _read(self, columns: list[Any]) -> np.ndarray:
        """From lists of cells, from matrices with a row of bytes for each, or from their ns."""
        if isinstance(columns[0], list):
            times, self._last_dates = self._each(list(map(" ".join, zip(*columns, strict=True))))
            return times
        if columns[0].ndim == 1:
            self._last_dates = np.zeros(0, int)
            return np.where(
                np.abs(columns[0]) < _FURTHEST, columns[0] - self._offset, dates.INVALID
            )
        blank = np.full((len(columns[0]), 1), ord(" "), np.uint8)
        matrix = np.hstack([part for column in columns for part in (blank, column)][1:])
        if not (groups := _groups(matrix)):
            times, self._last_dates = self._by_the_hour(matrix)
            return times
        times, self._last_dates = np.empty((2, len(matrix)), np.int64)
        for rows in groups:
            times[rows], self._last_dates[rows] = self._by_the_hour(matrix[rows])
        return times

    def _each(self, cells: list[str]) -> tuple[np.ndarray, np.ndarray]:
        times, open_dates = dates.parse_times(cells, self._offset, self._format)
        known = self._open_dates
        return times, np.array([known.setdefault(date, len(known)) for date in open_dates], int)

    def _by_the_hour(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Read the first stamp of each hour in full, and of the others only minutes and seconds."""
        within, sound = np.zeros(len(matrix), np.int64), np.zeros(len(matrix), bool)
        places, colon, stop = np.ascontiguousarray(matrix.T), 0, 0
        plain = self._format is None or _CLOCK_FORMAT.match(self._format)
        if plain and (found := _MINUTES.match(matrix[0].tobytes())):
            colon, stop = found.span(1)
            sound = (places[colon - 2] != ord("2")) | (places[colon - 1] != ord("4"))
            for codes, (worth, limit) in zip(places[colon:stop], _PLACES, strict=False):
                sound &= codes - np.uint8(ord("0")) < limit if worth else codes == codes[0]
                if worth:
                    within += codes.astype(np.int64) * worth  # Only differences matter.
        follows = sound[1:] & sound[:-1]
        for codes in (*places[:colon], *places[stop:]):
            follows &= codes[1:] == codes[:-1]
        firsts = np.flatnonzero(np.append(True, ~follows))
        times, open_dates = self._each([row.tobytes().decode().strip() for row in matrix[firsts]])
        counts = np.diff(firsts, append=len(matrix))
        whole = np.repeat(times - within[firsts], counts) + within
        if (invalid := times == dates.INVALID).any():
            whole[np.repeat(invalid, counts)] = dates.INVALID
        return whole, np.repeat(open_dates, counts)

    def keep(self, times: np.ndarray) -> None:
        if self._last_dates.any():
            done, firsts = (
                self.kept.size,
                np.flatnonzero(np.diff(self._last_dates, prepend=-1)),
            )
            stops = np.append(firsts[1:], len(times))
            self._runs += zip(done + firsts, done + stops, self._last_dates[firsts], strict=True)
        super().keep(times)

    def times(self) -> np.ndarray:
        times, texts = super().times(), list(self._open_dates)
        days = {"": 0, **dates.days_in_one_order(texts[1:])}
        for first, stop, date in self._runs:
            day = days[texts[date]]
            times[first:stop] = (
                dates.INVALID if day is None else times[first:stop] + day * dates.DAY
            )
        return times


def _groups(matrix: np.ndarray) -> list[np.ndarray]:
    """The rows by their stamp's length and the place of its first colon; none if all agree."""
    colon = matrix[0].tobytes().find(b":")
    if colon < 0 or ((matrix[:, colon] == ord(":")) & (matrix[:, -1] != ord(" "))).all():
        return []
    ends = (matrix[:, ::-1] != ord(" ")).argmax(axis=1)
    shapes = (matrix == ord(":")).argmax(axis=1) * matrix.shape[1] + ends
    return [np.flatnonzero(shapes == shape) for shape in np.flatnonzero(np.bincount(shapes))]
