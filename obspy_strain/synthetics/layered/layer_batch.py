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

_STRETCH = 0.3  # s of work between two reports of progress
_Scratch = tuple[Stack, summation.Room, projection.Desk]


class Batch:
    """Geometries that share one recursion through the layers, with their rows of `Paths`.

    The `fixed` depth of each is taken for the source, unless `flipped`. `swapped` says that the
    depth so taken is in truth the receiver's.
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
        self.rows = rows
        top, bottom, nodes = (column[part] for column in plan.panels)
        new_cell, added = plan.new_cell[part].copy(), plan.added[part].copy()
        new_cell[0], added[0] = True, plan.taps
        cell, heads = np.cumsum(new_cell) - 1, np.flatnonzero(new_cell)

        # The distances of all the cells, in one list. Each geometry uses the last `taps` so far.
        node, listed = plan.node[part], np.cumsum(added)
        owner, back = _spread(added)
        whole = np.floor(node) if plan.table else node
        wanted = whole[owner] + (back + 1 - added[owner] + plan.taps // 2)
        distinct, rings = np.unique(wanted, return_inverse=True)
        distance = plan.table.of_paths(part.start).distance(distinct) if plan.table else distinct
        begins, size = listed[heads] - plan.taps, np.add.reduceat(added, heads)
        nearest = np.minimum.reduceat(np.abs(distance)[rings], begins)

        # Each cell's list is repeated for every depth of its panel.
        home, depth_number = _spread(nodes[heads])
        pair, step = _spread(size[home])
        end, at = np.cumsum(size[home]), heads[home]
        along = (1 + DEPTH_NODES[nodes[at], 0, depth_number]) / 2
        varied = np.minimum(top[at] + along * (bottom - top)[at], bottom[at])
        depths = np.array([plan.fixed[part][at], varied])[:: -1 if flipped else 1]
        levels = np.union1d(profile.top, depths)
        sender, receiver = np.searchsorted(levels, depths)
        order = np.lexsort((np.abs(receiver - sender), receiver >= sender, sender))
        columns = sender, receiver, end - size[home], end, nearest[home]
        ring = rings[begins[home][pair] + step]
        self.places = summation.Places(*(x[order] for x in columns), ring, distance)

        entry = (end - size[home])[depth_number == 0][cell] + listed - plan.taps - begins[cell]
        among = 2 * (plan.varied[part] - top) / np.where(nodes > 1, bottom - top, 1) - 1
        angle = plan.table.angle if plan.table else lambda steps: (steps, steps + 1)
        self.stencils = projection.Stencils(
            np.column_stack([entry, nodes, size[cell]]),
            among,
            np.column_stack(angle(node - whole)),
            1 / plan.distance[part],
            DEPTH_NODES,
            as_nodes(*angle(np.arange(float(plan.taps)) - (plan.taps - 1) // 2)),
        )
        used = rows.sources.any(axis=(0, 1)).tobytes(), rows.reading.any(axis=0).tobytes()
        self.integrals, self.terms = harmonics.needed(*used, swapped)
        thickness = np.append(np.diff(levels), np.inf)
        self._slabs = (
            profile.layer_at(levels),
            thickness,
            int(np.searchsorted(levels, profile.floor)),
        )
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


def _spread(counts: Integers) -> tuple[Integers, Integers]:
    """For items in runs of these lengths, the run of each and its number within the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
