"""A calibration pulse with its fit."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from obspy_strain.imaging.style import MODELLED, OBSERVED, AnyAxes, panels

if TYPE_CHECKING:
    from obspy_strain.instruments.calibration_pulse import CalibrationFit


def plot_calibration(fit: "CalibrationFit", ax: AnyAxes = None) -> Figure:
    """The digitised points of a calibration pulse, and the pulse of the fitted seismograph."""
    figure, (axes,) = panels(ax, size=(7.0, 3.8))
    times = np.linspace(fit.times.min(), fit.times.max(), 500)
    label = f"{fit.seismometer_period:.1f} s pendulum, misfit {fit.misfit:.1%}"
    axes.plot(fit.times - fit.onset, fit.values, ".", color=OBSERVED, label="record")
    axes.plot(times - fit.onset, fit.pulse(times), color=MODELLED, label=label)
    axes.set(xlabel="Time after the onset (s)", ylabel="Deflection (units of the record)")
    axes.legend(frameon=False)
    return figure
