"""Peak strain against distance, and magnitude against time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from obspy_strain.imaging.style import COLOURS, GREY, MODELLED, OBSERVED, AnyAxes, panels

_MAGNITUDE = 7.0
_CURVES = (MODELLED, *(colour for colour in COLOURS if colour not in (MODELLED, OBSERVED)))


def plot_relation(relation: Any, ax: AnyAxes = None) -> Figure:
    """A `PeakRelation` at one magnitude, with its scatter and its catalogue."""
    figure, (axes,) = panels(ax)
    distance = np.geomspace(*np.nan_to_num(relation.distance_range, neginf=1e4, posinf=1e7))
    strain = 10 ** (relation.scale * _MAGNITUDE - relation.loss(distance))
    colour = _CURVES[len(axes.lines) % len(_CURVES)]
    axes.loglog(distance / 1e3, strain, color=colour, label=relation.name)
    if relation.catalogue is not None:
        factor = 10 ** (relation.scale * relation.scatter)
        band = {"color": colour, "alpha": 0.15, "label": "one standard deviation"}
        axes.fill_between(distance / 1e3, strain / factor, strain * factor, **band)
        peak, at, magnitude = relation.catalogue.T
        scaled = peak * 10 ** (relation.scale * (_MAGNITUDE - magnitude))
        axes.scatter(at / 1e3, scaled, s=10, color=OBSERVED, label="catalogue")
    axes.set_xlabel(f"{'Hypocentral' if relation.rms else 'Epicentral'} distance (km)")
    axes.set_ylabel(f"Peak strain, scaled to magnitude {_MAGNITUDE:g}")
    axes.legend()
    return figure


def plot_history(estimate: Any, ax: AnyAxes = None) -> Figure:
    """How the magnitude of each reading of a `StrainMagnitude` grew."""
    figure, (axes,) = panels(ax)
    mean, spread = estimate.magnitude, estimate.magnitude_uncertainty
    axes.axhspan(mean - spread, mean + spread, color=GREY, alpha=0.2)
    axes.axhline(mean, color=GREY, label=f"M {mean:.2f} ± {spread:.2f} ({estimate.relation.name})")
    for index, trace in enumerate(estimate.history):
        times, colour = trace.times(reftime=estimate.origin.time), COLOURS[index % len(COLOURS)]
        axes.plot(times, trace.data, color=colour, label=trace.id if index < len(COLOURS) else None)
    finals = [reading.magnitude for reading in estimate.readings]
    axes.set_ylim(min(finals) - 3, max(*finals, mean + spread) + 0.3)
    axes.set(xlabel="Time after the origin (s)", ylabel="Magnitude from the peak so far")
    for text in axes.legend(fontsize="small", loc="lower right").get_texts():
        text.set_parse_math(False)
    return figure
