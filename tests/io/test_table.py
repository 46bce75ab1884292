import io

import numpy as np
import obspy
import pytest
from legacy_files import read_noting
from obspy import Trace, UTCDateTime

from obspy_strain import read_any
from obspy_strain.core.errors import FormatError, InputError

START = UTCDateTime("2011-03-13T15:53:20")
VALUES = [-37.4755, -37.25, 1234.5, 0.125]


def table(stamp="%Y-%m-%dT%H:%M:%S", heading="time_utc,areal_microstrain", start=START):
    rows = (f"{(start + n).strftime(stamp)},{value}\n" for n, value in enumerate(VALUES))
    return f"{heading}\n{''.join(rows)}"


def read(text, encoding="utf-8", **options):
    return read_noting(io.BytesIO(text.encode(encoding)), **options)


def assert_clean(text, encoding="utf-8", **options):
    (trace,), notes = read(text, encoding, **options)
    stats = trace.stats
    assert (stats.starttime, stats.delta, stats.channel, stats.units) == (START, 1, "LSA", "strain")
    np.testing.assert_allclose(trace.data, np.array(VALUES) * 1e-6, rtol=1e-14)
    assert not notes


def test_tohoku_at_b084(shared):
    path = shared / "data" / "tohoku_2011" / "B084_tensor_strain.csv"
    stream = obspy.read(path)
    assert [trace.id for trace in stream] == [".B084..LSA", ".B084..LSD", ".B084..LSG"]
    sums = [trace.data.sum() * 1e6 for trace in stream]
    assert sums == pytest.approx([-599603.317729, -23705.417604, -26334.061859], rel=1e-11)
    stats = stream[0].stats
    assert (stats.starttime, stats.npts) == (UTCDateTime("2011-03-11T03:53:20"), 16000)
    assert sum(last - first + 1 for first, last in stats.table.flags["filled"]) == 86
    assert sum(map(len, obspy.read(path, gap_flag="filled"))) == 3 * (16000 - 86)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932"])
def test_encodings(encoding):
    assert_clean(
        "えりも 伸縮計\r\n" + table(heading="日時,areal (μstrain)").replace("\n", "\r\n"), encoding
    )


@pytest.mark.parametrize(
    "text",
    [
        table().replace(",", "\t"),
        table().replace(",", ";").replace(".", ","),
        table().replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        table().replace("1234.5", '"1,234.5"'),
        table().replace(",-", ", \u2212"),
        "Strain at B084,,\nExported,2024-01-05,3\n\n" + table().replace("\n", ",\n,,\n"),
        "# " + table() + "# end\n",
        table(heading="time,areal\nUTC,microstrain"),
        table(heading="time,areal_microstrain\n-,(microstrain)\n---,---"),
        table(heading='"time","areal..microstrain."'),
        table(heading=",areal [1e-6 strain]"),
        table(heading="Time,Areal strain (\u00d710\u207b\u2076)"),
        table("%Y-%m-%d,%H:%M:%S", "date,time,Eee+Enn (\u00b5\u03b5)"),
        table("%Y,%m,%d,%H,%M,%S", "year,month,day,hour,minute,second,areal_ustrain"),
        table(heading="time_jst,areal_microstrain", start=START + 9 * 3600),
        table(heading="time (UTC-08:00),areal_microstrain", start=START - 8 * 3600),
        table("%Y-%m-%d %H:%M:%S+05:30", start=START + 5.5 * 3600),
        "unix_time,areal_microstrain\n"
        + "".join(f"{START.timestamp + n},{v}\n" for n, v in enumerate(VALUES)),
        "\n".join([table().split()[0], *table().split()[:0:-1]]) + "\n",
        table() + table(),
        table().rstrip(),
    ],
)
def test_as_people_save_it(text):
    assert_clean(text)


