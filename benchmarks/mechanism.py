"""Coverage of the intervals of a mechanism and a tensor, and the time that Byron takes.

python benchmarks/mechanism.py [--tiny] [--trials N] [PART ...]

The parts are wrong-crust, rough-crust, noise and byron. No peer is run: MTUQ and mttime need
Green's functions from other programs.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import obspy

import obspy_strain as ost

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import wrong_crust
from layered_cases import CRUST
from strain_cases import covered, network, noisy, random_angles, source

LAYERED = ost.LayeredHalfSpace(CRUST, threads=1)
MOMENT = 1e17
NOISE_ONLY = {"model_error": 0, "hold_time": True, "hold_depth": True}


def byron_speed():
    folder = ost.example_data("byron_2019")
    records, event = obspy.read(folder / "waveforms/*"), obspy.read_events(folder / "event.xml")[0]
    stations = obspy.read_inventory(folder / "stations/*")
    medium = ost.LayeredHalfSpace.from_file(folder / "gil7.d", threads=1)
    held = {"hold_time": True, "hold_depth": True}
    print("Byron, 36 traces in counts, CPU s (the first call also loads the solver):")
    for method in (ost.invert_moment_tensor, ost.search_mechanism):
        for options in (held, held, {}):
            start = time.process_time()
            method(records, event, stations, medium, band=(0.02, 0.05), **options)
            name = "centroid held" if options else "searched"
            print(f"  {method.__name__}, {name}: {time.process_time() - start:.1f}")


def crust_coverage(trials, rough):
    print(f"{'rough' if rough else '5% wrong'} crust, wrong origin, {trials} events, six stations:")
    cases = [wrong_crust.case(seed, rough) for seed in range(trials)]
    for method in (ost.invert_moment_tensor, ost.search_mechanism):
        held, errors, resolved, wrong = [], [], 0, 0
        for case in cases:
            fit = method(*case[:3], wrong_crust.MEDIUM, band=case.band)
            truth = case.truth.moment_tensor
            held.append(wrong_crust.held_by(fit, case))
            depth = (fit.depth - case.truth.depth) / 1e3
            errors.append(
                [fit.moment_tensor.kagan_angle(truth), fit.magnitude - truth.magnitude, depth]
            )
            resolved += not fit.unresolved
            wrong += any(covered(fit, case.angles, truth.moment)[1][name] for name in fit.resolved)
        shares = ", ".join(f"{key} {np.mean([h[key] for h in held]):.0%}" for key in held[0])
        angle, magnitude, depth = np.sqrt(np.mean(np.square(errors), axis=0))
        print(
            f"  {method.__name__}: 95% intervals hold {shares}\n"
            f"    rms errors: Kagan angle {angle:.1f}, Mw {magnitude:.3f}, depth {depth:.1f} km; "
            f"wholly resolved {resolved}; resolved, but 30 degrees or a factor of 2 off: {wrong}",
            flush=True,
        )


def mechanism_coverage(trials):
    print(f"centroid held, noise only, {trials} events: share of 95% intervals that hold the truth")
    for name, stations, held, noise in (
        ("one volume gauge, strike and rake held", network(count=1), ("strike", "rake"), 0.02),
        ("one volume gauge, all free", network(count=1), (), 0.002),
        ("four volume gauges, all free", network(), (), 0.02),
    ):
        random, inside, resolved, wrong = np.random.default_rng(4), [], [], 0
        for trial in range(trials):
            angles = dict(zip(("strike", "dip", "rake"), random_angles(random), strict=True))
            truth = source(angles.values(), MOMENT, 20e3)
            records = ost.synthesize(truth, stations, LAYERED, 10, 1000, -300)
            records = noisy(records, noise, random, ("white", "red")[trial % 2])
            options = {key: angles[key] for key in held}
            found = ost.search_mechanism(records, truth, stations, LAYERED, **NOISE_ONLY, **options)
            holds, far = covered(found, list(angles.values()), MOMENT)
            inside += [holds[key] for key in found.resolved + found.unresolved]
            resolved.append(not found.unresolved)
            wrong += any(far[key] for key in found.resolved)
        print(
            f"  {name}, {noise:.1%} noise: {np.mean(inside):.0%}; wholly resolved "
            f"{np.mean(resolved):.0%}; resolved and wrong by 30 degrees or a factor of 2: {wrong}"
        )


def tensor_coverage(trials):
    random, stations, errors = np.random.default_rng(5), network(), []
    for trial in range(trials):
        truth = source(random_angles(random), MOMENT, 20e3)
        records = ost.synthesize(truth, stations, LAYERED, 10, 1000, -300)
        records = noisy(records, 0.02, random, ("white", "red")[trial % 2])
        fit = ost.invert_moment_tensor(records, truth, stations, LAYERED, **NOISE_ONLY)
        error = fit.moment_tensor.components - truth.moment_tensor.components
        errors.append(error / fit.moment_tensor_uncertainty)
    inside = np.mean(np.abs(errors) < 1.96)
    print(f"the same for the tensor: {inside:.0%} of elements within their 95% interval")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ost.StrainWarning)
    count = 1 if args.tiny else args.trials
    parts = {
        "wrong-crust": lambda: crust_coverage(count, rough=False),
        "noise": lambda: (mechanism_coverage(count), tensor_coverage(count)),
        "rough-crust": lambda: crust_coverage(count, rough=True),
        "byron": byron_speed,
    }
    for part in args.parts or list(parts)[: 2 if args.tiny else None]:
        parts[part]()
