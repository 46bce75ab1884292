"""Broadband seismometers."""

import math
from dataclasses import replace

from obspy_strain.core.units import METRES, positive
from obspy_strain.instruments.instrument import Instrument
from obspy_strain.instruments.wwssn import pendulum_poles

_HIGH_POLES = (-251.33, -131.04 + 467.29j, -131.04 - 467.29j)  # rad/s, nominal
_Q680 = 2**24 / 40  # counts per volt: 24 bits over 40 V


def sts_2(
    generator_constant: float = 1500.0,
    *,
    counts_per_volt: float = _Q680,
    period: float = 120.0,
    damping: float = 0.707,
    bits: int | None = None,
) -> Instrument:
    """A Streckeisen STS-2 with its digitiser: ground displacement in m to counts.

    It is flat in velocity from `period` (s) to some 30 Hz, where it gives `generator_constant`
    volts for 1 m/s. Nishimura et al. (1996, section 1) name only the sensor and a 24-bit
    digitiser, so all the constants are nominal.
    """
    poles = [*pendulum_poles(positive("period", period), positive("damping", damping))]
    shape = Instrument((*poles, *_HIGH_POLES), (0j,) * 3, input_units=METRES)
    volts = positive("generator_constant", generator_constant)
    return replace(
        shape,
        gain=1 / abs(complex(shape.evaluate(1.0))),
        sensitivity=2 * math.pi * volts * positive("counts_per_volt", counts_per_volt),
        bits=bits,
        name="STS-2",
        description=f"STS-2 broadband seismometer, flat in velocity up to {period:g} s",
        assumptions=(f"generator_constant={volts:g}", f"counts_per_volt={counts_per_volt:g}"),
    )
