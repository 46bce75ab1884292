"""Our checks come before ObsPy's loose ones, and ObsPy's own files are none the worse for it."""

import io
from types import MappingProxyType

import legacy_files as build
import numpy as np
import obspy
import pytest
from format_samples import START, samples
from obspy.core.util import base

from obspy_strain import read_any
from obspy_strain.io.detect import detect_format
from obspy_strain.io.precedence import put_our_formats_first


def hinet_minute():
    seconds = (build.win32_block(f"201103111446{n:02d}", {1: [n] * 100}) for n in range(60))
    return bytes(4) + b"".join(seconds)


def claimed_by_obspy():
    """Files that ObsPy takes for WIN, SEISAN, ALSEP, SEG-Y or SACXY."""
    day = samples()["GDSN"]
    rows = "".join(f"1982-01-12T00:00:{n:02d}\t0\n" for n in range(20))
    return [
        ("WIN32", hinet_minute()),
        ("GDSN", build.gdsn_record(bytes(4), "1982-01-12T03:04:05", 67) + day),
        ("TAPE", build.simh(build.labelled("A", build.blocks(day, 2000)))),
        ("TAPE", build.simh([*build.blocks(day, 1024), build.MARK])),
        ("BOTTLE", build.bottle([1] * 800 + [0] * 400, START.timestamp, 1)),
        ("STRAIN_TABLE", f"time\ta_counts\n{rows}".encode()),
    ]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("row", range(6))
def test_files_that_obspy_would_claim_open_from_a_path_and_from_an_open_file(row, tmp_path):
    format, content = claimed_by_obspy()[row]
    (path := tmp_path / "claimed").write_bytes(content)
    with open(path, "rb") as file:
        streams = [
            obspy.read(path),
            read_any(path),
            obspy.read(file),
            obspy.read(io.BytesIO(content)),
        ]
    assert [stream[0].stats._format for stream in streams] == [format] * 4


def test_a_hinet_file_of_2011_is_not_empty_with_a_start_time(tmp_path):
    (path := tmp_path / "a.cnt").write_bytes(hinet_minute())
    (trace,) = obspy.read(path, starttime=obspy.UTCDateTime(2011, 3, 11, 5, 46, 10))
    assert (len(trace), trace.data[0]) == (5000, 10)


@pytest.mark.parametrize("order", ["ours first", "as ObsPy has it"])
def test_an_open_file_keeps_what_stands_in_its_name(order, tmp_path, monkeypatch):
    known = base.ENTRY_POINTS["waveform"]
    if order != "ours first":
        last = {name: known[name] for name in sorted(known, key=lambda name: name == "PAPER")}
        monkeypatch.setitem(base.ENTRY_POINTS, "waveform", last)
    (path := tmp_path / "ALQ_01_31_63_1542.csv").write_bytes(samples()["PAPER"])
    with open(path, "rb") as file:
        stats = obspy.read(file)[0].stats
    assert (stats.station, stats.starttime) == ("ALQ", obspy.UTCDateTime(1963, 1, 31, 15, 42))


def test_obspys_formats_keep_their_order_and_the_old_mapping_is_untouched(monkeypatch):
    """With the test that no check of ours claims a file of ObsPy's, each then reads as before."""
    order = base.WAVEFORM_PREFERRED_ORDER
    before = base._get_ordered_entry_points("obspy.plugin.waveform", "readFormat", order)
    names = list(before)
    monkeypatch.setitem(base.ENTRY_POINTS, "waveform", before)
    put_our_formats_first()
    after = list(base.ENTRY_POINTS["waveform"])
    put_our_formats_first()
    assert (list(before), list(base.ENTRY_POINTS["waveform"])) == (names, after)
    assert sorted(after) == sorted(names)
    assert [name for name in after if name in order] == [name for name in names if name in order]
    assert after.index("MSEED") < after.index("WIN32") < after.index("WIN")


@pytest.mark.parametrize("change", [list, MappingProxyType, dict.fromkeys, lambda known: {}])
def test_an_obspy_whose_inside_differs_is_left_alone(change, monkeypatch):
    monkeypatch.setitem(base.ENTRY_POINTS, "waveform", odd := change(base.ENTRY_POINTS["waveform"]))
    put_our_formats_first()
    assert base.ENTRY_POINTS["waveform"] is odd
    monkeypatch.delattr(base, "ENTRY_POINTS")
    put_our_formats_first()


def test_real_win_is_still_win():
    assert detect_format(base.get_example_file("10030302.00")) == "WIN"


@pytest.mark.parametrize("marks", [1, 2, 40, 1000])
@pytest.mark.parametrize("container", [build.simh, build.aws])
def test_a_tape_may_start_with_marks(marks, container):
    items = [*[build.MARK] * marks, *build.blocks(samples()["GDSN"], 2000), build.MARK]
    assert obspy.read(io.BytesIO(container(items)))[0].stats._format == "TAPE"


def test_real_computer_tapes_are_tapes_and_hold_no_win(shared, command):
    folder = shared / "data" / "more_tapes"
    assert [detect_format(str(path)) for path in sorted(folder.iterdir())] == ["TAPE"] * 2
    rows = [line.split(",") for line in command("tape", "list", folder / "132_pt1.tap")[1].split()]
    assert {row[-1] for row in rows[1:]} == {"unknown"}
    assert (len(rows) - 1, sum(int(row[3]) for row in rows[1:])) == (24, 7030)
    rows = [
        line.split(",") for line in command("tape", "list", folder / "test_tape.aws")[1].split()
    ]
    assert [row[3:5] for row in rows[1:4]] == [["2640", "1"], ["43968", "19"], ["2880", "1"]]


def test_a_private_marker_of_simh_is_no_damage():
    obspy.Trace(np.arange(2402, dtype="f4")).write(sac := io.BytesIO(), "SAC")
    records = [build.simh([block]) for block in build.blocks(sac.getvalue(), 1280)]
    image = b"".join([*records[:4], (0x70000001).to_bytes(4, "little"), *records[4:], bytes(8)])
    assert obspy.read(io.BytesIO(image))[0].data.tolist() == list(range(2402))
