"""The response of a seismometer or any other sensor, from the stages of an ObsPy Response.

As SEED defines it, each stage has its stated gain at its stated frequency, whatever its
normalisation factor. ObsPy's evalresp is not used: it scales only some spellings of a unit, drops
some signs, and stops at stages that real metadata have, such as a filter without a decimation.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from obspy.core.inventory import Response

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.inventory import response_units
from obspy_strain.core.spellings import (
    COUNTS,
    METRES,
    PASCALS,
    RADIANS,
    Unit,
    plain_units,
    read_unit,
)

ANGULAR = {"LAPLACE (RADIANS/SECOND)": 1.0, "LAPLACE (HERTZ)": 2 * math.pi}
_ANALOGUE = {"ANALOG (RADIANS/SECOND)": 1.0, "ANALOG (HERTZ)": 2 * math.pi}


def taps_of(stage: Any) -> Floats:
    """All the coefficients of a stage's numerator; a symmetric FIR stage lists only half."""
    symmetry = getattr(stage, "symmetry", "")
    taps = np.array(stage.coefficients if symmetry else getattr(stage, "numerator", []), float)
    return np.concatenate([taps, {"EVEN": taps[::-1], "ODD": taps[-2::-1]}.get(symmetry, [])])


def _ratio(x: Complexes, zeros: Any, poles: Any) -> Complexes:
    value = np.ones_like(x)
    for zero in zeros:
        value *= x - complex(zero)
    for pole in poles:
        value /= x - complex(pole)
    return value


def _series(x: Complexes, above: Any, below: Any) -> Complexes:
    parts = (np.array(part if len(part) else [1], float) for part in (above, below))
    return np.divide(*(np.polynomial.polynomial.polyval(x, part) for part in parts))


def _listed(stage: Any, hertz: Floats) -> Complexes:
    rows = sorted((e.frequency, e.amplitude, e.phase) for e in stage.response_list_elements)
    at, amplitudes, phases = np.array(rows, float).T
    turns = np.interp(hertz, at, np.unwrap(np.radians(phases)))
    return np.interp(hertz, at, amplitudes) * np.exp(1j * turns)


def _shape(stage: Any, hertz: Floats, rate: float) -> Complexes:
    """The response of one stage, but for a positive factor. `rate` (Hz) is that of its input."""
    s = 2j * np.pi * hertz
    if hasattr(stage, "poles"):
        scale = ANGULAR.get(stage.pz_transfer_function_type)
        x = np.exp(s / rate) if scale is None else s / scale
        return _ratio(x, stage.zeros, stage.poles) * math.copysign(1, stage.normalization_factor)
    if getattr(stage, "response_list_elements", None):
        return _listed(stage, hertz)
    taps, below = taps_of(stage), getattr(stage, "denominator", [])
    if scale := _ANALOGUE.get(getattr(stage, "cf_transfer_function_type", "")):
        return _series(s / scale, taps, below)
    if max(len(taps), len(below)) < 2:
        return np.full(s.shape, -1.0 if taps.sum() < 0 else 1.0, complex)
    # Recorders take the delay of a symmetric filter out of their time stamps, stated or not.
    symmetric = not len(below) and np.allclose(taps, taps[::-1])
    advance = (len(taps) - 1) / (2 * rate) if symmetric else stage.decimation_correction or 0.0
    return _series(np.exp(-s / rate), taps, below) * np.exp(s * advance)


def _is_digital(stage: Any) -> bool:
    kind = getattr(stage, "pz_transfer_function_type", None) or getattr(
        stage, "cf_transfer_function_type", ""
    )
    return kind.startswith("DIGITAL") or hasattr(stage, "symmetry")


@dataclass(frozen=True)
class StagedResponse:
    """A sensor that takes the unit `takes`, and gives `output_units`.

    `notes` tell the user what looks wrong. The digital stages together are kept above
    `digital_floor` times their largest gain, so that division does not raise what they stop.
    """

    stages: tuple[tuple[Any, float], ...]  # each with the sampling rate of its input
    factor: float
    takes: Unit
    output_units: str
    notes: tuple[str, ...] = ()
    digital_floor: float = 0.0

    def native(self, hertz: Floats) -> Complexes:
        """Output for one SI unit of what it takes, such as 1 m/s, with time as exp(+i w t)."""
        hertz = np.asarray(hertz, dtype=float)
        parts = {digital: np.ones(hertz.shape, complex) for digital in (False, True)}
        for stage, rate in self.stages:
            parts[_is_digital(stage)] *= _shape(stage, hertz, rate)
        if self.digital_floor:
            size = np.abs(parts[True])
            size = np.maximum(size, self.digital_floor * size.max())
            parts[True] = size * np.exp(1j * np.angle(parts[True]))
        return np.asarray(self.factor * parts[False] * parts[True], complex)

    def evaluate(self, hertz: Floats) -> Complexes:
        """The same for one SI unit of the quantity itself, such as 1 m."""
        turns = 2j * np.pi * np.asarray(hertz)
        return self.native(hertz) * turns**self.takes.order

    @property
    def keeps_static(self) -> bool:
        """Whether a lasting offset of the quantity stays in the output."""
        return self.takes.order == 0 and 0 not in self.zeros

    @property
    def zeros(self) -> list[complex]:
        """Of its analogue stages, in rad/s."""
        return [
            complex(zero) * scale
            for stage, _ in self.stages
            if (scale := ANGULAR.get(getattr(stage, "pz_transfer_function_type", "")))
            for zero in stage.zeros
        ]


