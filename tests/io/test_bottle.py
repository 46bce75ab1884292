import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile

import numpy as np
import obspy
import pytest
from legacy_files import bottle, bottle_day, read_noting, tar
from obspy import Stream, Trace, UTCDateTime

from obspy_strain import StrainWarning, read_any, read_bottles
from obspy_strain.core.errors import FormatError, InputError, LimitError
from obspy_strain.io import archives

NAME = "B202190170000CH0_20"
START = UTCDateTime(2019, 1, 17)


@pytest.fixture
def saved(tmp_path):
    def save(content, name=NAME):
        (tmp_path / name).write_bytes(content)
        return str(tmp_path / name)

    return save


@pytest.fixture(scope="module")
def counts():
    return 5 * 10**7 + np.random.default_rng(1).integers(-99, 99, (4, 1200 * 3))


def test_real_bottles_equal_earthscopes_values(shared):
    folder = shared / "data" / "bottle"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        stream, notes = read_noting(folder / name)
        stats = stream[0].stats
        assert ("unknown" in notes) == bool(notes) == (expected["station"] is None)
        for code in ("station", "location", "channel"):
            assert stats[code] == (expected[code] or "")
        assert stats.delta == round(expected["interval"], 6)
        samples = np.concatenate([trace.data for trace in stream])
        assert len(samples) == expected["npts"] - expected["n_missing"]
        assert 999999 not in samples
        total = samples.sum(dtype=float) + 999999 * expected["n_missing"]
        assert total == pytest.approx(expected["sum"], rel=1e-12 if expected["type"] == 1 else 1e-6)
        if expected["first"][0] != 999999:
            assert stats.starttime == UTCDateTime(expected["start"])


def test_real_folder_gives_one_masked_trace_for_each_channel(shared):
    with pytest.warns(StrainWarning, match="Bott1.20|expected.json"):
        stream = read_bottles(shared / "data" / "bottle")
    (trace,) = stream.select(id="PB.B202.T0.BS1")
    assert trace.stats.npts == 31 * 1200
    assert trace.data[:1200].sum() == 59280060146
    assert trace.data[2400:36000].mask.all()
    assert 999999 not in trace.data.filled()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("kind", "missing"), [("i2", 32767), ("i4", 999999), ("f4", 999999)])
def test_byte_orders_and_types(saved, order, kind, missing):
    stream = obspy.read(saved(bottle([-3, 2, missing, 7], kind=kind, order=order, missing=missing)))
    assert [trace.data.tolist() for trace in stream] == [[-3, 2], [7]]
    assert stream[1].stats.starttime == START + 0.15
    assert (stream[0].id, stream[0].stats.sampling_rate) == ("PB.B202.T0.BS1", 20.0)
    assert stream[0].data.dtype == kind


def test_nested_archive(saved, counts):
    path = saved(bottle_day(counts, 1, 3), "B20219017_20.tar")
    for stream in (read_bottles(path), read_any(path), obspy.read(path)):
        assert [trace.stats.channel for trace in stream] == ["BS1", "BS2", "BS3", "BS4"]
        np.testing.assert_array_equal([trace.data for trace in stream], counts)
    part = read_bottles(path, starttime=START + 59, endtime=START + 61)
    np.testing.assert_array_equal(part[2].data, counts[2, 1180:1221])


@pytest.mark.parametrize("suffix", ["tgz", "zip"])
def test_names_survive_obspys_unpacking(saved, suffix):
    content = io.BytesIO(tar({NAME: bottle([1, 2])}, "w:gz") if suffix == "tgz" else b"")
    if suffix == "zip":
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"day/{NAME}", bottle([1, 2]))
    path = saved(content.getvalue(), f"minute.{suffix}")
    assert obspy.read(path)[0].id == "PB.B202.T0.BS1"
    assert obspy.read(path, check_compression=False)[0].id == "PB.B202.T0.BS1"
    assert read_bottles(path)[0].id == "PB.B202.T0.BS1"


def test_repeats_merge_and_disagreements_become_gaps(saved, tmp_path):
    saved(bottle([1, 2, 3, 4]))
    saved(bottle([1, 2, 9, 4, 5]), "B2021901700CH0_20")
    with pytest.warns(StrainWarning, match="disagrees"):
        assert read_bottles(tmp_path)[0].data.tolist() == [1, 2, None, 4, 5]


def test_years_between_bottles_are_not_allocated(saved, tmp_path):
    saved(bottle([1, 2]))
    saved(bottle([3, 4], (2029, 1, 17, 0, 0, 0)), "B202290170000CH0_20")
    with pytest.warns(StrainWarning, match="2 pieces"):
        assert [len(trace) for trace in read_bottles(tmp_path)] == [2, 2]


def test_a_header_that_claims_too_much_allocates_nothing(saved):
    path = saved(bottle([1, 2, 3], count=2**31 - 1)[:-1])
    read_noting(path)
    tracemalloc.start()
    stream, notes = read_noting(path, format="BOTTLE")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stream[0].data.tolist() == [1, 2]
    assert "offset 48" in notes
    assert peak < 2**20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bottle([1], interval=0), "offset 16"),
        (bottle([1], start=float("nan")), "offset 8"),
        (bottle([1], count=-1), "offset 20"),
        (bottle([1])[:30], "offset 30"),
        (bottle([5, 6, 7, 8], kind="i2", count=2), "offset 24"),
    ],
)
def test_damaged_headers(saved, content, message):
    with pytest.raises(FormatError, match=message):
        obspy.read(saved(content), format="BOTTLE")


