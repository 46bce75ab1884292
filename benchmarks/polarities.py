"""Coverage of the first-motion mechanism and of the S-cycle moment, on synthetic readings.

    python benchmarks/polarities.py [--trials N] [--tiny]

First motions have a tenth of their signs wrong, and rays that are off by 6 degrees together and by
6 more each. S cycles are of random mechanisms at 50 to 120 km in a crust of 30 km, and are read
with Erimo's constant and with a medium whose crust is 5% too fast or too slow. Last, a deep
earthquake in mode sums checks the S angles, the rays and the depth scan.
"""

import argparse
import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import obspy_strain as ost
from obspy_strain.inversion.teleseismic.depth_scan import scan_depths
from obspy_strain.inversion.teleseismic.p_records import p_records

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from focal_cases import misread_motions
from strain_cases import erimo, noisy, random_angles, source

MOMENT = 5e17


def first_motions(trials, count, spread):
    random, rows = np.random.default_rng(count + spread), []
    for _ in range(trials):
        plane, motions = misread_motions(random, count, spread)
        found = ost.mechanism_from_first_motions(motions)
        error = ost.MomentTensor.from_strike_dip_rake(*plane, 1).kagan_angle(found.planes[0])
        rows.append((error, found.confidence_angle, found.resolved))
    errors, angles, resolved = np.transpose(rows)
    print(
        f"{count} first motions over {spread} degrees: the confidence angle holds the truth in "
        f"{np.sum(errors < angles)} of {trials}; median error {np.median(errors):.0f} and angle "
        f"{np.median(angles):.0f} degrees; resolved {resolved.sum():.0f}"
    )


def crust(speed):
    top = ost.Layer(30e3, 6200 * speed, 3500 * speed, 2700, 400, 200)
    return ost.LayeredHalfSpace([top, ost.Layer(np.inf, 7900, 4500, 3300)])


def s_cycles(trials, depth):
    random, found = np.random.default_rng(0), {"Erimo's constant": [], "a medium": []}
    for _ in range(trials):
        quake = source(random_angles(random), MOMENT, depth, ost.ParabolicRamp(3))
        station = erimo(distance=random.uniform(50e3, 120e3))
        stream = noisy(ost.synthesize(quake, station, crust(1), 0.25, 80, -10), 0.02, random)
        media = None, crust(random.choice([0.95, 1.05]))
        for results, medium in zip(found.values(), media, strict=True):
            with suppress(ost.InputError):
                one = ost.moment_from_s_cycles(stream, quake, station, medium=medium)
                results.append((one.moment, *one.moment_interval))
    for name, results in found.items():
        ratios, low, high = np.reshape(results, (-1, 3)).T / MOMENT
        print(
            f"S cycles from {depth / 1e3:g} km with {name}: median {np.median(ratios):.2f} times "
            f"the moment; the interval holds it in {np.sum((low < 1) & (high > 1))} of {len(low)}"
        )


def deep_shock_in_modes():
    """Rays, S angles and the depth scan against mode sums, which share no code with them."""
    plane, rays = ost.NodalPlane(40, 60, -50), ost.TeleseismicRays(model="prem")
    tensor = ost.MomentTensor.from_strike_dip_rake(*plane, 1e19)
    quake = ost.PointSource(0, 0, 550e3, "2020-01-01", tensor, ost.Gaussian(9, 0))
    early = replace(quake, time=quake.time - 18)  # where the pulse begins
    gauges = [ost.Gauge.displacement(f"LH{letter}", letter) for letter in "ZNE"]
    stations = [
        ost.Station(f"XX.S{i}", gauges, distance=(42 + 10 * (i % 4)) * 111195, azimuth=10 + 45 * i)
        for i in range(8)
    ]
    stream = ost.synthesize(quake, stations, ost.SphericalEarth("prem", 0.05), 1, 1600)
    s = ost.measure_s_polarization(
        stream, early, stations, band=(0.005, 0.2), window=45, model="prem"
    )
    fit = ost.mechanism_from_s_polarization(s.azimuths, s.takeoff_angles, s.angles, directed=True)
    print(f"550 km deep in PREM: S angles miss by {tensor.kagan_angle(fit.planes[0]):.1f} degrees")
    for method in (ost.moment_from_p_peaks, ost.moment_from_sh_peaks):
        peaks = method(stream, quake, stations, rays, band=(0.008, 0.04))
        agreement = np.median([each.waveforms.correlation for each in peaks.stations])
        print(
            f"  {peaks.phase}: {peaks.moment / 1e19:.2f} of the moment, correlation {agreement:.2f}"
        )
    records = p_records(stream, early, stations, rays, half_width=45, any_depth=True)
    print(" ", scan_depths(records, rays, plane, (0.01, 0.5), (1e3, 700e3)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--tiny", action="store_true", help="two trials of each")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ost.StrainWarning)
    trials = 2 if args.tiny else args.trials
    for count, spread in ((15, 360), (60, 360), (40, 120)):
        first_motions(trials, count, spread)
    for depth in (8e3,) if args.tiny else (8e3, 20e3, 60e3):
        s_cycles(max(trials // 2, 2), depth)
    if not args.tiny:
        deep_shock_in_modes()


if __name__ == "__main__":
    main()
