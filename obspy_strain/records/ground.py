"""From a record in any form to the ground's own strain or motion, in SI units."""

import math
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_strain.core.errors import InputError
from obspy_strain.core.inventory import response_units
from obspy_strain.core.spellings import COUNTS, METRES, STRAIN, Unit, read_unit, unit_of_text
from obspy_strain.core.units import positive, within
from obspy_strain.core.waveforms import samples_of
from obspy_strain.instruments.deconvolution import Corners, divide
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.records.by_channel import has_samples, note, piecewise
from obspy_strain.records.history import NATIVE, RAW, SENSED, history_of, sensed_by_code
from obspy_strain.records.labels import Units, with_units
from obspy_strain.records.metadata import InventoryLike, Metadata, as_metadata
from obspy_strain.records.quantity import (
    LARGEST,
    check_base,
    checked_history,
    is_whole,
    peak_of,
    unit_as,
)
from obspy_strain.records.responses import mark_lost_levels, remove_responses, sensors_of, summed
from obspy_strain.records.sac_headers import sac_quantity, sac_scale
from obspy_strain.records.samples import (
    Records,
    as_time,
    convert_runs,
    index_at,
    result_trace,
)

Band = tuple[float | None, float | None] | None

_PAPER = 1e-4  # m or V: more than nearly any strain, and less than any trace on paper


def corners_of(band: Any) -> tuple[float, float]:
    """A band's (fmin, fmax) in Hz, with zero and infinity for its open sides."""
    if band is not None and np.shape(band) != (2,):
        raise InputError(f"band must be (fmin, fmax) in Hz, not {band!r}")
    low, high = (None, None) if band is None else band
    low = within("the band's fmin", low or 0, 0, math.inf)
    high = math.inf if high in (None, math.inf) else positive("the band's fmax", high)
    if low >= high:
        raise InputError(f"band must be (fmin, fmax) in Hz with fmin below fmax, not {band!r}")
    return low, high


def _pre_filter(band: Band, delta: float) -> Corners | None:
    """Corners where a four-pole filter for the band passes under 0.5%; lower ones let in noise."""
    low, high = corners_of(band)
    nyquist = 0.5 / delta
    if not 0 < low < nyquist:
        return None
    return low / 4, low / 2, min(4 * high, 0.85 * nyquist), min(6 * high, nyquist)


def _stated(trace: Trace, metadata: Metadata) -> tuple[Unit | None, Unit | None, bool]:
    """What the channel's response takes and gives, and whether it filters; None without one."""
    if (response := metadata.any_response(trace)) is None:
        return None, None, False
    gives = unit_of_text(response_units(response, "output_units") or COUNTS)
    filters = any(getattr(stage, "poles", None) for stage in response.response_stages)
    return read_unit(response_units(response)), gives, filters


def is_raw(trace: Trace, metadata: Metadata) -> bool:
    """Whether a record still holds the response that the metadata state for it."""
    takes, gives, filters = _stated(trace, metadata)
    history = history_of(trace)
    base, largest = history.unit.base, LARGEST.get(takes.base if takes else "", 1.0)
    if gives is None or takes is None or history.removal or base in (SENSED, NATIVE):
        return False
    if gives.base == takes.base:  # A seismograph writes metres on paper.
        ours = bool(base) and trace.stats.get("labelled") and not history.recorded
        return filters and not ours and history.unit[1:] == gives[1:] and base in ("", gives.base)
    if base == gives.base:
        return True
    if base:
        # The label of a synthetic outlives the user's own scaling to counts.
        scaled = base == takes.base and is_whole(trace) and gives.base == COUNTS
        return scaled and peak_of(trace) * history.unit.scale > largest
    peak = peak_of(trace)
    if gives.base != COUNTS:
        return peak > (_PAPER if takes.base == STRAIN else 1e-2)
    if is_whole(trace) and peak > 0:
        return True
    return peak > min(largest, 20.0) and not sac_quantity(trace)


def _as_raw(trace: Trace, metadata: Metadata) -> Trace:
    """The record, labelled as its response's output, with a warning if that is a guess."""
    gives, history = _stated(trace, metadata)[1], history_of(trace)
    assert gives is not None
    if gives.base == METRES and not history.recorded and peak_of(trace) < _PAPER / 10:
        note(
            trace.id,
            "taken as a trace on paper, though it is small; if it is the ground's, pass units=",
        )
    if history.unit.base == gives.base or (not history.unit.base and is_whole(trace)):
        return trace
    if history.unit.base:
        note(
            trace.id,
            f"labelled {history.unit}, but it holds large whole numbers and is taken as counts",
        )
        return with_units(trace, str(gives))
    if gives.base == COUNTS and not trace.stats.get("processing"):
        note(
            trace.id,
            "too large for ground motion, so its response is removed; that is right "
            "if it is in counts, and otherwise pass units=",
        )
    return trace


def _by_file_scale(trace: Trace, unit: Unit, base: str) -> Unit:
    """Counts in the unit that their file's one factor gives, where there is no response."""
    if unit.base != COUNTS:
        return unit
    stats = trace.stats
    stated = (stats.get(name, {}).get("calib_units", "") for name in ("win32", "geocsv"))
    found, factor = read_unit(next(filter(None, stated), "")), stats.calib
    # Data centres put a seismometer's counts for one SI unit into SAC's scale.
    if (order := {"H": 1, "N": 2}.get(stats.channel[1:2])) and (
        scale := sac_scale(trace) or 0
    ) > 1e3:
        found, factor = Unit(METRES, order), 1 / scale
    if found is None or found.base != base:
        return unit
    note(
        trace.id, f"in counts with no response; its file's factor to {found} is used at all periods"
    )
    return Unit(base, found.order + unit.order, found.scale * factor)


