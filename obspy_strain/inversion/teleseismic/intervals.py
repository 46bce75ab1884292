"""The 95% intervals of a depth search, and what counts as resolved."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.events import mechanism_of
from obspy_strain.inversion.teleseismic.depth_estimate import Interval, PlaneFit
from obspy_strain.inversion.teleseismic.depth_scan import DepthScan

# How near to the estimate the whole interval must lie for it to count as resolved: as a fraction
# of the true value, and as a margin in the quantity's own unit.
TOLERANCES = {
    "depth": (0.05, 2e3),
    "centroid_depth": (0.08, 3e3),
    "length": (0.2, 0.0),
    "rupture_velocity": (0.2, 0.0),
    "rupture_direction": (0.0, 30.0),
}
DEPTHS = ("depth", "centroid_depth")
_MAGNITUDE_ERRORS = {True: 0.3, False: 1.0}  # by which an Mw, or another magnitude, may differ


class Ranges(NamedTuple):
    """Those that the search was asked to cover, in m and m/s."""

    depth: Interval
    length: Interval
    rupture_velocity: Interval


def intervals_of(
    planes: Sequence[PlaneFit], scan: DepthScan, ranges: Ranges
) -> dict[str, Interval]:
    """In the given crust: the faults that fit the spectra, and the depths that fit the waves."""
    intervals = {}
    for name in TOLERANCES:
        counted = planes[:1] if name == "rupture_direction" else planes
        values = np.concatenate([plane.accepted[name] for plane in counted])
        best = getattr(planes[0].fault, name)
        intervals[name] = float(values.min(initial=best)), float(values.max(initial=best))
    low, high = intervals["centroid_depth"]
    rivals = np.clip(scan.depths[scan.accepted], *ranges.depth)
    up, down = max(low - rivals.min(), 0), max(rivals.max() - high, 0)
    for name in DEPTHS:
        intervals[name] = max(intervals[name][0] - up, 0.0), intervals[name][1] + down
    return intervals


def resolved_in(
    planes: Sequence[PlaneFit], intervals: dict[str, Interval], scan: DepthScan, ranges: Ranges
) -> set[str]:
    """The names of the plane and of the quantities in `TOLERANCES` that the records fix."""
    fault, edges = planes[0].fault, ranges._asdict()
    alone = not any(len(plane.accepted) for plane in planes[1:])
    found = {"plane"} if alone and len(planes) > 1 else set()
    for name, ends in intervals.items():
        if name == "rupture_direction" and not alone:
            continue
        share, margin = TOLERANCES[name]
        near = np.abs(np.subtract(ends, getattr(fault, name))) <= margin + share * np.array(ends)
        # An interval that the bounds of the search cut short says nothing.
        cut = name in edges and np.isclose(ends, edges[name], rtol=0.01).any()
        if near.all() and not cut:
            found.add(name)
    # The hypocentre is a corner. Without the rupture's direction it might be the opposite one.
    steepest = max(plane.fault.dip for plane in (planes[:1] if alone else planes))
    reach = intervals["length"][1] / 2 * math.sin(math.radians(steepest))
    if "rupture_direction" not in found and reach > TOLERANCES["depth"][1]:
        found -= {"depth"}
    fitting, (low, high) = scan.depths[scan.accepted], scan.centroid_range
    if not ((fitting >= low) & (fitting <= high)).any():
        found -= set(DEPTHS)
        best = scan.depths[scan.misfits.argmin()] / 1e3
        warn(f"the waveforms fit far better at {best:.0f} km; widen the depth range")
    elif np.isclose(fault.depth, ranges.depth, rtol=0.02).any():
        found -= {"depth"}
        if np.isclose(scan.depth, ranges.depth, rtol=0.02).any():
            found -= {"centroid_depth"}
        if ranges.depth[0] > 1e3 or fault.depth > 2e3:
            warn("the best depth lies at an end of those that were tried; widen the depth range")
    return found


def own_magnitude(event: Any) -> tuple[float, str] | None:
    """The magnitude that an Event or a source came with, and its type: Mw if there is one."""
    preferred = getattr(event, "preferred_magnitude", lambda: None)()
    listed = [
        (float(each.mag), str(each.magnitude_type or "M"))
        for each in (preferred, *getattr(event, "magnitudes", ()))
        if each is not None and each.mag is not None
    ]
    with suppress(InputError):
        source = mechanism_of(event)[0] if hasattr(event, "origins") else event
        listed.append((getattr(getattr(source, "moment_tensor", source), "magnitude", 0), "Mw"))
    # A source that is too small to be seen at this distance has only a stand-in for its moment.
    listed = [each for each in listed if each[0] > 3]
    return min(listed, key=lambda each: not _is_mw(each[1]), default=None)


def _is_mw(kind: str) -> bool:
    return kind.lower().startswith("mw")


def agrees(magnitude: float, own: tuple[float, str] | None) -> bool:
    """Whether an Mw is near to the event's `own_magnitude`; a warning says if it is not."""
    if own is None or abs(magnitude - own[0]) <= _MAGNITUDE_ERRORS[_is_mw(own[1])]:
        return True
    warn(
        f"Mw {magnitude:.1f} is far from the event's magnitude of {own[0]:.1f}; check the units of "
        "the records and their instrument, the mechanism, and that the source fits in the window"
    )
    return False
