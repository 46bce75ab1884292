"""Speed and error of `LayeredHalfSpace` beside an earlier release and its peers.

    python benchmarks/layered.py [--release PYTHON] [--avx2] [--threads N] [--quick] [--tiny]

The programs compute displacement and its derivatives for every elementary moment tensor in Table 2
of Nishimura et al. (1996), at all frequencies up to Nyquist, and end with time series. One path of
each job is a reference case of tests/data/layered, which gives the errors. Two more jobs, of many
paths, measure the tables over distance and depth; fields.py times whole maps, faults and fibres.

PYTHON is the interpreter of an environment that holds the earlier release; the two take turns.
--avx2 compiles both for a processor without AVX-512. PyGRT comes with the benchmark extra and takes
some minutes; --quick leaves out its long run. AXITRA is not run: see `AXITRA`.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy import signal

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import layered_cases as cases

from obspy_strain import Gaussian, LayeredHalfSpace
from obspy_strain.synthetics.greens import GreensFunctions

ZETA = 0.8  # PyGRT's default damping
#: AXITRA's CPU time over that of the first release, both measured on one core with AVX2.
AXITRA = {"depths": 0.32 / 0.17, "distances": 5.2 / 1.4}
# The name alone would leave numba the instructions of this processor.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


@dataclass(frozen=True)
class Job:
    points: dict  # for each source depth, how much farther it is than the epicentre; m
    distances: np.ndarray  # from the epicentre, m
    delta: float
    npts: int
    reference: str


LINE = np.linspace(10e3, 200e3, 50).round()
LINE[np.abs(LINE - 40e3).argmin()] = 40e3
FAULT, PAIR = {16e3: 70e3, 20e3: 40e3, 32e3: 0, 51e3: -30e3}, np.array([230e3, 250e3])
WITH_REFERENCE = {
    "depths": Job(FAULT, PAIR, 1.0, 256, "a_regional"),
    "distances": Job({11e3: 0}, LINE, 0.1, 1024, "b_local_static"),
}
TITLES = {
    "depths": "4 depths, 2 distances each, 256 samples",
    "distances": "50 distances, 1,024 samples",
    "points": "500 points of a fault at 30 stations of three components, 256 samples",
    "borehole": "vertical strain at 1,000 depths, 256 samples",
}


def as_one_source(source, north, east, depth):
    """Points with the mechanism of `source`, as a fault hands them over but with no area."""
    one = source.elements()
    elements = type(one)(north, east, depth, 0 * depth, np.repeat(one.tensors, len(depth), axis=0))
    return SimpleNamespace(**vars(source), elements=lambda: elements)


def elementary(job, medium, scale):
    source, station, _ = truth(job)
    stations = [cases.station_at(r, azimuth=station.azimuth) for r in job.distances]
    depth, behind = np.array(list(job.points.items())).T
    place = -behind * np.exp(1j * np.radians(station.azimuth))
    fault, duration = as_one_source(source, place.real, place.imag, depth), job.delta * job.npts
    return lambda: GreensFunctions.compute(
        fault, stations, medium, job.delta, scale * duration, tensors=np.eye(6)
    ).samples(source.time_function)


def points(medium, scale):
    along, down = np.meshgrid(np.linspace(-25e3, 25e3, 25), np.linspace(3e3, 25e3, 20))
    fault = as_one_source(cases.source_at(14e3), along.ravel(), down.ravel() - 14e3, down.ravel())
    stations = [
        cases.station_at(r, azimuth=137 * i % 360, gauges=cases.NINE[:3], code=f"XX.{i}")
        for i, r in enumerate(np.linspace(30e3, 150e3, round(30 * scale)))
    ]
    return lambda: cases.records(fault, stations, medium, 0.5, 128 * scale)


def borehole(medium, scale):
    stations = [
        cases.station_at(3e3, depth, gauges=cases.NINE[5:6], code=f"XX.{i}")
        for i, depth in enumerate(np.linspace(5, 3000, round(1000 * scale)))
    ]
    return lambda: cases.records(cases.source_at(5e3), stations, medium, 0.02, 5.12 * scale)


def measure(name, args):
    """Do a job in this process, for a second or once, and store its least time and its samples."""
    medium = LayeredHalfSpace(cases.CRUST, threads=args.threads, progress=False)
    cases.records(cases.source_at(1e4), cases.station_at(1e4), medium, 1, 8)  # loads the solver
    others = {"points": points, "borehole": borehole}
    prepare = others.get(name) or partial(elementary, WITH_REFERENCE[name])
    work, times = prepare(medium, 0.1 if args.tiny else 1), []
    while not times or sum(times) < (0 if args.tiny else 1):
        samples, (_, seconds) = timed(work)
        times.append(seconds)
    np.savez(args.into, seconds=min(times), samples=samples)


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


def run_pygrt(job, threads):
    import layered_pygrt as peer  # not at the top, where a release would meet it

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
                )

        seconds = timed(work)[1]
        found = peer.record(models[source.depth], source, station, ZETA)
    return seconds, error_text(found, expected)


def run(python, name, args):
    """The least CPU seconds of a job in a process of its own, and its samples."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.npz")
        options = ["--jobs", name, "--threads", str(args.threads), *["--tiny"] * args.tiny]
        command = [python, Path(__file__).resolve(), "--into", output, *options]
        subprocess.run(command, check=True, cwd=folder)
        with np.load(output) as stored:
            return float(stored["seconds"]), stored["samples"]


