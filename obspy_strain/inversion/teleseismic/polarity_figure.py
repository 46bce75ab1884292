"""Polarisation angles, first motions and aftershocks on the focal sphere."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.imaging.focal_sphere import draw_dots, draw_net, draw_plane, project, side_legend
from obspy_strain.imaging.style import GREY, MODELLED, OBSERVED, AnyAxes
from obspy_strain.inversion.teleseismic.planes import ray_frames

if TYPE_CHECKING:
    from obspy_strain.inversion.teleseismic.aftershocks import FaultPlaneChoice
    from obspy_strain.inversion.teleseismic.first_motions import FirstMotionFit
    from obspy_strain.inversion.teleseismic.s_polarization import PolarizationFit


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
    _draw_motions(axes, estimate)
    side_legend(axes)
    return figure


def _draw_motions(axes: Axes, estimate: "PolarizationFit | FirstMotionFit") -> None:
    motions = estimate.first_motions
    rays = ray_frames(*motions.T[:2])[0]
    draw_dots(axes, rays[motions[:, 2] > 0], "P up", True)
    draw_dots(axes, rays[motions[:, 2] < 0], "P down", False)
    draw_dots(axes, rays[~estimate.agrees], "P disagrees", False, color=MODELLED, markersize=11)


def plot_first_motions(fit: "FirstMotionFit", ax: AnyAxes, hemisphere: str) -> Figure:
    """First motions, and the planes that fit them (Kasahara & Sasatani 1986, fig. 9)."""
    if hemisphere not in ("lower", "upper"):
        raise InputError(f'hemisphere must be "lower" or "upper", not {hemisphere!r}')
    figure, axes = draw_net(ax, fit.planes, f"{hemisphere.title()} hemisphere, equal area")
    for plane in map(NodalPlane._make, fit.accepted):
        for each in (plane, plane.auxiliary()):
            draw_plane(axes, each, color=GREY, linewidth=0.4, alpha=0.5, zorder=1)
    axes.plot([], [], color=GREY, linewidth=0.4, label="others that fit")
    _draw_motions(axes, fit)
    if hemisphere == "upper":
        # Each ray comes out on the far side, which turns the picture by half a circle.
        for line in axes.lines:
            line.set_data(*np.negative(line.get_data()))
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
