"""Solving three or more gauges for the horizontal tensor."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import STRAIN, within
from obspy_strain.processing.tensor import gauge_geometry as geometry
from obspy_strain.processing.tensor.strain_tensor import StrainTensor
from obspy_strain.records.samples import (
    Records,
    aligned,
    channels_of,
    check_one_station,
    check_strain,
    result_trace,
)

_WORST_CONDITION = 1e3


def _resolves(design: Floats) -> bool:
    if len(design) < 3:
        return False
    sizes = np.linalg.svd(design / np.linalg.norm(design, axis=1)[:, None], compute_uv=False)
    return bool(sizes[2] * _WORST_CONDITION > sizes[0])


def _inverse(design: Floats, weights: Floats) -> Floats:
    return np.linalg.pinv(design * np.sqrt(weights)[:, None]) * np.sqrt(weights)


def _readings(
    channels: Sequence[Trace], stations: Stations | None, azimuths: Any, calibration: Any
) -> geometry.Readings:
    ways: list[Any] = [
        (stations, geometry.from_stations),
        (azimuths, geometry.from_azimuths),
        (calibration, geometry.from_calibration),
    ]
    chosen = [(given, read) for given, read in ways if given is not None]
    if len(chosen) > 1:
        raise InputError("give only one of stations, azimuths and calibration")
    if not chosen:
        return geometry.from_codes(channels)
    given, read = chosen[0]
    geometry.warn_of_strays(readings := read(given, channels), channels)
    return readings


def _weights(weights: Any, channels: Sequence[Trace]) -> dict[str, float]:
    codes = {name for channel in channels for name in (channel.id, channel.stats.channel)}
    for name in set(weights) - codes if isinstance(weights, Mapping) else ():
        raise InputError(
            f"weights names {name!r}, which is not in the stream; {suggest(name, codes)}"
        )
    given = {} if weights is None else geometry.by_trace("weights", weights, channels)
    return {id_: within(f"the weight of {id_}", w, 0, math.inf) for id_, w in given.items()}


def _without_dead(gauges: list[Trace], trusted: Mapping[str, float]) -> list[Trace]:
    """Leave out gauges that have no samples, or that stand still while others move."""
    spans = {}
    for gauge in gauges:
        known = np.ma.masked_invalid(gauge.data, copy=True).compressed()
        spans[gauge.id] = float(known.max()) - float(known.min()) if len(known) else math.nan
    moving = any(span > 0 for span in spans.values())
    still = {id_ for id_, span in spans.items() if moving and span == 0 and id_ not in trusted}
    dead = sorted(still | {id_ for id_, span in spans.items() if math.isnan(span)})
    if dead:
        message = f"{', '.join(dead)} shows no signal and is taken for dead"
        if len(gauges) - len(dead) < 3:
            raise InputError(
                f"{message}, which leaves fewer than three gauges; if it is sound, name it in "
                "weights="
            )
        warn(message)
    return [gauge for gauge in gauges if gauge.id not in dead]


def _solve(design: Floats, weights: Floats, rows: Floats) -> Floats:
    """The tensor at each sample, from the gauges that have that sample."""
    present = ~np.isnan(rows)
    values = _inverse(design, weights) @ rows
    complete = present.all(axis=0)
    partial = np.flatnonzero(~complete & (present.sum(axis=0) >= 3))
    if not len(partial):
        return values
    readings = rows[:, partial]
    if complete.any():
        # Each gauge has a level and a drift of its own, so the tensor would jump when one drops
        # out. Carrying their disagreement across the gap keeps it continuous.
        edges = np.flatnonzero(complete & ~(np.roll(complete, 1) & np.roll(complete, -1)))
        for reading, residual in zip(
            readings, rows[:, edges] - design @ values[:, edges], strict=True
        ):
            reading -= np.interp(partial, edges, residual)
    patterns, which = np.unique(
        np.packbits(present[:, partial], axis=0), axis=1, return_inverse=True
    )
    for number in range(patterns.shape[1]):
        at = np.flatnonzero(which.ravel() == number)
        if _resolves(design[used := present[:, partial[at[0]]]]):
            values[:, partial[at]] = _inverse(design[used], weights[used]) @ readings[used][:, at]
    return values


def _misfit(
    ids: Sequence[str], template: Trace, rows: Floats, fitted: Iterable[Floats]
) -> dict[str, Any]:
    """The residuals of redundant gauges, which overwrite `rows`, and their relative size."""
    complete = ~np.isnan(rows).any(axis=0)
    if not complete.any():
        return {}
    residuals, unexplained, whole = Stream(), 0.0, 0.0
    for id_, row, reading in zip(ids, rows, fitted, strict=True):
        row[~complete] = np.nan
        whole += float(row.var(where=complete))
        row -= reading
        unexplained += float(row.var(where=complete))
        residuals += result_trace(template, row, "residual", STRAIN)
        residuals[-1].id = id_
    return {"residuals": residuals, "misfit": math.sqrt(unexplained / whole) if whole else 0.0}


def strain_tensor(
    stream: Records,
    stations: Stations | None = None,
    *,
    azimuths: Any = None,
    calibration: Any = None,
    weights: Any = None,
    coupling: tuple[float, float] | None = None,
) -> StrainTensor:
    """The horizontal tensor from three or more channels of one station, by least squares.

    The gauges' directions come from `stations` (an Inventory or a Station), from `azimuths`
    (degrees clockwise from north), or from `calibration`, the matrix that takes gauges to areal
    strain, gamma1 and gamma2. With none of them the channels must already be components, such as
    LSA, LSD and LSG. A gauge at azimuth a reads (C areal - D gamma1 cos 2a + D gamma2 sin 2a) / 2,
    where `coupling` is (C, D), by default (1, 1).

    `azimuths`, `weights` (inverse variances, by default 1) and the columns of `calibration` are
    mappings from channel code, or lists in the sorted order of the trace ids. A gauge of weight 0
    is left out. So is one that shows no signal, with a warning, unless `weights` names it. Where
    a gauge has a gap the others stand in without a jump; with fewer than three the tensor is
    masked.
    """
    channels = channels_of(stream)
    check_one_station(channels)
    readings = _readings(channels, stations, azimuths, calibration)
    if coupling is not None:
        if calibration is not None:
            raise InputError("a calibration matrix holds the coupling already; give only one")
        readings = geometry.coupled(readings, coupling)
    given = _weights(weights, channels)
    gauges = [c for c in channels if np.any(readings.get(c.id, 0)) and given.get(c.id, 1) > 0]
    if any(way is not None for way in (stations, azimuths, calibration)):
        gauges = _without_dead(gauges, given)
    design = np.array([readings[gauge.id] for gauge in gauges])
    if not _resolves(design):
        raise InputError(
            "the tensor needs horizontal gauges in three different directions, which "
            f"{', '.join(gauge.id for gauge in gauges) or 'the traces'} do not give; check their "
            "codes, azimuths and weights"
        )
    for gauge in gauges:
        check_strain(gauge)
    template, rows = aligned(gauges)
    values = _solve(design, np.array([given.get(gauge.id, 1.0) for gauge in gauges]), rows)
    if np.isnan(values[0]).all():
        raise InputError("at no time do three of the gauges have a sample; check their time spans")
    ids = tuple(gauge.id for gauge in gauges)
    template = result_trace(template, np.empty(0), f"strain_tensor({', '.join(ids)})", STRAIN)
    fit = _misfit(ids, template, rows, (row @ values for row in design)) if len(gauges) > 3 else {}
    return StrainTensor(values, template, ids, **fit)
