"""Synthetic earthquakes and noise, for the tests and benchmarks of the source methods."""

import io

import numpy as np
from obspy import Catalog, UTCDateTime, read_events

import obspy_strain as ost
from obspy_strain.inversion.mechanism.double_couples import nearest_planes

TIME = UTCDateTime(2020, 1, 1)
MANTLE = ost.FullSpace(6930, 4000, 3000, free_surface_factor=2)
VOLUME = [ost.Gauge.volume("BV1")]
KMU = ost.Station("XX.KMU", VOLUME, 42.24, 142.97)


def source(angles=(30, 60, 70), moment=1e17, depth=60e3, history=None):
    tensor = ost.MomentTensor.from_strike_dip_rake(*angles, moment)
    return ost.PointSource(41.96, 139.89, depth, TIME, tensor, history or ost.Step())


def erimo(instrument=None, distance=90e3, azimuth=140, code="XX.EGO"):
    """Three horizontal gauges, laid out as at Erimo."""
    gauges = [
        ost.Gauge.linear(f"BS{number}", direction, instrument=instrument)
        for number, direction in enumerate((135, 45, 90), 1)
    ]
    return ost.Station(code, gauges, distance=distance, azimuth=azimuth)


def network(gauges=VOLUME, count=4):
    places = [(250e3, 82), (180e3, 170), (300e3, 305), (140e3, 20)][:count]
    return [
        ost.Station(f"XX.S{number}", gauges, distance=distance, azimuth=azimuth)
        for number, (distance, azimuth) in enumerate(places)
    ]


def random_angles(random):
    """A double couple that is uniformly distributed in orientation."""
    dip = np.degrees(np.arccos(random.uniform()))
    return random.uniform(0, 360), dip, random.uniform(-180, 180)


def noisy(stream, fraction, random, colour="white"):
    """A copy with noise whose standard deviation is a fraction of each trace's peak."""
    out = stream.copy()
    for trace in out:
        noise = random.normal(size=len(trace))
        if colour == "red":
            noise = np.cumsum(noise)
        elif colour == "low-passed":
            noise = np.convolve(random.normal(size=len(trace) + 8), np.hanning(9), "valid")
        trace.data = trace.data + fraction * np.abs(trace.data).max() * noise / noise.std()
    return out


def covered(found, angles, moment):
    """By parameter: whether a Mechanism's interval holds the truth, and whether it is far off."""
    best = np.array(found.plane)
    if len(found.resolved + found.unresolved) == 4:
        angles = nearest_planes(np.array([angles], float), best)[0]
    offsets = (angles - best + 180) % 360 - 180
    truth = dict(zip(("strike", "dip", "rake", "moment"), [*best + offsets, moment], strict=True))
    intervals = {name: getattr(found, f"{name}_interval") for name in truth}
    holds = {
        name: low - 1e-6 <= truth[name] <= high + 1e-6 for name, (low, high) in intervals.items()
    }
    far = [*(np.abs(offsets) > 30), abs(np.log2(moment / found.moment)) > 1]
    return holds, dict(zip(truth, far, strict=True))


def through_quakeml(estimate):
    """The estimate's Event after it was written as valid QuakeML and read again."""
    file = io.BytesIO()
    Catalog([estimate.to_event()]).write(file, format="QUAKEML", validate=True)
    return read_events(io.BytesIO(file.getvalue()), format="QUAKEML")[0]
