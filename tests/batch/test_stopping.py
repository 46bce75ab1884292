"""What is no file's fault ends a run with one line: a lost cluster, and a full disk."""

import errno
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import obspy
from batch_cases import archive

from obspy_strain import process_files

CLUSTER = """
import sys
from distributed import LocalCluster
cluster = LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
    dashboard_address=None, scheduler_kwargs={"dashboard": False},
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_lost_scheduler_ends_the_run_with_a_report(tmp_path, command):
    raw, out = archive(tmp_path / "raw", 300), tmp_path / "out"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}

    def kill_once_it_works():
        deadline = time.monotonic() + 120
        while not list(out.glob("0/*.mseed")) and time.monotonic() < deadline:
            time.sleep(0.01)
        cluster.kill()

    with (
        subprocess.Popen([sys.executable, "-c", CLUSTER], text=True, **pipes) as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        address = cluster.stdout.readline().strip()
        background.submit(kill_once_it_works)
        status, said, errors = command("convert", raw, "-o", f"{out}/", "--scheduler", address)
    (line,) = [line for line in errors.splitlines() if line.startswith("obspy-strain")]
    assert (status, "the Dask cluster was lost" in line, "was lost" in said) == (1, True, True)
    assert int(said.split()[1]) <= len(list(out.glob("[01]/*.mseed"))) < 300


def test_a_full_disk_is_said_once_and_the_run_goes_on_later(tmp_path, command, monkeypatch):
    raw, out, tries = archive(tmp_path / "raw", 12), tmp_path / "out", []

    def full(*_, **__):
        tries.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(obspy.Trace, "write", full)
        status, _, errors = command("convert", raw, "-o", f"{out}/")
    assert (status, errors.count("\n"), "no space left" in errors, len(tries)) == (1, 1, True, 3)
    assert "12 done, 0 done before, 0 failed" in command("convert", raw, "-o", f"{out}/")[1]


def test_a_path_through_a_link_and_back_is_the_file_that_the_system_opens(tmp_path):
    from obspy_strain import read_any

    (tmp_path / "disk" / "2011").mkdir(parents=True)
    (tmp_path / "data").symlink_to(tmp_path / "disk" / "2011")
    for folder, station in ((tmp_path / "disk", "RIGHT"), (tmp_path, "OTHER")):
        obspy.Trace(np.arange(9.0), {"station": station}).write(str(folder / "a.mseed"), "MSEED")
    path = f"{tmp_path}/data/../a.mseed"
    ((_, output),) = process_files(path, tmp_path / "out").outputs()
    assert read_any(path)[0].stats.station == obspy.read(output)[0].stats.station == "RIGHT"


def test_an_input_that_gives_several_files_keeps_them_all(tmp_path):
    rates = [obspy.Trace(np.arange(9.0), {"channel": f"C{n}", "delta": n}) for n in (1, 2)]
    obspy.Stream(rates).write(str(tmp_path / "a.mseed"), "MSEED")
    report = process_files(tmp_path / "a.mseed", tmp_path / "out", format="TSF")
    ((_, folder),) = report.outputs()
    assert [t.stats.delta for t in obspy.read(folder / "*.tsf").sort()] == [1, 2]
