"""Speed of the mechanism search, and accuracy of the source methods on noisy synthetics.

python benchmarks/mechanism.py [TRIALS]
"""

import math
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import obspy_strain as ost
from obspy_strain.inversion.fitting.long_period import BAND, POLES, tensor_problem
from obspy_strain.inversion.mechanism.grid_search import grid_axes, search_grid

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from layered_cases import CRUST
from strain_cases import MANTLE, TIME, covered, erimo, network, noisy, random_angles, source

LAYERED = ost.LayeredHalfSpace(CRUST, threads=1)
ERIMO_DELTA, MOMENT = 1 / 6.15, 1e17


def search_speed():
    truth, stations = source((196, 57, 90), depth=20e3), network()
    records = ost.synthesize(truth, stations, LAYERED, 10, 1000, -300)
    records = noisy(records, 0.02, np.random.default_rng(0))
    problem = tensor_problem(records, truth, stations, LAYERED, band=BAND, poles=POLES, window=None)
    start = time.process_time()
    found = search_grid(*problem, truth, grid_axes(None, None, None, 5.0), 0)
    seconds = time.process_time() - start
    print(f"5-degree grid, {found.misfit_surface.size} nodes, with refinement and intervals: ")
    print(f"  {seconds:.2f} CPU s (target: under 2 s; no peer has this search)")


def near_event(random, distance, depth, medium, noise, colour="white"):
    """A random earthquake, its station, and the records through Erimo's instrument."""
    history = ost.ParabolicRamp(random.uniform(1.5, 4))
    truth = source(random_angles(random), MOMENT, depth, history)
    station = erimo("erimo-1976", distance, random.uniform(0, 360))
    duration = math.hypot(distance, depth) / 3000 + 20
    records = ost.synthesize(truth, station, medium, ERIMO_DELTA, duration)
    return truth, station, noisy(records, noise, random, colour)


def s_wave_factor(trials):
    random, ratios = np.random.default_rng(1), []
    for _ in range(trials):
        distance, depth = random.uniform(30e3, 200e3), random.uniform(40e3, 80e3)
        truth, station, records = near_event(random, distance, depth, MANTLE, 0.1)
        pick = TIME + math.hypot(distance, depth) / MANTLE.vs
        try:
            ratios.append(
                ost.moment_from_s_cycles(records, truth, station, onsets=pick).moment / MOMENT
            )
        except ost.StrainError:
            continue
    logs = np.log2(ratios)
    print(f"S-wave moment, 10% noise, {trials} events, {trials - len(ratios)} with no cycle:")
    print(
        f"  within a factor of 2: {np.sum(np.abs(logs) <= 1) / trials:.0%}; median ratio "
        f"{np.median(ratios):.2f}; one standard deviation is a factor of {2 ** logs.std():.2f}"
    )


def waveform_fit(trials):
    print(f"moment and process time from waveforms, 10% noise, {trials} events (target: 10%):")
    for colour in ("white", "low-passed", "red"):
        random, errors, spreads = np.random.default_rng(2), [], []
        for _ in range(trials):
            truth, station, records = near_event(random, 90e3, 60e3, MANTLE, 0.1, colour)
            fit = ost.moment_from_waveforms(records, truth, station, MANTLE)
            true = np.array([MOMENT, truth.time_function.end])
            errors.append([fit.moment, fit.process_time] / true - 1)
            spreads.append([fit.moment_uncertainty, fit.process_time_uncertainty] / true)
        errors = np.abs(errors)
        print(
            f"  {colour}: rms errors {np.sqrt(np.mean(errors**2, axis=0)).round(3)}, within 10% "
            f"{np.mean(errors < 0.1, axis=0).round(2)}, in the 95% interval "
            f"{np.mean(errors < 1.96 * np.array(spreads), axis=0).round(2)}"
        )


def full_space_bias(trials):
    """As in the paper: velocities from S - P, amplitudes doubled, and only the first S cycle."""
    print("layered records fitted with the full space (median, 16% to 84%):")
    thickness = [layer.thickness for layer in CRUST[:-1]]
    for distance, depth in ((40e3, 60e3), (94e3, 39e3)):
        random, ratios = np.random.default_rng(3), []
        heights, length = (
            np.array([*thickness, depth - sum(thickness)]),
            math.hypot(distance, depth),
        )
        p_time, s_time = (
            first_arrival(heights, [getattr(layer, speed) for layer in CRUST], distance)
            for speed in ("vp", "vs")
        )
        medium = ost.FullSpace.from_s_minus_p(s_time - p_time, length, 3000, 2)
        for _ in range(trials):
            truth, station, records = near_event(random, distance, depth, LAYERED, 0)
            # The origin time is moved so that P and S arrive as observed.
            moved = replace(truth, time=TIME + p_time - length / medium.vp)
            window = (0, length / medium.vs + 1.5 * truth.time_function.end)
            fit = ost.moment_from_waveforms(records, moved, station, medium, window=window)
            ratios.append([fit.moment / MOMENT, fit.process_time / truth.time_function.end])
        moment, duration = np.percentile(ratios, [50, 16, 84], axis=0).T.round(2)
        print(
            f"  {distance / 1e3:g} km away, {depth / 1e3:g} km deep, vs {medium.vs:.0f} m/s: "
            f"moment ratio {moment}, process time ratio {duration}"
        )


def first_arrival(heights, speeds, distance):
    """Time of the direct ray through flat layers."""
    slowness = np.sin(np.linspace(0, np.pi / 2, 5000, endpoint=False))[:, None] / max(speeds)
    vertical = np.sqrt(1 / np.square(speeds) - slowness**2)
    return np.max(slowness[:, 0] * distance + vertical @ heights)


def mechanism_coverage(trials):
    print(f"mechanism search, {trials} events: share of 95% intervals that hold the truth")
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
            found = ost.search_mechanism(
                records, truth, stations, LAYERED, model_error=0, **options
            )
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
        fit = ost.invert_moment_tensor(records, truth, stations, LAYERED, model_error=0)
        error = fit.moment_tensor.components - truth.moment_tensor.components
        errors.append(error / fit.moment_tensor_uncertainty)
    inside = np.mean(np.abs(errors) < 1.96)
    print(f"moment tensor, {trials} events: {inside:.0%} of elements within their 95% interval")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ost.StrainWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    search_speed()
    s_wave_factor(10 * count)
    waveform_fit(2 * count)
    full_space_bias(count // 2)
    mechanism_coverage(count)
    tensor_coverage(count)
