"""An instrument: poles and zeros, the units on both sides, and perhaps a digitiser."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

from obspy_strain.core.arrays import Complexes, Floats
from obspy_strain.core.errors import InputError, LimitError, warn
from obspy_strain.core.units import COUNTS, STRAIN, finite, within
from obspy_strain.instruments.simulate_guard import check_simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_ROOTS = 64
_KEYS = ("poles", "zeros", "gain", "sensitivity")


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """The value as an integer between two bounds, both included."""
    if not (number := within(name, value, low, high)).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def _checked_roots(name: str, values: Iterable[complex]) -> tuple[complex, ...]:
    try:
        roots = np.array([complex(value) for value in values], dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers in rad/s, not {values!r:.60}") from None
    if len(roots) > MAX_ROOTS:
        raise LimitError(f"{len(roots)} {name} pass the limit of {MAX_ROOTS}")
    if not np.isfinite(roots).all():
        raise InputError(f"{name} must be finite, not {roots}")
    for root in roots:
        twins, mirrors = (np.isclose(roots, at, 1e-6, 0).sum() for at in (root, root.conjugate()))
        if twins != mirrors:
            raise InputError(f"{root:g} in {name} has no conjugate; add {root.conjugate():g}")
    return tuple(map(complex, roots))


@dataclass(frozen=True, repr=False)
class Instrument(Mapping[str, Any]):
    """The response ``sensitivity * gain * prod(s - zeros) / prod(s - poles)``, with s in rad/s.

    It is also the mapping that `Stream.simulate` takes as `paz_simulate` or `paz_remove`.
    `gain` normalises the poles and zeros, and `sensitivity` is in `output_units` for each of
    `input_units` ("strain", "m", ...; empty if not known). `reference_frequency` (Hz) is where
    StationXML states the sensitivity, and `volumetric` makes its input unit m**3/m**3.
    With `bits`, simulated records are rounded to whole counts and clipped. `assumptions` lists
    the values that the instrument's source does not give.
    """

    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]
    gain: float = 1.0
    sensitivity: float = 1.0
    _: KW_ONLY
    name: str = "poles and zeros"
    input_units: str = ""
    output_units: str = COUNTS
    reference_frequency: float = 1.0
    volumetric: bool = False
    bits: int | None = None
    description: str = ""
    assumptions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "poles": _checked_roots("poles", self.poles),
            "zeros": _checked_roots("zeros", self.zeros),
            "gain": finite("gain", self.gain),
            "sensitivity": finite("sensitivity", self.sensitivity),
            "reference_frequency": within("reference_frequency", self.reference_frequency, 0, 1e9),
            "bits": None if self.bits is None else whole_number("bits", self.bits, 2, 32),
            "assumptions": tuple(self.assumptions),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.gain * self.sensitivity == 0:
            raise InputError("gain and sensitivity must not be zero")
        if unstable := [pole for pole in self.poles if pole.real >= 0]:
            raise InputError(
                f"the pole {unstable[0]:g} never decays; poles are in rad/s with a negative "
                "real part, as in SEED"
            )
        if self.bits is not None and self.output_units != COUNTS:
            raise InputError(f"bits needs an output in counts, not in {self.output_units}")

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        value = getattr(self, key)
        return list(value) if isinstance(value, tuple) else value

    def __contains__(self, key: object) -> bool:
        # ObsPy checks for the keys before it starts, which is our one chance to see its options.
        if key == "poles" and self.input_units == STRAIN:
            check_simulate(self, sys._getframe(1))
        return key in _KEYS

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)

    def __repr__(self) -> str:
        digitiser = f", {self.bits} bits" if self.bits else ""
        return (
            f"<Instrument {self.name}: {self.sensitivity:.6g} {self.output_units} per "
            f"{self.input_units or 'unit'}, {len(self.poles)} poles, {len(self.zeros)} zeros"
            f"{digitiser}>"
        )

    @property
    def keeps_static(self) -> bool:
        """Whether a lasting offset of the input stays in the output."""
        return 0 not in self.zeros

    def transfer(self, s: ArrayLike) -> Complexes:
        """The response at Laplace frequencies `s` (rad/s, any shape), sensitivity included."""
        s = np.asarray(s, dtype=complex)
        above = np.full(s.shape, self.sensitivity * self.gain, dtype=complex)
        below = np.ones(s.shape, dtype=complex)
        for zero in self.zeros:
            above *= s - zero
        for pole in self.poles:
            below *= s - pole
        return above / below

    def evaluate(self, frequencies: ArrayLike) -> Complexes:
        """The complex response at `frequencies` in Hz, sensitivity included.

        Time goes as exp(+i w t), as in NumPy and ObsPy, so a delay has a negative phase.
        """
        return self.transfer(2j * np.pi * np.asarray(frequencies, dtype=float))

    def phase(self, frequencies: ArrayLike) -> Floats:
        """The phase lead in degrees at `frequencies` in Hz, with no jumps of a whole turn."""
        s = 2j * np.pi * np.asarray(frequencies, dtype=float)[..., None]
        lead, lag = (np.angle(s - np.array(roots)).sum(-1) for roots in (self.zeros, self.poles))
        return np.degrees(lead - lag + np.angle(self.gain * self.sensitivity))

    def digitize(self, samples: np.ndarray) -> np.ndarray:
        """Round and clip to signed integers of `bits` bits; without `bits`, change nothing."""
        if self.bits is None:
            return samples
        counts, limit = np.rint(samples), 2 ** (self.bits - 1)
        if clipped := np.count_nonzero((counts < -limit) | (counts >= limit)):
            warn(f"{self.name} clips {clipped} samples at {self.bits} bits ({limit} counts)")
        return np.clip(counts, -limit, limit - 1).astype(np.int32)

    def to_response(self) -> Response:
        """The ObsPy Response: one pole-zero stage, with its gain in output for each input unit."""
        if not self.input_units:
            raise InputError(f"{self.name} has no input_units; give them, such as 'strain' or 'm'")
        frequency = self.reference_frequency
        if (level := float(abs(self.evaluate(frequency)))) == 0:
            raise InputError(f"{self.name} is deaf at {frequency:g} Hz; move reference_frequency")
        strain = "M**3/M**3" if self.volumetric else "M/M"
        taken = strain if self.input_units == STRAIN else self.input_units.upper()
        given = strain if self.output_units == STRAIN else self.output_units.upper()
        scale = self.sensitivity * self.gain
        signed = float(np.copysign(level, scale))
        stage = PolesZerosResponseStage(
            stage_sequence_number=1,
            stage_gain=signed,
            stage_gain_frequency=frequency,
            input_units=taken,
            output_units=given,
            pz_transfer_function_type="LAPLACE (RADIANS/SECOND)",
            normalization_frequency=frequency,
            normalization_factor=scale / signed,
            zeros=list(self.zeros),
            poles=list(self.poles),
            name=self.name,
            description=self.description or None,
        )
        overall = InstrumentSensitivity(signed, frequency, taken, given)
        return Response(instrument_sensitivity=overall, response_stages=[stage])

    def plot(self, ax: Any = None, *, band: tuple[float, float] | None = None) -> "Figure":
        """Draw gain and phase over `band` (Hz). Pass ``ax=figure.axes`` to add to such a plot."""
        from obspy_strain.instruments.response_figure import plot_responses

        return plot_responses([self], ax, band=band)
