"""Weighing the evidence for what a record is: its history first, its samples' size last."""

import re

import numpy as np
from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.spellings import (
    COUNTS,
    METRES,
    PASCALS,
    RADIANS,
    STRAIN,
    Unit,
    read_unit,
    unit_of_text,
)
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.records.by_channel import note
from obspy_strain.records.history import (
    NATIVE,
    RAW,
    SENSED,
    History,
    history_of,
    sensed_by_code,
    steps_of,
)
from obspy_strain.records.sac_headers import sac_quantity

#: Beyond these no ground moves, so such numbers are counts or a smaller unit.
LARGEST = {STRAIN: 1e-2, METRES: 100.0, RADIANS: 1e-1, PASCALS: 1e9}
_SMALLEST = 1e-12  # strain or m: below the resolution of any gauge
_LEAST_COUNTS = 0.01
_SCALED_BY_OBSPY = re.compile(r"[NCM]M(/S|/SEC|/S\*\*2)?")
_FULL_HISTORY = 100  # steps, after which ObsPy lists no more


def peak_of(trace: Trace) -> float:
    """The largest size of a sample."""
    data, known = np.ma.getdata(trace.data), ~np.ma.getmask(trace.data)
    bounds = (bound.reduce(data, where=known, initial=0) for bound in (np.fmin, np.fmax))
    if (peak := max(abs(float(bound)) for bound in bounds)) < np.inf:
        return peak
    return float(np.abs(data[np.isfinite(data) & known]).max(initial=0))


