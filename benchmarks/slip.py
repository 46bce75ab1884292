"""The slip inversion: the case of Nishimura et al. (1996), and random faults in wrong crusts.

python benchmarks/slip.py [--tiny] [--trials N]
"""

import argparse
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from obspy_strain import (
    FiniteFault,
    Layer,
    LayeredHalfSpace,
    Station,
    StrainWarning,
    invert_slip,
    static_offsets,
    synthesize,
)

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import sanriku

MEDIUM = replace(sanriku.MEDIUM, threads=1)
STATION = sanriku.station(sanriku.SEISMOMETER + sanriku.STRAINMETER)
CRUST = [(5e3, 5300, 3050, 2500), (15e3, 6100, 3500, 2750), (15e3, 6700, 3850, 2900)]
CRUST += [(np.inf, 8000, 4500, 3300)]
# Dip, rake, length, width, depth, rows and columns: a thrust, a strike-slip and a normal fault.
KINDS = [
    (15, 95, 150e3, 90e3, 20e3, 6, 10),
    (80, 175, 100e3, 20e3, 13e3, 4, 12),
    (45, -85, 50e3, 30e3, 15e3, 5, 8),
]


def invert(records, **options):
    return invert_slip(
        records, sanriku.FAULT, STATION, MEDIUM, window=(0, 180), **sanriku.GRID, **options
    )


def speed(name, records, **options):
    start = time.process_time()
    invert(records, **options)
    print(f"{name}: {time.process_time() - start:.2f} CPU s")


def recovery(name, records, trials, **options):
    models = [invert(sanriku.noisy(records, i), model_error=0, **options) for i in range(trials)]
    ratios = np.array([model.moment for model in models]) / sanriku.MOMENT
    stated = np.mean([model.moment_uncertainty for model in models]) / sanriku.MOMENT
    speeds, rises = np.transpose([(x.rupture_velocity / 1e3, x.rise_time) for x in models])
    print(
        f"{name}: moment {ratios.mean():.3f} +- {ratios.std():.3f} of the true one "
        f"(stated +- {stated:.3f}), within 10% in {np.sum(abs(ratios - 1) <= 0.1)}; "
        f"3.0 km/s in {np.sum(speeds == 3)}; 10 s in {np.sum(rises == 10)} "
        f"({rises.min():g} to {rises.max():g} s)"
    )


def crust(factors):
    rows = zip(CRUST, factors, strict=True)
    layers = [Layer(h, vp * k, vs * k, density) for (h, vp, vs, density), k in rows]
    return LayeredHalfSpace(layers, threads=1, progress=False)


def random_earthquake(kind, random):
    """The plane that is assumed, and the true fault, slip and crust, which are all a little off."""
    dip, rake, length, width, depth, rows, columns = kind
    rise = length / 25e3
    shape = {"length": length, "width": width, "rows": rows, "columns": columns}
    shape |= {"hypocentre_at": (random.uniform(0.2, 0.8), 0.5), "rise_time": rise}
    plane, true = (
        FiniteFault.from_grid(
            0, 0, depth + 1e3 * z, "2000-01-01", strike=20 + 3 * a, dip=min(dip + 3 * b, 90),
            rake=rake + 5 * c, rupture_velocity=2700, **shape,
        )
        for z, a, b, c in (np.zeros(4), random.normal(size=4).clip(-2, 2))
    )  # fmt: skip
    rough = gaussian_filter(random.normal(size=(rows, columns)), random.uniform(0.8, 1.8))
    taper = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]) ** 0.5
    slip = 2 * (np.maximum((rough - rough.mean()) / rough.std() + 0.7, 0) * taper).ravel()
    medium = crust(1 + 0.035 * (random.choice([-1, 1]) + random.normal(size=4)))
    true = true.with_moments(slip * true.areas * medium.rigidity(true.values("depth")[0]))
    rise *= random.uniform(0.7, 1.4)
    parts = [replace(part, rise_time=rise * random.uniform(0.7, 1.3)) for part in true.subfaults]
    velocity = random.uniform(2200, 3200)
    return (
        plane,
        replace(true, subfaults=parts, rupture_velocity=velocity, rise_time=rise),
        slip,
        medium,
    )


