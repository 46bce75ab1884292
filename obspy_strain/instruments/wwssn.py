"""The seismographs of the World-Wide Standardized Seismograph Network."""

import cmath
import math
from dataclasses import replace

import numpy as np

from obspy_strain.core.units import METRES, positive, within
from obspy_strain.instruments.instrument import Instrument

# The IASPEI standard for body-wave magnitudes (rad/s). The fifth pole is the coil's inductance.
_SHORT_PERIOD_POLES = (-3.725 + 6.22j, -3.725 - 6.22j, -5.612, -13.24, -21.08)


def pendulum_poles(period: float, damping: float) -> tuple[complex, complex]:
    """The two poles (rad/s) of a pendulum; `damping` is a fraction of the critical one."""
    natural, spread = 2 * math.pi / period, cmath.sqrt(damping**2 - 1)
    return natural * (-damping + spread), natural * (-damping - spread)


def galvanometric_poles(
    seismometer: tuple[float, float], galvanometer: tuple[float, float], coupling: float
) -> tuple[complex, ...]:
    """The four poles of a seismometer that drives a galvanometer, each as (period, damping)."""
    poles = (*pendulum_poles(*seismometer), *pendulum_poles(*galvanometer))
    if coupling == 0:
        return poles
    polynomial = np.poly(poles).real
    polynomial[2] -= coupling * (poles[0] + poles[1]).real * (poles[2] + poles[3]).real
    return tuple(np.roots(polynomial))


def _on_paper(shape: Instrument, period: float, magnification: float) -> Instrument:
    return replace(
        shape,
        gain=1 / float(abs(shape.evaluate(1 / period))),
        sensitivity=positive("magnification", magnification),
        reference_frequency=1 / period,
        input_units=METRES,
        output_units=METRES,
    )


def wwssn_lp(
    seismometer_period: float = 15.0,
    galvanometer_period: float = 100.0,
    magnification: float = 1500.0,
    *,
    seismometer_damping: float = 1.0,
    galvanometer_damping: float = 1.0,
    coupling: float = 0.0,
) -> Instrument:
    """The WWSSN long-period seismograph: ground displacement in m to the trace on paper in m.

    Periods are in s, and the gain at the seismometer's period equals `magnification`. The
    defaults, critical damping and no coupling, give eq. 3 of Izutani & Hirasawa (1978),
    ``s**3 / ((s + ws)**2 (s + wg)**2)``. In general the denominator is
    ``(s**2 + 2 hs ws s + ws**2) (s**2 + 2 hg wg s + wg**2) - 4 coupling hs ws hg wg s**2``,
    so `coupling` is the factor that is usually written as sigma squared.
    """
    ts = positive("seismometer_period", seismometer_period)
    tg = positive("galvanometer_period", galvanometer_period)
    poles = galvanometric_poles(
        (ts, positive("seismometer_damping", seismometer_damping)),
        (tg, positive("galvanometer_damping", galvanometer_damping)),
        within("coupling", coupling, 0, 0.99),
    )
    shape = Instrument(
        poles,
        (0, 0, 0),
        name=f"WWSSN LP {ts:g}-{tg:g}",
        description=f"WWSSN long period, {ts:g} s seismometer, {tg:g} s galvanometer",
    )
    return _on_paper(shape, ts, magnification)


def wwssn_sp(magnification: float = 50_000.0) -> Instrument:
    """The WWSSN short-period seismograph: ground displacement in m to the trace on paper in m.

    The poles are those of the IASPEI magnitude standard. The gain at 1 s equals `magnification`,
    which differed from station to station, so its default is an assumption.
    """
    shape = Instrument(
        _SHORT_PERIOD_POLES,
        (0, 0, 0),
        name="WWSSN SP",
        description="WWSSN short period, IASPEI standard poles",
        assumptions=(f"magnification={magnification}",),
    )
    return _on_paper(shape, 1.0, magnification)
