"""Permanent offsets, with each subfault integrated as finely as each gauge needs."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.sources.point_source import Source
from obspy_strain.core.stations import Stations
from obspy_strain.synthetics import static_table
from obspy_strain.synthetics.kept import kept_static
from obspy_strain.synthetics.layout import blocks_of, lay_out
from obspy_strain.synthetics.medium import FORCES, MOMENTS, READINGS, Medium
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.pieces import GAUSS, Pieces, runs
from obspy_strain.synthetics.progress import watched
from obspy_strain.synthetics.recording import MAX_VALUES, channels_of, check_medium, check_source
from obspy_strain.synthetics.sensors import Sensors, ranks
from obspy_strain.synthetics.static_table import StaticTable

MAX_PAIRS = 4_000_000_000  # of a place and a subfault: about half an hour, with a table
_ROWS = 2**19  # rows times tensors that are asked of a medium at a time
_WORTH = 5_000  # geometries that a table must save, to repay loading its compiled sum
_GROUPS = (slice(0, 3), slice(3, 9), slice(9, 12), slice(12, 13))  # of fields that turn together


class Statics:
    """Integrals over pieces of a source, from the medium or from a table where that is quicker."""

    def __init__(self, parts: Parts, sensors: Sensors, medium: Medium) -> None:
        if len(parts) * len(sensors.offset) > MAX_PAIRS:
            raise LimitError(
                f"{len(sensors.offset)} places and {len(parts)} subfaults pass the limit of "
                f"{MAX_PAIRS} pairs; use fewer places, or larger subfaults, which are as exact"
            )
        self.parts, self.medium = parts, medium
        self._table: StaticTable | None = None
        depths, counts = np.unique(sensors.spot_depth, return_counts=True)
        each = len(parts) * (0.5 if parts.patches is None else 2)
        self._expected = dict(zip(depths.tolist(), (each * counts).tolist(), strict=True))
        middle = parts.centre[:2].mean(axis=1, keepdims=True)
        to_corners = np.hypot(*(parts.centre[:2] - middle)) + np.hypot(*parts.size) / 2
        self._farthest = np.hypot(*(sensors.position[:2] - middle)).max() + to_corners.max()
        baselines = bool(sensors.offset.any())
        # Strain close to a fault, and that of a baseline, are small differences.
        self._fine_within = math.inf if baselines else parts.extent / 64
        mixed = parts.terms[..., FORCES].any() and parts.terms[..., MOMENTS].any()
        round_ = medium.radius is not None and (baselines or self._farthest > 2 * medium.radius)
        self._tabled = medium.interfaces is not None and not (mixed or round_ or parts.finiteness)

    def integrate(
        self, pieces: Pieces, orders: Integers, sensors: Sensors, target: Integers, sites: Integers
    ) -> Floats:
        """Sums of the pieces by `target`, each of which has one of `sites`.

        The result has a row for each probe of each target, as `Sensors.probes_at` lists them.
        """
        item, probe = sensors.probes_at(sites)
        out = np.zeros((len(probe), self.parts.terms.shape[1]))
        direct = np.ones(len(pieces), bool)
        for series, chosen in self._tables(pieces, orders, sensors):
            direct[chosen] = False
            some = pieces if len(chosen) == len(pieces) else pieces.take(chosen)
            spots = np.diff(sensors.spots)[sites]
            first = np.cumsum(spots) - spots
            fields = np.zeros((spots.sum(), out.shape[1], READINGS))
            _add_table(series, some, orders[:, chosen], sensors, first[target[chosen]], fields)
            rows = (first - sensors.spots[sites])[item] + sensors.spot[probe]
            out += np.einsum("rtf,rf->rt", fields[rows], sensors.reading[probe])
        if len(chosen := np.flatnonzero(direct)):
            counts = np.diff(sensors.probes)[sites]
            first = np.cumsum(counts) - counts - sensors.probes[sites]
            self._add_direct(
                pieces.take(chosen), orders[:, chosen], sensors, first[target[chosen]], out
            )
        return out

    def _tables(
        self, pieces: Pieces, orders: Integers, sensors: Sensors
    ) -> Iterator[tuple[static_table.Series, Integers]]:
        """Each table that is worth its cost, with the pieces that it serves."""
        if not self._tabled:
            return
        level = np.bincount(sensors.site_of_spot, sensors.offset[:, 2] != 0) == 0
        work = np.bincount(pieces.site, orders[0] * orders[1], len(sensors)) * level
        depths, which = np.unique(sensors.depth, return_inverse=True)
        # In units of a table's geometry, which costs about as much as one with six probes.
        totals = np.bincount(
            which, work * (4 * np.diff(sensors.spots) + np.diff(sensors.probes)) / 10
        )
        for number in np.flatnonzero(totals):
            depth = float(depths[number])
            if (saved := max(totals[number], self._expected[depth]) - _WORTH) <= 0:
                continue
            here = level & (which == number)
            close = np.bincount(pieces.site, pieces.distance < static_table.NEAREST, len(sensors))
            if not len(chosen := np.flatnonzero((here & (close == 0))[pieces.site])):
                continue
            nearest = float(pieces.distance[chosen].min())
            read = sensors.reading[np.repeat(here, np.diff(sensors.probes))].any(axis=0)
            table = self._table_for(depth, read)
            if table.cost(nearest) < saved:
                yield table.series(nearest), chosen

    def _table_for(self, depth: float, read: Floats) -> StaticTable:
        table = self._table
        if table is None or table.depth != depth or (read > table.wanted).any():
            wanted = np.hstack([np.full_like(read[group], read[group].any()) for group in _GROUPS])
            reach = {"farthest": float(self._farthest), "fine_within": self._fine_within}
            table = self._table = StaticTable(self.medium, self.parts, depth, wanted, **reach)
        return table

    def _add_direct(
        self, pieces: Pieces, orders: Integers, sensors: Sensors, base: Integers, out: Floats
    ) -> None:
        """Add each probe's reading of each piece to ``out[base + probe]``."""
        # Media work fastest on points of few depths.
        order = np.argsort(self.parts.at(pieces.part, pieces.offset)[2], kind="stable")
        rows = orders[0] * orders[1] * np.diff(sensors.probes)[pieces.site]
        for block in blocks_of(rows[order], _ROWS / out.shape[1]):
            chosen = order[block]
            piece, points = pieces.take(chosen).points(orders[:, chosen])
            layout = lay_out(points, self.parts, sensors)
            row = base[chosen][piece][layout.point] + layout.probe
            for tensor, values in enumerate(kept_static(self.medium, layout.paths).T):
                out[:, tensor] += np.bincount(row, values, len(out))


