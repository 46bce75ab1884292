"""What an ObsPy Response says about a strainmeter, with the known faults of metadata put right."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy.core.inventory import PolesZerosResponseStage, Response

from obspy_strain.core.arrays import Floats
from obspy_strain.core.errors import InputError
from obspy_strain.core.units import COUNTS, STRAIN, plain_units, strain_unit
from obspy_strain.instruments.instrument import Instrument

# Output per unit of plain strain. No digitiser has a count coarser than 1e-4, and no transducer
# gives under 0.01 V or m for a strain of one.
_LEAST_COUNTS, _LEAST_ANALOGUE, _MOST = 1e4, 1e-2, 1e17
_ANGULAR = {"LAPLACE (RADIANS/SECOND)": 1.0, "LAPLACE (HERTZ)": 2 * math.pi}


@dataclass(frozen=True)
class StrainResponse:
    """Output = gain * prod(s - zeros) / prod(s - poles) * strain, or its rate if `is_rate`.

    `sensitivity` is the size of the response in its pass band.
    `delay` (s) is what the digital filters add and the time stamps do not allow for.
    `notes` tell the user what was corrected or looks wrong.
    """

    gain: float
    sensitivity: float
    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]
    is_rate: bool
    output_units: str
    delay: float
    notes: tuple[str, ...]

    def to_instrument(self, name: str) -> Instrument:
        """The analogue part, which takes the strain's rate if `is_rate`."""
        return Instrument(self.poles, self.zeros, 1.0, self.gain, name=name, input_units=STRAIN)


def _units(response: Response | None, end: str) -> str:
    if response is None:
        return ""
    stages = response.response_stages[:: 1 if end == "input_units" else -1]
    parts = [response.instrument_sensitivity, response.instrument_polynomial, *stages]
    return next((units for part in parts if (units := getattr(part, end, None))), "")


def is_strain_response(response: Response | None) -> bool:
    """Whether a Response takes strain or strain rate, in any spelling."""
    return strain_unit(_units(response, "input_units")) is not None


def _shape(poles: Any, zeros: Any, frequency: float) -> complex:
    s = 2j * math.pi * frequency
    with np.errstate(divide="ignore", invalid="ignore"):
        return complex(
            np.prod(s - np.array(zeros, complex)) / np.prod(s - np.array(poles, complex))
        )


def _analogue_part(response: Response, name: str) -> tuple[list[Any], list[Any], int, list[str]]:
    """Poles and zeros in rad/s, the sign of their normalisation factors, and notes."""
    poles, zeros, sign, notes = [], [], 1, []
    for stage in response.response_stages:
        number = stage.stage_sequence_number
        scale = _ANGULAR.get(getattr(stage, "pz_transfer_function_type", ""))
        if not isinstance(stage, PolesZerosResponseStage) or scale is None:
            _check_passes_static(stage, name)
            continue
        at = (stage.normalization_frequency or 0.0) / scale
        level = abs(stage.normalization_factor * _shape(stage.poles, stage.zeros, at))
        sign *= -1 if stage.normalization_factor < 0 else 1
        if stage.poles and not stage.zeros and not 0.01 < level < 100 and at == 0:
            # The laser strainmeters of PB are like this. Undoing poles that cannot be trusted
            # could raise short periods a millionfold; leaving them costs nothing at long ones.
            notes.append(
                f"the low-pass of stage {number} is left in, because its poles contradict its "
                f"normalisation factor (by {level:.2g})"
            )
        else:
            poles += [complex(pole) * scale for pole in stage.poles]
            zeros += [complex(zero) * scale for zero in stage.zeros]
    return poles, zeros, sign, notes


def _taps(stage: Any) -> Floats:
    """All the coefficients of a stage's numerator; a symmetric FIR stage lists only half."""
    symmetry = getattr(stage, "symmetry", "")
    taps = np.array(stage.coefficients if symmetry else getattr(stage, "numerator", []), float)
    return np.concatenate([taps, {"EVEN": taps[::-1], "ODD": taps[-2::-1]}.get(symmetry, [])])


def _droop(response: Response, value: float, frequency: float) -> float:
    """How much of the sensitivity `value` at a frequency is the FIR stages' fall from static."""
    droop, product = 1.0, abs(_stage_product(response))
    for stage in response.response_stages:
        if len(taps := _taps(stage)) > 1 and (rate := stage.decimation_input_sample_rate):
            turns = np.exp(2j * np.pi * frequency / rate * np.arange(len(taps)))
            droop *= abs(taps @ turns / taps.sum())
    # Some networks state the response at that frequency, and others the plain product of gains.
    return min((1.0, droop), key=lambda factor: abs(product * factor - abs(value)))


def _stage_product(response: Response) -> float:
    return math.prod(stage.stage_gain or 1.0 for stage in response.response_stages)


