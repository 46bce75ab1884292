"""Cutting a job into batches of receivers and bands of frequencies, and running them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.synthetics.grid import RINGING, FrequencyGrid
from obspy_strain.synthetics.layered import (
    cylindrical_harmonics as harmonics,
    lanes,
    summation,
    wavenumbers,
)
from obspy_strain.synthetics.layered.layer import TOUCHING
from obspy_strain.synthetics.layered.profile import Profile
from obspy_strain.synthetics.layered.reflectivity import new_stack
from obspy_strain.synthetics.layered.tasks import Workers
from obspy_strain.synthetics.medium import Paths

MAX_HOURS = 24  # of one core, as `_Batch.seconds` reckons it
_STATIC_REACH = 1e9  # m; far beyond any model, and cheap, as the steps grow from the start

_BAND = 4 * lanes.WIDTH  # frequencies that share their wavenumbers
_PAIRS, _RECEIVERS = 12, 512  # in a batch


@dataclass(frozen=True)
class _Job:
    """The layers at the frequencies `s`, for receivers nearer than `reach` (m)."""

    profile: Profile
    s: Complexes
    reach: float

    @cached_property
    def _slowness(self) -> tuple[Floats, float]:
        """The greatest slowness of S in each layer, and that of any wave."""
        vp, vs = (np.abs(v).min(axis=0) for v in self.profile.velocities(self.s[[0, -1]]))
        return 1 / vs, 1.02 / wavenumbers.slowest_speed(vp, vs, self.profile.density)

    def _highest(self, first: int) -> float:
        return abs(self.s[first : first + _BAND][-1])

    def shear(self, first: int) -> Floats:
        """The greatest w / vs of each layer, in the band that starts at frequency `first`."""
        return self._highest(first) * self._slowness[0]

    def rule(self, first: int) -> wavenumbers.Wavenumbers:
        return wavenumbers.Wavenumbers.past(self._highest(first) * self._slowness[1], self.reach)

    def solids(self, first: int) -> Floats:
        """The band's `summation.Band.solids`; its last frequency fills any spare lanes."""
        s = self.s[first : first + _BAND]
        s = s[np.minimum(np.arange(len(s) + -len(s) % lanes.WIDTH), len(s) - 1)]
        vp, vs = self.profile.velocities(s)
        q, rigidity = (s[:, None] / vs) ** 2, self.profile.density * vs**2
        values = [q, 1 / np.where(q == 0, 1, q), (vs / vp) ** 2, rigidity, 1 / rigidity]
        groups = np.stack(values, -1).reshape(-1, lanes.WIDTH, q.shape[1], len(values))
        return lanes.pack(np.moveaxis(groups, 1, -1))


class _Batch:
    """Rows of `Paths` whose receivers share one recursion through the layers."""

    def __init__(self, job: _Job, paths: Paths, number: Integers) -> None:
        self.job, profile = job, job.profile
        paths = paths.take(number)
        triples, receiver = paths.distinct()
        pairs, first = np.unique(triples[:, :2], axis=0, return_index=True)
        distance, ring = np.unique(triples[:, 2], return_inverse=True)
        self.levels = np.union1d(profile.top, pairs)
        source_level, receiver_level = np.searchsorted(self.levels, pairs.T).copy()
        self.places = summation.Places(
            source_level, receiver_level, np.append(first, len(triples)), ring, distance
        )
        tensors, reading = (np.array(x, float, order="C") for x in (paths.tensors, paths.reading))
        reading[paths.receiver_depth == 0, 7:] = 0  # the free surface has no shear
        self.rows = summation.Rows(number, receiver.copy(), tensors, reading)
        self.integrals = harmonics.needed(tensors, reading)
        self._nearest = triples[first, 2]
        self._between = profile.crossed(*pairs.T)
        self._deepest = pairs.max()

    def _last(self, first: int) -> Floats:
        """The last wavenumber that matters to each pair of depths."""
        opaque = wavenumbers.opaque_beyond(self._between, self.job.shear(first))
        return np.minimum(opaque, self.job.rule(first).faded_beyond(self._nearest))

    def _hidden(self, first: int) -> Floats:
        """For each level, the wavenumber beyond which its echo reaches no source or receiver."""
        deepest = np.full(len(self.levels), self._deepest)
        beneath = self.job.profile.crossed(deepest, np.maximum(self.levels, deepest))
        # An echo decays on its way down and again on its way up.
        return wavenumbers.opaque_beyond(beneath, self.job.shear(first), wavenumbers.DECAY / 2)

    def seconds(self, firsts: range) -> Floats:
        """Roughly what each band costs one core, for the progress bar and the limit."""
        ends = [0, firsts[-1]]
        counts = [self.job.rule(first).needed_for(self._last(first).max()) for first in ends]
        # Nanoseconds for one wavenumber at one frequency.
        each = 12 * len(self.levels) + 25 * len(self._nearest) + 2 * len(self.places.ring)
        return 1e-9 * each * np.interp(firsts, ends, counts) * min(len(self.job.s), _BAND)

    def run(self, first: int, out: Complexes) -> None:
        """Write the band that starts at frequency `first` into our rows of `out`."""
        job, rule, last = self.job, self.job.rule(first), self._last(first)
        hidden = self._hidden(first)
        band = summation.Band(job.solids(first), rule, rule.needed_for(last.max()), last, hidden)
        stack = new_stack(job.profile.layer_at(self.levels), np.diff(self.levels, append=np.inf))
        room = summation.new_room(self.places, band, len(self.integrals.term))
        summation.sum_band(stack, self.places, self.integrals, band, room, self.rows, out, first)


