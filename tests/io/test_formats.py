"""What holds for every format: ObsPy's options, round trips, and damage."""

import contextlib
import gzip
import io
import os
import subprocess
import sys
import warnings
from importlib import metadata
from pathlib import Path

import numpy as np
import obspy
import pytest
from format_samples import COUNTS, LAYOUT, START, samples
from hypothesis import given, strategies as st
from legacy_files import by_time, read_noting
from obspy import Stream, Trace, UTCDateTime

from obspy_strain import StrainError, StrainWarning, read_any, units_of
from obspy_strain.core.errors import FormatError, InputError
from obspy_strain.io import geocsv, jma, paper, tsf
from obspy_strain.io.bottle import bottle_format as bottle
from obspy_strain.io.gdsn import gdsn_format as gdsn
from obspy_strain.io.pcm import pcm_format as pcm
from obspy_strain.io.table import table_format as table
from obspy_strain.io.tape import tape_format as tape
from obspy_strain.io.win32 import win32_format as win32

CHECKS = [
    bottle.is_bottle,
    tape.is_tape,
    gdsn.is_gdsn,
    gdsn.has_gdsn_logs,
    pcm.is_pcm,
    win32.is_win32,
    paper.is_paper,
    tsf.is_tsf,
    table.is_table,
    geocsv.is_geocsv,
    jma.is_jma,
]


def read(kind, file, **options):
    if kind == "PCM":
        options.update(format="PCM", layout=io.StringIO(LAYOUT))
    if kind == "PAPER":
        options.update(record_start=START, sampling_rate=1)
    return read_noting(file, **options)


@pytest.mark.parametrize("kind", samples())
def test_paths_open_files_and_obspys_options(kind, tmp_path):
    (path := tmp_path / "XX.A..LS1.bottle").write_bytes(samples()[kind])
    shifted = io.BytesIO(b"before" + samples()[kind])
    shifted.seek(6)
    name = kind.split()[0]
    for file, options in [
        (path, {}),
        (io.BytesIO(samples()[kind]), {}),
        (shifted, {"format": name}),
    ]:
        (trace,), _ = read(kind, file, **options)
        assert (trace.stats._format, trace.stats.starttime) == (name, START)
        np.testing.assert_allclose(trace.data, COUNTS)
    assert trace.data.flags.writeable
    (head,), _ = read(kind, path, format=name, headonly=True)
    assert (head.stats.npts, head.stats.endtime, head.data.size) == (60, START + 59, 0)
    for first, last, nearest in [
        (10.4, 20.6, True),
        (10.4, 20.6, False),
        (-5, 0, True),
        (59, 99, True),
    ]:
        window = {"starttime": START + first, "endtime": START + last, "nearest_sample": nearest}
        (part,), _ = read(kind, path, format=name, **window)
        assert (
            by_time([part]).keys()
            == by_time(read(kind, path, format=name)[0].slice(**window)).keys()
        )
        np.testing.assert_array_equal(part.data, trace.slice(**window).data)
    assert not read(kind, str(path), format=name, starttime=START + 1000)[0]


def attempt(kind, content):
    """The Stream and the warnings, or None if the reader refuses as it should."""
    group = f"obspy.plugin.waveform.{kind.split()[0]}"
    reader = metadata.entry_points(group=group)["readFormat"].load()
    options = (
        {"layout": io.StringIO(LAYOUT)}
        if kind == "PCM"
        else {"sampling_rate": 1, "record_start": START}
    )
    with warnings.catch_warnings(record=True) as caught, contextlib.suppress(StrainError):
        warnings.simplefilter("always")
        warnings.simplefilter("error", RuntimeWarning)
        return reader(io.BytesIO(content), **options), caught
    return None


@pytest.mark.parametrize("kind", samples())
@given(data=st.data())
def test_a_cut_file_never_gives_a_wrong_sample(kind, data):
    whole = samples()[kind]
    if result := attempt(kind, whole[: data.draw(st.integers(0, len(whole)))]):
        for trace in result[0]:
            first = round(trace.stats.starttime - START)
            np.testing.assert_allclose(trace.data, COUNTS[first : first + len(trace)])


@pytest.mark.parametrize("kind", samples())
@given(seed=st.integers(0, 2**32))
def test_mutated_bytes_give_a_record_or_our_error(kind, seed):
    rng, content = np.random.default_rng(seed), bytearray(samples()[kind])
    # Most of these files is padding, so aim at the bytes that say something.
    telling = np.flatnonzero(~np.isin(content, (0, 32)))
    for place in rng.choice(telling, rng.integers(1, 4)) + rng.integers(0, 2):
        content[place % len(content)] = rng.integers(256)
    assert all(isinstance(check(io.BytesIO(content)), bool) for check in CHECKS)
    if result := attempt(kind, bytes(content)):
        assert all(np.isfinite(trace.data).all() for trace in result[0])
        if kind == "BOTTLE archive" and not result[1]:  # It has checksums.
            np.testing.assert_array_equal(result[0][0].data, COUNTS)