def is_whole(trace: Trace) -> bool:
    """Whether the samples are whole numbers, as a digitiser's are, and not just a unit signal."""
    if trace.data.dtype.kind in "iu":
        return True
    some = np.ma.compressed(np.ma.masked_invalid(trace.data[:: max(len(trace) // 4096, 1)]))
    return bool(np.array_equal(some, np.rint(some)) and np.abs(some).max(initial=0) > 1)


def checked_history(trace: Trace) -> History:
    """The history of a record whose amplitude matters."""
    history = history_of(trace)
    if history.unscaled:
        raise InputError(
            f"{trace.id} has lost its amplitude to ObsPy's {history.unscaled}; leave that step "
            "out, or pass units= if it has been scaled back"
        )
    if len(steps_of(trace)) == _FULL_HISTORY:
        note(trace.id, "its history is full, so later steps are not known; pass units=")
    if history.doubtful:
        note(
            trace.id,
            f"taken to be in {history.unit}, though stats.units may have been set before or after "
            "it was differentiated or integrated; pass units= to settle it",
        )
    return history


def seems_corrected(trace: Trace, units: str, sensitivity: float) -> bool:
    """Whether a record with no label is too small to be a sensor's output in these `units`."""
    if history_of(trace).unit.base or not 0 < (peak := peak_of(trace)) < _LEAST_COUNTS:
        return False
    return (units == COUNTS and abs(sensitivity) > 1e4) or peak < 0.1 * _SMALLEST * abs(sensitivity)


def check_raw(
    trace: Trace, recorded: str, claim: str = "its instrument puts out"
) -> tuple[int, float]:
    """Refuse a trace that is no longer what an instrument `recorded`, nor a rate of that.

    Returns how often it has been differentiated since, and the factor back to those units.
    """
    history, expected = checked_history(trace), unit_of_text(recorded)
    unit, removed = history.unit, f"was already removed (by {history.removal})"
    if recorded and unit.base not in ("", SENSED, NATIVE, expected.base):
        already = "already " * (unit.base == STRAIN and "puts" in claim)
        cure = (
            f"its response {removed}"
            if history.removal
            else "give the raw record, or correct stats.units"
        )
        raise InputError(f"{trace.id} is {already}in {unit}, but {claim} {recorded}; {cure}")
    if history.removal and recorded:
        raise InputError(f"the response of {trace.id} {removed}; start again from the raw record")
    if unit.base != expected.base or not recorded:
        return unit.order * (not unit.base), 1.0
    return unit.order - expected.order, unit.scale / expected.scale


def check_recorded(trace: Trace, recorded: str, sensitivity: float, name: str) -> tuple[int, float]:
    """`check_raw` for the instrument `name`, with a warning if only the size says otherwise."""
    found = check_raw(trace, recorded, f"{name} gives")
    if seems_corrected(trace, recorded, sensitivity):
        note(
            trace.id,
            f"too small for {recorded} of {name}, so its response seems to be removed already; "
            f"if it is in {recorded}, set stats.units to that",
        )
    return found


def check_output_of(trace: Trace, instrument: Instrument) -> tuple[int, float]:
    """`check_recorded` for an Instrument."""
    gain = float(abs(instrument.evaluate(instrument.reference_frequency)))
    return check_recorded(trace, instrument.output_units, gain, instrument.name)


def _without_label(trace: Trace, history: History, base: str, has_response: bool) -> Unit:
    """The best guess at a record that nothing labels."""
    peak, turns = peak_of(trace), history.unit.order
    if is_whole(trace) and peak > 0:
        return Unit(COUNTS, turns)
    if base == METRES and (claimed := sac_quantity(trace)):
        claimed = claimed._replace(order=claimed.order + turns)
        if peak > 0.2 * LARGEST[METRES]:
            if has_response:
                note(
                    trace.id, f"taken to be in {claimed}, as its SAC header says, and not in counts"
                )
            return claimed
        si = claimed._replace(scale=1.0)
        note(
            trace.id, f"its SAC header says {claimed}, but it is so small that it is taken as {si}"
        )
        return si
    if history.recorded:
        note(
            trace.id, f"passed through an instrument of unknown units, but is taken to be in {base}"
        )
    elif history.removal and base == METRES and not turns:
        note(
            trace.id,
            "corrected with poles and zeros that do not say for what, and taken as displacement; "
            "if it is velocity, pass units=",
        )
    # A record that was integrated was presumably a rate before.
    if turns > 0:
        note(
            trace.id,
            f"has no units, and is taken to have been in {base} before it was differentiated",
        )
    return Unit(base, max(turns, 0))


def unit_as(trace: Trace, base: str, sensed: str = "") -> Unit:
    """The unit of a record that should be `base` or a rate of it. It may turn out to be another.

    `sensed` is the input unit of its response as the metadata spell it, if that is known.
    """
    history, takes = checked_history(trace), read_unit(sensed)
    unit, coded = history.unit, sensed_by_code(trace) or (takes.base if takes else "")
    if unit.base == SENSED:
        if takes and takes.scale != 1 and not _SCALED_BY_OBSPY.fullmatch(sensed.upper()):
            raise InputError(
                f"{trace.id} went through ObsPy's remove_response, which does not scale {sensed}; "
                "give the counts, or pass units="
            )
        # By default ObsPy gives the rate of a strain, but only of one that is spelt M/M.
        unit = unit._replace(base=coded or base)
    elif unit.base == NATIVE:
        if takes is None:
            letter = trace.stats.channel[1:2] if coded == METRES else ""
            takes = Unit(coded or base, {"H": 1, "L": 1, "P": 1, "N": 2}.get(letter, 0))
            note(trace.id, f"after {history.removal} it is taken to be in {takes}, by its code")
        unit = takes._replace(order=takes.order + unit.order)
    elif not unit.base:
        unit = _without_label(trace, history, base, takes is not None)
    if unit.base == STRAIN and unit.order and history.removal == "ObsPy's remove_response":
        raise InputError(
            f"{trace.id} is not in strain, but a time derivative left by ObsPy's remove_response; "
            "use remove_strain_response, or pass units= if the record is right"
        )
    return unit


def check_base(trace: Trace, unit: Unit, base: str, *, strict: bool = True) -> None:
    """Refuse another quantity than `base`, and one that is impossibly large if `strict`."""
    if unit.base != base:
        cure = "check the channel, or pass units="
        if unit.base in RAW:
            cure = "give an inventory that has its response, or give its gauge the instrument"
            cure += " (remove_strain_response or linearize_gladwin will do)" * (base == STRAIN)
        raise InputError(f"{trace.id} is in {unit}, not {base}; {cure}")
    if (peak := peak_of(trace) * unit.scale) > LARGEST.get(base, np.inf):
        name = "plain strain" if base == STRAIN else f"ground motion in {Unit(base, unit.order)}"
        if strict or history_of(trace).unit.base in (SENSED, NATIVE):
            raise InputError(
                f"{trace.id} reaches {peak:.3g}, which cannot be {name}; if it is in counts give "
                "an inventory with its response, and otherwise pass units="
            )
        # A unit signal is a test, and a label was meant.
        if not history_of(trace).unit.base and peak > LARGEST[METRES]:
            note(
                trace.id,
                f"taken as {name}, but it is too large for that; if it is in counts, remove its "
                "own response first",
            )
