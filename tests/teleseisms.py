"""Broadband P waves with the errors that real ones bring, for tests of the depth's interval."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from obspy import Stream
from scipy import signal

import obspy_strain as ost

DEGREE = math.radians(6371e3)
VERTICAL = ost.Gauge.displacement("BHZ", "Z")
DELTA = 0.5


class Trial(NamedTuple):
    """The true source, and what an analyst has: records, a catalogue's source and some picks."""

    truth: ost.PointSource
    stream: Stream
    catalogue: ost.PointSource
    stations: list
    onsets: dict


def crust(moho, speed, sediment, ratio=1.0):
    """The default crust with another Moho (m), scaled velocities and vp / vs, and a slow top."""
    return [
        ost.Layer(sediment, 4000, 2200, 2400),
        ost.Layer(moho - sediment, 6280 * speed, 3630 * speed / ratio, 2870),
        ost.Layer(math.inf, 7960 * speed**0.4, 4600 * speed**0.4 / ratio**0.5, 3370),
    ]


def coloured(random, count, band):
    """Noise of unit power within a band in Hz."""
    sections = signal.butter(2, band, "band", fs=1 / DELTA, output="sos")
    noise = signal.sosfilt(sections, random.standard_normal(count + 400))[400:]
    return noise / noise.std()


def trial(seed, depth, count=8, spread=360, magnitude=6.0, noise=0.05, coda=0.5):
    """`count` stations within `spread` degrees of azimuth, and two subevents at `depth` (m).

    The crust is 5% too fast or slow, its Moho at 12 to 50 km, and both differ from ray to ray.
    Each angle of the catalogue's mechanism is some 8 degrees off, its depth is 33 km, its time and
    half of the picks are 2 s off. Gains are 25% off and t* 0.25 s. There are microseisms of `noise`
    times the network's usual peak, a coda of `coda` times the size of P, and a PP.
    """
    random = np.random.default_rng(seed)
    angles = random.uniform(0, 360), np.degrees(np.arccos(random.uniform(0.15, 0.95)))
    angles = np.array([*angles, random.uniform(-180, 180)])
    moment = 10 ** (1.5 * magnitude + 9.1)
    duration = 4.5e-6 * moment ** (1 / 3) * random.lognormal(0, 0.3)
    tensor = ost.MomentTensor.from_strike_dip_rake
    truth = ost.PointSource(10, 20, depth, "2020-01-01", tensor(*angles, moment))
    wrong = angles + random.normal(0, 8, 3)
    wrong[1] = np.clip(wrong[1], 1, 90)
    catalogue = ost.PointSource(10, 20, 33e3, truth.time + 2, tensor(*wrong, moment))
    moho, speed = random.uniform(12e3, 50e3), 1 + random.choice([-0.05, 0.05])
    sediment, first = random.uniform(100, 1500), random.uniform(0, 360)
    middle, second = random.uniform(45, 75), random.uniform(0.2, 0.6)
    ratio = random.normal(1.02, 0.025)
    stream, stations, onsets = Stream(), [], {}
    for i in range(count):
        degrees = random.uniform(32, 88) if spread > 90 else middle + random.uniform(-3, 3)
        place = {"distance": degrees * DEGREE, "azimuth": first + random.uniform(0, spread)}
        stations.append(station := ost.Station(f"XX.S{i:02}", VERTICAL, **place))
        medium = ost.TeleseismicRays(
            crust(moho + random.normal(0, 1e3), speed * random.normal(1, 0.01), sediment, ratio),
            crust(random.uniform(25e3, 48e3), 1, random.uniform(50, 1500)),
            t_star=(np.clip(random.normal(0.9, 0.25), 0.4, 2), 4),
            phases="P",
        )
        # The mantle is not the model's either, which changes the delays as another depth would.
        seen = min(depth + max(depth - 100e3, 0) * random.normal(0, 0.007), 700e3)
        arrival = medium.ray(station.distance, seen).time
        source = replace(truth, depth=seen, time_function=ost.ParabolicRamp(0.65 * duration))
        (trace,) = ost.synthesize(source, station, medium, DELTA, 600, round(arrival) - 300)
        late = round(0.35 * duration * random.uniform(0.7, 1.3) / DELTA)
        waves = (1 - second) * trace.data + second * np.roll(trace.data, late)
        scattered = coloured(random, 200, (0.05, 0.6)) * np.exp(-np.arange(200) * DELTA / 20)
        scattered *= coda * np.linalg.norm(scattered) ** -1 * 0.7
        pp = np.roll(signal.hilbert(waves).imag, round((2.3 * degrees) / DELTA))
        pp[:600] = 0
        trace.data = waves + signal.lfilter(scattered, 1, waves) + 0.3 * pp
        trace.data *= random.lognormal(0, 0.25)
        stream += trace
        if i % 2:
            onsets[trace.id] = truth.time + arrival + random.normal(0, 2)
    usual = np.median([np.abs(trace.data).max() for trace in stream])
    for trace in stream:
        hum = (
            coloured(random, len(trace), (0.12, 0.25))
            + coloured(random, len(trace), (0.005, 0.1)) / 2
        )
        trace.data += noise * usual * random.lognormal(0, 0.5) * hum
    return Trial(truth, stream, catalogue, stations, onsets)
