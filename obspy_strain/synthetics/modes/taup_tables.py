"""Models as TauP tabulates them: named-discontinuity (``.nd``) and ``.tvel`` files."""

import math
import os
import re
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError, InputError, LimitError, warn
from obspy_strain.core.geometry import EARTH_RADIUS
from obspy_strain.core.text import read_text
from obspy_strain.core.units import positive
from obspy_strain.synthetics.modes.deck import MAX_BYTES, MAX_KNOTS, checked_model, numbers_of
from obspy_strain.synthetics.modes.earth_model import Q_KAPPA, Q_MU, RADIUS, VSV, EarthModel

SUFFIXES = (".nd", ".tvel")

_COMMENTS = re.compile(r"/\*.*?\*/|(#|//)[^\n]*", re.DOTALL)
# These were fitted to the modes themselves, so their velocities need no dispersion.
_WITHOUT_DISPERSION = ("1066a", "1066b")


def taup_files() -> dict[str, Path]:
    """The tables that come with ObsPy, by the names that ``TauPyModel`` takes."""
    folder = Path(str(resources.files("obspy") / "taup" / "data"))
    return {path.stem: path for path in sorted(folder.glob("*")) if path.suffix in SUFFIXES}


def read_taup_table(
    path: str | os.PathLike[str], name: str, q_mu: Any, q_kappa: Any, period: float | None
) -> EarthModel:
    """The model in a file of depth (km), vp, vs (km/s), density (g/cm3), and perhaps Qp and Qs.

    The other arguments are those of `SphericalEarth`, or None for the file's own.
    """
    text = read_text(path, MAX_BYTES)
    try:
        numbers, table = _rows(text, titles=2 * (Path(path).suffix.lower() == ".tvel"))
        depth, vp, vs, density = np.round(table[::-1, :4].T * 1e3, 6)
        columns = [depth[0] - depth, density, vp, vs, *_qualities(table[::-1]), vp, vs, vp**0]
        knots = checked_model(name, np.column_stack(columns), numbers[::-1], linear=True).knots
    except (FormatError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None
    if knots[:, VSV].all() and abs(depth[0] / EARTH_RADIUS - 1) > 0.01:
        warn(
            f"{name} ends at a depth of {depth[0] / 1e3:g} km, which is taken as the centre of "
            "the planet; a model of the Earth must go down to 6371 km"
        )
    if q_mu is None and not knots[:, Q_MU].any():
        warn(f"{name} has no Q, so its waves never decay; give q_mu, which is inf if that is meant")
    for label, column, given in (("q_mu", Q_MU, q_mu), ("q_kappa", Q_KAPPA, q_kappa)):
        if given is not None:
            knots = _with_quality(knots, column, _steps(label, given))
    if period is None:
        period = 0.0 if Path(path).stem in _WITHOUT_DISPERSION else 1.0
    dispersive = period > 0 and knots[:, [Q_KAPPA, Q_MU]].any()
    return EarthModel(name, knots, period if dispersive else None, linear=True)


def _rows(text: str, titles: int) -> tuple[list[int], Floats]:
    """The number of each line of numbers, and six columns, in which a missing Q is zero."""
    lines = _COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text).split("\n")
    rows = {}
    for number, line in enumerate(lines[titles:], titles + 1):
        values = numbers_of(line)
        if not values and not re.search(r"\s\d", line.strip()):
            continue  # It is blank, or names a discontinuity.
        if len(values) not in (4, 6) or len(values) < len(line.split()):
            raise FormatError(
                f"line {number} needs depth, vp, vs and density, and perhaps Qp and Qs, not "
                f"{line.strip()!r:.80}"
            )
        rows[number] = [*values, 0.0, 0.0][:6]
    if len(rows) > MAX_KNOTS:
        raise LimitError(f"{len(rows)} depths are more than the limit of {MAX_KNOTS}")
    numbers, table = list(rows), np.array(list(rows.values()))
    if len(rows) < 2 or table[0, 0] != 0:
        raise FormatError("the table must run from a depth of 0 down to the centre")
    if (rising := np.diff(table[:, 0]) < 0).any():
        raise FormatError(f"line {numbers[rising.argmax() + 1]}: the depth falls; go downward")
    if not 100 <= table[-1, 0] <= 1e5 or table[:, 1:4].max() > 100:
        raise FormatError("give km, km/s and g/cm3, from the surface down to the centre")
    return numbers, table


def _qualities(table: Floats) -> tuple[Floats, Floats]:
    """Q kappa and Q mu, with zero for no loss."""
    _, vp, vs, _, qp, qs = table.T
    with np.errstate(all="ignore"):
        share = 4 / 3 * (vs / vp) ** 2
        of_shear = np.where(qs > 0, share / qs, 0)
        bulk_loss = (np.where(qp > 0, 1 / qp, 0) - of_shear) / (1 - share)
    # No Qp can be this high, so the table has Q kappa there, as those of 1066A and 1066B do.
    if of_shear.any() and (qp * of_shear)[of_shear > 0].min() > 2:
        return qp, qs
    return np.divide(1, bulk_loss, out=np.zeros(len(qp)), where=bulk_loss > 0), qs


def _steps(name: str, given: Any) -> Floats:
    """Rows of the depth at which a Q begins and that Q, which is zero for no loss."""
    rows = list(given) if np.iterable(given) else [(0.0, given)]
    if not rows or any(np.shape(row) != (2,) for row in rows):
        raise InputError(f"{name} must be a number, or rows of (depth in m, Q), not {given!r:.60}")
    steps = np.array([(top, 0 if q == math.inf else positive(name, q)) for top, q in rows], float)
    if steps[0, 0] != 0 or not (np.diff(steps[:, 0]) > 0).all():
        raise InputError(f"the depths of {name} must start at 0 and rise")
    if len(steps) > 1 and steps[-1, 0] < 6400:
        warn(f"the last depth of {name} is {steps[-1, 0]:g} m; was km given for m?")
    return steps


def _with_quality(knots: Floats, column: int, steps: Floats) -> Floats:
    """The knots with these steps in one Q. Each step begins a layer."""
    outer = knots[-1, RADIUS]
    for radius in outer - steps[1:, 0]:
        radii = knots[:, RADIUS]
        if radius > 0:
            knot = [np.interp(radius, radii, values) for values in knots.T]
            copies = np.tile([radius, *knot[1:]], (max(2 - np.sum(radii == radius), 0), 1))
            knots = np.insert(knots, np.searchsorted(radii, radius), copies, axis=0)
    radii, knots = knots[:, RADIUS], knots.copy()
    inside = outer - np.convolve(np.pad(radii, 1, "edge"), [1e-9, 1 - 2e-9, 1e-9], "valid")
    knots[:, column] = steps[np.searchsorted(steps[1:, 0], inside), 1]
    knots[knots[:, VSV] == 0, Q_MU] = 0
    return knots
