"""The misfit of the waveforms at every depth, and the waveforms at the best."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from obspy_strain.imaging.fits import MAX_TRACES, curve_handles, height_for, label_rows
from obspy_strain.imaging.style import BLUE, GREY, MODELLED, OBSERVED, AnyAxes, panels

if TYPE_CHECKING:
    from obspy_strain.inversion.teleseismic.depth_scan import DepthScan


def plot_scan(scan: "DepthScan", ax: AnyAxes = None) -> Figure:
    """Misfit against depth, and the filtered records in order of azimuth with their synthetics."""
    names = list(scan.waveforms)
    figure, (curve, rows) = panels(ax, 1, 2, (10.5, height_for(len(names))), width_ratios=[1, 2])
    km = scan.depths / 1e3
    curve.plot(scan.misfits, km, color=GREY)
    curve.plot(scan.misfits[scan.accepted], km[scan.accepted], ".", color=BLUE, label="accepted")
    curve.set(yscale="log", ylim=(1.05 * km[-1], 0.95 * km[0]), ylabel="Centroid depth (km)")
    curve.set(xlabel="Unexplained power / the least", title="A point source at each depth")
    curve.yaxis.set_major_formatter("{x:g}")
    curve.legend(fontsize="small", loc="lower left")
    labels, end = [], 30 + scan.duration + 1.2 * scan.depth / 3e3
    for row, at in enumerate(np.linspace(0, len(names) - 1, min(len(names), MAX_TRACES))):
        times, observed, modelled, units = scan.waveforms[name := names[round(at)]]
        shown = (times > -10 - end / 10) & (times < end)
        size, peak = np.ptp(observed[shown]), np.abs(observed[shown]).max()
        for samples, colour in ((observed, OBSERVED), (modelled, MODELLED)):
            rows.plot(times[shown], 0.48 * samples[shown] / peak - row, color=colour, linewidth=0.9)
        labels.append(f"{name}\n{size:.2g} {units}")
    label_rows(rows, labels, len(labels))
    rows.legend(handles=curve_handles(), loc="upper right", ncols=2, frameon=False)
    some = f", {len(labels)} of {len(names)} stations" if len(labels) < len(names) else ""
    rows.set(xlabel="Time after P (s)", title=f"Waveforms at {scan.depth / 1e3:.0f} km{some}")
    return figure