@pytest.mark.parametrize(
    "stamp",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        '"%B %d, %Y %H:%M:%S UTC"',
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y-%jT%H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y年%m月%d日 %H時%M分%S秒",
    ],
)
def test_spellings_of_dates(stamp):
    assert_clean(table(stamp))


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (table("%d/%m/%y %H:%M:%S"), "time_format", {"time_format": "%d/%m/%y %H:%M:%S"}),
        (
            table(heading="local time,areal_microstrain"),
            "utc_offset_hours",
            {"utc_offset_hours": 0},
        ),
        (table(heading="time,areal_mstrain"), "units=", {"units": "microstrain"}),
        (
            table(heading="time,areal_strain").replace("0.125", "0.1250"),
            "units=",
            {"units": "microstrain"},
        ),
        (table("%S", "time_s,areal_microstrain"), "record_start", {"record_start": START - 20}),
    ],
)
def test_what_is_ambiguous_is_named_with_its_cure(text, message, cure):
    with pytest.raises(FormatError, match=message):
        read(text)
    assert_clean(text, **cure)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("%d/%m/%Y %H:%M:%S", start=START - 2 * 86400), "'11/03/2011' is ambiguous"),
        (table("%Y-%m-%d %H:%M"), "lines 2 and 3 have the same time"),
        (table() + table(heading="time_utc,areal_nanostrain", start=START + 4), "line 6 starts"),
        ("time\tareal_nanostrain\n2011-03-11\t1,234\n2011-03-12\t2,345\n", "decimal="),
        (table().replace(".", ","), "3 cells"),
        (
            "time,a_counts\n" + "".join(f"2011-03-11T00:00:{n**1.5:06.3f},1\n" for n in range(12)),
            "evenly",
        ),
        ("time,a_counts\n2011-03-11,1\n", "one row"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


def test_each_column_has_its_own_units():
    heading = "time,gauge_n_strain,CH0_counts,pressure_hPa,rate (nanostrain/s),note"
    stream, _ = read(f"{heading}\n2011-03-11,1e-9,5,1000,2,good\n2011-03-12,2e-9,6,1001,2,bad\n")
    assert [(t.stats.channel, t.stats.units, t.data[0]) for t in stream] == [
        ("gauge_n", "strain", 1e-9),
        ("CH0", "counts", 5),
        ("pressure", "hPa", 1000),
        ("rate", "strain/s", 2e-9),
    ]
    assert stream[1].data.dtype == np.int32


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("-37.25", "", ""),
        ("-37.25", "NaN", ""),
        ("-37.25", "-37.2x", "line 3"),
        ("-37.25", "-37,25", "line 3"),
        ("53:21", "53:71", "line 3"),
    ],
)
def test_missing_and_damaged_cells_are_gaps(old, new, note):
    stream, notes = read(table().replace(old, new))
    assert [(trace.stats.starttime - START, len(trace)) for trace in stream] == [(0, 1), (2, 2)]
    assert note in notes
    assert bool(note) == bool(notes)


def test_likely_traps_are_pointed_out():
    marked = table().replace("-37.25", "999999")
    assert "missing_value=999999" in read(marked)[1]
    assert len(read(marked, missing_value=999999)[0]) == 2
    assert "no unit" in read(table(heading="time,areal"), format="STRAIN_TABLE")[1]
    graded = table(heading="time,areal_microstrain,quality").replace("5\n", "5,b\n")
    assert "grades under 'quality'" in read(graded)[1]
    assert "JST" in read("Times in JST\n" + table(heading="time,areal_microstrain"))[1]
    stream, notes = read("time,a_counts\n2011-03-11,50778\n2011-03-12,50779\n2011-03-13,507")
    assert (len(stream[0]), "cut short" in notes) == (2, True)


def test_rounded_stamps_give_the_true_rate_and_a_clock_step_is_kept():
    seconds = np.round(np.arange(2000) / 6.15, 3) + 0.05 * (np.arange(2000) >= 1500)
    stream, _ = read("time,a_counts\n" + "".join(f"{START + second},1\n" for second in seconds))
    assert [(t.stats.sampling_rate, len(t)) for t in stream] == [(6.15, 1500), (6.15, 500)]