def test_a_header_that_contradicts_the_name_is_reported(saved):
    notes = read_noting(saved(bottle([1], (2019, 1, 19, 0, 0, 0), interval=1)))[1]
    assert "offset 8" in notes
    assert "offset 16" in notes


@pytest.mark.parametrize("damage", ["checksum", "tar header"])
def test_a_damaged_member_costs_only_its_minute(saved, counts, damage):
    day = bytearray(bottle_day(counts, 1, 3))
    second = day.index(b"B202190170001_20.tgz")
    day[second + (4000 if damage == "checksum" else 3)] ^= 0x10
    with pytest.warns(StrainWarning, match="offset"):
        trace = read_bottles(saved(bytes(day), "day.tar"))[0]
    assert trace.data[1200:2400].mask.all()
    assert trace.data.count() == 2400
    assert (trace.data == counts[0]).all()


def test_a_cut_archive_gives_its_whole_samples(saved, counts):
    day = bottle_day(counts, 1, 3)
    cut = day[: day.index(b"B202190170002_20.tgz") + 2000]
    with pytest.warns(StrainWarning, match="offset"):
        trace = read_bottles(saved(cut, "day.tar"))[0]
    assert len(trace) > 2400
    np.testing.assert_array_equal(trace.data, counts[0, : len(trace)])


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_streams_that_are_joined_or_cut(saved, compress):
    content = bottle(np.random.default_rng(7).integers(-(2**31), 2**31, 30_000))
    packed = compress(content[:100_000]) + compress(content[100_000:])
    assert read_bottles(saved(packed))[0].data.tobytes() == content[40:]
    with pytest.warns(StrainWarning, match="offset"):
        assert content[40:].startswith(read_bottles(saved(packed[:-500]))[0].data.tobytes())


def test_limits_of_depth_and_size(saved):
    content = bottle([1])
    for _ in range(9):
        content = tar({NAME: content})
    with pytest.raises(LimitError, match="8 levels"):
        read_bottles(saved(content, "deep.tar"))
    with pytest.raises(LimitError, match="max_unpacked_bytes"):
        read_bottles(saved(gzip.compress(bytes(2**22)), "big.gz"), max_unpacked_bytes=2**20)


def test_member_names_are_only_labels(saved, tmp_path):
    path = saved(tar({f"../../{NAME}": bottle([1, 2]), f"._{NAME}": b"desktop"}), "up.tar")
    assert read_bottles(path)[0].data.tolist() == [1, 2]
    assert [file.name for file in tmp_path.iterdir()] == ["up.tar"]


def test_a_real_bottle_is_written_back_byte_for_byte(shared, tmp_path):
    for name in ("B0241923600CH0", "B20319115PressureKPa"):
        original = shared / "data" / "bottle" / name
        obspy.read(original).write(str(tmp_path / name), format="BOTTLE")
        assert (tmp_path / name).read_bytes() == original.read_bytes()


def test_writing_keeps_a_sample_that_equals_the_marker(tmp_path):
    path = str(tmp_path / "XX.ABC..LS1.bottle")
    Trace(np.array([999999, 5], np.int32)).write(path)
    (trace,) = obspy.read(path)
    assert (trace.id, trace.data.tolist()) == ("XX.ABC..LS1", [999999, 5])


def test_writing_says_what_a_bottle_cannot_hold():
    with pytest.raises(InputError, match="one channel"):
        obspy.read().write(io.BytesIO(), format="BOTTLE")
    with pytest.raises(InputError, match="32-bit"):
        Stream([Trace(np.array([2**40]))]).write(io.BytesIO(), format="BOTTLE")
    with pytest.warns(StrainWarning, match="rounded"):
        Trace(np.array([0.1])).write(io.BytesIO(), format="BOTTLE")


def test_an_archive_over_the_limit_is_refused_from_its_beginning(saved, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**22)
    monkeypatch.setattr(archives, "SAMPLE_BYTES", 2**18)
    noise = bottle(np.random.default_rng(0).integers(0, 256, 2**20 + 2**18))
    with pytest.raises(LimitError, match="would take about 7 MiB"):
        read_bottles(path := saved(gzip.compress(noise, 1), f"{NAME}.gz"))
    assert len(read_bottles(path, max_unpacked_bytes=2**23)[0]) == 2**20 + 2**18

    flat = {f"{n}/{NAME}.bz2": bz2.compress(bottle(np.zeros(2**15))) for n in range(4)}
    with pytest.raises(LimitError, match="100 times"):
        read_bottles(path := saved(tar(flat), "flat.tar"))
    assert len(read_bottles(path, max_unpacked_bytes=2**22)[0]) == 2**15


def test_globs_lists_and_files_that_unpack_themselves(saved, tmp_path):
    first = saved(bottle([1, 2]))
    second = saved(gzip.compress(bottle([3], START.timestamp + 0.1)), "B2021901700CH0_20.gz")
    with gzip.open(second) as opened:
        for path in (tmp_path / "B202*", [first, second], (first, opened)):
            assert [trace.data.tolist() for trace in read_bottles(path)] == [[1, 2, 3]]
    with pytest.raises(InputError, match="not a file or a folder"):
        read_bottles(tmp_path / "absent")


def test_names_that_cannot_be_found_are_reported_with_a_cure_that_works(saved, monkeypatch):
    monkeypatch.setattr("obspy_strain.io.lost_names._unpacked_name", None)
    path = saved(tar({NAME: bottle([1, 2])}, "w:bz2"), "minute.tar.bz2")
    assert "format='BOTTLE', check_compression=False" in read_noting(path)[1]
    assert obspy.read(path, format="BOTTLE", check_compression=False)[0].id == "PB.B202.T0.BS1"