def compare(name, args):
    pythons = [sys.executable] + [args.release] * bool(args.release)
    job, turns = WITH_REFERENCE.get(name), 3 if name in AXITRA and not args.tiny else 1
    results = [[run(python, name, args) for python in pythons] for _ in range(turns)]
    (ours, found), *release = (min(x, key=lambda x: x[0]) for x in zip(*results, strict=True))
    print(f"{TITLES[name]}\n  ours: {ours:.3f} CPU s", flush=True)
    if job and not args.tiny:
        source, station, expected = truth(job)
        first = 9 * list(job.distances).index(station.distance)
        elementary = found[first : first + 9, list(job.points).index(source.depth)]
        print(f"    {error_text(source.moment_tensor.components @ elementary, expected)}")
    for theirs, before in release:
        change = np.linalg.norm(found - before) / np.linalg.norm(before)
        print(f"  release: {theirs:.3f} CPU s, {theirs / ours:.1f} times ours; {change:.0e} apart")
        if name in AXITRA:
            print(f"  AXITRA, as stated beside that: {AXITRA[name] * theirs / ours:.1f} times ours")
    wanted = job and not args.tiny and not (args.quick and name == "distances")
    if wanted and importlib.util.find_spec("pygrt"):
        (_, theirs), error = run_pygrt(job, args.threads)
        print(f"  PyGRT: {theirs:.1f} CPU s, {theirs / ours:.0f} times ours; {error}", flush=True)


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
    print(f"  {seconds[1]:.1f} CPU s, {gigabytes:.2f} GB at the peak")
    with tempfile.TemporaryDirectory() as empty:
        first, second = (
            in_new_process(
                "offsets(source_at(1e4), station_at(1e4), medium)", NUMBA_CACHE_DIR=empty
            )
            for _ in range(2)
        )
    print(f"first use: {first[1][1]:.1f} CPU s; next process: {second[1][1]:.1f} CPU s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", metavar="PYTHON", type=os.path.abspath)
    parser.add_argument("--avx2", action="store_true")
    parser.add_argument("--jobs", nargs="+", choices=[*TITLES, "memory"])
    parser.add_argument("--threads", type=int, default=1, help="for all programs (default 1)")
    parser.add_argument("--quick", action="store_true", help="leave out PyGRT's long run")
    parser.add_argument("--tiny", action="store_true", help="a few seconds, with no peer")
    parser.add_argument("--into", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.into:
        measure(args.jobs[0], args)
        return
    os.environ.update(AVX2 if args.avx2 else {}, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in args.jobs or [*TITLES] + ["memory"] * (not args.tiny):
        if name == "memory":
            memory_and_compilation()
        else:
            compare(name, args)


if __name__ == "__main__":
    main()
