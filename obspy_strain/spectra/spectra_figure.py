"""P spectra with their troughs: one with its noise, or many in order of azimuth."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from obspy_strain.core.errors import InputError
from obspy_strain.imaging.style import GREY, OBSERVED, VERMILION, AnyAxes, panels
from obspy_strain.spectra.spectrum import PSpectrum

Band = tuple[float, float]
MAX_STATIONS = 60


def _band_to_show(spectra: Sequence[PSpectrum], band: Band | None) -> Band:
    """The band that was asked for, or the first five octaves of the default one."""
    bands = np.array([spectrum.band(*(band or ())) for spectrum in spectra])
    low, high = max(bands[:, 0].min(), spectra[0].frequencies[0]), bands[:, 1].max()
    return low, high if band and band[1] else min(high, 30 * low)


def _draw(
    axes: Axes, spectrum: PSpectrum, band: Band, limits: Mapping[str, float], scale: float
) -> None:
    shown = (spectrum.frequencies >= band[0]) & (spectrum.frequencies <= band[1])
    frequencies, amplitudes = spectrum.frequencies[shown], spectrum.amplitudes[shown] * scale
    if len(frequencies) < 2:
        raise InputError(f"{spectrum.id} has no spectrum from {band[0]:g} to {band[1]:g} Hz")
    clear = spectrum.amplitudes[shown] > spectrum.noise_floor[shown] * limits.get("min_snr", 3)
    axes.loglog(frequencies, amplitudes, color=GREY, linewidth=0.7, label="near the noise")
    axes.loglog(
        frequencies, np.where(clear, amplitudes, np.nan), color=OBSERVED, lw=1.1, label="P wave"
    )
    troughs = [trough.frequency for trough in spectrum.troughs(*band, **limits)]
    depths = np.interp(troughs, frequencies, amplitudes)
    axes.plot(troughs, depths, linestyle="", marker=6, color=VERMILION, label="trough")


def _frequency_axis(axes: Axes, band: Band) -> None:
    axes.set(xlabel="Frequency (Hz)", xlim=band)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if band[1] < 300 * band[0] else (1,)))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(True, axis="x", which="both", alpha=0.2)


def plot_spectrum(
    spectrum: PSpectrum, ax: AnyAxes, band: Band | None, limits: Mapping[str, float]
) -> Figure:
    """Amplitude against frequency in physical units, with the noise before the onset."""
    figure, (axes,) = panels(ax)
    band = _band_to_show([spectrum], band)
    _draw(axes, spectrum, band, limits, 1.0)
    if spectrum.noise is not None:
        shown = (spectrum.frequencies >= band[0]) & (spectrum.frequencies <= band[1])
        bottom, top = axes.get_ylim()
        noise = spectrum.noise[shown]
        axes.fill_between(
            spectrum.frequencies[shown], 0, noise, color=GREY, alpha=0.25, lw=0, label="noise"
        )
        axes.set_ylim(max(min(bottom, np.median(noise) / 3), bottom / 100), top)
    _frequency_axis(axes, band)
    axes.set_ylabel(f"Amplitude ({spectrum.units or 'units of the record times s'})")
    axes.set_title(f"{spectrum.id}, onset {spectrum.onset.isoformat()[:21]}", parse_math=False)
    axes.legend(fontsize="small", ncols=4, loc="lower left")
    return figure


def plot_spectra(
    spectra: Sequence[PSpectrum], ax: AnyAxes, band: Band | None, limits: Mapping[str, float]
) -> Figure:
    """Spectra from top to bottom, each scaled to its own level, like Fig. 7 of the paper."""
    if not 0 < len(spectra) <= MAX_STATIONS:
        raise InputError(f"one figure holds 1 to {MAX_STATIONS} spectra, not {len(spectra)}")
    figure, (axes,) = panels(ax, size=(7.5, 2.2 + 0.7 * len(spectra)))
    band = _band_to_show(spectra, band)
    grid = np.geomspace(*band, 200)
    decades = np.log10([np.interp(grid, one.frequencies, one.amplitudes) for one in spectra])
    own = np.median(decades[:, :50], axis=1)
    # Far enough apart that only the deepest troughs reach the next spectrum.
    overlap = np.diff(decades - own[:, None], axis=0, prepend=decades[:1] - own[0])
    spacing = max(1.0, np.ceil(2 * np.percentile(overlap, 99, axis=1).max() + 0.5) / 2)
    levels, labels = 10.0 ** (-spacing * np.arange(len(spectra))), []
    for spectrum, scale in zip(spectra, levels / 10**own, strict=True):
        _draw(axes, spectrum, band, limits, scale)
        path = f"\naz {spectrum.azimuth:.0f}°" if spectrum.azimuth is not None else ""
        labels.append(spectrum.id.replace("$", r"\$") + path)
    _frequency_axis(axes, band)
    axes.set_yticks(levels, labels, fontsize="small")
    axes.set_yticks([], minor=True)
    axes.yaxis.set_label_position("right")
    axes.set_ylabel(f"Relative amplitude ({20 * spacing:g} dB between stations)")
    axes.legend(
        handles=axes.lines[:3], ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False
    )
    return figure
