"""Decimation beside ObsPy's, and the coverage of the errors of coseismic steps.

python benchmarks/processing.py [--tiny]
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from obspy import Trace, UTCDateTime
from scipy import signal

from obspy_strain import coseismic_step, decimate_causal

START, DAY = UTCDateTime(2020, 1, 1), 86400
M2 = 2 * np.pi / (12.4206012 * 3600)


def report_decimation(days: int) -> None:
    trace = Trace(np.random.default_rng(0).normal(size=days * DAY))
    began = time.process_time()
    decimate_causal(trace, 300)
    middle = time.process_time()
    trace.decimate(10).decimate(10).decimate(3)
    ours, theirs = middle - began, time.process_time() - middle
    print(f"{days} days to 300 s: {ours:.2f} s, {ours / theirs:.1f} times Trace.decimate's")


def report_coverage(trials: int) -> None:
    rng, t = np.random.default_rng(0), np.arange(1260)

    def power_law(index: float) -> np.ndarray:
        frequencies = np.maximum(np.fft.rfftfreq(16 * len(t)), 1 / (16 * len(t)))
        spectrum = np.fft.rfft(rng.normal(size=16 * len(t))) * frequencies ** (-index / 2)
        return np.fft.irfft(spectrum)[: len(t)]

    def walk() -> np.ndarray:
        return np.cumsum(rng.normal(size=len(t)))

    band = signal.butter(2, (0.1, 0.2), "bandpass", fs=1, output="sos")
    noises: dict[str, Callable[[], np.ndarray]] = {
        "white": lambda: power_law(0),
        "flicker": lambda: power_law(1),
        "random walk": walk,
        "power law of index 3": lambda: power_law(3),
        "walk and white": lambda: walk() + 15 * power_law(0),
        "walk almost hidden by white": lambda: walk() + 60 * power_law(0),
        "walk and microseisms": lambda: walk() + 15 * signal.sosfilt(band, power_law(0)),
        "walk, white and tide": lambda: (
            walk() + 15 * power_law(0) + 15000 * np.cos(M2 * t + rng.uniform(0, 2 * np.pi))
        ),
    }
    design = np.column_stack([np.ones(len(t)), t, t >= 600])[(used := (t < 600) | (t >= 660))]
    print("steps within 1 and 1.96 standard deviations (targets 68 % and 95 %); ordinary fit")
    for name, noise in noises.items():
        ours, ordinary = [], []
        for data in (noise() for _ in range(trials)):
            step = coseismic_step(Trace(data, {"starttime": START}), START + 600)
            ours.append(abs(step.offset) / step.offset_uncertainty)
            fit, squares, *_ = np.linalg.lstsq(design, data[used], rcond=None)
            variance = squares[0] / (len(design) - 3) * np.linalg.inv(design.T @ design)[2, 2]
            ordinary.append(abs(fit[2]) / np.sqrt(variance))
        shares = [np.mean(np.less(z, k)) for z, k in ((ours, 1), (ours, 1.96), (ordinary, 1.96))]
        print("  {:28} {:4.0%} {:4.0%}; {:4.0%}".format(name, *shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tiny", action="store_true")
    tiny = parser.parse_args().tiny
    report_decimation(1 if tiny else 30)
    report_coverage(3 if tiny else 1000)
