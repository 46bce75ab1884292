"""Text that could pass for something else: it is read rightly, or refused, or doubted aloud."""

import io

import obspy
import pytest
from legacy_files import read_noting
from obspy import UTCDateTime

from obspy_strain.core.errors import FormatError

DAY = UTCDateTime(2011, 3, 21)
STAMP = "2011-03-21T00:00:0{n}"
GEOCSV = "# dataset: GeoCSV 2.0\n# SID: PB_B084_T0_RS1\n# start_time: 2011-03-21T00:00:00Z\n"
JMA = "2024 FEBRUARY\nUNIT: 1.0E-06\nDATE HOUR | IRAKO          TOI\n"
LEVEL_2 = "strain date 2Ene(mstrain) strain_quality detrend_c"


def read(text, **options):
    return read_noting(io.BytesIO(text.encode()), **options)


def table(headings, row, count=4):
    return "".join([f"{headings}\n", *(f"{row}\n".format(n=n) for n in range(count))])


@pytest.mark.parametrize(
    ("headings", "row", "hours", "options"),
    [
        ("time,zone", f"{STAMP},JST", -9, {}),
        ("time,zone", f"{STAMP},-03:30", 3.5, {}),
        ("time,zone", f"{STAMP},PST", 8, {"utc_offset_hours": -8}),
        ("time,zone", f"{STAMP}Z,PST", 0, {}),
        ("time_utc,zone", f"{STAMP},JST", 0, {}),
        ("date,time,half", "2011-03-21,01:00:0{n},PM", 13, {}),
        ("yyyy,mm,dd,hh,mm", "2011,3,21,{n},30", 0.5, {}),
        ("date,time", "2011-03-2{n},1230", -11.5, {"time_format": "%Y-%m-%d %H%M"}),
    ],
)
def test_every_part_of_a_time_counts(headings, row, hours, options):
    (trace,), notes = read(table(f"{headings},areal_nanostrain", f"{row},1.5"), **options)
    assert (trace.stats.starttime, len(trace), notes) == (DAY + 3600 * hours, 4, "")


@pytest.mark.parametrize(
    ("headings", "row", "cause"),
    [
        ("time,zone", f"{STAMP},PST", "local time"),
        ("date,time", "2011-03-2{n},1230", "time_format"),
        ("time,station", f"{STAMP},8{{n}}", "both '80' and '81'"),
        ("time,ee_nstr,time.1", f"{STAMP},1,2011-03-21T00:01:0{{n}}", "different times"),
    ],
)
def test_rows_of_another_time_or_place_are_refused(headings, row, cause):
    with pytest.raises(FormatError, match=cause):
        read(table(f"{headings},areal_nanostrain", f"{row},1.5"))


def test_no_column_of_measurements_is_passed_over():
    text = table("time,areal_nstr,gamma1,rain,updated_ns,filled", f"{STAMP},1.5,0,0,2,1")
    stream, _ = read(text, units="nanostrain")
    assert [t.stats.channel for t in stream] == ["LSA", "LSD", "rain", "updated_ns"]


@pytest.mark.parametrize(
    "text",
    [
        table("# unit: microstrain\ntime,areal_strain", f"{STAMP},0.002"),
        table("time,strain,unit", f"{STAMP},0.002,microstrain"),
    ],
)
def test_a_unit_that_stands_apart_from_its_heading_is_pointed_out(text):
    assert "speaks of microstrain" in read(text)[1]
    (trace,), notes = read(text, units="microstrain")
    assert (trace.data[0], notes) == (pytest.approx(2e-9, abs=0), "")


def test_a_change_of_rate_is_told():
    rows = (f"{DAY + second},1.5\n" for second in [*range(20), 30, 40, 50, 60])
    stream, notes = read("time,areal_nanostrain\n" + "".join(rows))
    assert sum(map(len, stream)) == 24
    assert "from 2011-03-21T00:00:30" in notes


def test_one_row_of_pbo_has_the_published_rate():
    level_2, _ = read(table(LEVEL_2, f"2Ene {STAMP} 1.5 g 2", 1))
    event, _ = read(table("DateTime(UTC) 2Ene(ms)", f"{STAMP} 1.5", 1))
    found = [(t.stats.channel, t.stats.delta, t.data.tolist()) for t in (level_2[0], event[0])]
    assert found == [("RSG", 300, [1.5e-6]), ("LSG", 1, [1.5e-6])]


def test_a_component_that_is_bad_throughout_is_named():
    stream, notes = read(table(LEVEL_2, "2Ene 2011-03-21T00:{n}0:00 1.5 b 2"))
    assert [t.stats.channel for t in stream] == ["detrend_c_RSG"]
    assert "'2Ene(mstrain)' is left out" in notes


def test_a_flag_of_an_event_file_is_no_correction():
    (trace,), _ = read(table("DateTime(UTC) 2Ene(ms) 2Ene_interp", f"{STAMP} 1.5 1"))
    assert trace.stats.table.flags == {"2Ene_interp": [(DAY, DAY + 3)]}


@pytest.mark.parametrize(
    ("rate", "delta"), [("0.00166667", 600), ("5.555556e-04", 1800), ("0.123456", 1 / 0.123456)]
)
def test_geocsv_with_a_rounded_rate(rate, delta):
    keys = f"{GEOCSV}# sample_rate_hz: {rate}\n# field_unit: Counts\n"
    timed = "Time, Sample\n" + "".join(f"{DAY + n * delta}, 5\n" for n in range(50))
    for rows in (timed, "Sample\n" + "5\n" * 50):
        (trace,), _ = read(keys + rows)
        assert trace.stats.endtime == DAY + 49 * delta


def test_geocsv_markers():
    keys = "# dataset: GeoCSV\n# field_unit: UTC, m, m\n# field_missing: ,1,2\n"
    stream, _ = read(keys + table("time,a,b", f"{STAMP},{{n}},{{n}}"))
    assert [t.data.tolist() for t in stream] == [[0], [2, 3], [0, 1], [3]]
    _, notes = read(f"{GEOCSV}# sample_rate_hz: 1\n# field_unit: Counts\nSample\n5\n999999\n6\n")
    assert "missing_value=999999" in notes


def test_a_list_of_stations_or_positions_is_no_record():
    keys = "#dataset: GeoCSV 2.0\n#field_unit: unitless | degrees_north | UTC\n"
    with pytest.raises(FormatError, match="'Station' holds both"):
        read(keys + table("Station|Latitude|StartTime", "A{n}|35.5|200{n}-01-01T00:00:00"))
    with pytest.raises(TypeError, match="Unknown format"):
        obspy.read(io.BytesIO(table("time,x,y", f"{STAMP},{{n}}.5,2").encode()))


def test_jma_marks_and_months():
    rows = "1 09 | 1.000   2.000\n1 10 | 1.000* X      * LOSS\n1 11 | 1.000   2.000\n"
    stream, notes = read(JMA + rows)
    assert [(t.stats.station, len(t)) for t in stream] == [("IRAKO", 3), ("TOI", 1), ("TOI", 1)]
    assert "IRAKO has hours with the unknown mark X" in notes
    with pytest.raises(FormatError, match="line 7 seems to start a month"):
        read(f"{JMA}{rows}MARCH 2024\n2 09 | 1.000   2.000\n")


def test_an_unused_set_of_webplotdigitizer_stops_no_other():
    (trace,), notes = read(table("Default Dataset,,north,\nX,Y,X,Y", ",,{n},{n}"))
    assert (trace.stats.channel, trace.data[-1]) == ("north", 3)
    assert "Default Dataset is left out" in notes