def _add_table(
    series: static_table.Series,
    pieces: Pieces,
    orders: Integers,
    sensors: Sensors,
    first: Integers,
    out: Floats,
) -> None:
    """Add the fields of each piece, at the spots of its site, to the rows from `first` on."""
    from obspy_strain.synthetics import static_sum

    parts, places, rank = pieces.parts, sensors.places, np.zeros_like(first)
    if len(sensors.offset) > len(sensors):
        piece, rank = ranks(np.diff(sensors.spots)[pieces.site])
        pieces, orders, first = pieces.take(piece), orders[:, piece], first[piece]
    if (frames := places.frames) is None:
        turn = np.radians(places.turn[sensors.site_of_spot])
        frames = np.array([sensors.position[:2], [np.cos(turn), np.sin(turn)]]).transpose(2, 0, 1)
    plain = np.ascontiguousarray  # any other layout would be compiled anew
    spot, forces = sensors.spots[pieces.site] + rank, bool(parts.terms[..., FORCES].any())
    jobs = spot, pieces.part, pieces.offset, pieces.size, orders, pieces.share, first + rank
    static_sum.add_fields(
        series,
        static_sum.Rectangles(plain(parts.centre), plain(parts.axes), plain(parts.terms), forces),
        static_sum.Spots(float(places.radius or 0), plain(frames)),
        static_sum.Jobs._make(map(plain, jobs)),
        GAUSS,
        out,
    )


def offsets_at(
    statics: Statics, sensors: Sensors, *, elements: int = 1, readings: Floats | None = None
) -> Iterator[tuple[Sensors, Floats]]:
    """Runs of the sites, each with what its probes read, shaped (probes, `elements`, tensors).

    With one element the whole source is summed. A site on the source is refused, except in a map,
    whose sites all have the same `readings`; there it reads NaN.
    """
    parts, stretches, gaps = statics.parts, runs(statics.parts, sensors), readings is not None
    for sites in watched(stretches, len(stretches), "static offsets", statics.medium.progress):
        run = sensors.take(sites) if readings is None else sensors.take(sites).reading_all(readings)
        pieces = Pieces.whole(parts, run)
        if not gaps:
            pieces.check_clear(run)
        elif len(touched := pieces.touched()):
            pieces = pieces.take(np.flatnonzero(~np.isin(pieces.site, touched)))
        pieces = pieces.split(1.0)
        target = pieces.site + (parts.element[pieces.part] * len(run) if elements > 1 else 0)
        every = np.tile(np.arange(len(run)), elements)
        values = statics.integrate(pieces, pieces.orders(), run, target, every)
        values = values.reshape(elements, len(run.spot), -1).swapaxes(0, 1)
        if gaps:
            values[run.probes_at(touched)[1]] = np.nan
        yield run, values


def static_sums(
    source: Source, stations: Stations, medium: Medium, tensors: ArrayLike | None, apart: bool
) -> tuple[list[str], Floats]:
    """Trace ids, and offsets shaped (gauges, points, tensors) with the points `apart` or summed."""
    check_source(source)
    check_medium(medium)
    channels = channels_of(stations, source.time)
    ids = [".".join(station.codes(gauge)) for station, gauge in channels]
    if not apart and len(set(ids)) < len(ids):
        names, counts = np.unique(ids, return_counts=True)
        raise InputError(f"two gauges are both {names[counts.argmax()]}; give each its own code")
    elements = source.elements().with_tensors(tensors)
    shape = len(channels), len(elements.depth) if apart else 1, elements.tensors.shape[1]
    if math.prod(shape) > MAX_VALUES:
        raise LimitError(
            f"{math.prod(shape)} static Green's functions pass the limit of {MAX_VALUES}; use "
            "fewer stations or subfaults"
        )
    parts, sensors = Parts.of(elements, medium), Sensors.of(source, channels, medium)
    out = np.zeros(shape)
    for run, values in offsets_at(Statics(parts, sensors, medium), sensors, elements=shape[1]):
        np.add.at(out, run.channel, values)
    return ids, out


def static_greens(
    source: Source, stations: Stations, medium: Medium, *, tensors: ArrayLike | None = None
) -> Floats:
    """`static_offsets` of each point or subfault apart, shaped (gauges, points, tensors).

    `tensors` are as for `GreensFunctions.compute`.
    """
    return static_sums(source, stations, medium, tensors, apart=True)[1]
