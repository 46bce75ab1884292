"""Whether an output that another release made is the one that this release makes."""

import json
import math
import warnings
from pathlib import Path
from typing import Any

from obspy_strain.io.detect import read_any
from obspy_strain.io.read_back import time_error, value_error
from obspy_strain.io.time_grid import by_channel

# Of the largest value. Rounding differs between releases; a correction is larger.
TOLERANCE = 1e-6


def _same_values(one: Any, other: Any) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same_values, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return list(one) == list(other) and _same_values([*one.values()], [*other.values()])
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=TOLERANCE)
    return bool(one == other)


def _same_records(kept: Path, made: Path) -> bool:
    """Headers may differ beyond the ids and times, since a later release labels more."""
    with warnings.catch_warnings(action="ignore"):
        old, new = (by_channel(read_any(path).traces) for path in (kept, made))
    if old.keys() != new.keys():
        return False
    errors = [value_error(old[id], new[id]) for id in old]
    close = all(error <= TOLERANCE * size for error, _, size in errors)
    return close and not any(time_error(old[id], new[id]) for id in old)


def same_result(kept: Path, made: Path) -> bool:
    """Whether two files, or two folders of files, hold the same records or the same rows."""
    try:
        if made.is_dir():
            names = sorted(path.name for path in made.iterdir())
            alike = names == sorted(path.name for path in kept.iterdir())
            return alike and all(same_result(kept / name, made / name) for name in names)
        if made.suffix == ".json":
            return _same_values(*(json.loads(path.read_bytes()) for path in (kept, made)))
        return _same_records(kept, made)
    except Exception:  # Whatever keeps them from being compared, they are not known to agree.
        return False