def random_trial(seed):
    """For waveforms and for offsets: the slip's correlation, and which 95% intervals hold."""
    random, kind = np.random.default_rng(seed), KINDS[seed % 3]
    plane, true, slip, medium = random_earthquake(kind, random)

    def sites(counts):
        places = random.uniform((0.15, 0), (1.2, 360), (random.choice(counts), 2))
        return [
            Station(f"XX.S{i}", sanriku.SEISMOMETER, distance=r * kind[2], azimuth=azimuth)
            for i, (r, azimuth) in enumerate(places)
        ]

    records = synthesize(true.subdivided(2), stations := sites([3, 6, 10]), medium, 1.0, 130, -10)
    level = 0.1 * np.median(records.std())
    for trace in records:
        trace.data += random.normal(0, level, len(trace))
    exact = static_offsets(true, gnss := sites([6, 15, 30]), medium)
    offsets = {name: (x + random.normal(0, 0.003), 0.003) for name, x in exact.items()}
    grid = {
        "rupture_velocities": range(1800, 3801, 200),
        "rise_times": np.arange(8) * plane.rise_time / 3,
    }
    models = {
        "waveforms": invert_slip(
            records, plane, stations, crust([1] * 4), non_negative=True, subdivisions=2, **grid
        ),
        "offsets": invert_slip(
            None, plane, gnss, crust([1] * 4), non_negative=True, offsets=offsets
        ),
    }
    return {
        name: {
            "slip correlation": np.corrcoef(x.slip, slip)[0, 1],
            "moment error": abs(x.moment / true.moment - 1),
            "stated": x.moment_uncertainty / x.moment,
            "moment held": abs(x.moment - true.moment) < 1.96 * x.moment_uncertainty,
            "slips held": np.mean(np.abs(x.slip - slip) < 1.96 * x.slip_uncertainty),
        }
        | {
            f"{key} held": abs(getattr(x, key) - getattr(true, key))
            < 1.96 * getattr(x, f"{key}_uncertainty")
            for key in (("rupture_velocity", "rise_time") if x.observed else ())
        }
        for name, x in models.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    parser.add_argument("--trials", type=int, default=40)
    args = parser.parse_args()
    trials = 1 if args.tiny else args.trials
    own = synthesize(sanriku.FAULT, sanriku.station(), MEDIUM, 1.0, 240)
    invert(own)  # imports and compiled code are not timed
    print("8 subfaults, 3 components, 180 s, 10 x 13 grid, with Green's functions, one thread")
    speed("damped", own)
    speed("non-negative, 3 x 3 points", own, non_negative=True, subdivisions=3)

    peer = sanriku.pygrt_records()
    print(f"\n{trials} trials with 10% noise (true: 3.0 km/s, 10 s)")
    recovery("own records", own, trials)
    recovery("PyGRT displacement, 1 point", peer.select(channel="LX?"), trials)
    for name, channels in {"displacement": "LX?", "strain": "LS?", "both": "*"}.items():
        recovery(
            f"PyGRT {name}, 3 x 3 points", peer.select(channel=channels), trials, subdivisions=3
        )

    print(f"\n{trials} random faults, with the crust 5% off and the plane 3 degrees and 1 km off")
    warnings.simplefilter("ignore", StrainWarning)
    results = [random_trial(1000 + seed) for seed in range(trials)]
    for name, first in results[0].items():
        means = (f"{key} {np.mean([x[name][key] for x in results]):.2f}" for key in first)
        print(f"{name}: {', '.join(means)}")


if __name__ == "__main__":
    main()