@st.composite
def records(draw, channels, dtypes):
    rate = draw(st.sampled_from([1 / 600, 0.1, 1.0, 20.0, 100.0]))
    start, dtype = (
        UTCDateTime(draw(st.integers(-(10**9), 2 * 10**9))),
        np.dtype(draw(st.sampled_from(dtypes))),
    )
    start += draw(st.integers(0, 999)) / 1000
    if dtype.kind == "i":
        values, units = st.integers(np.iinfo(dtype).min, np.iinfo(dtype).max), "counts"
    else:
        values, units = st.floats(-(2.0**100), 2.0**100, width=8 * dtype.itemsize), "strain"
    stream = Stream()
    for channel in range(draw(st.integers(1, channels))):
        index = 0
        for piece in draw(
            st.lists(st.lists(values, min_size=1, max_size=8), min_size=1, max_size=3)
        ):
            header = {"network": "XX", "station": "A", "channel": f"LS{channel}", "units": units}
            header.update(starttime=start + index / rate, sampling_rate=rate)
            stream += Trace(np.array(piece, dtype), header)
            index += len(piece) + draw(st.integers(1, 50))
    return stream


@pytest.mark.filterwarnings("ignore:.*is read as data")
@pytest.mark.parametrize("format", ["BOTTLE", "TSF", "STRAIN_TABLE"])
@given(data=st.data())
def test_round_trips(format, data):
    shapes = (1, ["i2", "i4", "f4"]) if format == "BOTTLE" else (3, ["i4", "f8"])
    stream, buffer = data.draw(records(*shapes)), io.BytesIO()
    stream.write(buffer, format=format)
    buffer.seek(0)
    buffer.name = "XX.A..LS0.bottle"
    for found, written in zip(obspy.read(buffer, format=format), stream, strict=True):
        assert (found.id, found.stats.starttime) == (written.id, written.stats.starttime)
        assert found.stats.sampling_rate == written.stats.sampling_rate
        assert (found.data.dtype, found.data.tolist()) == (
            written.data.dtype,
            written.data.tolist(),
        )
        assert format == "BOTTLE" or found.stats.units == written.stats.units


def test_no_check_claims_a_file_of_obspys():
    files = [path for path in Path(obspy.__file__).parent.glob("**/data/**/*") if path.is_file()]
    assert len(files) > 100
    assert [(path, check) for path in files for check in CHECKS if check(str(path))] == []


def test_checks_never_raise_and_keep_the_position(tmp_path):
    for odd in (tmp_path, tmp_path / "absent", None, b"bytes", io.BytesIO(), io.StringIO("text")):
        assert not any(check(odd) for check in CHECKS)
    for content in samples().values():
        file = io.BytesIO(content)
        assert sum(check(file) for check in CHECKS if check is not gdsn.has_gdsn_logs) <= 1
        assert file.tell() == 0


def test_checks_load_nothing_heavy():
    modules = ", ".join(sorted({check.__module__ for check in CHECKS}))
    heavy = "{'numba', 'scipy.signal', 'scipy.interpolate', 'matplotlib.pyplot', 'tqdm'}"
    code = f"import sys, {modules}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_pipe_can_be_read_when_the_format_is_named():
    source, sink = os.pipe()
    with open(sink, "wb") as writing:
        writing.write(samples()["WIN32"])
    with open(source, "rb") as reading:
        np.testing.assert_array_equal(obspy.read(reading, format="WIN32")[0].data, COUNTS)


def test_read_any_takes_paths_literally_and_unpacks_archives(tmp_path):
    (path := tmp_path / "day[1]*.gz").write_bytes(gzip.compress(samples()["WIN32"]))
    np.testing.assert_array_equal(read_any(path)[0].data, COUNTS)
    with pytest.raises(InputError, match="not a file"):
        read_any(tmp_path / "day*")
    with pytest.raises(InputError, match="did you mean 'win32'"):
        read_any(path, format="win23")
    path.write_text("Nothing but words.\n" * 20)
    with pytest.raises(FormatError, match="no format"):
        read_any(path)


def test_read_any_says_what_it_cannot_take(tmp_path):
    with pytest.raises(InputError, match="open file"):
        read_any(io.BytesIO(samples()["WIN32"]))
    (path := tmp_path / "XX.A..LS1.bottle").write_bytes(samples()["BOTTLE"][:40])
    with pytest.warns(StrainWarning), pytest.raises(FormatError, match="no samples"):
        read_any(path)


def test_an_option_without_effect_is_reported(tmp_path):
    (path := tmp_path / "record").write_bytes(samples()["TSF"])
    assert "did you mean utc_offset_hours" in read_noting(path, utc_offset=9)[1]
    assert not read_noting(path, utc_offset_hours=9, byteorder="<", details=True)[1]
    with pytest.warns(StrainWarning, match="scale has no effect"):
        read_any(path, scale=-1)


@pytest.mark.parametrize("format", ["TSF", "STRAIN_TABLE"])
def test_units_are_written_as_obspys_own_steps_have_left_them(format):
    stream, buffer = Stream([Trace(np.arange(60.0), {"units": "counts"})]), io.BytesIO()
    stream.filter("remove_instrument", instrument="erimo-1976").write(buffer, format=format)
    assert obspy.read(io.BytesIO(buffer.getvalue()))[0].stats.units == "strain"


def test_read_any_labels_records_that_state_no_units(tmp_path):
    Trace(np.arange(9.0)).write(str(tmp_path / "a.sac"), "SAC")
    (tmp_path / "a.tsf").write_bytes(samples()["TSF"])
    found = [units_of(read_any(tmp_path / name, units="cm/s")[0]) for name in ("a.sac", "a.tsf")]
    assert found == ["cm/s", "nm"]
