"""Converting 1,000 and 10,000 files: time should grow linearly and memory stay flat.

The peer is a plain ObsPy loop, which writes no receipts and cannot resume. --tiny takes 20.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import obspy

COMMAND = "import sys; from obspy_strain.cli.main import main; sys.exit(main())"
LOOP = """
import sys, obspy, pathlib
for i, path in enumerate(pathlib.Path(sys.argv[1]).rglob("*.sac")):
    obspy.read(str(path)).write(f"{sys.argv[2]}/{i}.mseed", format="MSEED")
"""


def measure(script, *arguments):
    """Seconds, and the peak memory in MB of the largest process."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-c", script, *arguments], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"the run failed with status {status}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def compare(folder, count):
    trace = obspy.Trace(np.random.default_rng(0).normal(size=3600).astype("f4"))
    trace.write(str(folder / "one"), format="SAC")
    for i in range(count):
        (path := folder / "raw" / str(i // 100) / f"{i}.sac").parent.mkdir(
            parents=True, exist_ok=True
        )
        path.write_bytes((folder / "one").read_bytes())
    (folder / "loop").mkdir()
    peer, _ = measure(LOOP, folder / "raw", folder / "loop")
    for name, output, flags in [
        ("serial", "a", []),
        ("--jobs 2", "b", ["--jobs", "2"]),
        ("resumed", "a", []),
    ]:
        seconds, memory = measure(
            COMMAND, "convert", folder / "raw", "-o", f"{folder / output}/", *flags
        )
        print(
            f"{count:6} files, {name:8}: {seconds:5.1f} s, {1e3 * seconds / count:.2f} ms a file, "
            f"{memory:.0f} MB; {seconds / peer:.2f} of the time of an ObsPy loop"
        )


if __name__ == "__main__":
    for count in (20,) if "--tiny" in sys.argv else (1_000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            compare(Path(folder), count)
