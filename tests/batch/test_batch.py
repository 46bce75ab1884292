import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import obspy
import pytest
from batch_cases import archive, contents, crash_on_three, fault_records, slowly, stall
from format_samples import LAYOUT, samples

from obspy_strain import StrainError, p_spectra, process_files, remove_instrument
from obspy_strain.batch.executors import executor_for
from obspy_strain.batch.fingerprint import fingerprint

REMOVE = partial(remove_instrument, instrument="erimo-1976")


@pytest.fixture
def raw(tmp_path):
    return archive(tmp_path / "raw", 6)


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.mseed")}


def test_the_tree_is_mirrored_and_a_bad_file_stops_nothing(raw, tmp_path):
    (raw / "0" / "notes.txt").write_text("tape 7 is missing")
    report = process_files([raw, raw / "lost.sac"], tmp_path / "out", REMOVE)
    assert (report.done, report.skipped) == (6, 0)
    assert [path.name for path in report.failures] == ["notes.txt", "lost.sac"]
    assert "no format" in report.failures[raw / "0" / "notes.txt"]
    for source, output in report.outputs():
        assert output == tmp_path / "out" / f"{source.relative_to(raw)}.mseed"
        assert obspy.read(output)[0].data.tolist() == REMOVE(obspy.read(source))[0].data.tolist()


def test_inputs_of_one_name_get_outputs_of_their_own(raw, tmp_path):
    shutil.copy(raw / "1" / "0.sac", raw / "0" / "0.old")
    inputs = [raw / "0" / "0.sac", raw / "1" / "0.sac", raw / "0" / "0.*"]
    report = process_files(inputs, tmp_path / "out", format="SAC")
    assert (report.done, len(list((tmp_path / "out").rglob("trace.*.sac")))) == (3, 3)
    process_files(raw / "0", tmp_path / "flat")
    later = process_files(raw / "1", tmp_path / "flat", overwrite=True)
    assert later.done == 0
    assert all("another input" in cause for cause in later.failures.values())


def test_a_second_run_redoes_only_what_changed_and_only_if_told(raw):
    out = raw / "out"
    process_files(raw, out, REMOVE)
    before = stamps(out)
    assert str(process_files(raw, out, REMOVE, overwrite=True)) == "0 done, 6 done before, 0 failed"
    assert len(process_files(raw, out, partial(REMOVE, water_level=20)).failures) == 6
    assert stamps(out) == before
    (out / "0" / "0.sac.mseed").unlink()
    (out / "1" / "0.sac.mseed").write_bytes(b"cut")
    os.utime(raw / "0" / "1.sac", (0, 0))
    assert str(process_files(raw, out, REMOVE)) == "1 done, 3 done before, 2 failed"
    assert str(process_files(raw, out, REMOVE, overwrite=True)) == "2 done, 4 done before, 0 failed"


def test_settings_are_told_apart_and_known_again():
    first, again, other = obspy.read_inventory(), obspy.read_inventory(), obspy.read_inventory()
    other[0][0][0].response.response_stages[0].stage_gain *= 1 + 1e-9
    assert fingerprint(first) == fingerprint(again) != fingerprint(other)
    assert fingerprint(obspy.read_events()) == fingerprint(obspy.read_events())
    assert fingerprint(lambda st: st.decimate(2)) != fingerprint(lambda st: st.decimate(4))
    assert fingerprint(first.get_response) != fingerprint(other.get_response)
    assert fingerprint(np.array(1.0)) != fingerprint(np.array(2.0))


def test_a_corrected_layout_is_noticed(tmp_path):
    (tape := tmp_path / "reel").write_bytes(samples()["PCM"])
    (layout := tmp_path / "reel.toml").write_text(LAYOUT)
    run = partial(process_files, tape, tmp_path / "out", read_options={"layout": str(layout)})
    assert (run().done, run().skipped) == (1, 1)
    layout.write_text(LAYOUT.replace("unsigned", "offset-binary"))
    assert run(overwrite=True).done == 1


def test_only_warnings_about_the_data_are_reported(raw, tmp_path):
    class LibraryWarning(UserWarning, DeprecationWarning):
        pass

    def noisy(stream):
        warnings.warn("a name has changed", LibraryWarning, stacklevel=1)
        warnings.warn("clipped", stacklevel=1)
        return stream

    report = process_files(raw / "0" / "0.sac", tmp_path / "out", noisy)
    assert list(report.warnings.values()) == [("clipped",)]


