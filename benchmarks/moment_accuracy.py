"""Accuracy of the moment methods on noisy synthetics.

python benchmarks/moment_accuracy.py [--tiny]
"""

import argparse
import math
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import obspy_strain as ost

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from layered_cases import CRUST
from strain_cases import MANTLE, TIME, erimo, noisy, random_angles, source

LAYERED = ost.LayeredHalfSpace(CRUST, threads=1)
ERIMO_DELTA, MOMENT = 1 / 6.15, 1e17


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    warnings.simplefilter("ignore", ost.StrainWarning)
    count = 1 if parser.parse_args().tiny else 100
    s_wave_factor(10 * count)
    waveform_fit(2 * count)
    full_space_bias(math.ceil(count / 2))
