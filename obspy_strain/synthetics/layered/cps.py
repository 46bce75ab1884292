"""The model96 files of Herrmann's Computer Programs in Seismology (CPS).

Twelve lines of header begin with ``MODEL.01``. Each line after them is a layer: thickness, vp, vs,
density, qp, qs, the two exponents of Q with frequency, and the two reference frequencies.
"""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from obspy_strain.core.errors import FormatError, InputError
from obspy_strain.synthetics.layered.layer import Layer
from obspy_strain.synthetics.layered.table import as_layer, as_number, cells_of, check_count

_COLUMNS = ("thickness", "vp", "vs", "density", "qp", "qs", "etap", "etas", "frefp", "frefs")
_LEFT_OUT = {"qp": 0.0, "qs": 0.0, "etap": 0.0, "etas": 0.0, "frefp": 1.0, "frefs": 1.0}
_FREE_LINES = 5  # of the header, after those of `_KEYWORDS`
_KEYWORDS = (
    ("iso", "ISOTROPIC"),
    ("kgs", "KGS"),
    ("fla|sph", "FLAT EARTH or SPHERICAL EARTH"),
    ("1-d", "1-D"),
    ("con", "CONSTANT VELOCITY"),
)
_PADDING = " \t,;\"'"


class Model96(NamedTuple):
    """What a file holds; the frequency is in Hz."""

    layers: list[Layer]
    reference_frequency: float
    spherical: bool


def is_model96(lines: list[tuple[str, str]]) -> bool:
    """Whether these lines, from `table.lines_of`, are those of a CPS model."""
    return _mark(lines) is not None


def _mark(lines: list[tuple[str, str]]) -> int | None:
    marks = (re.fullmatch(r"model[.,]\d+", line.strip(_PADDING)) for _, line in lines)
    return next((number for number, mark in enumerate(marks) if mark), None)


def read_model96(name: str, lines: list[tuple[str, str]]) -> Model96:
    """The model in these lines of the file `name`."""
    filled = [x for x in lines[(_mark(lines) or 0) + 1 :] if x[1].strip(_PADDING)]
    # The title may be blank, and so may the free lines.
    title = len(filled) > 1 and not _says("kgs", filled[1][1])
    keywords, rest = filled[title:][: len(_KEYWORDS)], filled[title:][len(_KEYWORDS) :]
    for (where, line), (pattern, wanted) in zip(keywords, _KEYWORDS, strict=False):
        if not _says(pattern, line):
            found = line.strip(_PADDING).upper()[:40]
            raise FormatError(f"{where}: only CPS models that are {wanted} are read, not {found!r}")
    titles = [i for i, (_, line) in enumerate(rest) if re.search(r"\bvp\b.*\bvs\b", line)]
    if not titles or titles[0] >= _FREE_LINES:
        raise FormatError(f"{name}: a CPS model needs the line H VP VS RHO ... above its layers")
    below = rest[max(i for i in titles if i < _FREE_LINES) + 1 :]
    rows = [(where, cells) for where, line in below if (cells := cells_of(line))]
    check_count(name, len(rows))
    layers, reference = [], None
    for row, (where, cells) in enumerate(rows, 1):
        try:
            values = _values(cells, len(rows[0][1]), last=row == len(rows))
            layer = as_layer(values)
            if reference is None and min(layer.qp, layer.qs) < math.inf:
                reference = values["frefs" if layer.qs < math.inf else "frefp"]
            layers.append(_referred(layer, values, reference))
        except InputError as error:
            raise FormatError(f"{where}: {error}") from None
    return Model96(layers, reference or 1.0, _says("sph", keywords[2][1]))


def _says(pattern: str, line: str) -> bool:
    return bool(re.match(pattern, line.strip(_PADDING)))


def _values(cells: list[str], width: int, last: bool) -> dict[str, float]:
    """The numbers of a line, with Q and the half-space as `Layer` wants them."""
    if len(cells) != width or width not in (4, 6, 8, 10):
        raise InputError(f"{len(cells)} values do not fit the columns {', '.join(_COLUMNS)}")
    given = zip(_COLUMNS, cells, strict=False)
    values = _LEFT_OUT | {name: as_number(name, cell) for name, cell in given}
    if last:
        values["thickness"] = math.inf  # whatever the file says
    elif values["thickness"] <= 0:
        raise InputError(
            "every layer but the last needs a thickness above zero; CPS marks layers above its "
            "datum with a minus, but here depths count from the top of the model"
        )
    for wave in "ps":
        q = values[f"q{wave}"]
        values[f"q{wave}"] = math.inf if q == 0 else 1 / q if 0 < q < 1 else q  # Q, or 1 / Q
        if q and values[f"eta{wave}"]:
            raise InputError(f"ETA{wave.upper()} must be 0: Q cannot vary with frequency here")
        if q and not 0 < values[f"fref{wave}"] < math.inf:
            raise InputError(f"FREF{wave.upper()} must be a frequency above zero, in Hz")
    return values


def _referred(layer: Layer, values: dict[str, float], reference: float | None) -> Layer:
    """The same layer, described at the model's one reference frequency."""
    changed = {}
    for wave in "ps":
        if reference and (q := getattr(layer, f"q{wave}")) < math.inf:
            shift = math.log(reference / values[f"fref{wave}"]) / math.pi
            changed[f"v{wave}"] = getattr(layer, f"v{wave}") * (1 + shift / q)
            changed[f"q{wave}"] = q + shift
    return replace(layer, **changed)
