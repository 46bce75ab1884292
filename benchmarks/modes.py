"""Normal modes: CPU seconds for catalogues and for one station.

python benchmarks/modes.py [--tiny] [--release PYTHON]

`--release` names the Python of an environment with an earlier obspy-strain, whose PREM catalogue
is then timed and compared in the same run. Mineos 1.0.2 needs a Fortran compiler and is not run:
its times are stated ones, and ratios to them hold only on the same kind of machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from obspy_strain import Gauge, MomentTensor, PointSource, SphericalEarth, Station, synthesize

MINEOS = {"1066a": 7.9, "prem": 8.6, "seismogram": 0.23}  # s, to 22.3 mHz; three components

SOURCE = PointSource(
    41.96, 139.89, 20e3, "1993-08-07", MomentTensor.from_strike_dip_rake(196, 57, 90, 2.8e18)
)
GAUGES = [Gauge.displacement(f"BX{axis}", axis) for axis in "ZNE"] + [Gauge.volume("BV1")]
KMU = Station("XX.KMU", GAUGES, latitude=42.24, longitude=142.97)
FAR = Station("XX.FAR", GAUGES, distance=8e6, azimuth=50)


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def report(name: str, work: Callable[[], object], mineos: float = 0) -> None:
    took = seconds(work)
    peer = f"; Mineos {mineos:g} s, {mineos / took:.1f} times as long" if mineos else ""
    print(f"{name}: {took:.3f} s{peer}")


def save_prem(highest: float, path: str) -> None:
    """The time of a new catalogue, its modes, and records that sum them."""
    earth = SphericalEarth("prem", highest)
    took = seconds(lambda: earth.modes)
    records = [trace.data for trace in synthesize(SOURCE, [KMU, FAR], earth, 10, 7200)]
    np.savez(path, seconds=took, modes=earth.modes, records=records)


def compare(release: str, highest: float, repeats: int, folder: str) -> None:
    """Run the two in turn, so that both meet the same load, and take the best time of each."""
    runs: dict[str, list] = {sys.executable: [], release: []}
    for python in list(runs) * repeats:
        with tempfile.TemporaryDirectory(dir=folder) as empty:
            path = f"{empty}/prem.npz"
            command = [python, str(Path(__file__).resolve()), "--save", str(highest), path]
            environment = os.environ | {"OBSPY_STRAIN_CACHE": empty}
            subprocess.run(command, env=environment, cwd=empty, check=True)
            runs[python].append(dict(np.load(path)))
    ours, theirs = (min(each, key=lambda run: run["seconds"]) for each in runs.values())
    ratio = theirs["seconds"] / ours["seconds"]
    print(f"PREM: {ours['seconds']:.2f} s; release {theirs['seconds']:.2f} s, {ratio:.2f} times")
    for name in ("frequency", "q"):
        print(
            f"  {name} within {np.abs(ours['modes'][name] / theirs['modes'][name] - 1).max():.1e}"
        )
    errors, sizes = np.linalg.norm([ours["records"] - theirs["records"], ours["records"]], axis=2)
    print(f"  displacement and strain within {(errors / sizes).max():.1e}")


def main(folder: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    parser.add_argument("--release", metavar="PYTHON")
    parser.add_argument("--save", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.save:
        return save_prem(float(args.save[0]), args.save[1])
    os.environ["OBSPY_STRAIN_CACHE"] = folder
    highest, peer = (0.003, dict.fromkeys(MINEOS, 0.0)) if args.tiny else (0.0223, MINEOS)
    for name in ("1066a", "prem"):
        report(f"{name} catalogue", lambda n=name: SphericalEarth(n, highest).modes, peer[name])
    earth = SphericalEarth("1066a", highest)
    report("1066a from the cache", lambda: earth.modes)
    station = partial(synthesize, SOURCE, KMU, earth)
    report("a station, 2 hours at 10 s", partial(station, 10, 7200), peer["seismogram"])
    report("another at the same depths", partial(station, 10, 7200), peer["seismogram"])
    report("a day at 10 s", partial(station, 10, 86400))
    report("a day at 1 s", partial(station, 1, 86400))
    if args.release:
        compare(args.release, highest, 1 if args.tiny else 3, folder)
    return None


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
