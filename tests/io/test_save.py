import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import obspy
import pytest
from obspy.core.util.base import ENTRY_POINTS

from obspy_strain import StrainError, StrainWarning, process_files, read_any
from obspy_strain.cli.main import main
from obspy_strain.core.short_codes import shorten_codes
from obspy_strain.io import writers
from obspy_strain.io.save import format_for, save_stream, suffix_for

T = np.arange(1003)
RECORDS = {
    "strain": 1e-8 * np.sin(T / 20),
    "on a large level": 5e-4 + 1e-11 * np.sin(T / 20),
    "counts": (50_000_001 + np.rint(3 * np.sin(T / 20))).astype("i4"),
}


def stream(data, *stations):
    return obspy.Stream([obspy.Trace(data, {"station": name}) for name in stations or ["A"]])


@pytest.mark.parametrize(
    "data",
    [np.array([-(2**31) + 1, 2**31 - 1]), np.array([1, 2**40]), np.array([1e-9, np.nan, np.pi])],
)
def test_miniseed_keeps_every_value(tmp_path, data):
    (path,) = save_stream(stream(data), tmp_path / "a.mseed")
    np.testing.assert_array_equal(obspy.read(path)[0].data, data)


def test_gaps_become_pieces_and_sac_pieces_become_files(tmp_path):
    gappy = stream(np.ma.masked_equal([1, 2, 0, 4], 0), "/A", "B")
    paths = save_stream(gappy, tmp_path / "day.sac")
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert [obspy.read(path)[0].data.tolist() for path in paths] == [[1, 2], [4]] * 2


def test_one_taken_name_stops_all_files(tmp_path):
    _, second = save_stream(stream(np.ones(2), "A", "B"), tmp_path / "day.sac")
    with pytest.raises(StrainError, match="exists"):
        save_stream(stream(np.ones(2), "C", "B"), tmp_path / "day.sac")
    assert len(list(second.parent.iterdir())) == 2


@pytest.mark.parametrize("format", sorted(ENTRY_POINTS["waveform_write"]))
@pytest.mark.parametrize("record", RECORDS)
def test_every_format_is_exact_or_says_so_or_refuses(tmp_path, format, record):
    header = {"network": "PB", "station": "B084", "channel": "BS1", "sampling_rate": 20}
    given = obspy.Trace(RECORDS[record], {**header, "starttime": "2011-03-11T05:46:23"})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            target = tmp_path / f"a{suffix_for(format)}"
            paths = save_stream(obspy.Stream([given]), target, format=format)
        except StrainError:
            assert format in ("GCF", "GSE2", "SACXY", "SEGY", "SU", "WAV")
            assert not list(tmp_path.iterdir())
            return
        said = " ".join(str(warning.message) for warning in caught)
        (found,) = obspy.read(paths[0], format=format)
    assert sorted(paths) == sorted(tmp_path.iterdir())
    exact = np.abs(found.data - given.data.astype(float)).max() <= 1e-5 * np.ptp(given.data)
    assert exact != ("changes the samples" in said)
    assert (found.id == given.id) != ("codes" in said)
    assert (found.stats.starttime == given.stats.starttime) != ("times" in said)
    assert found.stats.sampling_rate == pytest.approx(20)


def test_losses_are_told(tmp_path):
    with pytest.warns(StrainWarning, match="32-bit.* by up to 2"):
        save_stream(stream(np.array([49400054, 49400055])), tmp_path / "a.sac")
    with pytest.warns(StrainWarning, match=r"\.FIBRE1\.\. to \.FIBRE\.\."):
        save_stream(stream(np.ones(2), "FIBRE1"), tmp_path / "a.mseed")
    with pytest.warns(StrainWarning, match="calibration factor"):
        save_stream(obspy.Stream([obspy.Trace(T, {"calib": 2e-9})]), tmp_path / "b.mseed")


def test_long_codes_stay_different(tmp_path):
    names = ["Extension_NS", "Extension_EW", "Extension_SW", "Ext", "伸縮", "気圧", "a b.c"]
    traces = [
        obspy.Trace(np.full(3, 10.0 * s + c), {"station": station, "channel": channel})
        for s, station in enumerate(["FIBRE1", "FIBRE2", "えりも"])
        for c, channel in enumerate(names)
    ]
    with pytest.warns(StrainWarning, match=r"FIBRE2\.\.Extension_NS to \.FIBR2\.\.ExS"):
        (path,) = save_stream(obspy.Stream(traces), tmp_path / "a.mseed")
    found = obspy.read(path)
    assert len({t.id for t in found}) == 21
    assert len({t.stats.station for t in found}) == 3
    assert found.select(id=".FIBR1..Ext")[0].data[0] == 3
    assert traces[0].id == ".FIBRE1..Extension_NS"


def test_thousands_of_like_names_stay_different():
    names = [("XX", f"FIBRE_{n:05d}", "", "HSF") for n in range(3000)]
    with pytest.warns(StrainWarning, match="2960 more"):
        short = shorten_codes(names, (2, 5, 2, 3), "MSEED")
    assert len({codes[1] for codes in short.values() if len(codes[1]) <= 5}) == 3000


@pytest.mark.parametrize("suffix", ["mseed", "sac", "csv", "tsf", "slist"])
def test_a_channel_that_cannot_be_stored_stops_no_other(tmp_path, suffix):
    mixed = stream(np.arange(5.0), "A") + stream(np.ones(5, complex), "B")
    with pytest.warns(StrainWarning, match=r"\.B\.\. is left out"):
        (path,) = save_stream(mixed, tmp_path / f"a.{suffix}")
    assert [(t.id, t.data.tolist()) for t in read_any(path)] == [(".A..", [0, 1, 2, 3, 4])]
    assert list(tmp_path.iterdir()) == [path]


