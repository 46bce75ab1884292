"""Bode plots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import positive
from obspy_strain.imaging.style import COLOURS, AnyAxes, panels
from obspy_strain.instruments.instrument import Instrument


def _default_band(instruments: Sequence[Instrument]) -> tuple[float, float]:
    """From well below the lowest corner to well above the highest, in Hz."""
    roots = [root for one in instruments for root in (*one.poles, *one.zeros) if root]
    corners = np.abs(roots or [2 * np.pi]) / (2 * np.pi)
    return min(corners.min() / 30, 1e-3), max(corners.max() * 10, 30.0)


def plot_responses(
    instruments: Sequence[Instrument], ax: AnyAxes = None, band: tuple[float, float] | None = None
) -> Figure:
    """Gain above phase, against frequency. Axes that already hold such a plot are added to."""
    low, high = (positive("band", edge) for edge in band or _default_band(instruments))
    if low >= high:
        raise InputError(f"band must be (fmin, fmax) in Hz, not {band}")
    figure, (upper, lower) = panels(ax, rows=2, size=(8.0, 5.5), sharex=True)
    frequencies = np.geomspace(low, high, 600)
    for one in instruments:
        turn, colour = divmod(len(upper.lines), len(COLOURS))
        style = {"color": COLOURS[colour], "linestyle": ("-", "--", ":")[turn % 3]}
        label = f"{one.name} ({one.output_units} / {one.input_units or 'input'})"
        upper.loglog(frequencies, np.abs(one.evaluate(frequencies)), label=label, **style)
        lower.semilogx(frequencies, one.phase(frequencies), **style)
    upper.set_ylabel("Gain (output / input)")
    lower.set(xlabel="Frequency (Hz)", ylabel="Phase lead (degrees)")
    lower.yaxis.set_major_locator(MultipleLocator(90 if np.ptp(lower.get_ylim()) > 100 else 30))
    for axes in (upper, lower):
        axes.grid(True, alpha=0.3)
        axes.margins(x=0)
    for old in figure.legends[:]:
        old.remove()
    if figure.get_layout_engine() and len(figure.axes) == 2:
        figure.legend(loc="outside right upper", fontsize="small", frameon=False)
    else:
        upper.legend(fontsize="small")
    return figure
