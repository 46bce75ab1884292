"""The case of Nishimura et al. (1996), for the tests and the benchmark."""

from pathlib import Path

import numpy as np
from obspy import Stream, Trace

from obspy_strain import Gauge, Station, sanriku_1994_crust, sanriku_1994_fault

FAULT = sanriku_1994_fault()
MOMENT = 3.25e20
GRID = {"rupture_velocities": np.arange(2000, 3801, 200), "rise_times": np.arange(4, 17)}
MEDIUM = sanriku_1994_crust()
SEISMOMETER = [Gauge.displacement(f"LX{axis}", axis) for axis in "ZNE"]
STRAINMETER = [Gauge.linear("LS1", 0), Gauge.linear("LS2", 90), Gauge.tensor("LS3", "NE")]


def station(gauges=SEISMOMETER, code="XX.TYM", distance=300e3, azimuth=225):
    return Station(code, gauges, distance=distance, azimuth=azimuth)


def pygrt_records():
    """Displacement and strain at `station`, from 200 points."""
    columns = np.loadtxt(Path(__file__).parent / "data" / "sanriku_pygrt.csv", delimiter=",").T
    header = {"network": "XX", "station": "TYM", "starttime": FAULT.time}
    return Stream(
        Trace(data.copy(), header | {"channel": gauge.code, "units": gauge.units})
        for data, gauge in zip(columns, SEISMOMETER + STRAINMETER, strict=True)
    )


def noisy(stream, seed, level=0.1):
    """With white noise from 0 to 0.1 Hz, of `level` times each trace's standard deviation."""
    random, stream = np.random.default_rng(seed), stream.copy()
    for trace in stream:
        spectrum = np.fft.rfft(random.normal(size=2 * len(trace)))
        spectrum[np.fft.rfftfreq(2 * len(trace), trace.stats.delta) > 0.1] = 0
        noise = np.fft.irfft(spectrum)[: len(trace)]
        trace.data += noise * level * trace.data.std() / noise.std()
    return stream
