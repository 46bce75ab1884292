"""How often the stated errors of fit_tides hold, on body tide with noise.

python benchmarks/tide_errors.py [--tiny]

Each trial has a new place, gauge and year. In the "coastal" ones the gauge is in a borehole, an
ocean load of a third of the tide varies from constituent to constituent, and the fit is told
neither.
"""

import argparse
import warnings

import numpy as np
from obspy import UTCDateTime

import obspy_strain as ost
from obspy_strain.processing.tides.constituents import WAVES
from obspy_strain.processing.tides.love_numbers import horizontal_reading
from obspy_strain.processing.tides.ocean_load import body_constants

NAMES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1")
DAY, DELTA = 86400, 1800


def noise(rng: np.random.Generator, count: int, index: float) -> np.ndarray:
    """Power falling as frequency ** -index, changing by 0.1 to 1 nanostrain between samples."""
    frequencies = np.maximum(np.fft.rfftfreq(4 * count), 0.25 / count)
    series = np.fft.irfft(np.fft.rfft(rng.normal(size=4 * count)) * frequencies ** (-index / 2))
    return series[:count] / np.diff(series).std() * 10 ** rng.uniform(-10, -9)


def ocean(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """A load for each constituent: one response for each species, varied by a third."""

    def draw() -> np.ndarray:
        return rng.normal(size=6).view(complex) / 2**0.5

    species = {1: draw(), 2: draw()}
    return {
        name: 1.3e-8 * abs(WAVES[name].equilibrium) * (species[WAVES[name].species] + draw() / 3)
        for name in NAMES
    }


def trial(rng: np.random.Generator, days: int, coastal: bool, told: bool) -> list[list[float]]:
    """For each large constituent, its errors of amplitude and phase over the stated ones."""
    place = rng.uniform(15, 60) * rng.choice([-1, 1]), rng.uniform(-180, 180)
    gauge = stated = ost.Gauge.linear("LS1", rng.uniform(0, 180))
    load, table = {}, None
    if coastal:
        turn = np.radians(2 * gauge.azimuth)
        gauge = ost.Gauge.linear("LS1", 0, coupling=(0.75, -1.5 * np.cos(turn), 1.5 * np.sin(turn)))
        load = ocean(rng)
        table = {
            name: {c: (abs(z), np.angle(z, deg=True)) for c, z in zip(("ee", "nn", "ne"), parts)}  # noqa: B905
            for name, parts in load.items()
        }
    start = UTCDateTime(1990, 1, 1) + rng.uniform(0, 35 * 365) * DAY
    station = ost.Station("XX.A", gauge, *place)
    (trace,) = ost.body_tide(station, start, DELTA, days * DAY, load=table)
    trace.data += noise(rng, len(trace), rng.uniform(1.5, 2.5))
    known = ost.Station("XX.A", stated, *place) if told else None
    lines = ost.fit_tides(trace, station=known, nodal=True).constituents
    scores = []
    for name in (name for name in NAMES if name in lines):
        wave, line = WAVES[name], lines[name]
        true = (body_constants(wave, place) + load.get(name, 0)) @ horizontal_reading(gauge)
        true /= wave.to_local(*place)
        turn = np.angle(true * np.exp(1j * np.radians(line.phase)), deg=True)
        scores.append(
            [
                (line.amplitude - abs(true)) / line.amplitude_uncertainty,
                turn / line.phase_uncertainty,
            ]
        )
    return scores


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--tiny", action="store_true")
    tiny = parser.parse_args().tiny
    warnings.simplefilter("error", ost.StrainWarning)
    print("share of amplitudes and phases within 1 and 2 stated errors (68 % and 95 % are right)")
    for days, trials in {15: 2}.items() if tiny else {15: 60, 30: 60, 365: 12}.items():
        for coastal in (False, True):
            for told in (True, False):
                rng = np.random.default_rng([days, coastal, told])
                scores = np.abs([s for _ in range(trials) for s in trial(rng, days, coastal, told)])
                case = (
                    f"{'coastal' if coastal else 'body tide'}, {'with' if told else 'no'} station"
                )
                shares = f"{np.mean(scores < 1):4.0%} {np.mean(scores < 2):6.1%}"
                print(f"  {days:3} days, {case:24} {shares} of {scores.size}")


if __name__ == "__main__":
    main()
