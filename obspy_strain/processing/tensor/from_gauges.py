"""Solving three or more gauges for the horizontal tensor."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError, suggest, warn
from obspy_strain.core.stations import Stations
from obspy_strain.core.units import STRAIN, within
from obspy_strain.processing.components import component_of
from obspy_strain.processing.tensor import gauge_geometry as geometry
from obspy_strain.processing.tensor.channel_gauges import ChannelGauges
from obspy_strain.processing.tensor.strain_tensor import StrainTensor
from obspy_strain.records.by_channel import each_channel, each_usable
from obspy_strain.records.ground import to_strain
from obspy_strain.records.labels import Units
from obspy_strain.records.metadata import Metadata
from obspy_strain.records.samples import (
    Records,
    aligned,
    check_one_station,
    result_trace,
    traces_of,
)

_WORST_CONDITION = 1e3


def _resolves(design: Floats) -> bool:
    if len(design := design[design.any(axis=1)]) < 3:
        return False
    sizes = np.linalg.svd(design / np.linalg.norm(design, axis=1)[:, None], compute_uv=False)
    return bool(sizes[2] * _WORST_CONDITION > sizes[0])


def _inverse(design: Floats, weights: Floats) -> Floats:
    return np.linalg.pinv(design * np.sqrt(weights)[:, None]) * np.sqrt(weights)


def _readings(
    channels: Sequence[Trace], gauges: ChannelGauges | None, azimuths: Any, calibration: Any
) -> geometry.Spans:
    if azimuths is not None and calibration is not None:
        raise InputError("give only one of azimuths and calibration")
    if calibration is not None:
        steady = geometry.from_calibration(calibration, channels)
    elif azimuths is not None:
        steady = geometry.from_azimuths(azimuths, channels)
    elif gauges is not None:
        return geometry.from_stations(gauges, channels)
    else:
        steady = geometry.from_headers(channels)
    return {c.id: [(slice(0, len(c)), steady[c.id])] for c in channels if c.id in steady}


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


def _in_strain(gauges: list[Trace], metadata: Metadata, units: Units) -> list[Trace]:
    """A gauge that cannot be put in strain is left out, if that leaves three."""
    sets = {g.id: [g] for g in gauges} if len(gauges) > 3 else {"all": gauges}
    found = each_usable(sets, lambda own: [to_strain(gauge, metadata, units) for gauge in own])
    return [gauge for own in found.values() for gauge in own]


def _solve(design: Floats, weights: Floats, rows: Floats, values: Floats) -> None:
    """Put the tensor at each sample into `values`, from the gauges that have that sample."""
    present = ~np.isnan(rows)
    np.matmul(_inverse(design, weights), rows, out=values)
    complete = present.all(axis=0)
    partial = np.flatnonzero(~complete & (present.sum(axis=0) >= 3))
    if not len(partial):
        return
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


def _designs(
    gauges: Sequence[Trace], readings: geometry.Spans, template: Trace, rows: Floats
) -> list[tuple[slice, Floats]]:
    """What the gauges read in each stretch in which none is turned; `rows` lose all others."""
    placed = []
    for gauge in gauges:
        first = round((gauge.stats.starttime - template.stats.starttime) / template.stats.delta)
        own = readings[gauge.id]
        # Beyond its own samples a gauge has gaps, which need no stretch of their own.
        starts = [first + part.start if part.start else 0 for part, _ in own]
        stops = [first + part.stop if part.stop < len(gauge) else rows.shape[1] for part, _ in own]
        placed.append(list(zip(starts, stops, (row for _, row in own), strict=True)))
    edges = sorted({0, rows.shape[1], *(edge for own in placed for s in own for edge in s[:2])})
    designs: list[tuple[slice, Floats]] = []
    for start, stop in pairwise(edges):
        design = np.zeros((len(gauges), 3))
        for number, spans in enumerate(placed):
            design[number] = next((row for a, b, row in spans if a <= start < b), 0)
        rows[~design.any(axis=1), start:stop] = np.nan
        designs.append((slice(start, stop), design))
    return designs


def _misfit(
    ids: Sequence[str],
    template: Trace,
    rows: Floats,
    values: Floats,
    designs: list[tuple[slice, Floats]],
) -> dict[str, Any]:
    """The residuals of redundant gauges, which overwrite `rows`, and their relative size."""
    complete = ~np.isnan(rows).any(axis=0) & ~np.isnan(values[0])
    if not complete.any():
        return {}
    residuals, unexplained, whole = Stream(), 0.0, 0.0
    for number, (id_, row) in enumerate(zip(ids, rows, strict=True)):
        row[~complete] = np.nan
        whole += float(row.var(where=complete))
        for part, design in designs:
            row[part] -= design[number] @ values[:, part]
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
    units: Units = None,
) -> StrainTensor:
    """The horizontal tensor from three or more channels of one station, by least squares.

    What the gauges read comes from `calibration`, or else from `azimuths` (degrees clockwise from
    north), or else from `stations` (an Inventory, its file, or a Station), where a gauge may be
    turned within the record. `calibration` is a `Calibration`, its file, or the matrix that takes
    gauges to areal strain, gamma1 and gamma2. With none of them the channels must already be
    components, such as LSA, LSD and LSG, or have azimuths in their SAC headers. Without a
    calibration a gauge at azimuth a reads (C areal - D gamma1 cos 2a + D gamma2 sin 2a) / 2,
    where `coupling` is (C, D), by default (1, 1).

    The records pass `ground_motion` first, with the responses in `stations` and with `units`.

    `azimuths`, `weights` (inverse variances, by default 1) and the columns of a matrix are
    mappings from channel code, or lists in the sorted order of the trace ids. A gauge of weight 0
    is left out. So is one that shows no signal, with a warning, unless `weights` names it. Where
    a gauge has a gap the others stand in without a jump; with fewer than three the tensor is
    masked.
    """
    check_one_station(traces_of(stream))
    channels, known = each_channel(stream, lambda channel: channel), ChannelGauges(stations)
    readings = _readings(channels, None if stations is None else known, azimuths, calibration)
    if coupling is not None:
        if calibration is not None or known.calibrated(channels):
            raise InputError("a calibration holds the coupling already; give only one")
        gain = geometry.borehole(coupling)
        readings = {id_: [(part, row @ gain) for part, row in own] for id_, own in readings.items()}
    given = _weights(weights, channels)
    gauges = [
        channel
        for channel in channels
        if any(row.any() for _, row in readings.get(channel.id, ())) and given.get(channel.id, 1)
    ]
    if not all(component_of(gauge.stats.channel) for gauge in gauges) or any(
        way is not None for way in (stations, azimuths, calibration)
    ):
        geometry.warn_of_strays(readings, channels)
        gauges = _without_dead(gauges, given)
    if gauges:
        gauges = _in_strain(gauges, known.metadata, units)
        template, rows = aligned(gauges)
        designs = _designs(gauges, readings, template, rows)
    if not gauges or not any(_resolves(design) for _, design in designs):
        raise InputError(
            "the tensor needs horizontal gauges in three different directions, which "
            f"{', '.join(gauge.id for gauge in gauges) or 'the traces'} do not give; check their "
            "codes, azimuths and weights"
        )
    values = np.full((3, rows.shape[1]), np.nan)
    for part, design in designs:
        if _resolves(design):
            _solve(
                design,
                np.array([given.get(g.id, 1.0) for g in gauges]),
                rows[:, part],
                values[:, part],
            )
    if np.isnan(values[0]).all():
        raise InputError("at no time do three of the gauges have a sample; check their time spans")
    ids = tuple(gauge.id for gauge in gauges)
    template = result_trace(template, np.empty(0), f"strain_tensor({', '.join(ids)})", STRAIN)
    fit = _misfit(ids, template, rows, values, designs) if len(gauges) > 3 else {}
    return StrainTensor(values, template, ids, **fit)
