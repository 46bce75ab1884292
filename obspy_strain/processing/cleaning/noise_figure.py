"""Noise spectra beside their model."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from obspy_strain.imaging.style import BLACK, COLOURS, AnyAxes, panels
from obspy_strain.processing.cleaning.noise_spectrum import NoiseSpectrum

_DASHES = ("--", ":", "-.")


def plot_noise(spectra: Sequence[NoiseSpectrum], ax: AnyAxes = None) -> Figure:
    """All spectra in one panel, with the curves of the model in black."""
    figure, (panel,) = panels(ax)
    for number, spectrum in enumerate(spectra):
        style = {"color": COLOURS[number % (len(COLOURS) - 1)], "linewidth": 1}
        panel.semilogx(spectrum.frequencies, spectrum.decibels, label=spectrum.id, **style)
    widest = max(spectra, key=lambda spectrum: len(spectrum.frequencies))
    for number, (name, curve) in enumerate(widest.model.items()):
        dashes = _DASHES[number % len(_DASHES)]
        panel.semilogx(widest.frequencies, curve, dashes, color=BLACK, label=f"model, {name}")
    panel.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 strain$^2$/Hz)")
    panel.grid(alpha=0.3)
    legend = panel.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
