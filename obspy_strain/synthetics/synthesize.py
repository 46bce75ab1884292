"""Synthetic records and static offsets, for any source in any medium."""

from concurrent.futures import Executor

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats, Integers
from obspy_strain.core.sources.point_source import Elements, Source
from obspy_strain.core.sources.time_functions import TimeFunction
from obspy_strain.core.stations import Stations
from obspy_strain.synthetics.arrivals import Arrivals
from obspy_strain.synthetics.greens import add_rows, frequency_grid, spectra_in_blocks
from obspy_strain.synthetics.medium import Medium, Sampler
from obspy_strain.synthetics.progress import watched
from obspy_strain.synthetics.recording import Recording, check_medium, check_source
from obspy_strain.synthetics.sensors import ranks
from obspy_strain.synthetics.statics import static_sums

_BLOCK = 2**19  # samples worked on at a time


def synthesize(
    source: Source,
    stations: Stations,
    medium: Medium,
    delta: float = 0.1,
    duration: float = 60.0,
    start: float = 0.0,
    *,
    band_limited: bool = False,
    executor: Executor | None = None,
) -> Stream:
    """One Trace for each gauge, in the order given, with the static offset kept.

    There are ``round(duration / delta)`` samples from ``source.time + start`` (all in s). They are
    plain strain (extension positive), metres, radians or pascals, or the output of the gauge's
    instrument; ``stats.units`` says which. A station with a latitude and a longitude gives
    ``stats.coordinates``. A fault is cut finer near each gauge, and an elastic record ends on the
    level of `static_offsets`.

    Instruments act before sampling. A zero-phase anti-alias filter then keeps all below 0.8 of
    the Nyquist frequency and nothing above it, so an onset sharper than that rings. The exception
    is a gauge with no instrument in a `FullSpace`: it gets the closed form at each sample time,
    unless `band_limited` is set.

    An `executor` shares out the Green's functions, by source depth and in blocks of receivers.
    """
    check_source(source)
    check_medium(medium)
    recording = Recording.of(stations, source.time, delta, duration, start).with_rates()
    sampler = None if band_limited else medium.sampler()
    exact = np.array([bool(sampler) and used is None for used in recording.instruments])
    samples: dict[int, Floats] = {}
    if sampler and (chosen := np.flatnonzero(exact)).size:
        samples.update(
            zip(chosen, _exact(source, recording.take(chosen), medium, sampler), strict=True)
        )
    if (chosen := np.flatnonzero(~exact)).size:
        found = _band_limited(source, recording.take(chosen), medium, executor)
        samples.update(zip(chosen, found, strict=True))
    step = f"synthesize({type(medium).__name__}, {source.time_function!r})"
    return recording.stream([samples[i] for i in range(len(exact))], source.time, step)


def _histories(source: Source, elements: Elements) -> tuple[list[TimeFunction], Integers]:
    """The distinct time functions, and the one of each element."""
    if elements.histories is None:
        return [source.time_function], np.zeros(len(elements.depth), int)
    numbers: dict[TimeFunction, int] = {}
    which = [numbers.setdefault(history, len(numbers)) for history in elements.histories]
    return list(numbers), np.array(which)


def _exact(source: Source, recording: Recording, medium: Medium, sampler: Sampler) -> Floats:
    elements = medium.elements_of(source)
    arrivals = Arrivals.of(source, elements, recording.channels, medium)
    starts = recording.start - elements.delay[arrivals.element] - arrivals.lag
    histories, which = _histories(source, elements)
    size, delta, npts = max(_BLOCK // recording.npts, 1), recording.delta, recording.npts
    blocks = []
    for number, history in enumerate(histories):
        rows = np.flatnonzero(which[arrivals.element] == number)
        blocks += [(history, rows[i : i + size]) for i in range(0, len(rows), size)]
    samples, rest = np.zeros((len(recording.channels), npts)), arrivals.rest()
    for history, rows in watched(blocks, len(blocks), "synthetics", medium.progress):
        block = sampler(arrivals.paths.take(rows), history, starts[rows], delta, npts)
        if rest is not None:
            since = starts[rows] - arrivals.rest_time[rows]
            block = block + rest[rows] * _sampled(history, since, delta, npts)
        add_rows(samples, arrivals.channel[rows], block)
    return samples


def _sampled(history: TimeFunction, starts: Floats, delta: float, npts: int) -> Floats:
    """The time function at `npts` samples from each of `starts`."""
    first, over = (
        np.clip(np.ceil((time - starts) / delta), 0, npts).astype(int)
        for time in (history.onset, history.end)
    )
    out = (np.arange(npts) >= over[:, None]).astype(float)
    row, rank = ranks(over - first)
    out[row, first[row] + rank] = history(starts[row] + delta * (first[row] + rank))
    return out


def _band_limited(
    source: Source, recording: Recording, medium: Medium, executor: Executor | None
) -> Floats:
    elements = medium.elements_of(source)
    arrivals = Arrivals.of(source, elements, recording.channels, medium)
    histories, which = _histories(source, elements)
    first = (elements.delay[arrivals.element] + arrivals.lag).min()
    onset = medium.earliest(arrivals.paths) + min(each.onset for each in histories) + first
    grid = frequency_grid(recording, medium, onset, max(each.max_frequency for each in histories))
    moments = np.array([history.rate_spectrum(grid.s) / grid.s for history in histories])
    spectra = np.zeros((len(recording.channels), len(grid.s)), complex)
    for rows, block in spectra_in_blocks(medium, arrivals, grid, elements.delay, executor):
        if len(histories) > 1:
            block = block * moments[which[arrivals.element[rows]], None]
        add_rows(spectra, arrivals.channel[rows], block[:, 0])
    recording.apply_instruments(spectra, grid.s)
    return grid.samples(spectra, moments[0] if len(histories) == 1 else 1.0)


def static_offsets(source: Source, stations: Stations, medium: Medium) -> dict[str, float]:
    """The permanent offset at each gauge, by trace id, with no time series.

    Values are ground motion, in plain strain (extension positive), metres or radians: instruments
    are not applied. Each subfault of a fault is integrated over its area, as finely as the gauge's
    distance needs. A gauge on the fault itself is refused.
    """
    ids, offsets = static_sums(source, stations, medium, None, apart=False)
    return dict(zip(ids, offsets[:, 0, 0].tolist(), strict=True))
