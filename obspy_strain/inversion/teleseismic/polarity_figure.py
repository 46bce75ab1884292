"""Polarisation angles, first motions and aftershocks on the focal sphere."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from obspy_strain.imaging.style import MODELLED, OBSERVED, AnyAxes
from obspy_strain.inversion.teleseismic.planes import ray_frames

if TYPE_CHECKING:
    from obspy_strain.inversion.teleseismic.aftershocks import FaultPlaneChoice
    from obspy_strain.inversion.teleseismic.s_polarization import PolarizationFit
from obspy_strain.imaging.focal_sphere import draw_dots, draw_net, project, side_legend


def plot_polarizations(estimate: "PolarizationFit", ax: AnyAxes = None) -> Figure:
    """Observed and modelled S polarisations as bars, and P first motions as dots."""
    figure, axes = draw_net(ax, estimate.planes, "Lower hemisphere, equal area")
    azimuths, takeoffs, observed = estimate.readings.T
    rays, sv, sh = ray_frames(azimuths, takeoffs)
    for angles, colour, label in (
        (observed - estimate.residuals, MODELLED, "S, synthetic"),
        (observed, OBSERVED, "S, observed"),
    ):
        turned = np.radians(angles)[:, None]
        centre = project(rays)
        along = project(rays + 1e-6 * (np.cos(turned) * sv + np.sin(turned) * sh)) - centre
        along *= 0.06 / np.linalg.norm(along, axis=1, keepdims=True)
        bars = np.stack([centre - along, centre + along, np.nan * centre], 1).reshape(-1, 2)
        axes.plot(*bars.T, color=colour, linewidth=3 if colour == MODELLED else 1, label=label)
    motions = estimate.first_motions
    rays = ray_frames(*motions.T[:2])[0]
    draw_dots(axes, rays[motions[:, 2] > 0], "P up", True)
    draw_dots(axes, rays[motions[:, 2] < 0], "P down", False)
    draw_dots(axes, rays[~estimate.agrees], "P disagrees", False, color=MODELLED, markersize=11)
    side_legend(axes)
    return figure


def plot_aftershocks(choice: "FaultPlaneChoice", ax: AnyAxes = None) -> Figure:
    """The direction of each aftershock from the main shock (Izutani & Hirasawa 1978, fig. 6)."""
    figure, axes = draw_net(ax, choice.planes, "Aftershocks seen from the main shock")
    offsets = choice.offsets[choice.offsets.any(axis=1)]
    draw_dots(axes, offsets[offsets[:, 2] >= 0], "deeper", True)
    draw_dots(axes, offsets[offsets[:, 2] < 0], "shallower (reversed)", False)
    side_legend(axes)
    return figure
