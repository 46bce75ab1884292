"""The tides from which a calibration was made."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from obspy_strain.core.errors import InputError
from obspy_strain.imaging.style import COLOURS, GREY, AnyAxes, panels
from obspy_strain.imaging.time_axis import add_title
from obspy_strain.processing.tensor.calibration import Calibration


def plot_calibration(calibration: Calibration, ax: AnyAxes = None) -> Figure:
    """For each constituent the gauges' phasors, observed (with two errors) and modelled."""
    if not (names := list(dict.fromkeys(tide.constituent for tide in calibration.tides))):
        raise InputError("only a calibration from calibrate_with_tides holds tides to draw")
    columns = min(len(names), 2 if len(names) < 5 else 3)
    rows = -(-len(names) // columns)
    figure, axes = panels(ax, rows, columns, size=(4.2 * columns, 0.3 + 4.2 * rows))
    for panel, name in zip(axes, names, strict=False):
        own = [tide for tide in calibration.tides if tide.constituent == name]
        for tide in own:
            colour = COLOURS[calibration.channels.index(tide.channel) % len(COLOURS)]
            seen, model = (1e9 * np.array([z.real, z.imag]) for z in (tide.observed, tide.modelled))
            panel.plot([0, seen[0]], [0, seen[1]], "-o", color=colour, ms=3, markevery=[1])
            panel.add_patch(Circle(tuple(seen), 2e9 * tide.uncertainty, color=colour, alpha=0.2))
            panel.plot(*model, "x", color=colour)
        panel.margins(0.2)
        panel.set_aspect("equal", adjustable="datalim")
        for line in (panel.axhline, panel.axvline):
            line(0, color=GREY, linewidth=0.5, zorder=0)
        panel.set_xlabel("In phase with the potential (nanostrain)")
        panel.set_ylabel("A quarter cycle ahead (nanostrain)")
        add_title(panel, f"{calibration.station} {name}")
    for panel in axes[len(names) :]:
        panel.set_axis_off()
    for number, code in enumerate(calibration.channels):
        axes[0].plot([], [], color=COLOURS[number % len(COLOURS)], label=code)
    axes[0].plot([], [], "o", color=GREY, ms=3, label="observed, ± 2 errors")
    axes[0].plot([], [], "x", color=GREY, label="modelled")
    for text in axes[0].legend(fontsize="small", ncols=2).get_texts():
        text.set_parse_math(False)
    return figure
