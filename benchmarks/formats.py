"""The readers: a day of bottles, the cost of the format checks, and streaming a PCM tape.

    python benchmarks/formats.py [--tiny] [PYTHON]

The peer is earthscopestraintools, run by PYTHON if it lives in another environment. Without it,
a plain reader that unpacks one sample at a time stands in. Times are CPU seconds.
"""

import argparse
import contextlib
import io
import struct
import subprocess
import sys
import tarfile
import tempfile
import time
import tracemalloc
from importlib import metadata
from pathlib import Path

import numpy as np
import obspy

from obspy_strain import read_bottles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from legacy_files import bottle_day

PEER = """
import sys, time
from earthscopestraintools.bottletar import GtsmBottleTar
began, total = time.process_time(), 0
archive = GtsmBottleTar(sys.argv[1], "Min_Archive")
for name in archive.bottle_list:
    bottle = archive.load_bottle(name)
    bottle.read_header()
    total += sum(bottle.read_data())
    bottle.file.close()
print(time.process_time() - began, total)
"""
LAYOUT = """
record_bytes = 1536
word_bits = 8
word_coding = "offset-binary"
sampling_rate_hz = 6.15
start_time = 1978-01-01
channels = [{ code = "MS1" }, { code = "MS2" }, { code = "MS3" }]
"""


def timed(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def sum_sample_by_sample(content):
    if content.startswith(b"\x5d\x01"):
        return sum(struct.unpack("<i", content[n : n + 4])[0] for n in range(40, len(content), 4))
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        return sum(sum_sample_by_sample(archive.extractfile(entry).read()) for entry in archive)


def bottles(python, hours):
    counts = 5 * 10**7 + np.random.default_rng(0).integers(-3, 4, (4, 72_000 * hours)).cumsum(
        axis=1
    )
    (path := Path("B20219017_20.tar")).write_bytes(bottle_day(counts, hours, 60))
    ours, stream = timed(lambda: read_bottles(path))
    assert np.array_equal([trace.data for trace in stream], counts)
    run = subprocess.run([python, "-c", PEER, path], capture_output=True, text=True)
    if run.returncode == 0:
        name, (theirs, total) = "earthscopestraintools", map(float, run.stdout.split()[-2:])
    else:
        name = "per-sample struct reader"
        theirs, total = timed(lambda: sum_sample_by_sample(path.read_bytes()))
    assert total == counts.sum()
    print(
        f"{240 * hours:,} bottles: {ours:.2f} s; {name} {theirs:.2f} s; ratio {theirs / ours:.1f}"
    )


def checks(every):
    points = metadata.distribution("obspy-strain").entry_points.select(name="isFormat")
    ours = [point.load() for point in points if ".waveform." in point.group]
    Path("noise").write_bytes(np.random.default_rng(0).bytes(2**22))
    np.savetxt("numbers.csv", np.random.default_rng(0).normal(size=(10_000, 5)), delimiter=",")
    files = [p for p in Path(obspy.__file__).parent.glob("**/data/**/*") if p.is_file()][::every]
    costs = [
        min(timed(lambda f=str(file): [check(f) for check in ours])[0] for _ in range(3)) * 1e3
        for file in [*files, "noise", "numbers.csv"]
    ]
    print(
        f"{len(ours)} checks on {len(costs)} foreign files: median {np.median(costs):.2f} ms, "
        f"worst {max(costs):.2f} ms"
    )


def pcm(records):
    Path("reel").write_bytes(np.random.default_rng(0).bytes(1536 * records))
    Path("reel.toml").write_text(LAYOUT)
    start = obspy.UTCDateTime(1978, 1, 1, 12)
    for what, window in [("all", {}), ("an hour", {"starttime": start, "endtime": start + 3600})]:
        tracemalloc.start()
        seconds, stream = timed(lambda w=window: obspy.read("reel", "PCM", layout="reel.toml", **w))
        peak, size = tracemalloc.get_traced_memory()[1], sum(t.data.nbytes for t in stream)
        tracemalloc.stop()
        print(
            f"{what} of a {1536e-6 * records:.0f} MB PCM tape: {seconds:.2f} s, "
            f"peak {peak / 1e6:.0f} MB for {size / 1e6:.1f} MB of samples"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("python", nargs="?", default=sys.executable, type=Path)
    parser.add_argument("--tiny", action="store_true")
    args = parser.parse_args()
    peer = str(args.python.absolute())
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        bottles(peer, hours=1 if args.tiny else 24)
        checks(every=50 if args.tiny else 1)
        pcm(records=2**10 if args.tiny else 2**16)
