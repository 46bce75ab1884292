"""A real record with no download: the P wave of Tohoku 2011 at II.TLY, which ships with ObsPy.

python docs/examples/tohoku_at_tly.py FOLDER
"""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import obspy

import obspy_strain as ost

GAIN = 1.61021e9  # counts per m/s, from ObsPy's own example; flat over the band that is used here

warnings.filterwarnings("ignore", "Sample spacing read from SAC")
(counts,) = obspy.read("/path/to/II.TLY.BHZ.SAC")  # ObsPy's way to name one of its sample files
onset = counts.stats.starttime + counts.stats.sac.a
counts.stats.units = "counts"

displacement = counts.copy()
displacement.data = (counts.data - counts.slice(None, onset).data.mean()) / GAIN
displacement.stats.units = "m/s"
displacement.integrate()
displacement.stats.units = "m"

# What a long-period WWSSN seismograph would have drawn, and the P spectrum read from that.
paper = ost.simulate_instrument(displacement, "wwssn-lp")
spectrum = ost.p_spectrum(paper, onset=onset, instrument="wwssn-lp")

folder = Path(sys.argv[1])
origin = counts.stats.starttime + counts.stats.sac.o
records = {
    "Tohoku 2011 in Siberia, as recorded": counts,
    "Vertical ground displacement": displacement,
    "The pen of a long-period WWSSN seismograph": paper,
}
figure, panels = plt.subplots(3, figsize=(8, 6.5), layout="constrained")
for panel, (title, trace) in zip(panels, records.items(), strict=True):
    ost.plot_traces(obspy.Stream([trace]), [panel], origin=origin)
    panel.set_title(title, loc="left")
    panel.label_outer()
figure.savefig(folder / "tohoku-tly.png")
spectrum.plot(band=(0.03, 0.5)).savefig(folder / "tohoku-tly-spectrum.png")
