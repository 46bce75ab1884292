"""A fibre's records as a section, and its route."""

import numpy as np
from matplotlib.figure import Figure
from obspy import Stream, UTCDateTime

from obspy_strain.core.errors import InputError
from obspy_strain.core.sources.subfaults import offset_from
from obspy_strain.imaging.style import BLUE, VERMILION, AnyAxes, panels
from obspy_strain.records.history import units_of
from obspy_strain.synthetics.fibre import Fibre


def plot_section(fibre: Fibre, stream: Stream, ax: AnyAxes, origin: UTCDateTime | None) -> Figure:
    """Colour against distance along the fibre and time. Missing channels and gaps are grey."""
    if not isinstance(stream, Stream):
        raise InputError("give the fibre's records as a Stream, and any axes as ax=")
    network, name = fibre.code.split(".")
    # Files keep only two letters of a location code.
    traces = [
        trace
        for trace in stream
        if trace.stats.network in (network, network[:2])
        and trace.stats.location in (name, name[:2])
        and trace.stats.station.isdecimal()
        and int(trace.stats.station) < len(fibre)
    ]
    if not traces:
        raise InputError(f"the stream has no channel of {fibre.code}, such as {fibre[0].code}")
    start, delta = min(trace.stats.starttime for trace in traces), traces[0].stats.delta
    if any(abs(trace.stats.delta / delta - 1) > 1e-6 for trace in traces):
        raise InputError("the fibre's traces differ in sampling rate; resample them")
    npts = round((max(trace.stats.endtime for trace in traces) - start) / delta) + 1
    section = np.full((npts, len(fibre)), np.nan, np.float32)
    for trace in traces:
        first = round((trace.stats.starttime - start) / delta)
        samples = np.ma.filled(trace.data.astype(float), np.nan)
        section[first : first + len(samples), int(trace.stats.station)] = samples

    figure, (panel,) = panels(ax, size=(7.0, 4.8))
    zero, sizes = start if origin is None else origin, np.abs(section)
    # The strongest wave is clipped, or it would leave the others invisible.
    peak = float(max(np.nanpercentile(sizes, 99), np.nanmax(sizes) / 10)) or 1.0
    sides = fibre.distances[[0, -1]] + np.array([-0.5, 0.5]) * fibre.spacing
    times = (start - zero) + delta * np.array([npts - 0.5, -0.5])
    image = panel.imshow(
        section, "RdBu_r", vmin=-peak, vmax=peak, aspect="auto", extent=(*sides, *times)
    )
    figure.colorbar(image, ax=panel, extend="both", label=units_of(traces[0]) or "as recorded")
    panel.set(
        facecolor="0.8",
        xlabel="Distance along the fibre (m)",
        ylabel=f"Time after {zero.strftime('%Y-%m-%d %H:%M:%S')} UTC (s)",
    )
    title = f"{fibre.code}: gauge length {fibre.gauge_length:g} m, extension positive"
    panel.set_title(title, parse_math=False)
    return figure


def plot_route(fibre: Fibre, ax: AnyAxes) -> Figure:
    """The channels from above, and their depths if those vary."""
    step = max(len(fibre) // 2000, 1)
    channels, along = fibre[::step], fibre.distances[::step]
    north, east = np.array([offset_from(fibre[0], c.latitude, c.longitude) for c in channels]).T
    depths = np.array([channel.depth for channel in channels])
    buried = bool(np.ptp(depths))
    figure, axes = panels(ax, 1, 1 + buried, size=(5.5 + 3 * buried, 4.5))
    dots = axes[0].scatter(east, north, 8, along)
    figure.colorbar(dots, ax=axes[0], label="Distance along the fibre (m)")
    axes[0].plot(0, 0, "^", color=VERMILION, label="first channel")
    axes[0].set(xlabel="East (m)", ylabel="North (m)")
    axes[0].set_aspect("equal", "datalim")
    axes[0].set_title(f"Route of {fibre.code}", parse_math=False)
    axes[0].legend()
    if buried:
        axes[1].plot(along, depths, color=BLUE)
        axes[1].set(xlabel="Distance along the fibre (m)", ylabel="Depth (m)", title="Depth")
        axes[1].invert_yaxis()
    return figure