def test_writing(tmp_path):
    header = {"network": "=1+1", "channel": "LS1", "starttime": START, "units": "strain"}
    stream = obspy.Stream([Trace(np.array([1e-9, np.nan, 3e-9, 4e-9]), header)])
    stream.write(str(tmp_path / "a.tsv"), format="STRAIN_TABLE")
    lines = (tmp_path / "a.tsv").read_text().splitlines()
    assert lines[:2] == ["time_utc\t'=1+1...LS1 (strain)", "2011-03-13T15:53:20\t1e-09"]
    assert [trace.id for trace in obspy.read(tmp_path / "a.tsv")] == ["=1+1...LS1"] * 2
    for change, message in [
        ({"delta": 2}, "one rate"),
        ({"starttime": START + 0.5}, "between"),
        ({}, "overlap"),
    ]:
        with pytest.raises(InputError, match=message):
            (stream + Trace(np.ones(3), {**header, **change})).write(
                io.BytesIO(), format="STRAIN_TABLE"
            )


def test_an_option_that_contradicts_a_heading_is_reported():
    assert "no effect" in read(table(), units="nanostrain")[1]
    assert "says otherwise" in read(table(), utc_offset_hours=9)[1]
    assert_clean(table(), units="microstrain", utc_offset_hours=0)


@pytest.mark.parametrize(
    "text",
    [
        table().replace(",", " "),
        table("%Y-%m-%d %H:%M:%S", "time,areal (microstrain)").replace(",", "   "),
        table("%Y-%m-%d %H:%M:%S", "# date,time,areal_ustrain").replace(",", " ").replace(".", ","),
        "Strain at B084\n" + table(heading="Time (UTC),Areal strain (1e-6)").replace(",", "    "),
        table("%Y %m %d %H %M %S", "year month day hour min sec areal_ustrain").replace(",", " "),
    ],
)
def test_tables_parted_by_blanks(text):
    assert_clean(text)


def test_a_title_is_not_taken_for_headings_between_blanks():
    with pytest.raises(FormatError, match="blanks"):
        read(table(heading="B084,strain").replace(",", " "), format="STRAIN_TABLE")


@pytest.mark.parametrize("filler", ["NaN", "", "ERROR"])
@pytest.mark.parametrize("count", [3, 300])
def test_headings_are_found_whatever_the_first_rows_hold(filler, count):
    rows = [f"{START + n},{filler if n < 0 else 1.5}\n" for n in range(-count, 400)]
    (trace,), _ = read("time,tilt\nUTC,deg\n" + "".join(rows), format="STRAIN_TABLE")
    assert (trace.stats.channel, trace.stats.units, trace.stats.starttime) == ("tilt", "deg", START)


def test_a_unit_of_strain_is_not_given_to_other_quantities():
    text = "time,gauge,Pressure,temp\n2011-03-11,2,1000,8\n2011-03-12,3,1001,9\n"
    stream, notes = read(text, format="STRAIN_TABLE", units="nanostrain")
    assert [(t.stats.get("units"), t.data[0]) for t in stream] == [
        ("strain", 2e-9),
        (None, 1000),
        (None, 8),
    ]
    assert "'Pressure', 'temp'" in notes


def test_rows_of_several_stations_are_not_joined():
    rows = [f"{START + n},{'AB'[n // 3]},1.5\n" for n in range(6)]
    with pytest.raises(FormatError, match="both 'A' and 'B'"):
        read("time,station,areal_microstrain\n" + "".join(rows))


@pytest.mark.parametrize(
    ("hours", "code"), [(1, "RSA"), (3, "PSA"), (24, "PSA"), (48, "TSA"), (720, "QSA")]
)
def test_the_band_letter_of_slow_tables_is_seeds(hours, code):
    rows = "".join(f"{START + 3600 * hours * n},1.5\n" for n in range(4))
    assert read(f"time,areal_microstrain\n{rows}")[0][0].stats.channel == code


def test_read_any_takes_a_table_in_any_known_unit(tmp_path):
    (path := tmp_path / "air.csv").write_text(table(heading="time,air (hPa)"))
    assert read_any(path)[0].stats.units == "hPa"
    path.write_text(table(heading="date,price"))
    with pytest.raises(FormatError, match="STRAIN_TABLE for any table"):
        read_any(path)
