"""Long text against pandas, side by side, and the memory that it takes.

    python benchmarks/long_text.py [--tiny] [--year]

Times are CPU seconds, the best of three, for a million rows of three channels. pandas also turns
the stamps into times, as a user must. Memory is the growth of a fresh process's peak resident size
while it reads. --year reads a year at 1 Hz (31.5 million rows) under a cap of 4 GB.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import obspy

import obspy_strain  # noqa: F401 (it puts our checks ahead of those that read a whole file)

try:
    import pandas as pd
except ImportError:
    pd = None

TSF = "[TSF-file] v01.0\n[INCREMENT] 1\n[CHANNELS]\nS:a:1\nS:a:2\nS:a:3\n"
TSF += "[UNITS]\nnstr\nnstr\nnstr\n[DATA]\n"
TOA5 = '"TOA5","S"\n"TIMESTAMP","a","b","c"\n"TS","nstr","nstr","nstr"\n"","Avg","Avg","Avg"\n'
FIELDS = ["year", "month", "day", "hour", "minute", "second"]
BLANKS = {"sep": r"\s+"}
# The heading, a row, what to do to an ISO stamp, and pandas's options.
FORMATS = {
    "CSV": ("time_utc,a_nstr,b_nstr,c_nstr\n", "%s,%.6f,%.6f,%.6f\n", {}, {}),
    "PBO, blanks": (
        "DateTime(UTC) CH0(ms) CH1(ms) CH2(ms)\n",
        "%s %12.6f %12.6f %12.6f\n",
        {},
        BLANKS,
    ),
    "TOA5": (TOA5, '"%s",%.4f,%.4f,%.4f\n', {"T": " "}, {"skiprows": [0, 2, 3]}),
    "TSF": (TSF, "%s %12.3f %12.3f %12.3f\n", dict.fromkeys("-T:", " "), BLANKS),
}
MEMORY = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
import obspy, obspy_strain, pyarrow.csv
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
before, began = peak(), time.process_time()
size = sum(trace.data.nbytes for trace in obspy.read(sys.argv[1]))
print(peak() - before, size, time.process_time() - began)
"""


def write(path, name, rows, repeats=1):
    heading, form, changes, _ = FORMATS[name]
    values = np.random.default_rng(0).normal(size=(3, rows)).cumsum(axis=1)
    ends = [form[form.index("%", 2) - 1 :] % row for row in zip(*values.tolist(), strict=True)]
    start = form[: form.index("%", 2) - 1].replace("%s", "{}") + "{}"
    with open(path, "w") as file:
        file.write(heading)
        for first in range(0, rows * repeats, rows):
            stamps = (np.datetime64("2021-01-01T00:00:00") + np.arange(first, first + rows)).astype(
                str
            )
            stamps = "\n".join(stamps.tolist()).translate(str.maketrans(changes)).split("\n")
            file.write("".join(map(start.format, stamps, ends)))


def with_pandas(path, name):
    if name != "TSF":
        return pd.read_csv(path, parse_dates=[0], **FORMATS[name][3]).iloc[:, 1]
    table = pd.read_csv(path, skiprows=TSF.count("\n"), names=[*FIELDS, *"abc"], **BLANKS)
    return table.set_index(pd.to_datetime(table[FIELDS]))["a"]


def timed(work, *arguments):
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result


def memory(path):
    if not Path("/proc/self/status").exists():
        return "memory is measured on Linux only"
    said = subprocess.run([sys.executable, "-c", MEMORY, path], stdout=subprocess.PIPE, check=True)
    peak, size, seconds = map(float, said.stdout.split())
    return (
        f"{peak / 1e6:.0f} MB, {peak / size:.1f} times the samples ({seconds:.1f} s with imports)"
    )


def compare(path, name, rows):
    write(path, name, rows)
    ours, theirs = [], []
    for _ in range(3):
        seconds, stream = timed(obspy.read, path)
        ours.append(seconds)
        if pd is not None:
            seconds, column = timed(with_pandas, path, name)
            theirs.append(seconds)
            np.testing.assert_allclose(stream[0].data * (1e6 if "PBO" in name else 1e9), column)
    peer = (
        f"pandas {min(theirs):.2f} s, ratio {min(ours) / min(theirs):.2f}"
        if theirs
        else "no pandas"
    )
    print(f"{name}: {min(ours):.2f} s; {peer}; {memory(path)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tiny", action="store_true")
    parser.add_argument("--year", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        text = str(Path(folder, "long.txt"))
        if args.year:
            write(text, "CSV", 86_400, repeats=365)
            print(f"a year at 1 Hz, {Path(text).stat().st_size / 1e9:.1f} GB: {memory(text)}")
        for kind in [] if args.year else ["CSV", "TSF"] if args.tiny else FORMATS:
            compare(text, kind, 20_000 if args.tiny else 1_000_000)
