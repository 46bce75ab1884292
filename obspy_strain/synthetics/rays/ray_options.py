"""The phases and the attenuation of `TeleseismicRays`, as users give them."""

import math
from typing import Any

import numpy as np

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import within

PHASES = ("P", "SH")


def _pair(name: str, given: Any, low: float, high: float) -> tuple[float, float]:
    if np.shape(np.array(given, object)) != (2,):
        raise InputError(f"{name} must be two numbers, for P and for S, not {given!r}")
    return within(name, given[0], low, high), within(name, given[1], low, high)


def as_loss(t_star: Any, q0: Any) -> dict[str, tuple[float, float]]:
    if q0 is None:
        return {"t_star": _pair("t_star", (1, 4) if t_star is None else t_star, 0, 50)}
    if t_star is not None:
        raise InputError("give t_star or q0, not both")
    return {"q0": _pair("q0", q0, 20, math.inf)}


def as_phases(given: Any) -> tuple[str, ...]:
    names = list(np.array(given, object).ravel())
    if not names or not all(name in PHASES for name in names):
        raise InputError(f'phases must be "P", "SH" or both, not {given!r}')
    return tuple(dict.fromkeys(names))
