"""Speed, recovery and coverage of the search over depth and rupture, on synthetic records.

    python benchmarks/depth.py [--repeats N] [--trials N] [--tiny]

First each of the six faults of Izutani & Hirasawa (1978, table 4) is recorded at 12 WWSSN stations,
with white noise of 2% and of 10% of each record's peak, and fitted in the true crust. Then random
earthquakes of Mw 5.6 to 6.8 at 5 to 680 km are fitted with a wrong crust, mechanism, origin and
picks (tests/teleseisms.py), on a network all around and on a single array. No other program does
this search, so there is no peer.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from obspy_strain import InputError, StrainWarning, depth_from_p_spectra, sanriku_oki_faults

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from teleseisms import trial
from wwssn_records import PAPER, noisy_records, ring

TARGET_SECONDS = 15.0
TARGETS = {"depth": 2e3, "centroid_depth": 2e3, "length": 0.2, "rupture_velocity": 0.2}
KNOWN_CRUST = {"velocity_uncertainty": 0, "moho_uncertainty": 0}


def timed(*arguments, **options):
    start = time.process_time()
    return depth_from_p_spectra(*arguments, **options), time.process_time() - start


def report(name, results):
    true = np.array([getattr(fault, name) for fault, _, _ in results])
    errors = np.abs([getattr(found, name) for _, found, _ in results] - true)
    errors, unit = (errors, " m") if "depth" in name else (errors / true, "")
    low, high = np.transpose([getattr(found, f"{name}_interval") for _, found, _ in results])
    resolved = np.array([name in found.resolved for _, found, _ in results])
    print(
        f"  {name:17} worst error {errors.max():.4g}{unit} (target {TARGETS[name]:g}{unit}); "
        f"resolved {resolved.sum()}, of which off target {(errors[resolved] > TARGETS[name]).sum()}"
        f"; interval holds the truth {((low <= true) & (true <= high)).sum()}"
    )


def report_time(results):
    seconds = [each for _, _, each in results]
    print(
        f"  CPU time {np.median(seconds):.1f} s, at most {max(seconds):.1f} s "
        f"(target {TARGET_SECONDS:g} s for 12 stations)"
    )


def paper_faults(noise, repeats):
    results = []
    for repeat in range(repeats):
        for number, fault in sanriku_oki_faults().items():
            stations = ring(12, 30 if number < 3 else 15)
            stream = noisy_records(fault, stations, noise, seed=10 * repeat + number)
            results.append((fault, *timed(stream, fault, stations, PAPER, **KNOWN_CRUST)))
    print(f"table 4, noise {noise:.0%}, {len(results)} searches")
    for name in TARGETS:
        report(name, results)
    worst = max(abs(found.moment / fault.moment - 1) for fault, found, _ in results)
    print(f"  {'moment':17} worst error {worst:.2f}")
    report_time(results)


def wrong_earth(trials, count, spread, first_seed):
    random, results = np.random.default_rng(first_seed), []
    for seed in range(first_seed, first_seed + trials):
        depth = np.exp(random.uniform(np.log(5e3), np.log(680e3)))
        sizes = random.uniform([5.6, 0.03, 0.4], [6.8, 0.12, 1.0])
        truth, stream, catalogue, stations, onsets = trial(seed, depth, count, spread, *sizes)
        try:
            results.append((truth, *timed(stream, catalogue, stations, onsets=onsets)))
        except InputError as error:
            print(f"refused at {depth / 1e3:.0f} km: {error}")
    rows = [
        [
            *(true.depth, found.centroid_depth, *found.centroid_depth_interval),
            *(true.moment_tensor.moment, found.moment, *found.moment_interval),
            *(name in found.resolved for name in ("centroid_depth", "moment")),
            found.outlasts_window,
        ]
        for true, found, _ in results
    ]
    columns = np.transpose(rows)
    print(f"{count} stations within {spread} degrees of azimuth, {len(results)} searches")
    for i, name in enumerate(("centroid depth", "moment")):
        (true, found, low, high), resolved = columns[4 * i : 4 * i + 4], columns[8 + i] > 0
        holds, errors = (low <= true) & (true <= high), np.abs(found / true - 1)
        print(
            f"  {name:15} interval holds the truth {holds.sum()}; resolved {resolved.sum()}, of "
            f"which it holds {holds[resolved].sum()}; median error {np.median(errors):.1%}, "
            f"worst resolved {errors[resolved].max(initial=0):.0%}"
        )
    print(f"  said to outlast the window {columns[-1].sum():.0f}")
    report_time(results)
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=1, help="of the six faults")
    parser.add_argument("--trials", type=int, default=50, help="on each network")
    parser.add_argument("--tiny", action="store_true", help="one small search")
    args = parser.parse_args()
    warnings.simplefilter("ignore", StrainWarning)
    if args.tiny:
        wrong_earth(1, 3, 360, 0)
        return
    for noise in (0.02, 0.1) if args.repeats else ():
        paper_faults(noise, args.repeats)
    if args.trials:
        wrong_earth(args.trials, 8, 360, 1000)
        wrong_earth(args.trials, 4, 8, 2000)


if __name__ == "__main__":
    main()
