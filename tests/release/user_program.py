"""A user's program, with a medium and an instrument of its own, that reads records kept on disk.

freeze.py keeps the numbers that it gave on each release. It stands for programs that cannot be
changed, so add to it, but never alter it to make a test pass.
"""

import json
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import obspy

import obspy_strain as ost
from obspy_strain.synthetics.medium import Medium

ROCK = ost.FullSpace(6000, 3500, 2700)
TENSOR = ost.MomentTensor.from_strike_dip_rake(300, 60, 80, moment=2e16)
SOURCE = ost.PointSource(42.2, 143.0, 20e3, "1976-10-31T12:30", TENSOR, ost.ParabolicRamp(3))
AZIMUTHS = {"BS1": 135, "BS2": 45, "BS3": 90}


class Least(Medium):
    """Only what a medium must have."""

    def spectra(self, paths, grid):
        return ROCK.spectra(paths, grid) * np.exp(-grid.s)


class Fullest(Medium):
    """A made-up wave, from all that a medium is handed and with all that it may override."""

    progress, padding, damping = False, 3.0, 10.0

    def __init__(self, speed):
        self.speed = speed

    def static(self, paths):
        triples, index = paths.distinct()
        far = np.hypot(triples[:, 0] - triples[:, 1], triples[:, 2])[index]
        gauge = paths.reading @ np.arange(1.0, 10)
        return paths.tensors @ np.arange(1.0, 7) * (gauge / far**3 / 3e10)[:, None]

    def spectra(self, paths, grid):
        assert grid.end > 0 and len(paths.take(slice(1))) == 1 and paths.finiteness is None
        delays = np.exp(-np.outer(paths.distance / self.speed, grid.s))
        return self.static(paths)[:, :, None] * delays[:, None, :]

    def rigidity(self, depth):
        return np.full(np.shape(depth), 3e10)

    def earliest(self, paths):
        return float(paths.distance.min()) / self.speed

    def elements_of(self, source):
        return source.elements()

    def sampler(self):
        return None


def vault():
    return ost.Instrument([-0.05 + 0j], [0j], 2e9, input_units="strain", output_units="counts")


def station(instrument=None):
    gauges = [ost.Gauge.linear(c, a, instrument=instrument) for c, a in AZIMUTHS.items()]
    return ost.Station("XX.EGO", gauges, latitude=42.017, longitude=143.156)


def samples(stream):
    return np.concatenate([np.ma.filled(trace.data[::5], 0) for trace in stream.split()]).tolist()


def own_media():
    found = {}
    for medium in (Least(), Fullest(3000)):
        name = type(medium).__name__
        records = ost.synthesize(SOURCE, station("erimo-1976"), medium, delta=0.2, duration=30)
        found[name] = samples(records)
        fit = ost.moment_from_waveforms(records, SOURCE, station("erimo-1976"), medium)
        found[f"moment in {name}"] = [fit.moment]
    return found | {"static": list(ost.static_offsets(SOURCE, station(), Fullest(1)).values())}


def own_instrument():
    strain = ost.synthesize(SOURCE, station(), ROCK, delta=0.2, duration=30)
    return {
        "listed": [float("my-vault" in ost.instrument_names())],
        "filter": samples(strain.copy().filter("simulate_instrument", instrument="my-vault")),
        "gauge": samples(ost.synthesize(SOURCE, station("my-vault"), ROCK, delta=0.2, duration=30)),
        "object": samples(ost.simulate_instrument(strain, vault())),
        "mapping": samples(ost.simulate_instrument(strain, dict(vault()))),
    }


def kept_records(folder):
    found = {}
    for path in sorted(folder.glob("records.*")):
        stream = obspy.read(str(path))
        found[
            f"{path.name}: {[f'{t.id} {t.stats.starttime} {t.stats.delta:g}' for t in stream]}"
        ] = samples(stream)
    counts = obspy.read(str(folder / "records.counts.mseed"))
    inventory = obspy.read_inventory(str(folder / "stations.xml"))
    found["by name"] = samples(ost.remove_instrument(counts, "erimo-1976"))
    found["by metadata"] = samples(ost.remove_strain_response(counts, inventory))
    event = ost.PointSource.from_event(obspy.read_events(str(folder / "event.xml"))[0])
    for name in ("strain.mseed", "strain.csv", "strain.tsf", "strain.XX*.sac"):
        strain = obspy.read(str(folder / f"records.{name}"))
        for trace, code in zip(strain, AZIMUTHS, strict=True):
            trace.id = f"XX.EGO..{code}"
        found[f"tensor of {name}"] = ost.strain_tensor(strain, station()).areal.data[::5].tolist()
    found["event"] = samples(ost.synthesize(event, station(), ROCK, delta=0.2, duration=30))
    # Formats such as ASDF and ObsPy's pickles keep a record's history.
    strain = obspy.read(str(folder / "records.strain.mseed"))
    for trace in strain:
        trace.stats.update(json.loads((folder / "history.json").read_text()))
    found["history"] = samples(ost.simulate_instrument(strain, "erimo-1978"))
    return found


def results(records):
    """Everything that the program computes, as lists of numbers."""
    with tempfile.TemporaryDirectory() as site, mock.patch("sys.path", [*sys.path, site]):
        (package := Path(site, "my_vault-1.0.dist-info")).mkdir()
        (package / "METADATA").write_text("Name: my-vault\nVersion: 1.0\n")
        (package / "entry_points.txt").write_text(
            f"[obspy_strain.instruments]\nmy-vault = {__name__}:vault\n"
        )
        return own_instrument() | own_media() | kept_records(records)


if __name__ == "__main__":
    found = results(Path(sys.argv[1]))
    print(json.dumps({key: [float(f"{v:.6g}") for v in values] for key, values in found.items()}))
