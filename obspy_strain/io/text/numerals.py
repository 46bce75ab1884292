"""Numbers in text files, with decimal points or decimal commas."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from obspy_strain.core.errors import FormatError, InputError

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"}
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\ufeff": ""}
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:[eEdD][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}


def plain_text(text: str) -> str:
    """Text without wide digits, typographic minus signs or special spaces."""
    if text.isascii():
        return text
    lines = text.split("\n")
    text = "\n".join(s if s.isascii() else unicodedata.normalize("NFKC", s) for s in lines)
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def is_number(cell: str) -> bool:
    """Whether a cell could be a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or says that there is no value."""
    return cell.lower() in _MISSING


def decimal_mark(columns: Sequence[Sequence[str]], delimiter: str, given: str | None) -> str:
    """The mark that most numbers prove. In 1,234 it is a comma only between semicolons."""
    if given not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {given!r}")
    if given or not any("," in "".join(column) for column in columns):
        return given or "."
    votes, doubtful = {".": 0, ",": 0}, {".": "", ",": ""}
    for cell in (cell for column in columns for cell in column if is_number(cell)):
        for mark, other in (".,", ",."):
            if mark not in cell:
                continue
            if not _GROUPED[other].fullmatch(cell):
                votes[mark] += 1
            elif other not in cell and cell.count(mark) == 1:
                doubtful[mark] = cell
            else:
                votes[other] += 1
    mark, other = ",." if votes[","] > votes["."] else ".,"
    if not votes[mark] and delimiter != "," and not doubtful["."] and delimiter in "; ":
        return ","
    if doubtful[other] and (not votes[mark] or votes[other]):
        raise FormatError(
            f"{doubtful[other]!r} may have a decimal mark or a thousands separator; pass "
            "decimal=',' or decimal='.'"
        )
    return mark


def _value(cell: str, mark: str) -> float:
    if is_missing(cell):
        return math.nan
    if not is_number(cell):
        return math.inf
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    try:
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return math.inf


def parse_numbers(cells: Sequence[str], mark: str = ".") -> np.ndarray:
    """Floats, with NaN for a missing value and infinity for a cell that is no number."""
    joined = "\n".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            return np.array(joined.replace(mark, ".").split("\n")[: len(cells)], dtype=np.float64)
        except ValueError:
            pass
    return np.array([_value(cell, mark) for cell in cells], dtype=np.float64)


def looks_cut(column: Sequence[str]) -> bool:
    """Whether the last number of a file without a final line end seems to have lost digits."""

    def tail(cell: str) -> int:
        return len(re.split("[eE]|[.,](?!.*[eE])", cell.lstrip("+-"))[-1])

    def form(cell: str) -> tuple[bool, bool]:
        return "e" in cell.lower(), "." in cell or "," in cell

    *earlier, last = column[-50:]
    if not (earlier := [cell for cell in earlier if is_number(cell)]) or is_missing(last):
        return len(column) == 1
    alike = [cell for cell in earlier if form(cell) == form(last)]
    lengths = set(map(tail, alike))
    return not alike or (len(lengths) == 1 and tail(last) < min(lengths))