def test_a_script_learns_that_a_channel_was_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    log = obspy.Trace(np.frombuffer(b"clock locked", "S1"), {"channel": "LOG"})
    save_stream(stream(np.arange(5)) + log, "in.mseed")
    assert main(["convert", "in.mseed", "-o", "a.csv"]) == 1
    assert read_any("a.csv")[0].data.tolist() == [0, 1, 2, 3, 4]
    assert main(["convert", "in.mseed", "-o", "a.mseed"]) == 0
    for counts in ("1 done, 0 done before", "0 done, 1 done before"):
        assert main(["convert", "in.mseed", "-o", "out/", "--output-format", "sac"]) == 1
        assert f"{counts}, 0 failed, 1 with a channel left out" in capsys.readouterr().out
    report = process_files("in.mseed", "tables", format="TSF")
    ((source, (cause,)),) = report.incomplete.items()
    assert (source.name, cause[:18]) == ("in.mseed", "...LOG is left out")
    assert not process_files("in.mseed", "whole").incomplete


@pytest.mark.parametrize("format", ["STRAIN_TABLE", "TSF", "BOTTLE"])
def test_our_writers_tell_what_they_lose(tmp_path, format):
    path, pieces = str(tmp_path / "a"), stream(np.ones(3), "A", "A")
    for trace, start in zip(pieces, (0, 6003), strict=True):
        trace.stats.update({"delta": 600, "starttime": obspy.UTCDateTime(start)})
    with pytest.warns(StrainWarning, match="moves by up to 3 s"):
        pieces.write(path, format)
    with pytest.warns(StrainWarning, match="moves by up to 3 s"):
        save_stream(pieces, path, format="TSF", overwrite=True)
    with pytest.warns(StrainWarning, match="calibration factor of ..., 2e-09"):
        obspy.Trace(np.ones(3), {"calib": 2e-9}).write(path, format)
    with pytest.warns(StrainWarning, match="infinite"):
        stream(np.array([1, np.inf, 2])).write(path, format)


def test_a_table_tells_of_counts_beyond_a_float(tmp_path):
    with pytest.warns(StrainWarning, match="more digits"):
        stream(2**55 + np.arange(3)).write(str(tmp_path / "a.csv"), "STRAIN_TABLE")


def test_a_log_stays_text_in_miniseed(tmp_path):
    log = obspy.Trace(np.frombuffer(b"clock locked\n" * 999, "S1"), {"channel": "LOG"})
    log.stats.sampling_rate = 0
    (path,) = save_stream(stream(np.arange(5)) + log, tmp_path / "a.mseed")
    texts = [trace.data.tobytes() for trace in obspy.read(path).select(channel="LOG")]
    assert b"".join(texts) == log.data.tobytes()


def test_a_table_takes_another_rate_in_another_file(tmp_path):
    mixed = stream(np.arange(5.0), "A", "B", "C")
    mixed[1].stats.delta = 600
    with pytest.warns(StrainWarning, match="2 files: a.csv, a~2.csv"):
        paths = save_stream(mixed, tmp_path / "a.csv")
    assert [[t.stats.station for t in read_any(path)] for path in paths] == [["A", "C"], ["B"]]


def test_ctrl_c_within_the_miniseed_writer_leaves_nothing(tmp_path, monkeypatch):
    write = writers._Guarded.write

    def interrupted(self, record):
        signal.raise_signal(signal.SIGINT)
        write(self, record)

    monkeypatch.setattr(writers._Guarded, "write", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            save_stream(stream(np.arange(5000.0)), tmp_path / "a.mseed")
    finally:
        signal.signal(signal.SIGINT, before)
    assert not list(tmp_path.iterdir())


def test_a_record_that_is_dropped_in_any_other_way_is_noticed(tmp_path, monkeypatch):
    write, records = writers._Guarded.write, iter(range(99))
    monkeypatch.setattr(writers._Guarded, "write", lambda *a: next(records) == 3 or write(*a))
    with pytest.raises(StrainError, match="5000 samples would come back as 4495"):
        save_stream(stream(np.arange(5000.0)), tmp_path / "a.mseed")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_gives_one_line(tmp_path):
    stream(np.arange(20_000.0)).write(str(tmp_path / "in.mseed"), "MSEED")
    script = """
import resource
from obspy_strain.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
print([main(["convert", "in.mseed", "-o", f"a.{s}"]) for s in ("mseed", "sac", "csv", "q", "ah")])
"""
    run = subprocess.run(
        [sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True, text=True
    )
    lines = [line for line in run.stderr.splitlines() if "pkg_resources" not in line]
    assert run.stdout == "[1, 1, 1, 1, 1]\n"
    assert ["File too large: 'a." in line for line in lines] == [True] * 5, lines
    assert os.listdir(tmp_path) == ["in.mseed"]


@pytest.mark.parametrize("suffix", ["csv", "tsf"])
def test_tables_keep_odd_names_and_units(tmp_path, suffix):
    names = {"A": "microstrain", "depth_m": "", "VW(1)": "", "Pressure_SG030": "W/m2"}
    traces = [obspy.Trace(np.arange(3), {"channel": c, "units": u}) for c, u in names.items()]
    (path,) = save_stream(obspy.Stream(traces), tmp_path / f"a.{suffix}")
    assert [(t.stats.channel, t.stats.get("units"), t.data[1]) for t in read_any(path)] == [
        ("A", "strain", 1e-6),
        ("depth_m", None, 1),
        ("VW(1)", None, 1),
        ("Pressure_SG030", "W/m2", 1),
    ]
    with pytest.warns(StrainWarning, match="codes"):
        stream(T, "A.B").write(str(path), format=format_for(path))
