"""Speed and error of `LayeredHalfSpace` beside PyGRT, and its memory and compilation time.

    python benchmarks/layered.py [--threads N] [--quick]

Both programs compute displacement and its derivatives for every elementary moment tensor in
Table 2 of Nishimura et al. (1996), at all frequencies up to Nyquist, and end with time series.
One path of each job is a reference case of tests/data/layered, which gives both errors.
PyGRT comes with the benchmark extra and takes some minutes; --quick leaves out its long runs.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy import signal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import layered_cases as cases
import layered_pygrt as peer

from obspy_strain import Gaussian, LayeredHalfSpace
from obspy_strain.core.sources.point_source import Elements
from obspy_strain.synthetics.greens import GreensFunctions

ZETA = 0.8  # PyGRT's default damping


@dataclass(frozen=True)
class Job:
    name: str
    points: dict  # for each source depth, how much farther it is than the epicentre; m
    distances: np.ndarray  # from the epicentre, m
    delta: float
    npts: int
    reference: str
    target: int


LINE = np.linspace(10e3, 200e3, 50).round()
LINE[np.abs(LINE - 40e3).argmin()] = 40e3
FAULT, PAIR = {16e3: 70e3, 20e3: 40e3, 32e3: 0, 51e3: -30e3}, np.array([230e3, 250e3])
REGIONAL = Job("4 depths, 2 distances each, 256 samples", FAULT, PAIR, 1.0, 256, "a_regional", 3)
LOCAL = Job("50 distances, 1,024 samples", {11e3: 0}, LINE, 0.1, 1024, "b_local_static", 10)


def as_one_source(points, source, azimuth):
    """The points, in line with the stations, as a fault hands them to `GreensFunctions`."""
    depth, behind = np.array(list(points.items())).T
    north, east = -behind * np.cos(np.radians(azimuth)), -behind * np.sin(np.radians(azimuth))
    elements = Elements(north, east, depth, 0 * depth, np.zeros((len(depth), 1, 6)))
    return SimpleNamespace(**vars(source), elements=lambda: elements)


def timed(work):
    """The result, with the seconds of wall clock and of processor, that of children included."""

    def clocks():
        return np.array([time.perf_counter(), time.process_time() + sum(os.times()[2:4])])

    before = clocks()
    return work(), clocks() - before


def truth(job):
    """The reference case's source, station and samples, at the job's interval."""
    (source, station, _, delta, _), stored = cases.reference(job.reference)
    samples = np.vstack([stored["displacement"], stored["strain"]])
    if job.delta < delta:
        return source, station, samples
    # Smoothed so that the larger interval can hold it.
    history, wider = source.time_function, Gaussian(2 * job.delta, 18 * job.delta)
    extra = Gaussian(np.sqrt(wider.variance - history.variance), wider.center - history.center)
    smoothed = signal.lfilter(delta * extra.derivative(np.arange(0, 40, delta), 1), 1, samples)
    return replace(source, time_function=wider), station, smoothed[:, :: round(job.delta / delta)]


def error_text(found, expected):
    every = found.shape[1] // expected.shape[1]
    return "error {:.0e} (displacement), {:.0e} (strain)".format(
        *cases.errors(found[:, ::every], expected)
    )


def run_ours(job, threads, together=True):
    """Times, and the errors on the reference path. The depths share one call if `together`."""
    medium = LayeredHalfSpace(cases.CRUST, threads=threads, progress=False)
    source, station, expected = truth(job)
    stations = [cases.station_at(r, azimuth=station.azimuth) for r in job.distances]
    calls = [job.points] if together else [dict([point]) for point in job.points.items()]

    def work():
        found = []
        for points in calls:
            fault = as_one_source(points, source, station.azimuth)
            sampling = job.delta, job.delta * job.npts
            greens = GreensFunctions.compute(fault, stations, medium, *sampling, tensors=np.eye(6))
            found.append(greens.samples(source.time_function))
        return found

    found, seconds = min((timed(work) for _ in range(4)), key=lambda result: result[1][0])
    first = 9 * list(job.distances).index(station.distance)
    elementary = np.hstack(found)[first : first + 9, list(job.points).index(source.depth)]
    return seconds, error_text(source.moment_tensor.components @ elementary, expected)


def run_pygrt(job, threads, **options):
    source, station, expected = truth(job)
    with tempfile.TemporaryDirectory() as folder:
        models = {}
        for depth in job.points:
            (own := Path(folder) / str(depth)).mkdir()
            models[depth] = peer.library(own, cases.CRUST)

        def work():
            for depth, behind in job.points.items():
                models[depth].greenfn(
                    depsrc=depth / 1e3,
                    deprcv=0,
                    dists=(job.distances + behind) / 1e3,
                    nt=job.npts,
                    dt=job.delta,
                    zeta=ZETA,
                    gf_source=["EX", "DC"],
                    nthreads=threads,
                    **peer.REQUIRED,
                    **options,
                )

        seconds = timed(work)[1]
        found = peer.record(models[source.depth], source, station, ZETA)
    return seconds, error_text(found, expected)


def compare(job, threads, runs):
    """Print our run, then PyGRT's with each set of options."""
    ours, error = run_ours(job, threads)
    print(f"{job.name}, {threads} thread(s)")
    print(f"  ours: {ours[0]:.3f} s, {ours[1]:.3f} CPU s; {error}; target 1e-3")
    if len(job.points) > 1:
        apart = run_ours(job, threads, together=False)[0]
        print(f"  ours with a call for each depth: {apart[0]:.3f} s, {apart[1]:.3f} CPU s")
    for name, options in runs.items():
        theirs, error = run_pygrt(job, threads, **options)
        target = "" if options else f" (target {job.target}, aim 20)"
        print(f"  {name}: {theirs[0]:.1f} s, {theirs[1]:.1f} CPU s; {error}")
        print(
            "    ours is {:.0f} times as fast, {:.0f} in CPU time".format(*theirs / ours) + target
        )


