"""From `Paths` to a plan, its cost, and tasks for the threads."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import LimitError
from obspy_strain.synthetics.grid import RINGING, FrequencyGrid
from obspy_strain.synthetics.layered import cylindrical_harmonics as harmonics
from obspy_strain.synthetics.layered.job import Job
from obspy_strain.synthetics.layered.lanes import WIDTH
from obspy_strain.synthetics.layered.layer_batch import Batch
from obspy_strain.synthetics.layered.plan import Plan, starts
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.projection import Rows
from obspy_strain.synthetics.layered.tasks import Task, Workers
from obspy_strain.synthetics.layered.wavenumbers import DECAY
from obspy_strain.synthetics.medium import Paths
from obspy_strain.synthetics.sensors import ranks

MAX_HOURS = 10  # of one core, as `Plan.seconds` reckons it
_STATIC_REACH = 1e9  # m; far beyond any model, and cheap, as the steps grow from the start


class Work:
    """Paths on which a wave that travels `reach` metres can arrive, at the frequencies `s`.

    Making one allocates little, and refuses a job that is past the limit.
    """

    def __init__(self, profile: Profile, paths: Paths, s: Complexes, reach: float) -> None:
        source, receiver = paths.source_depth, paths.receiver_depth
        # Some integrals are divided by the distance, and are smooth through the epicentre.
        distance = np.maximum(paths.distance, 1e-12 * np.abs(source - receiver))
        near = np.flatnonzero(distance < reach)
        # The rings stay a reach away from every receiver.
        rings = reach + distance[near].max(initial=0)
        # Wide bands waste wavenumbers; narrow ones repeat the work for each row and distance.
        self.job = Job(profile, s, 16 if len(s) < 400 and len(paths) < 2000 else 32, rings)
        self.paths, self.parts = paths, []
        if not near.size:
            return
        by_source = len(np.unique(source)) > len(np.unique(receiver))
        self._swapped = by_source and receiver.min() >= profile.floor  # no source lies in water
        self._flipped = by_source and not self._swapped
        varied, fixed = (source, receiver) if by_source else (receiver, source)
        rows = near[np.lexsort((distance[near], fixed[near], varied[near]))]
        first = np.flatnonzero(starts(fixed[rows], varied[rows], distance[rows]))
        one = rows[first]  # row of each geometry
        self.plan = Plan.cheapest(self.job, fixed[one], varied[one], distance[one], by_source)
        self._rows, self._bounds = rows, np.append(first, len(rows))
        self.parts = list(self.plan.batches())
        self._counts = self._count_wavenumbers()
        self.seconds = sum(float(self._cost(i)[1].sum()) for i in range(len(self.parts)))
        if self.seconds > 3600 * MAX_HOURS:
            raise LimitError(
                f"these synthetics would take one core about {self.seconds / 3600:.0f} hours, and "
                f"the limit is {MAX_HOURS}; work grows as the square of the number of samples, so "
                "use a larger delta or an earlier end"
            )

    def _count_wavenumbers(self) -> Floats:
        """How many each batch needs, in the first band and in the last."""
        job, plan, heads = self.job, self.plan, np.array([part.start for part in self.parts])
        cells = np.union1d(np.flatnonzero(plan.new_cell), heads)
        counts = []
        for first, frequency in ((0, min(job.width, len(job.s)) - 1), (job.firsts[-1], -1)):
            rule = job.rule(first)
            opaque = job.opaque_beyond(plan.fixed[cells], plan.varied[cells], frequency, DECAY)
            last = np.minimum(opaque, rule.faded_beyond(plan.distance[cells]))
            by_batch = np.maximum.reduceat(last, np.searchsorted(cells, heads))
            counts.append([rule.needed_for(k) for k in by_batch])
        return np.transpose(counts)

    def _cost(self, batch: int) -> tuple[Floats, Floats]:
        """The wavenumbers and the seconds of each band."""
        job = self.job
        counts = np.interp(job.firsts, [0, job.firsts[-1]], self._counts[batch])
        each = self.plan.seconds(self.parts[batch], counts, len(job.profile.top))
        return counts, each * min(max(len(job.s), WIDTH), job.width)

    def _rows_of(self, part: slice) -> Rows:
        number = self.plan.number[part]
        begins, sizes = self._bounds[number], self._bounds[number + 1] - self._bounds[number]
        geometry, within = ranks(sizes)
        rows: Integers = self._rows[begins[geometry] + within]
        paths, profile = self.paths.take(rows), self.job.profile
        sources = harmonics.of_sources(paths.all_sources)
        reading = harmonics.of_readings(paths.all_readings)
        # The top of the rock bears no shear. If it is bare, its dilatation follows from its area.
        reading[paths.receiver_depth == profile.floor, harmonics.SHEAR] = 0
        if profile.floor == 0 and profile.qp[0] == profile.qs[0]:
            bare, ratio = paths.receiver_depth == 0, (profile.vs[0] / profile.vp[0]) ** 2
            reading[bare, harmonics.AREA] += 2 * ratio * reading[bare, harmonics.VOLUME]
            reading[bare, harmonics.VOLUME] = 0
        return Rows(rows, geometry, sources, reading)

    def _tasks(self, out: Complexes) -> Iterator[Task]:
        for i, part in enumerate(self.parts):
            rows = self._rows_of(part)
            batch = Batch(self.job.profile, self.plan, part, rows, self._flipped, self._swapped)
            counts, seconds = self._cost(i)
            for first, band in self.job.bands():
                number = first // self.job.width
                yield batch.run(band, first, out, counts[number], seconds[number])

    def run(self, workers: Workers) -> Complexes:
        """The spectra, shaped (rows, sources, frequencies)."""
        out = np.zeros((*self.paths.tensors.shape[:2], len(self.job.s)), complex)
        if self.parts:
            workers.run(self._tasks(out), self.seconds)
        return out


def dynamic(profile: Profile, paths: Paths, grid: FrequencyGrid) -> Work:
    """The work of `Medium.spectra`."""
    profile.check_attenuation(grid.s)
    # Attenuation makes the highest frequency the fastest, and its group faster than its phase.
    fastest = np.abs(profile.velocities(grid.s[-1:])[0][0]) * (1 + 1 / profile.qp)
    # The anti-alias filter lets a wave be felt a little before it comes.
    span = max(grid.end - grid.onset, 0) + 0.7 * RINGING * grid.delta
    deepest = np.array([max(paths.source_depth.max(), paths.receiver_depth.max())])
    # No echo returns in time from the layers that are left out.
    below = np.cumsum(profile.crossed(deepest, np.maximum(deepest, profile.top[-1]))[0] / fastest)
    kept = min(int(np.searchsorted(below, span / 2, "right")) + 1, len(fastest))
    profile = replace(profile, **profile.columns(slice(kept)))
    return Work(profile, paths, grid.s, float(fastest[:kept].max() * span))


def static(profile: Profile, paths: Paths) -> Work:
    """The work of `Medium.static`."""
    return Work(profile, paths, np.zeros(1, complex), _STATIC_REACH)