def _disagreement(response: Response, value: float, frequency: float) -> list[str]:
    """A note if the stages' gains, where they can be compared, do not give the sensitivity."""
    stages, product = response.response_stages, abs(_stage_product(response))
    shaped = [s for s in stages if getattr(s, "poles", None) or getattr(s, "zeros", None)]
    if not stages or any(stage.stage_gain_frequency != frequency for stage in shaped):
        return []
    if math.isclose(product * _droop(response, value, frequency), abs(value), rel_tol=0.05):
        return []
    return [f"the sensitivity {value:g} is used, though the stages' gains multiply to {product:g}"]


def _check_passes_static(stage: Any, name: str) -> None:
    """Refuse a stage that is neither a gain nor a digital anti-alias filter."""
    kind = type(stage).__name__
    taps = _taps(stage)
    analogue = getattr(stage, "cf_transfer_function_type", "").startswith("ANALOG")
    if kind in ("PolynomialResponseStage", "ResponseListResponseStage"):
        fault = f"is a {kind}"
    elif analogue and max(len(taps), len(stage.denominator)) > 1:
        fault = "is an analogue filter given by coefficients"
    elif abs(taps.sum()) < 1e-3 * np.abs(taps).sum() or 1 in getattr(stage, "zeros", ()):
        fault = "is a digital high-pass"
    else:
        return
    raise InputError(
        f"stage {stage.stage_sequence_number} of {name} {fault}, which cannot be removed here; "
        "describe it by analogue poles and zeros, or take it out of the response"
    )


def _stated_sensitivity(response: Response) -> tuple[float, float]:
    """The overall sensitivity and its frequency; from the stages if the response gives none."""
    overall = response.instrument_sensitivity
    if overall is not None and overall.value is not None:
        return float(overall.value), float(overall.frequency or 0)
    gains = [stage.stage_gain for stage in response.response_stages]
    if not gains or None in gains:
        return math.nan, 0.0
    shaped = [stage for stage in response.response_stages if getattr(stage, "poles", None)]
    return math.prod(gains), float(shaped[0].stage_gain_frequency or 0) if shaped else 0.0


def _right_way_up(value: float, scale: float, units: str, output: str) -> tuple[float, list[str]]:
    """Output per unit of plain strain, from a `value` per `units`, each of which is `scale`."""
    least = _LEAST_COUNTS if output == COUNTS else _LEAST_ANALOGUE
    stated, inverted = value / scale, 1 / (value * scale)
    if abs(stated) < least < abs(inverted) < _MOST and abs(value) < 1:
        return inverted, [
            f"the sensitivity is stored upside down ({value:g} {output} per {units}) and is "
            f"read as {value:g} {units} per {'count' if output == COUNTS else output}"
        ]
    # A gain of a few belongs to a record that was scaled to strain before it was stored.
    if least <= abs(stated) < _MOST or 0.9 <= abs(stated) <= 10:
        return stated, []
    return stated, [
        f"a sensitivity of {value:g} {output} per {units} fits no strainmeter, but is used as it "
        "stands; check its units"
    ]


def strain_response(response: Response | None, name: str) -> StrainResponse:
    """Read the Response of the channel `name`, refusing one that is no strainmeter's."""
    units = _units(response, "input_units")
    if response is None or not units:
        raise InputError(f"{name} has no response; fetch the inventory with level='response'")
    if (unit := strain_unit(units)) is None:
        raise InputError(
            f"{name} is not a strainmeter: its response takes {units}. Leave it out with "
            "Stream.select, and use Stream.remove_response for it"
        )
    staged = next((stage.input_units for stage in response.response_stages), None)
    if staged and strain_unit(staged) != unit:
        raise InputError(
            f"the sensitivity of {name} is per {units}, but its first stage takes {staged}; "
            "correct one of them in the inventory"
        )
    poles, zeros, sign, notes = _analogue_part(response, name)
    value, frequency = _stated_sensitivity(response)
    level = abs(_shape(poles, zeros, frequency)) * _droop(response, value, frequency)
    if not (0 < abs(value) < math.inf and 0 < level < math.inf):
        raise InputError(
            f"{name} has no usable sensitivity ({value:g} at {frequency:g} Hz); give one at a "
            "frequency that the channel passes"
        )
    output = plain_units(_units(response, "output_units")) or COUNTS
    sensitivity, more = _right_way_up(value, unit[0], units, output)
    notes = [*more, *notes, *_disagreement(response, value, frequency)]
    stages = response.response_stages
    # Programs that work the overall sensitivity out from the stages drop its sign.
    sign *= -1 if _stage_product(response) < 0 else 1
    gain = (sign if value > 0 else 1) * sensitivity / level
    delay = sum((s.decimation_delay or 0) - (s.decimation_correction or 0) for s in stages)
    return StrainResponse(
        gain, abs(sensitivity), (*poles,), (*zeros,), bool(unit[1]), output, delay, (*notes,)
    )
