"""Fitted teleseismic P spectra and waveforms, and the misfit around the best fault."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obspy_strain.imaging.fits import curve_handles, panel_grid
from obspy_strain.imaging.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MODELLED,
    OBSERVED,
    PURPLE,
    AnyAxes,
    panels,
)
from obspy_strain.inversion.teleseismic.trough_labels import DEPTH_PHASE, FINITENESS, UNEXPLAINED

if TYPE_CHECKING:
    from obspy_strain.inversion.teleseismic.depth_estimate import DepthEstimate, StationFit
    from obspy_strain.inversion.teleseismic.p_peaks import PeakMoment

_MARKS = {DEPTH_PHASE: ("^", BLUE), FINITENESS: ("*", GREEN), UNEXPLAINED: ("x", PURPLE)}


def _columns(count: int) -> int:
    return min(count, max(4, math.ceil(math.sqrt(count / 2))))


def _draw_spectrum(axes: Axes, fit: "StationFit", band: tuple[float, float]) -> None:
    spectrum = fit.spectrum
    shown = (spectrum.frequencies >= band[0]) & (spectrum.frequencies <= band[1])
    hertz, observed = spectrum.frequencies[shown], spectrum.amplitudes[shown]
    axes.semilogy(hertz, spectrum.noise_floor[shown], color=GREY, linewidth=0.8)
    axes.semilogy(hertz, observed, color=OBSERVED, linewidth=1)
    axes.semilogy(hertz, fit.synthetic[shown], color=MODELLED, linewidth=1)
    floor = max(min(observed.min(), fit.synthetic[shown].min()), 1e-3 * observed.max())
    for trough in fit.troughs:
        marker, colour = _MARKS[trough.label]
        level = max(np.interp(trough.frequency, hertz, observed), floor) / 1.6
        axes.plot(trough.frequency, level, marker=marker, color=colour)
    axes.set(xlim=(0, band[1]), ylim=(floor / 3, 2 * observed.max()))


def plot_fitted_spectra(estimate: "DepthEstimate", ax: AnyAxes = None) -> Figure:
    """Ground spectra in order of azimuth (Izutani & Hirasawa 1978, figs. 7 and 11)."""
    handles = curve_handles(noise=GREY) + [
        Line2D([], [], linestyle="", marker=marker, color=colour, label=label)
        for label, (marker, colour) in _MARKS.items()
    ]
    fits, labels = estimate.stations, ("Frequency (Hz)", "Amplitude (m s)")
    titles = [f"{fit.id}, azimuth {fit.spectrum.azimuth:.0f}\N{DEGREE SIGN}" for fit in fits]
    figure, axes = panel_grid(ax, titles, _columns(len(fits)), labels, handles)
    band = min(fit.band[0] for fit in fits), max(fit.band[1] for fit in fits)
    for each, fit in zip(axes, fits, strict=True):
        _draw_spectrum(each, fit, band)
    if ax is None:
        low, high = np.divide(estimate.centroid_depth_interval, 1e3)
        figure.suptitle(
            f"Centroid at {estimate.centroid_depth / 1e3:.1f} km ({low:.1f} to {high:.1f}), "
            f"Mw {estimate.magnitude:.2f}"
        )
    return figure


def plot_p_waves(peaks: "PeakMoment", ax: AnyAxes = None) -> Figure:
    """Filtered records, and synthetics with the mean moment (Izutani & Hirasawa 1978, fig. 12)."""
    labels = f"Time after {peaks.phase} (s)", f"Amplitude ({peaks.units})"
    titles = [
        f"{one.id}, azimuth {one.azimuth:.0f}\N{DEGREE SIGN}\n"
        f"{one.left_out or f'{one.moment:.2g} N m'}, correlation {one.waveforms.correlation:.2f}"
        for one in peaks.stations
    ]
    figure, axes = panel_grid(ax, titles, _columns(len(titles)), labels, curve_handles())
    scale = peaks.moment / peaks.source.moment_tensor.moment
    for each, station in zip(axes, peaks.stations, strict=True):
        times, observed, modelled = station.waveforms[:3]
        each.plot(times, observed, color=OBSERVED, linewidth=1)
        each.plot(times, modelled * scale, color=MODELLED, linewidth=1)
        each.yaxis.set_major_formatter("{x:.2g}")
    return figure


def plot_misfit(estimate: "DepthEstimate", ax: AnyAxes = None) -> Figure:
    """The misfit curve of each plane, and the accepted faults in two views."""
    figure, (curve, size, heading) = panels(ax, 1, 3, (10.5, 3.4))
    curve.axvspan(*np.divide(estimate.depth_interval, 1e3), color=GREY, alpha=0.3, linewidth=0)
    for plane, colour in zip(estimate.planes, (BLUE, GREEN), strict=False):
        curve.plot(plane.depths / 1e3, plane.misfits, color=colour, label=f"plane {plane.plane}")
        accepted, style = plane.accepted, {"s": 4, "color": colour, "linewidths": 0}
        size.scatter(accepted.length / 1e3, accepted.rupture_velocity / 1e3, **style)
        heading.scatter(accepted.rupture_direction, accepted.depth / 1e3, **style)
    best = {"marker": "*", "color": BLACK, "markersize": 10, "linestyle": "", "label": "best"}
    size.plot(estimate.length / 1e3, estimate.rupture_velocity / 1e3, **best)
    heading.plot(estimate.rupture_direction, estimate.depth / 1e3, **best)
    curve.set(
        xlabel="Depth of the hypocentre (km)",
        ylabel="Misfit of the spectra",
        title="Best fault at each depth",
    )
    size.set(xlabel="Length (km)", ylabel="Rupture velocity (km/s)", title="Sizes that fit")
    heading.set(
        xlabel="Rupture direction (degrees)",
        ylabel="Hypocentre (km)",
        title="Directions that fit, in this crust",
    )
    heading.invert_yaxis()
    # Far from the best depth the curve only shows that the centroid is held near the scan's.
    curve.set_ylim(
        0.9 * estimate.misfit, 1.1 * max(2 * estimate.misfit, estimate.planes[-1].misfit)
    )
    curve.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
    size.legend(fontsize="small")
    return figure
