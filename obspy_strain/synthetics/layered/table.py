"""Reading layers from a text table in km, km/s and g/cm3."""

import math
import re
import unicodedata
from itertools import groupby

from obspy_strain.core.errors import FormatError, InputError, LimitError
from obspy_strain.core.text import Readable, name_of, read_text
from obspy_strain.synthetics.layered.layer import MAX_LAYERS, Layer

MAX_BYTES = 2**20

_COLUMNS = ("thickness", "vp", "vs", "density", "qp", "qs")
_EXPECTED = "thickness (km), vp and vs (km/s), density (g/cm3), and perhaps qp and qs"
_NAMES = {
    **{name: name for name in _COLUMNS},
    **dict.fromkeys(["h", "thick", "thk"], "thickness"),
    **dict.fromkeys(["rho", "dens", "\u03c1"], "density"),
    **dict.fromkeys(["layer", "no", "number"], "layer"),
    **dict.fromkeys(["depth", "top", "bottom", "z"], "depth"),
    **dict.fromkeys(["name", "note", "notes", "comment", "comments", "remarks"], "note"),
    "alpha": "vp",
    "beta": "vs",
    "qa": "qp",
    "qb": "qs",
}
# The values beyond which a number must be in SI units.
_LARGEST = {"thickness": 3000.0, "vp": 20.0, "vs": 20.0, "density": 30.0}
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf(inity)?)")
# A spreadsheet's error is no comment: the layer would be lost with it.
_COMMENT = re.compile(r"#(?!n/a|name\?|[a-z/0]+!)|(?<!\S)!|```")
_UNITS = {"km", "s", "sec", "g", "cm", "cc", "m", "kg"}


def lines_of(file: Readable) -> list[tuple[str, str]]:
    """Each line in lower case, after its place as a message names it."""
    text = unicodedata.normalize("NFKC", read_text(file, MAX_BYTES)).lower()
    lines = text.replace("\u221e", "inf").replace("\u2212", "-").split("\n")
    return [(f"{name_of(file)}, line {number}", line) for number, line in enumerate(lines, 1)]


def read_layers(name: str, lines: list[tuple[str, str]]) -> list[Layer]:
    """The layers in these lines of the table `name`; see `LayeredHalfSpace.from_file`."""
    header: list[str] = []
    rows: list[tuple[str, list[str]]] = []
    for where, line in lines:
        cells = cells_of(line)
        if cells and (rows or _is_row(cells)):
            rows.append((where, cells))
        elif not rows:
            header = _header(where, line) or header
    check_count(name, len(rows))
    # A spreadsheet may have an empty column between two others.
    used = {i for _, cells in rows for i, cell in enumerate(cells) if cell}
    rows = [(where, [x for i, x in enumerate(cells) if i in used]) for where, cells in rows]
    columns = _columns(header or list(_COLUMNS), len(rows[0][1]))
    # Text under the table is blamed on its own line, not on the half-space.
    last = max((row for row, (_, cells) in enumerate(rows, 1) if _is_row(cells)), default=0)
    layers = []
    for row, (where, cells) in enumerate(rows, 1):
        try:
            layers.append(_layer(cells, columns, last=row == last))
        except InputError as error:
            raise FormatError(f"{where}: {error}") from None
    return layers


def check_count(name: str, count: int) -> None:
    """Refuse a file with no layers, or too many."""
    if not count:
        raise FormatError(f"{name} holds no layers; each line needs {_EXPECTED}")
    if count > MAX_LAYERS:
        raise LimitError(f"{name} has more than {MAX_LAYERS} layers; merge thin ones")


def cells_of(line: str) -> list[str]:
    """Cells between semicolons, blanks or commas. The first two allow decimal commas."""
    line = _COMMENT.split(line)[0].strip()
    if ";" in line:
        cells = line.replace(",", ".").split(";")
    elif len(line.split()) >= 4 and not re.search(r",[\s\"']|\s,|\.", line):
        cells = line.replace(",", ".").split()
    else:
        cells = line.split("," if "," in line else None)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_row(cells: list[str]) -> bool:
    """Whether this is meant for a layer, however mistyped, and is not a title or a header."""
    numbers = sum(bool(_NUMBER.match(cell)) or cell in ("", "nan") for cell in cells)
    return numbers >= 2 and 2 * numbers >= len(cells)


def _header(where: str, line: str) -> list[str]:
    """The columns that a line names, commented out or not; none if it is other text."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"\b([vq])_([ps])", r"\1\2", line))
    columns = [name for name, _ in groupby(_NAMES[word] for word in words if word in _NAMES)]
    prose = sum(word not in _NAMES and word not in _UNITS for word in words) > len(columns)
    if prose or not {"vp", "vs", "density"} <= set(columns):
        return []
    if "thickness" not in columns:
        raise FormatError(f"{where}: there is no column of thickness; give thicknesses, not depths")
    if ("qp" in columns) != ("qs" in columns):
        raise FormatError(f"{where}: give both qp and qs, or neither")
    if {"m", "kg"} & set(words):
        raise FormatError(f"{where}: the table must be in km, km/s and g/cm3, not in m or kg")
    if re.search(r"vp[/_]vs", line):
        raise FormatError(f"{where}: give vs itself, and leave out the ratio vp/vs")
    return columns


def _columns(named: list[str], count: int) -> list[str]:
    """The columns of a table that is `count` wide: a header may name some that are left out."""
    for optional in ((), ("qp", "qs"), ("layer",), ("layer", "qp", "qs")):
        columns = [name for name in named if name not in optional]
        if len(columns) == count:
            return columns
    return named


def _layer(cells: list[str], columns: list[str], last: bool) -> Layer:
    if len(cells) != len(columns):
        raise InputError(
            f"{len(cells)} values do not fit the columns {', '.join(columns)}; "
            f"every line needs the same: {_EXPECTED}"
        )
    given = zip(columns, cells, strict=True)
    values = {name: as_number(name, cell) for name, cell in given if name in _COLUMNS}
    if last != (values["thickness"] in (0, math.inf)):
        raise InputError(
            "the last line, and no other, is the half-space and has a thickness of 0 or inf; "
            "the column holds thicknesses, not depths"
        )
    return as_layer(values | ({"thickness": math.inf} if last else {}))


def as_number(name: str, cell: str) -> float:
    """The number in a cell of the column `name`."""
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{name} is {cell[:40]!r}, which is not a number")
    return float(cell.replace("d", "e"))


def as_layer(values: dict[str, float]) -> Layer:
    """The layer of a line's numbers, which are in km, km/s and g/cm3."""
    given = {name: values[name] for name in _COLUMNS if name in values}
    for name, largest in _LARGEST.items():
        if largest < given[name] < math.inf:
            raise InputError(f"{name} = {given[name]:g} is too large; give km, km/s and g/cm3")
        given[name] = round(given[name] * 1e3, 9)
    return Layer(**given)