def _batches(job: _Job, paths: Paths) -> Iterator[_Batch]:
    """Neighbours in depth and then in distance, leaving out receivers beyond the reach."""
    triples = np.column_stack([paths.source_depth, paths.receiver_depth, paths.distance])
    order = np.lexsort(triples.T[::-1])
    order = order[paths.distance[order] < job.reach]
    changed = np.diff(triples[order], axis=0, prepend=np.nan) != 0
    pair, receiver = np.cumsum(changed[:, :2].any(axis=1)), np.cumsum(changed.any(axis=1))
    start = 0
    while start < len(order):
        end = min(
            np.searchsorted(pair, pair[start] + _PAIRS),
            np.searchsorted(receiver, receiver[start] + _RECEIVERS),
        )
        yield _Batch(job, paths, order[start:end])
        start = int(end)


def _placed(profile: Profile, paths: Paths) -> Paths:
    if min(paths.source_depth.min(), paths.receiver_depth.min()) < 0:
        raise InputError("a source or a gauge lies above the surface; depth is positive down")
    source, receiver = profile.snapped(paths.source_depth), profile.snapped(paths.receiver_depth)
    if np.hypot(paths.distance, source - receiver).min() < TOUCHING:
        raise InputError("a gauge lies on the source, where the field is infinite; move it")
    return replace(paths, source_depth=source, receiver_depth=receiver)


def _integrate(job: _Job, paths: Paths, workers: Workers) -> Complexes:
    batches = list(_batches(job, _placed(job.profile, paths)))
    firsts = range(0, len(job.s), _BAND)
    costs = [batch.seconds(firsts) for batch in batches]
    if (total := float(np.sum(costs))) > 3600 * MAX_HOURS:
        raise LimitError(
            f"these synthetics would take one core about {total / 3600:.0f} hours, and the limit "
            f"is {MAX_HOURS}; work grows as the square of the number of samples, so use a larger "
            "delta or an earlier end"
        )
    out = np.zeros((*paths.tensors.shape[:2], len(job.s)), complex)
    # The costly high frequencies go first, so that the threads finish together.
    tasks = (
        (partial(batch.run, first, out), seconds)
        for batch, cost in zip(batches, costs, strict=True)
        for first, seconds in zip(firsts[::-1], cost[::-1], strict=True)
    )
    workers.run(tasks, total)
    return out


def spectra(profile: Profile, paths: Paths, grid: FrequencyGrid, workers: Workers) -> Complexes:
    """See `Medium.spectra`."""
    profile.check_attenuation(grid.s)
    # Attenuation makes the highest frequency the fastest, and its group faster than its phase.
    fastest = (np.abs(profile.velocities(grid.s[-1:])[0]) * (1 + 1 / profile.qp)).max()
    reach = fastest * (max(grid.end - grid.onset, 0) + RINGING / 2 * grid.delta)
    return _integrate(_Job(profile, grid.s, float(reach)), paths, workers)


def static(profile: Profile, paths: Paths, workers: Workers) -> Floats:
    """See `Medium.static`."""
    job = _Job(profile, np.zeros(1, complex), _STATIC_REACH)
    return _integrate(job, paths, workers)[..., 0].real
