"""Which depths and distances are summed for a set of paths, and in what batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.synthetics.layered.interpolation import (
    TAPS,
    DistanceTable,
    Panels,
    depth_panels,
)
from obspy_strain.synthetics.layered.job import Job

_FEW = 48  # geometries, for which no table is tried
_DECAYS = 2.0, 12.0  # e-folds after which a wave is no longer strong, and is faint
_PAIRS, _ENTRIES, _GEOMETRIES = 32, 2048, 16384  # in a batch
# Nanoseconds for one frequency: at one wavenumber, for a layer, a pair of depths and one of its
# distances; and for each node of an interpolation.
_LAYER, _PAIR, _ENTRY, _NODE = 16.0, 14.0, 1.4, 3.0


@dataclass(frozen=True)
class Plan:
    """Distinct geometries, sorted by `fixed` depth, then by panel, then by distance.

    Of a path's two depths, `varied` is the one that takes more values in the job. A *cell* is a
    fixed depth with a panel of the varied one. It is summed at each node of the panel, for all the
    distances (or the nodes of the `table`) that its geometries need.
    """

    number: Integers  # of each geometry, in the order that they were given
    fixed: Floats
    varied: Floats
    distance: Floats
    panels: Panels
    table: DistanceTable | None

    @classmethod
    def cheapest(
        cls, job: Job, fixed: Floats, varied: Floats, distance: Floats, by_source: bool
    ) -> "Plan":
        """For geometries sorted by `varied` depth (the source's if `by_source`), then `fixed`."""
        choices, given = [Panels.none(varied)], (fixed, varied, distance)
        if len(distance) <= _FEW:
            return cls._sorted(*given, choices[0], None)
        first = starts(varied, fixed)
        strong, faint = (job.slowest_between(fixed[first], varied[first], x) for x in _DECAYS)
        layer = job.profile.layer_at(varied)
        panels = depth_panels(varied, fixed, distance, layer, job.shear(-1), faint.max())
        choices += [panels] if panels.nodes.max() > 1 else []
        # A faint wave may be a little too short for the table.
        shortest = np.maximum(strong, faint / 1.3)[np.cumsum(first) - 1]
        plans = []
        for panels in choices:
            # The two ends of a gauge share their source, and must share their table.
            source = np.unique(panels.top if by_source else fixed, return_inverse=True)[1]
            np.maximum.at(wavenumber := np.zeros(source.max() + 1), source, shortest)
            gap = np.abs(fixed - np.clip(fixed, panels.top, panels.bottom))
            for table in (None, DistanceTable.of(wavenumber[source], gap, distance)):
                plans.append(cls._sorted(*given, panels, table))
        wavenumbers = job.rule(len(job.s) // 2).needed_for(faint.max() / 2) + 100
        return min(plans, key=lambda plan: float(plan.seconds(slice(None), wavenumbers, 0)))

    @classmethod
    def _sorted(
        cls,
        fixed: Floats,
        varied: Floats,
        distance: Floats,
        panels: Panels,
        table: DistanceTable | None,
    ) -> "Plan":
        order = np.lexsort((distance, panels.top, fixed))
        panels = Panels._make(column[order] for column in panels)
        table = table and table.of_paths(order)
        return cls(order, fixed[order], varied[order], distance[order], panels, table)

    @property
    def taps(self) -> int:
        """How many of a cell's distances each geometry uses."""
        return TAPS if self.table else 1

    @cached_property
    def new_cell(self) -> np.ndarray:
        """Whether each geometry is the first of its cell."""
        return starts(self.fixed, self.panels.top)

    @cached_property
    def node(self) -> Floats:
        """Each geometry's number in the table, or without one its distance."""
        return self.table.number(self.distance) if self.table else self.distance

    @cached_property
    def added(self) -> Integers:
        """How many distances each geometry adds to its cell."""
        steps = np.diff(np.floor(self.node), prepend=0) if self.table else starts(self.distance)
        return np.where(self.new_cell, self.taps, np.minimum(steps, self.taps)).astype(np.int64)

    def seconds(self, part: slice, wavenumbers: Floats | float, layers: int) -> Floats:
        """Roughly what one frequency of these geometries costs one core."""
        nodes = self.panels.nodes[part]
        pairs, entries = nodes @ self.new_cell[part], nodes @ self.added[part]
        each = _LAYER * layers + _PAIR * pairs + _ENTRY * entries
        return 1e-9 * (each * wavenumbers + _NODE * self.taps * nodes.sum())

    def batches(self) -> Iterator[slice]:
        """Runs of geometries that share one recursion through the layers."""
        nodes, cells = self.panels.nodes, np.flatnonzero(self.new_cell)
        pairs, entries = np.cumsum(nodes * self.new_cell), np.cumsum(nodes * self.added)
        tables = np.cumsum(starts(self.table.spacing if self.table else 0 * nodes))
        start = 0
        while start < len(nodes):
            end = min(
                np.searchsorted(pairs, pairs[start] + max(_PAIRS - nodes[start], 0), "right"),
                np.searchsorted(entries, entries[start] + _ENTRIES, "right"),
                np.searchsorted(tables, tables[start], "right"),
                start + _GEOMETRIES,
            )
            # A cell is kept whole if it can be, as its parts would repeat some work.
            if (
                end < len(nodes)
                and (cut := cells[np.searchsorted(cells, end, "right") - 1]) > start
            ):
                end = cut
            yield slice(start, start := int(end))


def starts(*columns: np.ndarray) -> np.ndarray:
    """Whether each row differs from the one before."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed
