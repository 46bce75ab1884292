"""What an ObsPy Response says about a strainmeter, with the known faults of metadata put right."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy.core.inventory import PolesZerosResponseStage, Response

from obspy_strain.core.errors import InputError
from obspy_strain.core.inventory import response_units
from obspy_strain.core.units import COUNTS, STRAIN, plain_units, strain_unit
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.stages import ANGULAR, taps_of

# Output per unit of plain strain. No digitiser has a count coarser than 1e-4, and no transducer
# gives under 0.01 V or m for a strain of one.
_LEAST_COUNTS, _LEAST_ANALOGUE, _MOST = 1e4, 1e-2, 1e17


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


def is_strain_response(response: Response | None) -> bool:
    """Whether a Response takes strain or strain rate, in any spelling."""
    return strain_unit(response_units(response, "input_units")) is not None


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
        scale = ANGULAR.get(getattr(stage, "pz_transfer_function_type", ""))
        if not isinstance(stage, PolesZerosResponseStage) or scale is None:
            _check_passes_static(stage, name)
            upright = taps_of(stage).sum() >= 0 and getattr(stage, "normalization_factor", 1) >= 0
            sign *= 1 if upright else -1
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


def _droop(response: Response, value: float, frequency: float) -> float:
    """How much of the sensitivity `value` at a frequency is the FIR stages' fall from static."""
    droop, product = 1.0, abs(_stage_product(response))
    for stage in response.response_stages:
        if len(taps := taps_of(stage)) > 1 and (rate := stage.decimation_input_sample_rate):
            turns = np.exp(2j * np.pi * frequency / rate * np.arange(len(taps)))
            droop *= abs(taps @ turns / taps.sum())
    # Some networks state the response at that frequency, and others the plain product of gains.
    return min((1.0, droop), key=lambda factor: abs(product * factor - abs(value)))


def _stage_product(response: Response) -> float:
    return math.prod(stage.stage_gain or 1.0 for stage in response.response_stages)


def _product_at(response: Response, frequency: float) -> float:
    """The product of the stages' gains, each carried from its own frequency to this one."""
    product = _stage_product(response)
    for stage in response.response_stages:
        scale = ANGULAR.get(getattr(stage, "pz_transfer_function_type", ""))
        if scale and (own := float(stage.stage_gain_frequency or 0)) != frequency:
            there, here = (_shape(stage.poles, stage.zeros, f / scale) for f in (own, frequency))
            product *= abs(here) / abs(there) if there else math.nan
    return product


def _disagreement(response: Response, value: float, frequency: float) -> list[str]:
    """A note if the stages' gains do not give the sensitivity."""
    product = abs(_product_at(response, frequency))
    if not response.response_stages or math.isnan(product):
        return []
    # Some networks state the plain product, whatever the frequencies of its factors.
    for expected in (product * _droop(response, value, frequency), abs(_stage_product(response))):
        if math.isclose(expected, abs(value), rel_tol=0.05):
            return []
    return [f"the sensitivity {value:g} is used, though the stages' gains multiply to {product:g}"]


def _stated_sensitivity(response: Response) -> tuple[float, float]:
    """The overall sensitivity and its frequency; from the stages where it adds nothing to them."""
    overall, stages = response.instrument_sensitivity, response.response_stages
    complete = bool(stages) and all(stage.stage_gain for stage in stages)
    if overall is not None and overall.value is not None:
        value, frequency = float(overall.value), float(overall.frequency or 0)
        carried = abs(_product_at(response, frequency))
        copied = complete and math.isclose(abs(value), abs(_stage_product(response)), rel_tol=1e-3)
        if copied and 0 < carried < math.inf and abs(carried / abs(value) - 1) > 0.05:
            return math.copysign(carried, value), frequency
        return value, frequency
    if not complete:
        return math.nan, 0.0
    frequency = max(
        float(s.stage_gain_frequency or 0) * bool(getattr(s, "zeros", 0)) for s in stages
    )
    return abs(_product_at(response, frequency)), frequency


def _check_passes_static(stage: Any, name: str) -> None:
    """Refuse a stage that is neither a gain nor a digital anti-alias filter."""
    kind = type(stage).__name__
    taps = taps_of(stage)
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
    units = response_units(response, "input_units")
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
    output = plain_units(response_units(response, "output_units")) or COUNTS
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
