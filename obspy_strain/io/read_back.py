"""Comparing what a file gives back with what was written into it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.io.time_grid import MAX_SHIFT, OFF_GRID, by_channel

# Of a record's range. The rounding of 32-bit floats stays below it, unless the level is large.
UNNOTICED = 1e-5
_START_ERROR = 2e-6  # s
_CHUNK = 2**20

Channel = list[Trace]


def _pairs(given: Sequence[Trace], found: Sequence[Trace]) -> list[tuple[Channel, Channel]]:
    """Each given channel with the pieces that came back: by id, or else by place in the file."""
    written, read = by_channel(given), by_channel(found)
    if written.keys() == read.keys():
        return [(written[id], read[id]) for id in written]
    if len(written) == len(read) == 1:
        return list(zip(written.values(), read.values(), strict=True))
    if len(read) < len(written):
        raise InputError("different channels would come back under one id, or not at all")
    if len(given) != len(found):
        raise InputError(f"{len(given)} traces would come back as {len(found)}")
    return [([one], [other]) for one, other in zip(given, found, strict=True)]


def _samples(channel: Channel) -> np.ndarray:
    return np.concatenate([trace.data for trace in channel]) if channel[1:] else channel[0].data


def _largest_error(given: np.ndarray, found: np.ndarray) -> float:
    if given.dtype.kind == "S" or found.dtype.kind == "S":
        return 0.0 if given.tobytes() == found.tobytes() else np.inf
    error, exact = 0.0, np.longdouble if given.dtype.kind in "iu" else np.float64
    for first in range(0, len(given), _CHUNK):
        one, other = given[first : first + _CHUNK], found[first : first + _CHUNK]
        if one.dtype != other.dtype or not np.array_equal(one, other):
            one, other = one.astype(exact), other.astype(exact)
            differ = (one != other) & ~(np.isnan(one) & np.isnan(other))
            errors = np.nan_to_num(np.abs(one[differ] - other[differ]), nan=np.inf, posinf=np.inf)
            error = max(error, float(errors.max(initial=0)))
    return error


def value_error(given: Channel, found: Channel) -> tuple[float, float, float]:
    """The largest change of a sample; if there is one, the samples' range and largest size too."""
    one, other = _samples(given), _samples(found)
    if len(one) != len(other):
        raise InputError(f"{len(one)} samples would come back as {len(other)}")
    error = _largest_error(one, other)
    # A reader may join pieces that overlap in another order.
    if error and given[1:] and not _largest_error(np.sort(one), np.sort(other)):
        error = 0.0
    if not error or one.dtype.kind == "S" or not len(known := one[np.isfinite(one)]):
        return error, 0.0, 0.0
    low, high = float(known.min()), float(known.max())
    return error, high - low, max(-low, high)


def _times(channel: Channel, indices: np.ndarray, origin: int) -> np.ndarray:
    """In s from `origin`, of the samples at these places among all of a channel's."""
    firsts = np.cumsum([0, *map(len, channel)])
    which = np.searchsorted(firsts, indices, side="right") - 1
    starts, deltas = np.array(
        [((t.stats.starttime.ns - origin) / 1e9, t.stats.delta) for t in channel]
    ).T
    return starts[which] + (indices - firsts[which]) * deltas[which]


def time_error(given: Channel, found: Channel) -> float:
    """How far in s the ends of the pieces have moved; 0 if that is too little to matter."""
    stats = given[0].stats
    if not stats.sampling_rate or given[0].data.dtype.kind == "S":
        return 0.0
    if not np.isclose(found[0].stats.sampling_rate, stats.sampling_rate, rtol=1e-3, atol=0):
        raise InputError(
            f"{stats.sampling_rate:g} Hz would come back as {found[0].stats.sampling_rate:g} Hz"
        )
    stops = np.cumsum([len(trace) for trace in given])
    ends, origin = np.concatenate([[0], stops[:-1], stops - 1]), stats.starttime.ns
    moved = np.abs(_times(found, ends, origin) - _times(given, ends, origin))
    if any(b.stats.starttime <= a.stats.endtime for a, b in pairwise(given)):
        moved = moved[:1]
    shifted = moved[0] > _START_ERROR or moved[: len(given)].max() > MAX_SHIFT
    return float(moved.max()) if shifted or moved.max() > OFF_GRID * stats.delta else 0.0


def _losses(given: Channel, found: Channel) -> Iterator[tuple[str, str]]:
    name, calib = given[0].id, given[0].stats.calib
    error, extent, size = value_error(given, found)
    if error and error >= 0.4 * size:
        raise InputError(
            f"the samples would change by up to {error:.2g}, and nothing would be left"
        )
    if error > (0 if given[0].data.dtype.kind in "iu" else UNNOTICED * (extent or size)):
        precision = "32-bit floats" if found[0].data.dtype.str[1:] == "f4" else "numbers"
        yield (
            f"changes the samples, since its {precision} are too short",
            f"{name} by up to {error:.2g}",
        )
    if moved := time_error(given, found):
        yield "does not keep the times", f"{name} moves by up to {moved:.2g} s"
    if found[0].id != name:
        yield "does not keep the codes", f"{name} comes back as {found[0].id}"
    if calib and not np.isclose(found[0].stats.calib, calib, rtol=1e-2, atol=0):
        yield "has no room for a calibration factor (see --apply-calib)", f"{name} has {calib:g}"


def losses(given: Sequence[Trace], found: Sequence[Trace]) -> list[tuple[str, str]]:
    """What a format did to each channel: the kind of loss, and the instance.

    Raises `InputError` if the samples, their number or their rate did not survive.
    """
    found = [trace for trace in found if len(trace)]
    return [loss for pair in _pairs(given, found) for loss in _losses(*pair)]
