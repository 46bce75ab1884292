import io

import numpy as np
import obspy
import pytest
from legacy_files import by_time, read_noting
from obspy import UTCDateTime

from obspy_strain import StrainWarning
from obspy_strain.core.errors import FormatError

TEXT = """[TSF-file] v01.0
[UNDETVAL] 9999.999
[TIMEFORMAT] DATETIMEFRAC
[INCREMENT] 0.5
[CHANNELS]
  Sopron:Quartz tube:Strain E
  Sopron:Barometer:p
[UNITS]
  nstr
  hPa
[COMMENT]
  えりも 2020
[DATA]
2020 02 29  23 59 59 000  1.5000e+000 1.0000e+003
2020 02 29  23 59 59 500  9.9999990000e+003 1.0010e+003
2020 03 01  00 00 00 000 -2.5000e+000 1.0020e+003
[DATA]
2020 03 01  00 00 05 500  4.0000e+000 1.0030e+003
"""


def read(text, encoding="utf-8", **options):
    return read_noting(io.BytesIO(text.encode(encoding)), **options)


def test_a_file_from_tsoft(shared, tmp_path):
    stream = obspy.read(shared / "data" / "tsf" / "n221005b.TSF")
    assert [trace.data[0] for trace in stream] == [-626.00048072, -625.99607418]
    assert [trace.data.sum() for trace in stream] == pytest.approx(
        [-134816.05610273, -134811.73096844]
    )
    stats = stream[0].stats
    assert (stats.starttime, stats.delta, stats.npts) == (UTCDateTime(2022, 10, 5, 10), 10, 1080)
    stream.write(str(tmp_path / "copy.tsf"))
    assert obspy.read(tmp_path / "copy.tsf") == stream


@pytest.mark.parametrize(
    ("name", "shape", "delta", "first"),
    [("SG030_TS_1month", (7, 744), 3600, 3128.517), ("iGrav006_obs_60sec", (3, 361), 60, -33.111)],
)
def test_files_from_observatories(shared, name, shape, delta, first):
    stream, _ = read_noting(shared / "data" / "tsf_observed" / f"{name}.tsf")
    assert (len(stream.merge()), len(stream[0])) == shape
    assert (stream[0].stats.delta, stream[0].data[0]) == (delta, first)


def test_units_markers_and_gaps():
    stream, notes = read(TEXT)
    start = UTCDateTime(2020, 2, 29, 23, 59, 59)
    assert [(t.stats.units, t.stats.starttime - start, len(t)) for t in stream] == [
        *(("strain", seconds, 1) for seconds in (0, 1, 6.5)),
        ("hPa", 0, 3),
        ("hPa", 6.5, 1),
    ]
    assert [trace.data[0] for trace in stream[:3]] == pytest.approx(
        [1.5e-9, -2.5e-9, 4e-9], abs=1e-20
    )
    assert not notes
    assert read(TEXT, utc_offset_hours=1)[0][0].stats.starttime == start - 3600


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp932"])
def test_as_people_save_it(encoding):
    saved = TEXT.replace("\n", "\r\n\r\n").replace(".", ",").rstrip()
    assert read(saved, encoding) == read(TEXT)
    assert by_time(read(TEXT + TEXT, encoding)[0]) == by_time(read(TEXT)[0])


@pytest.mark.parametrize("cut", [2, 6, 9, 14])
def test_a_cut_row_is_left_out(cut):
    stream, notes = read(TEXT[:-cut])
    assert "line 18" in notes
    assert by_time(stream).items() < by_time(read(TEXT)[0]).items()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("  hPa\n", ""), r"\[UNITS\] has 1"),
        (TEXT.replace("] 0.5", "] 0.1"), "0.5 s apart"),
        (TEXT.replace("] 0.5", "] fast"), "must be a number"),
        (TEXT.replace("DATETIMEFRAC", "DATETIME"), "line 14.*9 cells"),
        (TEXT + TEXT.replace("nstr", "ustr"), r"\[UNITS\] changes"),
    ],
)
def test_contradictions_are_refused(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


def test_writing_keeps_text_on_its_line_and_says_what_it_rounds():
    header = {"station": "A\n[DATA]", "starttime": UTCDateTime(0.0004)}
    buffer = io.BytesIO()
    with pytest.warns(StrainWarning, match="codes"), pytest.warns(StrainWarning, match="400 micro"):
        obspy.Trace(np.array([9999.999, 1.0]), header).write(buffer, format="TSF")
    assert obspy.read(io.BytesIO(buffer.getvalue()))[0].data.tolist() == [9999.999, 1.0]
