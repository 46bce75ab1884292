"""A static map, a fault at many stations and a vertical fibre, beside an earlier release.

    python benchmarks/fields.py [--release PYTHON] [--jobs map fault fibre] [--tiny]

PYTHON is the interpreter of an environment that holds the earlier release. Each job runs in a
process of its own, on one thread, after a small run that loads the compiled code. Set
NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES="" to measure on AVX2.

The first release has no `static_map` and no `Fibre`, so it is given stations. Of the map it
computes one row in ten, and its time is multiplied by ten.
"""

import argparse
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import obspy_strain as ost

LAYERS = [(4e3, 3800, 2200, 2200), (4e3, 4800, 2800, 2500), (6e3, 5700, 3300, 3100)]
LAYERS += [(5e3, 6800, 3900, 3200), (math.inf, 8100, 4700, 3300)]
CRUST = ost.LayeredHalfSpace([ost.Layer(*row) for row in LAYERS], threads=1, progress=False)
MOTION = [ost.Gauge.displacement(f"BX{axis}", axis) for axis in "NEZ"]
SLIP = {"strike": 30, "dip": 50, "rake": 70, "rupture_velocity": 2800, "rise_time": 2}


def fault(depth, length, width, rows, columns):
    size = {"length": length, "width": width, "rows": rows, "columns": columns}
    return ost.FiniteFault.from_grid(0, 0, depth, "2020-01-01", **SLIP, **size, moment=1e19)


def station(number, north, east):
    azimuth = math.degrees(math.atan2(east, north))
    return ost.Station(f"XX.{number}", MOTION, distance=math.hypot(north, east), azimuth=azimuth)


def static_map(tiny):
    """200 x 200 points, 50 subfaults, 5 layers."""
    source, x = fault(12e3, 40e3, 20e3, 5, 10), np.linspace(-100e3, 100e3, 20 if tiny else 200) + 37
    north, east = np.meshgrid(x, x, indexing="ij")
    if hasattr(ost, "static_map"):
        return np.moveaxis(ost.static_map(source, CRUST, north, east).displacement, 0, -1)[::10]
    points = zip(north[::10].flat, east[::10].flat, strict=True)
    stations = [station(number, *point) for number, point in enumerate(points)]
    return list(ost.static_offsets(source, stations, CRUST).values())


def many_subfaults(tiny):
    """500 subfaults at 30 stations of three components, 20 to 200 km away; 256 samples."""
    source = fault(20e3, 100e3, 40e3, *((2, 5) if tiny else (20, 25)))
    places = np.linspace(20e3, 200e3, 30) * np.exp(2.4j * np.arange(30))
    stations = [station(i, x.real, x.imag) for i, x in enumerate(places[:: 10 if tiny else 1])]
    return [
        trace.data for trace in ost.synthesize(source, stations, CRUST, 8 if tiny else 0.5, 128)
    ]


def vertical_fibre(tiny):
    """1,000 channels of 10 m, 2 m apart, 5 km from a source; 256 samples."""
    tensor, count = ost.MomentTensor.from_strike_dip_rake(305, 75, 25, 1e14), 10 if tiny else 1000
    source = ost.PointSource(0, 0, 5e3, "2020-01-01", tensor, ost.Gaussian(0.04, 0.24))
    if hasattr(ost, "Fibre"):
        well = ost.Fibre("XX.W", 0.03, 0.03, [0, 2 * count + 8])
    else:
        gauge = ost.Gauge.linear("HSF", 0, 90, length=10)
        well = [ost.Station(f"XX.{i}", gauge, 0.03, 0.03, 5 + 2 * i) for i in range(count)]
    return [trace.data for trace in ost.synthesize(source, well, CRUST, 0.02, 1 if tiny else 5.12)]


JOBS = {"map": static_map, "fault": many_subfaults, "fibre": vertical_fibre}


def measure(job, tiny, output):
    warnings.filterwarnings("ignore", "distance = .* is in metres")
    for small in {job, "map"} if job == "fault" and hasattr(ost, "static_map") else {job}:
        JOBS[small](True)  # A small fault needs no table, so would not load its code.
    began = time.process_time()
    values = np.ravel(JOBS[job](tiny))
    seconds = time.process_time() - began
    seconds *= 10 if job == "map" and not hasattr(ost, "static_map") else 1
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else KiB
    np.savez(output, values, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def run(python, job, tiny):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.npz")
        command = [python, os.path.abspath(__file__), "--jobs", job, "--into", output]
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(command + ["--tiny"] * tiny, check=True, cwd=folder, env=one_thread)
        with np.load(output) as stored:
            return list(stored.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", metavar="PYTHON", type=os.path.abspath)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument("--tiny", action="store_true")
    parser.add_argument("--into", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.into:
        return measure(args.jobs[0], args.tiny, args.into)
    for job in args.jobs:
        ours, seconds, memory = run(sys.executable, job, args.tiny)
        line = f"{job}: {seconds:.2f} CPU s, {memory:.0f} MiB"
        if args.release:
            theirs, before, _ = run(args.release, job, args.tiny)
            change = np.linalg.norm(ours - theirs) / np.linalg.norm(ours)
            line += f"; release {before:.1f} s, {before / seconds:.1f} times as long"
            line += f"; the results differ by {change:.1e}"
        print(line, flush=True)
    return None


if __name__ == "__main__":
    main()
