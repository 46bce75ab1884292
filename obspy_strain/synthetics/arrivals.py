"""The point sources whose waves a gauge records, and what they lack of the static offset.

Far from a gauge a subfault is one point, in the rock at its centre. Nearer, it is cut where the
rock changes and into pieces that are small beside their distance, each of which slips when the
front reaches it. A point still differs from its piece at long periods, by the difference of their
static offsets. That *rest* is added with the piece's own moment history, as the S wave passes, so a
record ends on the level of `static_offsets`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.sources.point_source import Elements
from obspy_strain.synthetics.layout import blocks_of, lay_out
from obspy_strain.synthetics.medium import Medium, NoStaticError, Paths
from obspy_strain.synthetics.parts import Parts
from obspy_strain.synthetics.pieces import Pieces, Points, runs
from obspy_strain.synthetics.progress import watched
from obspy_strain.synthetics.sensors import Channel, Sensors, ranks
from obspy_strain.synthetics.statics import Statics

MAX_PATHS = 5_000_000
_RATIO = 3.0  # of the distance of a piece to its longer side
_POINT = 50.0  # sides away, from where the rest is under 4e-4 and is left out
_USUAL_S = 3500.0  # m/s, in a medium that does not say


@dataclass(frozen=True)
class Arrivals:
    """Paths in order of the source's depth, and what else belongs to each row."""

    paths: Paths
    point: Integers
    channel: Integers
    element: Integers
    lag: Floats  # s after the centre of the element
    rest: Callable[[], Floats | None]  # (rows, tensors); costly, so it waits until limits are met
    rest_time: Floats  # s after the point begins to slip

    @classmethod
    def of(
        cls, epicentre: Any, elements: Elements, channels: Sequence[Channel], medium: Medium
    ) -> "Arrivals":
        parts, sensors = (
            Parts.of(elements, medium, spares=True),
            Sensors.of(epicentre, channels, medium),
        )
        _check_size(len(sensors.spot) * len(parts), elements, channels)
        divided = [] if parts.patches is None else _divided(parts, sensors, elements, channels)
        if divided:
            first = np.cumsum([0, *(len(run.sensors) for run in divided)])
            lists = [
                run.pieces.centres()._replace(site=run.pieces.site + start)
                for run, start in zip(divided, first, strict=False)
            ]
            points = Points(*(np.concatenate(each, axis=-1) for each in zip(*lists, strict=True)))
        else:
            part, site = np.indices((len(parts), len(sensors))).reshape(2, -1)
            points = Points(site, part, np.zeros((2, len(part))), np.ones(len(part)))
        order = np.argsort(parts.at(points.part, points.offset)[2], kind="stable")
        counts = np.diff(sensors.probes)[points.site]

        def rest() -> Floats | None:
            try:
                found = _rests(divided, sensors, medium) if divided else None
            except (NoStaticError, NotImplementedError):
                found = None
            if found is None:
                return None
            item, rank = ranks(counts[order])
            return found[(np.cumsum(counts) - counts)[order][item] + rank]

        points = Points._make(each[..., order] for each in points)
        layout = lay_out(points, parts, sensors)
        point, lag = layout.point, parts.lag(points.part, points.offset)
        times = _s_times(points, parts, sensors, medium) if divided else np.zeros(len(order))
        element, channel = parts.element[points.part], sensors.channel[layout.probe]
        return cls(layout.paths, point, channel, element[point], lag[point], rest, times[point])

    def blocks(self, limit: float, tasks: int = 1) -> list[slice]:
        """Runs of about `limit` rows, or less, and `tasks` of them if the depths allow it.

        The ends of a baseline stay together, as a medium's errors differ from call to call.
        """
        depths = np.flatnonzero(np.diff(self.paths.source_depth)) + 1
        edges = [0, *depths[:: len(depths) // tasks + 1]] if tasks > 1 else [0]
        found = []
        for start, stop in pairwise([*edges, len(self.point)]):
            sizes = np.bincount(self.point[start:stop] - self.point[start])
            rows = start + np.append(0, np.cumsum(sizes))
            found += [slice(rows[run.start], rows[run.stop]) for run in blocks_of(sizes, limit)]
        return found


def _check_size(rows: int, elements: Elements, channels: Sequence[Channel]) -> None:
    if rows * elements.tensors.shape[1] > MAX_PATHS:
        raise LimitError(
            f"{len(channels)} gauges and {len(elements.depth)} source points make more than "
            f"{MAX_PATHS} paths; split the stations over several calls"
        )


class _Run(NamedTuple):
    """Some sites, and the pieces whose centres they see."""

    sensors: Sensors
    pieces: Pieces
    hidden: Pieces  # the parts in different rocks for which a distant whole subfault stands


def _divided(
    parts: Parts, sensors: Sensors, elements: Elements, channels: Sequence[Channel]
) -> list[_Run]:
    divided, rows = [], 0
    for run in map(sensors.take, runs(parts, sensors)):
        pairs = Pieces.whole(parts, run)
        pairs.check_clear(run)
        spare, key = parts.spare[pairs.part], _keys(pairs, run)
        far = spare & (pairs.distance >= _RATIO * pairs.size.max(axis=0))
        covered = np.isin(key, key[far])
        pieces = pairs.take(np.flatnonzero(spare == covered)).split(_RATIO)
        rows += int(np.diff(run.probes)[pieces.site].sum())
        _check_size(rows, elements, channels)
        divided.append(_Run(run, pieces, pairs.take(np.flatnonzero(covered & ~spare))))
    return divided


def _keys(pieces: Pieces, sensors: Sensors) -> Integers:
    """A number for each pair of an element and a site."""
    return pieces.parts.element[pieces.part] * len(sensors) + pieces.site


def _rests(divided: list[_Run], sensors: Sensors, medium: Medium) -> Floats:
    """For each probe of each piece, its static offset less that of a point at its centre."""
    statics = Statics(divided[0].pieces.parts, sensors, medium)

    def rests() -> Iterator[Floats]:
        for run, pieces, hidden in divided:
            spare = pieces.parts.spare[pieces.part]
            wholes, rough = np.flatnonzero(spare), np.flatnonzero(~spare & ~pieces.beyond(_POINT))
            keys = _keys(pieces, run)[wholes]
            by_key = np.argsort(keys)
            owners = wholes[by_key[np.searchsorted(keys[by_key], _keys(hidden, run))]]
            areas, centres = hidden.after(pieces.take(rough)), pieces.take(np.r_[rough, wholes])
            # Both go to the medium together, the centres with a negative share.
            both = replace(centres, share=-centres.share).after(areas)
            orders = np.hstack([areas.orders(), np.ones((2, len(centres)), int)])
            yield statics.integrate(
                both, orders, run, np.r_[rough, owners, rough, wholes], pieces.site
            )

    return np.vstack(list(watched(rests(), len(divided), "static offsets", medium.progress)))


def _s_times(points: Points, parts: Parts, sensors: Sensors, medium: Medium) -> Floats:
    """The time of S along the straight line from each point to its site."""
    start = parts.at(points.part, points.offset)
    on_map, depth = sensors.places.on_map[points.site], sensors.depth[points.site]
    line = np.array([on_map.real, on_map.imag, depth]) - start
    try:
        vp, vs, _ = medium.solid(start[2] + line[2] * (np.arange(8)[:, None] + 0.5) / 8)
    except (InputError, TypeError):  # Another's medium may use the name for something else.
        vp = vs = np.full((1, 1), _USUAL_S)
    return np.linalg.norm(line, axis=0) * (1 / np.where(vs > 0, vs, vp)).mean(axis=0)
