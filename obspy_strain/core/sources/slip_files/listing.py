"""What both formats say of a slip model, and the `FiniteFault` that follows from it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from obspy import UTCDateTime

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import FormatError, LimitError, warn
from obspy_strain.core.sources.finite_fault import FiniteFault
from obspy_strain.core.sources.subfaults import MAX_SUBFAULTS, Subfault, fault_axes, offset_from

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_USUAL_VELOCITY = 2500.0  # m/s, for a model with no timing
_ROCK = (1e9, 2e11)  # Pa


class Hypocentre(NamedTuple):
    latitude: float
    longitude: float
    depth: float


def row_of(line: str, number: int, names: list[str]) -> list[float]:
    """The numbers on a line of a table with these columns."""
    try:
        values = [float(word) for word in line.split()]
    except ValueError:
        values = []
    if len(values) < len(names):
        raise FormatError(
            f"line {number} needs {len(names)} numbers ({' '.join(names)[:80]}), not "
            f"{line.strip()!r:.80}"
        )
    return values[: len(names)]


def places(hypocentre: Hypocentre, latitude: Floats, longitude: Floats, depth: Floats) -> Floats:
    """Rows of (north, east, depth) in m from the epicentre, for depths in km."""
    if len(depth) > MAX_SUBFAULTS:
        raise LimitError(f"{len(depth)} subfaults pass the limit of {MAX_SUBFAULTS}")
    if (
        not (np.abs([hypocentre.latitude, *latitude]) <= 90).all()
        or not np.isfinite(longitude).all()
    ):
        raise FormatError("a latitude or longitude is impossible; are the two swapped?")
    flat = [offset_from(hypocentre, *place) for place in zip(latitude, longitude, strict=True)]
    return np.column_stack([flat, depth * 1e3])


@dataclass(frozen=True)
class Listing:
    """A file's subfaults, in SI units, with NaN or None for what it does not say."""

    hypocentre: Hypocentre
    centres: Floats  # (subfaults, 3), as from `places`
    #: strike, dip, rake, length, width, slip, moment, rupture_time and rise_time, by name.
    columns: dict[str, Floats]
    #: The rigidity that the file's Earth model implies, if it lists no moments.
    rigidity: Floats | None = None
    moment: float | None = None
    rupture_velocity: float | None = None
    rise_time: float | None = None
    time: UTCDateTime | None = None
    #: The date, if the time of day is not given.
    day: UTCDateTime | None = None
    #: Strike and dip of the one plane in which all centres lie.
    plane: tuple[float, float] | None = None

    def fault(self, name: str, time: Any, rigidity: Any) -> FiniteFault:
        """With the caller's origin time and rigidity, unless they are None."""
        given = dict(self.columns)
        slip = given.pop("slip")
        potency = slip * given["length"] * given["width"]
        if not np.isfinite(potency).all():
            raise FormatError("the slip or the size of a subfault is not a number")
        given["moment"], given["rigidity"] = self._moments(name, potency, rigidity)
        # A dip beyond the vertical is that of the plane seen from its other side.
        over = given["dip"] > 90
        given["strike"] = (given["strike"] + 180 * over) % 360
        given["dip"] = np.where(over, 180 - given["dip"], given["dip"])
        given["rake"] = np.where(over, -given["rake"], given["rake"])
        apart = self.centres - (0, 0, self.hypocentre.depth)
        parts = []
        for i, centre in enumerate(self.centres.tolist()):
            own: dict[str, Any] = {key: float(column[i]) for key, column in given.items()}
            own |= {key: None for key in ("rupture_time", "rise_time") if math.isnan(own[key])}
            if self.plane and self.plane[1] <= 90:
                own["on_fault"] = tuple(fault_axes(*self.plane) @ apart[i])
            parts.append(Subfault(*centre, **own))
        velocity, rise = self._timing(name, np.linalg.norm(apart, axis=1), np.abs(given["moment"]))
        if time is None and (time := self.time) is None:
            time = self.day or UTCDateTime(0)
            warn(f"{name} gives no origin time, so it is set to {time}; pass time=")
        return FiniteFault(*self.hypocentre, time, parts, rupture_velocity=velocity, rise_time=rise)

    def _moments(self, name: str, potency: Floats, rigidity: Any) -> tuple[Floats, Floats]:
        """Moments and rigidities, which together give back the file's slip."""
        if rigidity is not None:
            if np.shape(rigidity) not in ((), potency.shape):
                raise FormatError(f"rigidity must be one value, or one for each of {len(potency)}")
            return potency * rigidity, np.zeros(len(potency)) + rigidity
        found: Floats
        if np.isfinite(moments := self.columns["moment"]).all():
            if not (slipped := moments * potency > 0).any():
                return moments, np.full(len(moments), 3e10)
            found = np.full(len(moments), np.median(moments[slipped] / potency[slipped]))
            found[slipped] = moments[slipped] / potency[slipped]
        else:
            if self.rigidity is None and not (self.moment and potency.sum() > 0):
                raise FormatError("it gives neither moment nor rigidity; pass rigidity= in Pa")
            found = np.ones(len(potency)) if self.rigidity is None else self.rigidity
            if self.moment and potency.sum() > 0:
                found = found * self.moment / (found @ potency)
            moments = found * potency
        if not _ROCK[0] < (usual := np.median(found)) < _ROCK[1]:
            warn(
                f"the moment and slip in {name} imply a rigidity of {usual:.2g} Pa; pass rigidity="
            )
        return moments, found

    def _timing(self, name: str, distances: Floats, weights: Floats) -> tuple[float, float]:
        """The file's rupture velocity and rise time, or means of its subfaults' own."""
        onsets, rises = self.columns["rupture_time"], self.columns["rise_time"]
        velocity, rise = self.rupture_velocity, self.rise_time
        if velocity is None and np.nansum(weights * onsets) > 0:
            velocity = float(
                weights @ (distances * np.isfinite(onsets)) / np.nansum(weights * onsets)
            )
        if velocity is None:
            velocity = _USUAL_VELOCITY
            warn(f"{name} gives no rupture times, so waveforms will assume {velocity:g} m/s")
        if rise is None and weights.any():
            rise = float(np.nansum(weights * rises) / weights.sum())
        return velocity, rise or 0.0
