"""Extensometers and Sacks-Evertson borehole strainmeters."""

import math
from dataclasses import replace

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import COUNTS, METRES, STRAIN, finite, positive
from obspy_strain.instruments.instrument import Instrument, whole_number
from obspy_strain.instruments.wwssn import pendulum_poles


def _butterworth_poles(corner: float, order: int) -> list[complex]:
    # Written out because importing scipy.signal takes longer than listing every instrument.
    period = 1 / corner
    poles = [complex(-2 * math.pi * corner)] * (order % 2)
    for pair in range(order // 2):
        poles += pendulum_poles(period, math.sin(math.pi * (2 * pair + 1) / (2 * order)))
    return poles


def _filtered(
    low_cut: float | None, low_cut_order: int, high_cut: float | None, high_cut_order: int
) -> Instrument:
    """A strain channel of unit gain between Butterworth corners in Hz."""
    poles: list[complex] = []
    zeros: list[complex] = []
    gain, reference = 1.0, 0.0
    if low_cut is not None:
        order = whole_number("low_cut_order", low_cut_order, 1, 12)
        poles += _butterworth_poles(positive("low_cut", low_cut), order)
        zeros, reference = [0j] * order, 100 * low_cut
    if high_cut is not None:
        order = whole_number("high_cut_order", high_cut_order, 1, 12)
        poles += _butterworth_poles(positive("high_cut", high_cut), order)
        gain = (2 * math.pi * high_cut) ** order
    if low_cut is not None and high_cut is not None:
        if low_cut >= high_cut:
            raise InputError(f"the low cut, {low_cut:g} Hz, must be below high_cut {high_cut:g} Hz")
        reference = math.sqrt(low_cut * high_cut)
    return Instrument(
        tuple(poles), tuple(zeros), gain, input_units=STRAIN, reference_frequency=reference
    )


def _strain_step(name: str, value: float) -> float:
    if (step := positive(name, value)) > 1e-3:
        raise InputError(
            f"{name} = {step:g} is too large; give plain strain such as 0.785e-9, "
            "not nanostrain and not its inverse"
        )
    return step


def extensometer(
    strain_per_count: float = 0.785e-9,
    *,
    high_cut: float | None = 1.0,
    low_cut: float | None = None,
    high_cut_order: int = 4,
    low_cut_order: int = 1,
    bits: int | None = None,
) -> Instrument:
    """An extensometer with electronic recording: strain (extension positive) to counts.

    The defaults are Erimo's channel of 1976 (Kasahara & Sasatani, 1986, section 2). The corners are
    in Hz, and None leaves a filter out. The paper gives neither the type nor the order of the
    filters: Butterworth filters of these orders are an assumption (four poles, because the high cut
    guarded a 6.15 Hz digitiser against aliasing). With `bits` (Erimo had 10), simulated records are
    rounded to whole counts and clipped.
    """
    step = _strain_step("strain_per_count", strain_per_count)
    shape = _filtered(low_cut, low_cut_order, high_cut, high_cut_order)
    cuts = {"low_cut": (low_cut, low_cut_order), "high_cut": (high_cut, high_cut_order)}
    used = {name: cut for name, cut in cuts.items() if cut[0] is not None}
    corners = [f", {name.replace('_', ' ')} at {cut[0]:g} Hz" for name, cut in used.items()]
    return replace(
        shape,
        sensitivity=1 / step,
        bits=bits,
        name="extensometer",
        description=f"extensometer, {step:g} per count{''.join(corners)}",
        assumptions=tuple(f"{name}_order={cut[1]}" for name, cut in used.items()),
    )


def pendulum_extensometer(
    strain_per_mm: float, *, period: float = 10.0, damping: float = 0.5
) -> Instrument:
    """An extensometer with a pendulum as its amplifier: strain to the trace on paper in m.

    The response is ``w0**2 / (s**2 + 2 damping w0 s + w0**2)``, flat at periods beyond `period`
    (s). Ozawa (1973, section 2) gives his periods only as "from 6 seconds to ten and some
    seconds", so the default is an assumption. The pendulum's small response to ground
    displacement is left out, as in that paper.
    """
    step = _strain_step("strain_per_mm", strain_per_mm)
    return Instrument(
        pendulum_poles(positive("period", period), positive("damping", damping)),
        (),
        (2 * math.pi / period) ** 2,
        1e-3 / step,
        name="pendulum extensometer",
        input_units=STRAIN,
        output_units=METRES,
        reference_frequency=0.0,
        description=f"pendulum-amplifier extensometer, {step:g} per mm of paper",
        assumptions=(f"strain_per_mm={step:g}", f"period={period:g}", f"damping={damping:g}"),
    )


def hole_coupling(poisson_ratio: float = 0.25) -> float:
    """An open vertical hole's volume change for unit rock dilatation, at a free surface.

    With Poisson's ratio v, the hole changes by (2 - v) / (1 - v) times the areal strain and the
    rock by (1 - 2 v) / (1 - v) times it, so the ratio is (2 - v) / (1 - 2 v): 3.5 for v = 0.25.
    Takanami et al. (1998) print the hole's factor against dilatation, where areal strain is due.
    """
    if not -1 < (ratio := finite("poisson_ratio", poisson_ratio)) < 0.5:
        raise InputError(f"poisson_ratio must lie between -1 and 0.5, not {poisson_ratio!r}")
    return (2 - ratio) / (1 - 2 * ratio)


def sebs(
    sensitivity: float = 1.0,
    *,
    coupling: float = 1.0,
    high_pass_period: float | None = None,
    high_cut: float | None = None,
    high_cut_order: int = 2,
    bits: int | None = None,
) -> Instrument:
    """A Sacks-Evertson borehole strainmeter: rock dilatation (expansion positive) to its record.

    The gain is `coupling`, the sensor's volume change for unit rock dilatation, times
    `sensitivity`, the counts for unit volume change; `hole_coupling` gives the coupling of an open
    hole. `high_pass_period` (s) adds the one-pole high-pass of an SP channel. With the defaults the
    output is calibrated dilatation, and its unit is "strain". Any other output is called "counts".

    Takanami et al. (1998) give the response as flat from zero to about 30 Hz and say nothing of
    higher frequencies. So the model is flat, unless `high_cut` (Hz) adds a Butterworth low-pass.
    """
    low_cut, band = None, "flat from 0 Hz"
    if high_pass_period is not None:
        low_cut = 1 / positive("high_pass_period", high_pass_period)
        band = f"one-pole high-pass at {high_pass_period:g} s"
    shape = _filtered(low_cut, 1, high_cut, high_cut_order)
    band += ", valid to 30 Hz" if high_cut is None else f", high cut at {high_cut:g} Hz"
    gain = positive("sensitivity", sensitivity) * positive("coupling", coupling)
    if bits is not None and gain < 1e3:
        raise InputError(
            "bits would round every strain to 0; give sensitivity in counts per strain"
        )
    return replace(
        shape,
        sensitivity=gain,
        output_units=STRAIN if gain == 1 and low_cut is None else COUNTS,
        volumetric=True,
        bits=bits,
        name="Sacks-Evertson",
        description=f"Sacks-Evertson volume strainmeter, {band}",
        assumptions=(
            f"sensitivity={sensitivity:g}",
            f"coupling={coupling:g}",
            f"high_cut={high_cut}",
        ),
    )
