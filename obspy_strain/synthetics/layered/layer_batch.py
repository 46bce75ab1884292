"""A run of a `Plan`'s geometries, as the compiled code takes it."""

from collections.abc import Iterator

import numpy as np

from obspy_strain.core.arrays import Complexes, Integers
from obspy_strain.synthetics.layered import (
    cylindrical_harmonics as harmonics,
    projection,
    summation,
)
from obspy_strain.synthetics.layered.interpolation import DEPTH_NODES, as_nodes
from obspy_strain.synthetics.layered.plan import Plan
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.reflectivity import Stack, new_stack
from obspy_strain.synthetics.sensors import ranks

_STRETCH = 0.3  # s of work between two reports of progress
_Scratch = tuple[Stack, summation.Room, projection.Desk]


class _Cells:
    """The cells of a run of geometries, with the distances of all of them in one list."""

    def __init__(self, plan: Plan, part: slice) -> None:
        new, added = plan.new_cell[part].copy(), plan.added[part].copy()
        new[0], added[0] = True, plan.taps
        self.heads, self.of_geometry = np.flatnonzero(new), np.cumsum(new) - 1
        # Each geometry uses the last `taps` distances that are listed so far.
        listed = np.cumsum(added) - plan.taps
        self.begins, self.size = listed[self.heads], np.add.reduceat(added, self.heads)
        self.offset = listed - self.begins[self.of_geometry]
        whole = np.floor(plan.node[part]) if plan.table else plan.node[part]
        self.steps = plan.node[part] - whole
        owner, rank = ranks(added)
        wanted = whole[owner] + (rank + 1 - added[owner] + plan.taps // 2)
        distinct, self.rings = np.unique(wanted, return_inverse=True)
        self.distance = (
            plan.table.of_paths(part.start).distance(distinct) if plan.table else distinct
        )


class Batch:
    """Geometries that share one recursion through the layers, with their rows of `Paths`.

    The `fixed` depth of each sends the waves, unless `flipped`. `swapped` says that the depth which
    sends them is in truth the receiver's.
    """

    def __init__(
        self,
        profile: Profile,
        plan: Plan,
        part: slice,
        rows: projection.Rows,
        flipped: bool,
        swapped: bool,
    ) -> None:
        cells = _Cells(plan, part)
        # A cell gives a pair of depths for each node of its panel, and each repeats its distances.
        home, node = ranks(plan.panels.nodes[part][cells.heads])
        at, size = part.start + cells.heads[home], cells.size[home]
        depths = np.array([plan.fixed[at], plan.panels.depth(at, node)])[:: -1 if flipped else 1]
        levels = np.union1d(profile.top, depths)
        sender, receiver = np.searchsorted(levels, depths)
        first, (pair, step) = np.cumsum(size) - size, ranks(size)
        nearest = np.minimum.reduceat(np.abs(cells.distance)[cells.rings], cells.begins)[home]
        order = np.lexsort((np.abs(receiver - sender), receiver >= sender, sender))
        by_pair = [column[order] for column in (sender, receiver, first, first + size, nearest)]
        ring = cells.rings[cells.begins[home][pair] + step]
        self.places = summation.Places._make([*by_pair, ring, cells.distance])
        self.stencils = _stencils(plan, part, cells, first[node == 0])
        self.rows = rows
        used = rows.sources.any(axis=(0, 1)).tobytes(), rows.reading.any(axis=0).tobytes()
        self.integrals, self.terms = harmonics.needed(*used, swapped)
        floor = int(np.searchsorted(levels, profile.floor))
        self._slabs = profile.layer_at(levels), np.append(np.diff(levels), np.inf), floor
        self._idle: dict[int, list[_Scratch]] = {}

    def _scratch(self, groups: int) -> _Scratch:
        """Working arrays; those of a finished band if there are any, as new memory is slow."""
        try:
            stack, room, desk = self._idle.setdefault(groups, []).pop()
        except IndexError:
            stack = new_stack(*self._slabs)
            room = summation.new_room(stack, self.places, self.integrals, groups)
            return stack, room, projection.new_desk(groups, len(self.integrals.codes))
        room.sums.fill(0)
        return stack, room, desk

    def run(
        self, band: summation.Band, first: int, out: Complexes, count: float, seconds: float
    ) -> Iterator[float]:
        """Write the band that starts at frequency `first` into our rows of `out`.

        It is expected to take `count` wavenumbers and `seconds`, which are yielded as it goes.
        """
        left, each = seconds, seconds * summation.BLOCK / count
        if len(self.integrals.codes):
            stack, room, desk = scratch = self._scratch(len(band.materials))
            start, blocks = 0, max(int(_STRETCH / each), 1)
            arguments = stack, self.places, self.integrals, band, room
            while not summation.add_blocks(*arguments, start, start := start + blocks):
                yield (done := min(blocks * each, left))
                left -= done
            projection.project(room.sums, self.stencils, self.terms, self.rows, desk, out, first)
            self._idle[len(band.materials)].append(scratch)
        yield left


def _stencils(plan: Plan, part: slice, cells: _Cells, first: Integers) -> projection.Stencils:
    """For cells whose entries begin at `first`."""
    cell, taps = cells.of_geometry, np.arange(float(plan.taps)) - (plan.taps - 1) // 2
    angle = plan.table.angle if plan.table else lambda steps: (steps, steps + 1)
    return projection.Stencils(
        np.column_stack([first[cell] + cells.offset, plan.panels.nodes[part], cells.size[cell]]),
        plan.panels.place(part, plan.varied[part]),
        np.column_stack(angle(cells.steps)),
        1 / plan.distance[part],
        DEPTH_NODES,
        as_nodes(*angle(taps)),
    )
