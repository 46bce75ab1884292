"""Simulating and removing an instrument, from Trace or Stream to a new one."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from obspy import Stream, Trace

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.units import METRES, STRAIN
from obspy_strain.core.waveforms import derived_trace, whole_samples
from obspy_strain.instruments.catalogue import InstrumentLike, as_instrument
from obspy_strain.instruments.deconvolution import deconvolve
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.sampled import record
from obspy_strain.records.history import check_units, units_of

Waveforms = TypeVar("Waveforms", Trace, Stream)
_LARGEST_INPUT = 100.0  # m or strain; beyond any earthquake, and any pulse made up for a test


class _KeepStatic(dict[str, bool]):
    """Options for `Stream.simulate` that turn off its removal of the mean, taper and detrend.

    Use them as ``stream.simulate(paz_simulate=instrument("erimo-1976"), **KEEP_STATIC)``.
    """


KEEP_STATIC = _KeepStatic(zero_mean=False, taper=False, pitsasim=False, shsim=False)


def _warn_of_counts(trace: Trace, samples: np.ndarray, instrument: Instrument) -> None:
    """Most file formats drop ``stats.units``, so raw counts show only by their size."""
    physical = instrument.input_units in (STRAIN, METRES)
    if physical and not units_of(trace) and (peak := np.abs(samples).max()) > _LARGEST_INPUT:
        warn(
            f"{trace.id} reaches {peak:.3g} and is taken to be in {instrument.input_units}; if it "
            "is in counts, remove its own response first"
        )


def _each(stream: Waveforms, convert: Callable[[Trace], Trace]) -> Waveforms:
    if isinstance(stream, Stream):
        return Stream([convert(trace) for trace in stream])
    if not isinstance(stream, Trace):
        raise InputError(f"give a Trace or a Stream first, not {type(stream).__name__}")
    return convert(stream)


def _converted(trace: Trace, data: np.ndarray, step: str, units: str) -> Trace:
    result = derived_trace(trace, data, step, units)
    # A calibration factor or a response that was attached describes the old samples.
    result.stats.calib = 1.0
    for stale in ("response", "paz", *(() if units else ("units",))):
        result.stats.pop(stale, None)
    return result


def simulate_instrument(
    stream: Waveforms, instrument: InstrumentLike, *, before: float | None = None
) -> Waveforms:
    """A new Trace or Stream as `instrument` (or its name) would record this strain or motion.

    The input is taken to have stood at its first sample for ever, or at `before` if that is
    given. So a static level gives no start-up transient, and nothing is demeaned, tapered or
    wrapped around. The response is exact up to 0.8 of the Nyquist frequency.
    """
    chosen = as_instrument(instrument)

    def convert(trace: Trace) -> Trace:
        check_units(trace, chosen.input_units, f"{chosen.name} takes")
        samples = whole_samples(trace.data, trace.id)
        _warn_of_counts(trace, samples, chosen)
        data = record(samples, trace.stats.delta, chosen, before)
        step = f"simulate_instrument({chosen.name}, before={before})"
        return _converted(trace, data, step, chosen.output_units)

    return _each(stream, convert)


def remove_instrument(
    stream: Waveforms,
    instrument: InstrumentLike,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
) -> Waveforms:
    """A new Trace or Stream of the strain or motion that `instrument` (or its name) recorded.

    `pre_filt` is a cosine band-pass with four corners in Hz; ``(0, 0, f3, f4)`` keeps zero
    frequency. `water_level` leaves out what the instrument records more than that many dB below
    its largest gain. With neither, the level is 60 dB below the largest gain up to 1 Hz.

    Static strain is kept if the instrument records it. Behind a one-pole high-pass it is rebuilt
    by integration from zero, with a warning, because any offset of the record becomes a drift.
    """
    chosen = as_instrument(instrument)

    def convert(trace: Trace) -> Trace:
        check_units(trace, chosen.output_units, f"{chosen.name} gives")
        samples, delta = whole_samples(trace.data, trace.id), trace.stats.delta
        data = deconvolve(samples, delta, chosen, water_level=water_level, pre_filt=pre_filt)
        step = f"remove_instrument({chosen.name}, water_level={water_level}, pre_filt={pre_filt})"
        return _converted(trace, data, step, chosen.input_units)

    return _each(stream, convert)
