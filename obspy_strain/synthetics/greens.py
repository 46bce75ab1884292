"""Green's functions as gauges record them, computed once and reused for any moment history."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from obspy_strain.core.arrays import Complexes, Floats, Integers
from obspy_strain.core.errors import InputError, LimitError
from obspy_strain.core.sources.point_source import Source
from obspy_strain.core.sources.time_functions import TimeFunction
from obspy_strain.core.stations import Stations
from obspy_strain.synthetics.arrivals import Arrivals
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.kept import Entry
from obspy_strain.synthetics.medium import Medium
from obspy_strain.synthetics.progress import watched
from obspy_strain.synthetics.recording import MAX_VALUES, Recording, check_medium

MAX_TRANSFORM = 2**25  # samples
_BLOCK = 2**23  # complex numbers asked of a medium at a time
_CACHED = 2**15  # and worked on at a time, to stay in the processor's cache
_TASKS = 16  # blocks for an executor to share out, if the source depths allow it


def frequency_grid(
    recording: Recording, medium: Medium, onset: float, max_frequency: float = math.inf
) -> FrequencyGrid:
    """The grid that a medium wants for a recording in which nothing moves before `onset` (s)."""
    grid = FrequencyGrid(
        recording.delta,
        recording.npts,
        recording.start,
        onset,
        medium.padding,
        medium.damping,
        max_frequency,
    )
    if abs(grid.end) / grid.delta > 1e12 or grid.nfft > MAX_TRANSFORM:
        raise LimitError(
            f"from the first arrival at {onset:g} s to {grid.end:g} s needs a transform of more "
            f"than {MAX_TRANSFORM} samples; use a larger delta or an earlier end"
        )
    return grid


def spectra_in_blocks(
    medium: Medium,
    arrivals: Arrivals,
    grid: FrequencyGrid,
    delay: Floats,
    executor: Executor | None,
) -> Iterator[tuple[slice, Complexes]]:
    """Runs of rows with their spectra, in which each element is late by its `delay` (s)."""
    paths = arrivals.paths
    medium.check_cost(paths, grid)
    rest = arrivals.rest()
    size = _BLOCK / (paths.tensors.shape[1] * len(grid.s))
    jobs = []
    for rows in arrivals.blocks(size, 1 if executor is None else _TASKS):
        entry = Entry(medium, some := paths.take(rows), grid)
        jobs.append((rows, entry, partial(medium.spectra, some, grid)))
    started = {
        number: executor.submit(compute)
        for number, (_, entry, compute) in enumerate(jobs)
        if executor is not None and not entry.exists()
    }
    delays, step = delay[arrivals.element] + arrivals.lag, max(_CACHED // len(grid.s), 1)

    def late(times: Floats, rows: slice) -> Complexes:
        """The gauges of a station follow one another, and share their delays."""
        new = np.append(True, times[rows][1:] != times[rows][:-1])
        return grid.delays(times[rows][new])[np.cumsum(new) - 1, None]

    try:
        for number, (rows, entry, compute) in watched(
            enumerate(jobs), len(jobs), "Green's functions", medium.progress
        ):
            spectra = entry.get(started.pop(number).result if number in started else compute)
            for first in range(0, len(spectra), step):
                block = spectra[first : first + step]
                few = slice(rows.start + first, rows.start + first + len(block))
                if rest is not None and rest[few].any():
                    block = block + rest[few, :, None] * late(arrivals.rest_time, few)
                if delays[few].any():
                    block = block * late(delays, few)
                yield few, block
            del spectra, block  # before the next are computed
    finally:
        for future in started.values():
            future.cancel()


def add_rows(total: np.ndarray, index: Integers, rows: np.ndarray) -> None:
    """``total[index] += rows``, where an index may come more than once."""
    for i, row in zip(index, rows, strict=True):
        total[i] += row


@dataclass(frozen=True, repr=False)
class GreensFunctions:
    """What each gauge records, through its instrument, of each tensor at each source point.

    `spectra` is shaped (gauges, points, tensors, frequencies) and belongs to an impulse of moment
    at the origin time. A subfault is integrated as `synthesize` does it: pieces of it that lie near
    a gauge lead or lag its centre as the fault's rupture front says.
    """

    spectra: Complexes
    grid: FrequencyGrid
    lead: float

    @classmethod
    def compute(
        cls,
        source: Source,
        stations: Stations,
        medium: Medium,
        delta: float,
        duration: float,
        start: float = 0.0,
        *,
        tensors: ArrayLike | None = None,
        lead: float = 0.0,
        executor: Executor | None = None,
    ) -> "GreensFunctions":
        """For the points of `source`, sampled as by `synthesize`.

        `tensors` are rows of (rr, tt, pp, rt, rp, tp) in N m, shaped (tensors, 6) or (points,
        tensors, 6): ``np.eye(6)`` gives the elementary ones. The default is each point's own.
        `lead` is how many seconds before the origin time a later time function may begin; that of
        the source is always allowed for.
        """
        check_medium(medium)
        recording = Recording.of(stations, source.time, delta, duration, start)
        elements = medium.elements_of(source).with_tensors(tensors)
        points = len(elements.depth)
        lead = max(lead, -source.time_function.onset, 0.0)
        arrivals = Arrivals.of(source, elements, recording.channels, medium)
        onset = medium.earliest(arrivals.paths) + min(arrivals.lag.min(), 0) - lead
        grid = frequency_grid(recording, medium, onset)
        shape = (len(recording.channels) * points, elements.tensors.shape[1], len(grid.s))
        if 2 * math.prod(shape) > MAX_VALUES:
            raise LimitError(
                f"these Green's functions need {math.prod(shape) / 2**26:.1f} GiB and the limit is "
                f"{MAX_VALUES / 2**27:g}; use fewer stations, source points or samples"
            )
        spectra = np.zeros(shape, complex)
        for rows, block in spectra_in_blocks(medium, arrivals, grid, np.zeros(points), executor):
            add_rows(spectra, arrivals.channel[rows] * points + arrivals.element[rows], block)
        by_gauge = spectra.reshape(-1, points, *shape[1:])
        recording.apply_instruments(by_gauge, grid.s)
        return cls(by_gauge, grid, lead)

    def samples(self, time_function: TimeFunction, delays: ArrayLike = 0.0) -> Floats:
        """Samples shaped (gauges, points, tensors, samples).

        `delays` (s) broadcast against (gauges, points). The source's own are not applied.
        """
        delay = np.asarray(delays, dtype=float)
        if (early := -time_function.onset - delay.min()) > self.lead + 1e-9:
            raise InputError(
                f"this source begins {early:g} s before the origin time; compute the Green's "
                f"functions with lead={early:g}"
            )
        s = self.grid.s
        late = self.grid.delays(delay[..., None] if delay.ndim else delay)
        return self.grid.samples(self.spectra, time_function.rate_spectrum(s) / s * late)

    def __repr__(self) -> str:
        gauges, points, tensors, _ = self.spectra.shape
        return f"GreensFunctions({gauges=}, {points=}, {tensors=}, samples={self.grid.npts})"