def _displacement_in_band(trace: Trace, corners: Corners) -> Trace:
    """Summing an acceleration twice would turn its noise into a drift that leaks into any band."""
    samples, twice = samples_of(trace), Instrument((), (0, 0))
    convert_runs(
        samples, lambda run: divide(run, trace.stats.delta, twice, trace.id, None, corners)
    )
    return result_trace(trace, samples, f"integrate twice(pre_filt={corners})", METRES)


def base_of(trace: Trace, metadata: Metadata) -> str:
    """What a channel senses, by its metadata, its label or its code."""
    takes, base = metadata.input_unit(trace), history_of(trace).unit.base
    if takes is not None and takes.base in LARGEST:
        return takes.base
    if base in LARGEST:
        return base
    if coded := sensed_by_code(trace):
        return coded
    if sac_quantity(trace):
        return METRES
    raise InputError(f"nothing says what {trace.id} senses; give an inventory, or pass units=")


def to_ground(
    trace: Trace,
    base: str,
    inventory: InventoryLike | Metadata | None = None,
    *,
    band: Band = None,
    time: UTCDateTime | None = None,
    keep_rate: bool = False,
    strict: bool = True,
) -> Trace:
    """One channel in SI units of `base`. If it is so already, the Trace itself comes back.

    A response that lacks long periods is undone only around `band` (Hz). The record is quiet
    before `time`, which gives the zero of a velocity or an acceleration. With `keep_rate` those
    are not integrated. Unless `strict`, an impossible size gets only a warning.
    """
    metadata, corners = as_metadata(inventory), _pre_filter(band, trace.stats.delta)
    takes = metadata.input_unit(trace)
    if not has_samples(trace):
        raise InputError(f"{trace.id} has no samples; check the time window, or leave it out")
    if is_raw(trace, metadata):
        if takes is not None and takes.base != base:
            raise InputError(f"{trace.id} senses {takes}, not {base}; leave it out")
        high_pass = 0 in sensors_of(trace, metadata, base)[0].sensor.zeros
        pre_filt = corners if high_pass else None
        trace = remove_responses(
            _as_raw(trace, metadata), metadata, base, pre_filt=pre_filt, keep_rate=True
        )
    elif history_of(trace).unit.base in RAW and metadata.inventory is not None:
        metadata.responses(trace)  # It says what the inventory lacks.
    unit = _by_file_scale(trace, unit_as(trace, base, metadata.spelt_input(trace)), base)
    check_base(trace, unit, base, strict=strict)
    si = unit._replace(scale=1.0)
    if unit.scale != 1 or (si.order and history_of(trace).unit != si):
        trace = result_trace(trace, samples_of(trace) * unit.scale, f"{unit} to {si}", str(si))
    if keep_rate and si.order >= 0:
        return trace
    if si == Unit(METRES, 2) and corners:
        return _displacement_in_band(trace, corners)
    quiet = index_at(trace, time) if time is not None and base != STRAIN else 0
    return summed(trace, si, min(quiet, len(trace)))


def to_strain(
    trace: Trace, inventory: InventoryLike | Metadata | None = None, units: Units = None
) -> Trace:
    """`to_ground` for a strain gauge, where a size that is only doubtful gets a warning."""
    return to_ground(with_units(trace, units), STRAIN, inventory, strict=False)


def as_level(
    trace: Trace, inventory: InventoryLike | Metadata | None = None, units: Units = None
) -> Trace:
    """A record for a method that works in any unit, but needs the quantity and not its rate.

    Counts become ground motion if the metadata have their response. All else keeps its unit.
    """
    trace, metadata = with_units(trace, units), as_metadata(inventory)
    unit = checked_history(trace).unit
    known = unit.base in (SENSED, NATIVE) or (unit.order and unit.base in LARGEST)
    if known or (units is not None and unit.base in LARGEST) or is_raw(trace, metadata):
        return to_ground(trace, base_of(trace, metadata), metadata, strict=False)
    if metadata.inventory is not None and (unit.base in RAW or (not unit.base and is_whole(trace))):
        metadata.responses(trace)  # It says what the inventory lacks.
    if unit.order > 0:
        raise InputError(
            f"{trace.id} was differentiated; give the record as it was, or pass units="
        )
    return trace


def ground_motion(
    stream: Records,
    inventory: InventoryLike | None = None,
    *,
    units: Units = None,
    band: Band = None,
    time: Any = None,
) -> Stream:
    """A new Stream of plain strain, displacement in m or angles in rad, whatever it was before.

    This is what every source method does to its records first. Counts lose the response that
    `inventory` states (an Inventory, or a file or folder of metadata), and Gladwin counts are
    linearised. Other units are scaled, and rates are integrated from zero. `units`, such as
    "cm/s", overrules what the traces say; it may map ids or station codes to units.

    A seismometer's response is undone only from half the lower end of `band` (Hz), so give
    the band that you will use. The record is taken to be at rest before `time`, which gives the
    zero of a velocity or an acceleration. A channel that cannot be converted is left out with a
    warning.
    """
    metadata, quiet = Metadata(inventory), None if time is None else as_time("time", time)

    def convert(trace: Trace) -> Trace:
        trace = with_units(trace, units)
        base = base_of(trace, metadata)
        result = to_ground(trace, base, metadata, band=band, time=quiet)
        metadata.note_if_upside_down(trace)
        return result_trace(result, samples_of(result), "ground_motion", base)

    return mark_lost_levels(piecewise(stream, convert))
