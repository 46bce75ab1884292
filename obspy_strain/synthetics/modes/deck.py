"""Reading Mineos card decks."""

import math
import os
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError, LimitError
from obspy_strain.core.text import read_text
from obspy_strain.synthetics.modes.earth_model import (
    DENSITY,
    ETA,
    RADIUS,
    VPH,
    VPV,
    VSH,
    VSV,
    EarthModel,
)

MAX_BYTES = 2**21
MAX_KNOTS = 10_000
MAX_LAYERS = 200

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_COLUMNS = "radius, density, vpv, vsv, Qkappa, Qmu, vph, vsh, eta"
_FIELD_EDGES = (0, *range(8, 81, 9))  # in the fixed format, where wide numbers touch

_Line = tuple[int, str]


def read_deck(path: str | os.PathLike[str]) -> EarthModel:
    """The model in a card deck: a title, two lines of flags and counts, then a knot a line."""
    text = read_text(path, MAX_BYTES)
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    try:
        return _parse(os.fspath(path), lines)
    except (FormatError, LimitError) as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _parse(name: str, lines: list[_Line]) -> EarthModel:
    # The title may be blank, and then the first knot is the third line with anything on it.
    untitled = len(lines) > 2 and len(numbers_of(lines[2][1])) >= 6
    lines = lines if untitled else lines[1:]
    if len(lines) < 4:
        raise FormatError("this is too short for a Mineos card deck")
    anisotropic, period, tabulated = _header(lines[0], "anisotropy flag, reference period and 1")
    if tabulated == 0:
        raise FormatError("this is a polynomial model; tabulate it as a card deck")
    count, inner_core, outer_core = _header(lines[1], "number of knots and the two core indices")
    if count > MAX_KNOTS:
        raise LimitError(f"{count:g} knots are more than the limit of {MAX_KNOTS}")
    rows = lines[2:]
    while rows and not numbers_of(rows[-1][1]):
        rows.pop()  # Remarks may follow the table.
    knots = np.array([_knot(line, anisotropic != 0) for line in rows])
    if len(rows) != count or count < 2:
        raise FormatError(f"line {lines[1][0]} announces {count:g} knots, but {len(rows)} follow")
    model = checked_model(name, knots, [number for number, _ in rows])
    _check_cores(knots, inner_core, outer_core, lines[1][0])
    return replace(model, reference_period=period if period > 0 else None)


def checked_model(name: str, knots: Floats, numbers: list[int], linear: bool = False) -> EarthModel:
    """The model of knots that stand on the lines with these `numbers`, if it is a possible one."""
    _check_knots(knots, numbers)
    model = EarthModel(name, _without_lone_knots(knots), linear=linear)
    _check_layers(model)
    return model


def numbers_of(line: str) -> list[float]:
    """The numbers with which a line starts."""
    found = []
    for word in re.split(r",\s+|\s+" if re.search(r"\d\s+\d", line) else r"[,\s]+", line.strip()):
        if not _NUMBER.fullmatch(word):
            break
        found.append(float(word.lower().replace("d", "e")))
    return found


def _header(line: _Line, meaning: str) -> list[float]:
    values = numbers_of(line[1])
    if len(values) != 3 or not all(map(math.isfinite, values)):
        raise FormatError(
            f"line {line[0]} of a Mineos card deck holds the {meaning}, not {line[1].strip()!r:.60}"
        )
    return values


def _knot(line: _Line, anisotropic: bool) -> list[float]:
    number, text = line
    needed = 9 if anisotropic else 6
    values = numbers_of(text)
    if len(values) < needed:
        fields = [text[a:b].strip() for a, b in pairwise(_FIELD_EDGES[: needed + 1])]
        values = numbers_of(" ".join(fields)) if all("." in f for f in fields[1:]) else []
    if not needed <= len(values) <= 9:
        raise FormatError(
            f"line {number} needs {needed} numbers with decimal points "
            f"({', '.join(_COLUMNS.split(', ')[:needed])}), not {text.strip()!r:.100}"
        )
    return values if anisotropic else [*values[:6], values[VPV], values[VSV], 1.0]


