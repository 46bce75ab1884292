"""Synthetic strainmeter records and metadata for the tests of processing."""

import numpy as np
from obspy import Inventory, Stream, Trace, UTCDateTime
from obspy.core.inventory import Channel, Network, Station
from obspy.core.inventory.response import InstrumentSensitivity, Response, ResponseStage

import obspy_strain as ost

START = UTCDateTime(2020, 1, 1)
AZIMUTHS = {"LS1": 197.0, "LS2": 137.0, "LS3": 77.0, "LS4": 47.0}
M2, K1, O1 = 1 / (12.4206012 * 3600), 1 / (23.93447213 * 3600), 1 / (25.81933871 * 3600)
B916 = ost.Station(
    "PB.B916",
    [ost.Gauge.linear(f"RS{n}", a) for n, a in enumerate([303.6, 243.6, 183.6, 153.6], 1)],
    36.1925,
    -117.6685,
)


def record(data, channel="LS1", delta=1.0, units="strain", start=START):
    header = {"network": "XX", "station": "A", "channel": channel}
    trace = Trace(np.asanyarray(data), {**header, "delta": delta, "starttime": start})
    if units:
        trace.stats.units = units
    return trace


def gauges(ee, nn, ne, azimuths=AZIMUTHS, **header):
    """What gauges read of a tensor, by the rule n . e . n."""
    stream = Stream()
    for code, azimuth in azimuths.items():
        n = [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
        stream += record(np.einsum("i,ijt,j->t", n, [[ee, ne], [ne, nn]], n), code, **header)
    return stream


def flat_response(value, units="M/M", output="COUNTS"):
    return Response(
        instrument_sensitivity=InstrumentSensitivity(value, 0.0, units, output),
        response_stages=[ResponseStage(1, value, 0.0, units, output)],
    )


def inventory_of(response, azimuths=AZIMUTHS):
    channels = [
        Channel(code, "", 0, 0, 0, 0, azimuth=azimuth, dip=0, response=response)
        for code, azimuth in azimuths.items()
    ]
    return Inventory([Network("XX", [Station("A", 0, 0, 0, channels=channels)])])


def power_law_noise(rng, count, index):
    """Power falling as frequency ** -index, cut from a far longer series so that it wanders."""
    frequencies = np.fft.rfftfreq(16 * count)
    frequencies[0] = 1
    spectrum = np.fft.rfft(rng.normal(size=16 * count)) * frequencies ** (-index / 2)
    return np.fft.irfft(spectrum)[:count]


def tide(seconds):
    lines = ((2e-8, M2, 1.0), (1.1e-8, K1, 2.0), (8e-9, O1, 3.0))
    return sum(size * np.cos(2 * np.pi * f * seconds - phase) for size, f, phase in lines)


def weather(rng, count):
    """Air pressure in hPa, wandering by some 5 hPa."""
    wander = np.cumsum(rng.normal(size=count))
    return 1000 + 5 * wander / wander.std()
