"""Use every plugin of an installed obspy-strain with ``import obspy`` alone.

Run it in the folder that write_samples.py has filled.
"""

from importlib import metadata
from pathlib import Path

import numpy as np
import obspy

INSTALLED = metadata.distribution("obspy-strain")
assert not (Path(INSTALLED.locate_file("")) / "pyproject.toml").exists(), "this is a checkout"


def registered(group):
    return {point.name for point in INSTALLED.entry_points.select(group=group)}


for kind in registered("obspy.plugin.waveform"):
    options = {"sampling_rate": 1} if kind == "PAPER" else {}
    stream = obspy.read("XX.A..LS1.bottle" if kind == "BOTTLE" else kind, **options)
    assert stream[0].stats._format == kind
    numbers = stream[0].data * (1e6 if kind == "JMA" else 1)
    assert kind == "STRAIN_SCENARIO" or np.allclose(numbers, np.arange(100, 160) * 7), kind
    if "writeFormat" in registered(f"obspy.plugin.waveform.{kind}"):
        stream.write("XX.B..LS1.bottle", format=kind)
        assert np.array_equal(obspy.read("XX.B..LS1.bottle")[0].data, stream[0].data), kind

METADATA = {"GDSN": "GDSN", "STRAIN_STATION": "STRAIN_SCENARIO"}
for kind in registered("obspy.plugin.inventory"):
    assert obspy.read_inventory(METADATA[kind])[0][0][0].response.response_stages, kind

step = obspy.Trace(1e-8 * (np.arange(4000) >= 1000), {"delta": 0.1})
for name in registered("obspy_strain.instruments"):
    assert step.copy().filter("simulate_instrument", instrument=name).max() != 0, name
counts = step.copy().filter("simulate_instrument", instrument="erimo-1976")
assert abs(counts.data[-1] * 0.785e-9 / 1e-8 - 1) < 1e-3
assert abs(counts.filter("remove_instrument", instrument="erimo-1976").data[-1] / 1e-8 - 1) < 1e-3
assert abs(step.copy().filter("onset_hann", onset=200.0).max() / 1e-8 - 1) < 1e-9
tide = obspy.Trace(np.cos(2 * np.pi * np.arange(1000) / 12.4206012), {"delta": 3600})
assert abs(tide.filter("remove_tides").max()) < 1e-2
assert abs(obspy.Trace(np.arange(100.0)).detrend("pre_event", fraction=0.5).max()) < 1e-9
USED = {"simulate_instrument", "remove_instrument", "onset_hann", "remove_tides", "pre_event"}
assert registered("obspy.plugin.filter") | registered("obspy.plugin.detrend") == USED

# The rest needs the files that are not code: the list of names, the tables, the typing marker.
import obspy_strain  # noqa: E402
from obspy_strain.cli.main import main  # noqa: E402

assert len(obspy_strain.paper_table("kasahara-sasatani-2")) == 55
assert main(["example", "tsf", "--files"]) == 0
assert (Path(obspy_strain.__file__).parent / "py.typed").exists()
print(f"obspy-strain {INSTALLED.version} works with ObsPy {obspy.__version__}")