def _check_knots(knots: Floats, numbers: list[int]) -> None:
    def refuse(wrong: np.ndarray, why: str) -> None:
        if wrong.any():
            raise FormatError(f"line {numbers[wrong.argmax()]}: {why}")

    r, fluid = knots[:, RADIUS], knots[:, VSV] == 0
    refuse(
        np.sum((knots < 0) | (knots > 1e30), axis=1) > 0, "values must be finite and not negative"
    )
    refuse(r[:1] != 0, "the first knot must be the centre, at radius 0")
    refuse(np.diff(r, prepend=0) < 0, "the radius falls; list the knots from the centre outward")
    if not 1e5 <= r[-1] <= 1e8:
        raise FormatError(f"the outer radius is {r[-1]:g}; give radii in m (1e5 to 1e8), not km")
    refuse(knots[:, DENSITY] < 30, "the density is too low; give kg/m3, not g/cm3")
    p, s = knots[:, [VPV, VPH]].min(axis=1), knots[:, [VSV, VSH]]
    refuse((p < 20) | (~fluid & (s.min(axis=1) < 20)), "a velocity is too low; give m/s, not km/s")
    refuse(p <= s.max(axis=1) * math.sqrt(4 / 3), "vs is too high for vp; are the two swapped?")
    lateral = knots[:, VPH] ** 2
    coupling = knots[:, ETA] * (lateral - 2 * knots[:, VSV] ** 2)
    unstable = coupling**2 >= (lateral - knots[:, VSH] ** 2) * knots[:, VPV] ** 2
    refuse(~fluid & unstable, "no solid has this eta with these velocities")
    isotropic = (knots[:, VSH] == 0) & (knots[:, VPH] == knots[:, VPV]) & (knots[:, ETA] == 1)
    refuse(fluid & ~isotropic, "a fluid needs vsh = 0, vph = vpv and eta = 1")
    refuse(
        np.diff(fluid, prepend=fluid[0]) & (np.diff(r, prepend=0) > 0),
        "solid and fluid must meet at a repeated radius",
    )
    if fluid.all():
        raise FormatError("every vsv is zero, and the model needs a solid")


def _check_cores(knots: Floats, inner_core: float, outer_core: float, number: int) -> None:
    solid = knots[:, VSV] > 0
    core = np.flatnonzero(~solid[: np.flatnonzero(solid)[-1]])
    if len(core) and (outer_core != core[-1] + 1 or (core[0] and inner_core != core[0])):
        raise FormatError(
            f"line {number} ends the inner and outer core at knots {inner_core:g} and "
            f"{outer_core:g}, but the knots with vsv = 0 end them at {core[0]} and {core[-1] + 1}"
        )


def _without_lone_knots(knots: Floats) -> Floats:
    """Leave out layers of no thickness."""
    thick = np.diff(knots[:, RADIUS]) > 0
    return knots[np.r_[thick, False] | np.r_[False, thick]]


def _check_layers(model: EarthModel) -> None:
    if len(model.layers) > MAX_LAYERS:
        raise LimitError(f"{len(model.layers)} layers are more than the limit of {MAX_LAYERS}")
    radii = np.unique(model.knots[:, RADIUS])
    r = (radii[:-1, None] + np.diff(radii)[:, None] * np.linspace(0.1, 0.9, 9)).ravel()
    a, c, _, l, n = model.moduli(r)
    shear = np.where(model.is_fluid(r), 1, np.minimum(l, n))
    if (wrong := np.min([model.density(r), a, c, shear], axis=0) <= 0).any():
        raise FormatError(
            f"the spline through the knots swings below zero near radius {r[wrong][0]:.0f} m; "
            "repeat the radius where the model jumps, or add knots"
        )