def test_an_interrupt_does_not_wait_for_a_long_file(tmp_path):
    def interrupted():
        with executor_for(1, None) as executor:
            futures.append(executor.submit(stall, tmp_path / "0.mseed"))
            wait_for_outputs(tmp_path, 1)
            raise KeyboardInterrupt

    futures = []
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert isinstance(futures[0].exception(), BrokenExecutor)


def test_tables_come_back_as_rows(raw, tmp_path):
    spectra = partial(p_spectra, onset=obspy.UTCDateTime(120))
    rows = list(process_files(f"{raw}/0/*.sac", tmp_path / "out", spectra, format="JSON").rows())
    assert {row["file"] for row in rows} == {"0.sac", "1.sac", "2.sac"}
    assert rows[0]["frequency_hz"] == pytest.approx(1 / 12, abs=0.003)
    wrong = process_files(raw, tmp_path / "wrong", spectra)
    assert all('format="JSON"' in cause for cause in wrong.failures.values())


def test_nothing_to_do_is_an_error(raw, tmp_path):
    with pytest.raises(StrainError, match="no files"):
        process_files(f"{raw}/*.tsf", tmp_path / "out")
    with pytest.raises(StrainError, match="elsewhere"):
        process_files(raw, raw)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))]
)
def test_any_executor_gives_the_serial_result(raw, tmp_path, pool):
    process_files(raw, tmp_path / "serial", REMOVE)
    with pool(2) as executor:
        assert process_files(raw, tmp_path / "shared", REMOVE, executor=executor).done == 6
    assert contents(tmp_path / "shared") == contents(tmp_path / "serial")


def test_a_file_that_crashes_its_process_is_the_only_one_to_fail(raw, tmp_path):
    with executor_for(2, None) as executor:
        report = process_files(raw, tmp_path / "out", crash_on_three, executor=executor)
    assert (report.done + report.skipped, list(report.failures)) == (5, [raw / "1" / "1.sac"])


def wait_for_outputs(folder, count):
    deadline = time.monotonic() + 120
    while len(stamps(folder)) < count:
        assert time.monotonic() < deadline, "the run made no progress"
        time.sleep(0.005)


def test_a_killed_run_resumes_without_redoing_anything(tmp_path, command):
    raw, out = archive(tmp_path / "raw", 300), tmp_path / "out"
    arguments = ["convert", str(raw), "-o", f"{out}/"]
    script = "from obspy_strain.cli.main import main; main()"
    with subprocess.Popen([sys.executable, "-c", script, *arguments]) as process:
        wait_for_outputs(out / "0", 3)
        process.kill()
    finished = {path: stamp for path, stamp in stamps(out).items() if ".obspy" not in str(path)}
    assert 0 < len(finished) < 300
    status, said, _ = command(*arguments)
    assert (status, f"{len(finished)} done before, 0 failed" in said) == (0, True)
    assert finished.items() <= stamps(out).items()
    process_files(raw, tmp_path / "serial")
    assert contents(out) == contents(tmp_path / "serial")


def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_result(tmp_path, command):
    from distributed import Client, LocalCluster

    raw = archive(tmp_path / "raw", 40)
    process_files(raw, tmp_path / "serial", REMOVE)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as background,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        work, out = partial(slowly, REMOVE), tmp_path / "dask"
        run = background.submit(process_files, raw, out, work, executor=client.get_executor())
        wait_for_outputs(out / "0", 2)
        os.kill(victim, signal.SIGKILL)
        assert not run.done()
        assert run.result(120).failures == {}
        flags = ["--instrument", "erimo-1976", "--scheduler", cluster.scheduler_address]
        assert command("remove", raw, "-o", tmp_path / "command", *flags)[0] == 0
        assert fault_records(client.get_executor()) == pytest.approx(fault_records(None), abs=1e-15)
    assert contents(out) == contents(tmp_path / "command") == contents(tmp_path / "serial")
    assert np.isfinite(obspy.read(out / "0" / "0.sac.mseed")[0].data).all()
