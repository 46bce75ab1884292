"""Synthetic records and static offsets, for any source in any medium."""

from concurrent.futures import Executor

import numpy as np
from obspy import Stream

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.point_source import Source
from obspy_strain.core.stations import Stations
from obspy_strain.synthetics.greens import add_rows, frequency_grid, spectra_in_blocks
from obspy_strain.synthetics.layout import lay_out
from obspy_strain.synthetics.medium import Medium, Sampler
from obspy_strain.synthetics.recording import Recording, channels_of, check_medium, check_source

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
    plain strain (extension positive) or metres, or the output of the gauge's instrument;
    ``stats.units`` says which. A station with a latitude and a longitude gives
    ``stats.coordinates``.

    Instruments act before sampling. A zero-phase anti-alias filter then keeps all below 0.8 of
    the Nyquist frequency and nothing above it, so an onset sharper than that rings. The exception
    is a gauge with no instrument in a `FullSpace`: it gets the closed form at each sample time,
    unless `band_limited` is set.

    An `executor` shares out the Green's functions, by source depth and in blocks of receivers.
    """
    check_source(source)
    check_medium(medium)
    recording = Recording.of(stations, source.time, delta, duration, start)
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


def _exact(source: Source, recording: Recording, medium: Medium, sampler: Sampler) -> Floats:
    elements = medium.elements_of(source)
    layout = lay_out(source, elements, recording.channels, medium)
    starts = recording.start - elements.delay[layout.point]
    samples = np.zeros((len(recording.channels), recording.npts))
    size = max(_BLOCK // recording.npts, 1)
    for rows in (slice(i, i + size) for i in range(0, len(starts), size)):
        paths = layout.paths.take(rows)
        block = sampler(paths, source.time_function, starts[rows], recording.delta, recording.npts)
        add_rows(samples, layout.channel[rows], block)
    return samples


def _band_limited(
    source: Source, recording: Recording, medium: Medium, executor: Executor | None
) -> list[Floats]:
    elements, history = medium.elements_of(source), source.time_function
    layout = lay_out(source, elements, recording.channels, medium)
    onset = medium.earliest(layout.paths) + history.onset + elements.delay.min()
    grid = frequency_grid(recording, medium, onset, history.max_frequency)
    spectra = np.zeros((len(recording.channels), len(grid.s)), complex)
    for rows, block in spectra_in_blocks(medium, layout.paths, grid, executor):
        if (delays := elements.delay[layout.point[rows]]).any():
            block = block * grid.delays(delays)[:, None]
        add_rows(spectra, layout.channel[rows], block[:, 0])
    recording.apply_instruments(spectra, grid.s)
    spectra *= history.rate_spectrum(grid.s) / grid.s
    size = max(_BLOCK // grid.nfft, 1)
    return [
        row for i in range(0, len(spectra), size) for row in grid.samples(spectra[i : i + size])
    ]


def static_offsets(source: Source, stations: Stations, medium: Medium) -> dict[str, float]:
    """The permanent offset at each gauge, by trace id, with no time series.

    Values are ground motion, in plain strain (extension positive) or metres: instruments are not
    applied.
    """
    check_source(source)
    check_medium(medium)
    channels = channels_of(stations, source.time)
    ids = [".".join(station.codes(gauge)) for station, gauge in channels]
    if len(set(ids)) < len(ids):
        twice = next(name for name in ids if ids.count(name) > 1)
        raise InputError(f"two gauges are both {twice}; give each its own code")
    layout = lay_out(source, source.elements(), channels, medium)
    offsets = np.bincount(layout.channel, medium.static(layout.paths)[:, 0])
    return dict(zip(ids, offsets.tolist(), strict=True))
