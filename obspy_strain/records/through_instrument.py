"""Simulating and removing an instrument, from Trace or Stream to a new one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from obspy import Stream, Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.spellings import Unit, unit_of_text
from obspy_strain.core.waveforms import whole_samples
from obspy_strain.instruments.catalogue import InstrumentLike, as_instrument
from obspy_strain.instruments.deconvolution import checked_corners, deconvolve
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.sampled import record
from obspy_strain.records.by_channel import piecewise
from obspy_strain.records.ground import is_raw, to_ground
from obspy_strain.records.history import history_of, units_of
from obspy_strain.records.labels import Units, derived_trace, with_units
from obspy_strain.records.metadata import InventoryLike, Metadata
from obspy_strain.records.quantity import LARGEST, check_base, check_output_of, is_whole
from obspy_strain.records.responses import level_note, mark_lost_levels, summed

Waveforms = TypeVar("Waveforms", Trace, Stream)


class _KeepStatic(dict[str, bool]):
    """Options for `Stream.simulate` that turn off its removal of the mean, taper and detrend.

    Use them as ``stream.simulate(paz_simulate=instrument("erimo-1976"), **KEEP_STATIC)``.
    ``stream.strain.simulate`` needs no options, and is also right at the ends of a record.
    """


KEEP_STATIC = _KeepStatic(zero_mean=False, taper=False, pitsasim=False, shsim=False)


def _each(stream: Waveforms, convert: Callable[[Trace], Trace]) -> Waveforms:
    if isinstance(stream, Stream):
        return piecewise(stream, convert, across_gaps=False) if stream else Stream()
    if not isinstance(stream, Trace):
        raise InputError(f"give a Trace or a Stream first, not {type(stream).__name__}")
    return convert(stream)


def _as_input(trace: Trace, instrument: Instrument, metadata: Metadata) -> Trace:
    """The trace in the units that an instrument takes."""
    wanted, unit = unit_of_text(instrument.input_units), history_of(trace).unit
    if not wanted.base:
        return trace
    raw = is_raw(trace, metadata)
    found = unit_of_text(units_of(trace)).base
    if wanted.base not in LARGEST or (found not in ("", wanted.base) and not raw):
        if not found:
            return trace
        raise InputError(
            f"{trace.id} is in {units_of(trace)}, but {instrument.name} takes "
            f"{instrument.input_units}; check the instrument, or correct stats.units"
        )
    if not (unit.base or raw):
        if wanted.order or wanted.scale != 1:
            return trace
        if is_whole(trace):  # a test signal, or counts; only its size tells
            check_base(trace, wanted, wanted.base, strict=False)
            return trace
    ground = to_ground(trace, wanted.base, metadata, strict=False, keep_rate=bool(wanted.order))
    if wanted == Unit(wanted.base):
        return ground
    rate = summed(ground, Unit(wanted.base, history_of(ground).unit.order - wanted.order))
    return derived_trace(ground, rate.data / wanted.scale, f"to {wanted}", str(wanted))


def simulate_instrument(
    stream: Waveforms,
    instrument: InstrumentLike,
    *,
    before: float | None = None,
    inventory: InventoryLike | None = None,
    units: Units = None,
) -> Waveforms:
    """A new Trace or Stream as `instrument` (or its name) would record this strain or motion.

    The input is taken to have stood at its first sample for ever, or at `before` if that is
    given. So a static level gives no start-up transient, and nothing is demeaned, tapered or
    wrapped around. The response is exact up to 0.8 of the Nyquist frequency.

    A rate, another unit, or counts with their `inventory` are converted first, as by
    `ground_motion`, which also describes `units`.
    """
    chosen, metadata = as_instrument(instrument), Metadata(inventory)

    def convert(trace: Trace) -> Trace:
        whole_samples(trace.data, trace.id)
        trace = _as_input(with_units(trace, units), chosen, metadata)
        data = record(trace.data, trace.stats.delta, chosen, before)
        step = f"simulate_instrument({chosen.name}, before={before})"
        return derived_trace(trace, data, step, chosen.output_units)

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
        samples, delta = whole_samples(trace.data, trace.id), trace.stats.delta
        turns, scale = check_output_of(trace, chosen)
        data = deconvolve(
            samples * scale, delta, chosen, water_level=water_level, pre_filt=pre_filt
        )
        unit = unit_of_text(chosen.input_units)
        step = f"remove_instrument({chosen.name}, water_level={water_level}, "
        step += f"pre_filt={checked_corners(pre_filt, delta)})"
        step += level_note(chosen.zeros, unit.base, water_level)
        rate = str(unit._replace(order=unit.order + turns)) if unit.base and turns else ""
        return derived_trace(trace, data, step, rate or chosen.input_units)

    result = _each(stream, convert)
    return mark_lost_levels(result) if isinstance(result, Stream) else result


def _named(paz: Any, trace: Trace, with_sensitivity: bool) -> Instrument:
    if isinstance(paz, str) and paz == "self":
        if "paz" not in trace.stats:
            raise InputError(f"{trace.id} has no stats.paz; give the instrument itself")
        paz = trace.stats.paz
    found = as_instrument(paz)
    return (
        found
        if with_sensitivity
        else replace(found, sensitivity=1.0, bits=None, input_units="", output_units="")
    )


def simulate_like_obspy(
    stream: Stream,
    paz_remove: Any = None,
    paz_simulate: Any = None,
    remove_sensitivity: bool = True,
    simulate_sensitivity: bool = True,
    *,
    water_level: float | None = None,
    pre_filt: Sequence[float] | None = None,
    zero_mean: bool = False,
    taper: bool = False,
    taper_fraction: float = 0.05,
    pitsasim: bool = False,
    shsim: bool = False,
    sacsim: bool = False,
    nfft_pow2: bool = False,
    seedresp: Any = None,
) -> Stream:
    """The work of ``Stream.strain.simulate``. `nfft_pow2` and `sacsim` have nothing to change."""
    if seedresp is not None:
        raise InputError(
            "for a RESP file use stream.strain.remove_response(obspy.read_inventory(file))"
        )
    if paz_remove is None and paz_simulate is None:
        raise InputError("give paz_remove, paz_simulate or both")

    def convert(trace: Trace) -> Trace:
        if zero_mean or taper:
            trace = Trace(whole_samples(trace.data, trace.id).copy(), trace.stats.copy())
            trace = trace.detrend("demean") if zero_mean else trace
            trace = trace.taper(taper_fraction / 2, "cosine") if taper else trace
        if paz_remove is not None:
            removed = _named(paz_remove, trace, remove_sensitivity)
            trace = remove_instrument(trace, removed, water_level=water_level, pre_filt=pre_filt)
        if paz_simulate is not None:
            trace = simulate_instrument(trace, _named(paz_simulate, trace, simulate_sensitivity))
        for wanted, kind in ((pitsasim, "simple"), (shsim, "linear")):
            trace = trace.detrend(kind) if wanted else trace
        return trace

    return _each(stream, convert)