def in_new_process(code, **variables):
    """What some code prints, and its times."""
    setup = "from layered_cases import *; medium = LayeredHalfSpace(CRUST, progress=False)\n"
    environment = os.environ | {"PYTHONPATH": sys.path[0]} | variables
    command = [sys.executable, "-c", setup + code]
    return timed(lambda: subprocess.check_output(command, env=environment, text=True))


def memory_and_compilation():
    peak, seconds = in_new_process(
        "stations = [station_at(r) for r in np.linspace(10e3, 200e3, 2000)]\n"
        "synthesize(source_at(11e3), stations, medium, 0.1, 102.4)\n"
        "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    gigabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9
    print("2,000 stations of nine gauges, 1,024 samples")
    print(f"  {seconds[1]:.1f} CPU s, {gigabytes:.2f} GB at the peak (target 2 GB)")
    with tempfile.TemporaryDirectory() as empty:
        first, second = (
            in_new_process(
                "offsets(source_at(1e4), station_at(1e4), medium)", NUMBA_CACHE_DIR=empty
            )
            for _ in range(2)
        )
    print(f"first use: {first[1][1]:.1f} CPU s (target 30); next process: {second[1][1]:.1f} CPU s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1, help="for both programs (default 1)")
    parser.add_argument("--quick", action="store_true", help="leave out PyGRT's long runs")
    args = parser.parse_args()
    default = {"PyGRT": {}} if importlib.util.find_spec("pygrt") else {}
    if not default:
        print("pygrt-kit is not installed, so there are no ratios")
    # With rings any closer, their P waves would reach the last station within the record.
    rings = 1 + cases.CRUST[-1].vp * LOCAL.delta * LOCAL.npts / LINE[-1]
    coarsest = {"PyGRT at its coarsest safe step": {"Length": rings}}
    compare(REGIONAL, args.threads, default)
    compare(LOCAL, args.threads, default | coarsest if default and not args.quick else {})
    memory_and_compilation()


if __name__ == "__main__":
    main()