def _level(stage: Any, rate: float, reference: float | None) -> float:
    """The size of a stage's shape where its gain is stated, or else where it is normalised."""
    own = float(stage.stage_gain_frequency or 0)
    for hertz in (own, float(getattr(stage, "normalization_frequency", 0) or 0)):
        with np.errstate(all="ignore"):
            level = float(np.abs(_shape(stage, np.array([hertz]), rate))[0])
        if 1e-300 < level < math.inf:
            # A stage that is normalised to within rounding stands as it is, as in evalresp.
            stated = 1 / abs(getattr(stage, "normalization_factor", 1) or math.inf)
            agreed = own == reference == getattr(stage, "normalization_frequency", own)
            return stated if agreed and abs(level - stated) < 0.01 * stated else level
    return math.nan


def _is_broken(stage: Any, rate: float) -> bool:
    """Whether a decimating filter has a notch in its pass band.

    Some networks list the half of a symmetric filter from its middle, and not from its end.
    """
    if len(taps_of(stage)) < 8 or (factor := stage.decimation_factor or 1) == 1:
        return False
    gains = np.abs(_shape(stage, np.linspace(0, 0.25 * rate / factor, 200), rate))
    return bool(gains.min() < 0.1 * gains[0])


def staged_response(response: Response, name: str, rate: float) -> StagedResponse:
    """Read the Response of the channel `name`, which is sampled at `rate` Hz."""
    stages, units = response.response_stages, response_units(response)
    units = next((stage.input_units for stage in stages[:1] if stage.input_units), units)
    takes = read_unit(units)
    if takes is None or takes.base not in (METRES, RADIANS, PASCALS):
        raise InputError(
            f"{name} senses {units or 'nothing'}, which is neither ground motion nor strain; "
            "leave it out"
        )
    overall = response.instrument_sensitivity
    if not stages and takes[:2] == (METRES, 2) and overall.value:  # An accelerometer is flat.
        return StagedResponse((), overall.value / takes.scale, Unit(METRES, 2), COUNTS)
    if not stages:
        raise InputError(f"the response of {name} has no stages; fetch it at level='response'")
    rated: list[tuple[Any, float]] = []
    notes, levels = [], 1.0
    reference = overall and overall.frequency
    for stage in stages[::-1]:
        rate = float(stage.decimation_input_sample_rate or rate * (stage.decimation_factor or 1))
        fault = "is a polynomial" if hasattr(stage, "approximation_type") else ""
        if not fault and math.isnan(level := _level(stage, rate, reference)):
            fault = "states its gain at a frequency that it does not pass"
        if fault:
            number = stage.stage_sequence_number
            raise InputError(f"stage {number} of {name} {fault}; correct the inventory")
        if _is_broken(stage, rate):
            notes = ["the coefficients of its anti-alias filters are no low-pass, and are ignored"]
        else:
            rated.insert(0, (stage, rate))
            levels *= level
    output = plain_units(response_units(response, "output_units")) or COUNTS
    gains = [stage.stage_gain for stage in stages]
    factor = math.prod(gain or 1.0 for gain in gains) / takes.scale / levels
    for early, late in pairwise(stages):
        gives, wants = read_unit(early.output_units or ""), read_unit(late.input_units or "")
        if gives and wants and gives[:2] == wants[:2]:
            factor *= gives.scale / wants.scale
    found = StagedResponse(tuple(rated), factor, takes._replace(scale=1.0), output, tuple(notes))
    return _against_sensitivity(found, response, name, all(gains))


def _against_sensitivity(
    found: StagedResponse, response: Response, name: str, complete: bool
) -> StagedResponse:
    """The overall sensitivity checks the stages, and stands in for gains that they lack."""
    overall, factor, notes = response.instrument_sensitivity, found.factor, [*found.notes]
    unit = read_unit(overall.input_units or "") if overall is not None and overall.value else None
    ratio = math.nan
    if unit is not None and unit.base == found.takes.base:
        hertz = np.array([float(overall.frequency or 0)])
        with np.errstate(all="ignore"):
            turned = (2 * np.pi * hertz) ** (found.takes.order - unit.order)
            ratio = float(
                (abs(overall.value) / unit.scale / np.abs(found.native(hertz) * turned))[0]
            )
        signs = [getattr(stage, "normalization_factor", 1) for stage, _ in found.stages]
        # Programs that work the sensitivity out from the stages drop its sign, but add none.
        if overall.value < 0 < math.copysign(1, factor) * math.prod(np.sign(signs)):
            factor = -factor
    if not complete:
        if not 0 < ratio < math.inf:
            raise InputError(f"{name} has a stage without a gain, and no usable sensitivity")
        factor *= ratio
    elif abs(ratio - 1) > 0.05 and ratio < math.inf:
        notes.append(f"the stages' gains are used, but the sensitivity is {ratio:.3g} times theirs")
    return replace(found, factor=factor, notes=tuple(notes))
