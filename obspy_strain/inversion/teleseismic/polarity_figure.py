"""Polarisation angles, first motions and aftershocks on the focal sphere."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.nodal_plane import NodalPlane
from obspy_strain.imaging.fits import panel_grid
from obspy_strain.imaging.focal_sphere import draw_dots, draw_net, draw_plane, project, side_legend
from obspy_strain.imaging.style import GREY, MODELLED, OBSERVED, AnyAxes
from obspy_strain.inversion.teleseismic.planes import ray_frames

if TYPE_CHECKING:
    from obspy_strain.inversion.teleseismic.aftershocks import FaultPlaneChoice
    from obspy_strain.inversion.teleseismic.first_motions import FirstMotionFit
    from obspy_strain.inversion.teleseismic.measured_polarities import FirstMotions, SPolarizations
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
            line.set_data(-np.array(line.get_data()))
    side_legend(axes)
    return figure


def plot_aftershocks(choice: "FaultPlaneChoice", ax: AnyAxes = None) -> Figure:
    """The direction of each aftershock from the main shock (Izutani & Hirasawa 1978, fig. 6).

    A shallower one is drawn in the opposite direction.
    """
    figure, axes = draw_net(ax, choice.planes, "Aftershocks seen from the main shock")
    offsets = choice.offsets[choice.offsets.any(axis=1)]
    draw_dots(axes, offsets[offsets[:, 2] >= 0], "deeper", True)
    draw_dots(axes, offsets[offsets[:, 2] < 0], "shallower", False)
    side_legend(axes)
    return figure


def plot_swings(motions: "FirstMotions", ax: AnyAxes = None) -> Figure:
    """Each record around its first swing, with the sign that was read."""
    words = {1: "up", -1: "down", 0: "unclear"}
    titles = [
        f"{name}: {words[sign]}" for name, sign in zip(motions.ids, motions.signs, strict=True)
    ]
    labels = "Time from the swing (s)", f"Upward ({' or '.join(dict.fromkeys(motions.units))})"
    handles = [Line2D([], [], color=MODELLED, label="where the sign was read")]
    figure, axes = panel_grid(ax, titles, min(len(titles), 4), labels, handles)
    for each, sign, (times, samples) in zip(axes, motions.signs, motions.waveforms, strict=True):
        each.plot(times, samples, color=OBSERVED, linewidth=0.8)
        each.axvline(0, color=MODELLED if sign else "none", linewidth=0.8)
        each.yaxis.set_major_formatter("{x:.2g}")
    return figure


def plot_particle_motions(found: "SPolarizations", ax: AnyAxes = None) -> Figure:
    """SH against SV at each station, with the first swing and its direction."""
    pairs = zip(found.ids, found.angles, strict=True)
    titles = [f"{name}: {angle:.0f}\N{DEGREE SIGN}" for name, angle in pairs]
    units = " or ".join(dict.fromkeys(found.units))
    colours = {"first swing": OBSERVED, "later": GREY, "direction": MODELLED}
    handles = [Line2D([], [], color=colour, label=label) for label, colour in colours.items()]
    labels = f"SV ({units})", f"SH ({units})"
    figure, axes = panel_grid(ax, titles, min(len(titles), 4), labels, handles)
    for each, angle, (sv, sh, end) in zip(
        axes, np.radians(found.angles), found.motions, strict=True
    ):
        size = 1.2 * np.hypot(sv[end], sh[end])
        each.plot(sv[end:], sh[end:], color=GREY, linewidth=0.6)
        each.plot(sv[: end + 1], sh[: end + 1], color=OBSERVED, linewidth=3)
        each.plot([0, size * np.cos(angle)], [0, size * np.sin(angle)], color=MODELLED, lw=0.7)
        each.set_aspect(1, adjustable="datalim")
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter("{x:.2g}")
        each.locator_params(nbins=3)
    return figure
