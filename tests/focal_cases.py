"""Readings on the focal sphere, from the radiation patterns written out in strike, dip and rake."""

from functools import cache

import numpy as np

import obspy_strain as ost

AZIMUTHS = np.arange(5.0, 360, 18)
TAKEOFFS = 22.0 + 4 * (np.arange(20) % 4)


def patterns(plane, azimuths=AZIMUTHS, takeoffs=TAKEOFFS):
    """P and the S angle, from the radiation patterns written out in strike, dip and rake."""
    strike, d, r = np.radians(plane)
    f, i, sin, cos = np.radians(azimuths) - strike, np.radians(takeoffs), np.sin, np.cos
    a, b = cos(r) * sin(d), cos(r) * cos(d)
    c, e = sin(r) * sin(2 * d), sin(r) * cos(2 * d)
    p = a * sin(i) ** 2 * sin(2 * f) - b * sin(2 * i) * cos(f) + e * sin(2 * i) * sin(f)
    p += c * (cos(i) ** 2 - sin(i) ** 2 * sin(f) ** 2)
    sv = (e * sin(f) - b * cos(f)) * cos(2 * i)
    sv += (a * sin(2 * f) - c * (1 + sin(f) ** 2)) * sin(2 * i) / 2
    sh = (b * sin(f) + e * cos(f)) * cos(i) + (a * cos(2 * f) - c * sin(2 * f) / 2) * sin(i)
    return np.column_stack([azimuths, takeoffs, np.sign(p)]), np.degrees(np.arctan2(sh, sv))


def misread_motions(random, count, spread=360):
    """A random plane, and first motions of which a tenth are wrong.

    The rays' take-off angles share an error of 6 degrees, and each has 6 degrees more of its own.
    """
    plane = (
        random.uniform(0, 360),
        np.degrees(np.arccos(random.uniform())),
        random.uniform(-180, 180),
    )
    azimuths, takeoffs = random.uniform(0, spread, count), random.uniform(35, 140, count)
    off = random.normal(0, 6) + random.normal(0, 6, count)
    motions = patterns(plane, azimuths + random.normal(0, 3, count), takeoffs + off)[0]
    signs = motions[:, 2] * random.choice([1, -1], count, p=[0.9, 0.1])
    return plane, np.column_stack([azimuths, takeoffs, signs])


SHOCK_PLANE = (40, 82, 60)
_TENSOR = ost.MomentTensor.from_strike_dip_rake(*SHOCK_PLANE, 1e17)
SHOCK = ost.PointSource(0, 0, 150e3, "2020-01-01", _TENSOR, ost.ParabolicRamp(1.2))


@cache
def deep_shock(directions=((0, 0), (90, 0), (0, -90))):
    """Records of `SHOCK` by wavenumber integration, on eight seismometers above it."""
    gauges = [ost.Gauge.displacement(f"BH{i}", each) for i, each in enumerate(directions, 1)]
    places = np.outer([0.35, 0.75], np.exp(2j * np.pi * np.arange(4) / 4)) * [[1j**0.2], [1j**0.7]]
    stations = [
        ost.Station(f"XX.S{i}", gauges, at.real, at.imag) for i, at in enumerate(places.ravel())
    ]
    layers = [ost.Layer(35e3, 6100, 3550, 2800), ost.Layer(np.inf, 8050, 4500, 3350)]
    return ost.synthesize(SHOCK, stations, ost.LayeredHalfSpace(layers), 0.25, 52), stations
