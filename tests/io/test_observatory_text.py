"""Text as observatories publish it: real files where there are any, else the published layout."""

import gzip
import io
import re

import numpy as np
import obspy
import pytest
from legacy_files import by_time, read_noting, tar
from obspy import UTCDateTime

from obspy_strain import read_any
from obspy_strain.core.errors import FormatError, LimitError

NEW_YEAR = UTCDateTime(2013, 1, 1)


def read(text, **options):
    return read_noting(io.BytesIO(text.encode()), **options)


def firsts(stream):
    """The units and the first sample of each channel."""
    found = {t.stats.channel: (t.stats.get("units"), t.data[0]) for t in stream[::-1]}
    return {name: (units, pytest.approx(v, rel=1e-12, abs=0)) for name, (units, v) in found.items()}


def test_pbo_level_1_of_b916(shared):
    folder = shared / "data" / "b916_2009"
    stream = obspy.read(folder / "*Level1.txt")
    assert [t.id for t in stream] == [f"PB.B916.T0.RS{n}" for n in (1, 2, 3, 4)]
    assert {(t.stats.units, t.stats.delta) for t in stream} == {("strain", 600)}
    expected = np.loadtxt(
        folder / "B916_gauges.csv", delimiter=",", skiprows=1, usecols=range(1, 5)
    )
    np.testing.assert_allclose([t.data for t in stream], 1e-6 * expected.T, rtol=1e-15)
    blanks, notes = read(next(folder.glob("*Level1.txt")).read_text().replace("\t", "  "))
    assert (by_time(blanks), notes) == (by_time(stream), "")


def test_pbo_level_1_at_20_hz_gzipped(shared):
    path = shared / "data" / "pbo_20hz_2009" / "B084.ALL_20.l.txt.gz"
    stream = obspy.read(path)
    assert stream == read_any(path)
    expected = np.loadtxt(path, skiprows=1, usecols=2)
    (trace,) = stream.select(id="PB.B084.T0.BS2").merge()
    assert (trace.stats.starttime, trace.stats.delta) == (UTCDateTime(2009, 4, 15, 13), 0.05)
    np.testing.assert_array_equal(trace.data.mask, expected == 999999)
    np.testing.assert_array_equal(trace.data.compressed(), 1e-9 * expected[expected != 999999])


def level_2(component="Eee+Enn", last="\t", pressure=950.5, grades="ggggibmggg"):
    names = f"strain date doy MJD {component}(mstrain) s_offset strain_quality tide_c detrend_c"
    text = f"{names} atmp_c atmp_c_quality level version".replace(" ", "\t") + f"{last}atmp\n"
    for n, grade in enumerate(grades):
        value = {"b": 500.5, "m": 999999}.get(grade, -12.5)
        cells = [component, f"2013-01-01T00:{5 * n:02d}:00", 1, f"{56293 + n / 288:.6f}", value]
        cells += [
            0,
            grade,
            0.01,
            -12.4,
            0.002,
            "m" if n == 8 else "g",
            "2b",
            2014035120000,
            pressure,
        ]
        text += "\t".join(map(str, cells)) + "\n"
    return text


@pytest.mark.parametrize("units", [None, "microstrain"])
@pytest.mark.parametrize("text", [level_2(), level_2(last=" "), level_2().replace("\t", " ")])
def test_pbo_level_2(text, units):
    stream, notes = read(text, units=units)
    assert not notes
    assert firsts(stream) == {
        "RSA": ("strain", -12.5e-6),
        "s_offset_RSA": ("strain", 0),
        "tide_c_RSA": ("strain", 1e-8),
        "detrend_c_RSA": ("strain", -12.4e-6),
        "atmp_c_RSA": ("strain", 2e-9),
        "atmp": ("mbar", 950.5),
    }
    lengths = [[len(t) for t in stream.select(channel=c)] for c in ("RSA", "atmp_c*", "tide_c*")]
    assert lengths == [[5, 3], [8, 1], [10]]
    flags = stream[0].stats.table.flags
    assert stream[0].copy().stats.table.flags.bad is flags.bad  # Copies would cost as the square.
    assert [flags[name] for name in ("interpolated", "bad", "missing")] == [
        [(NEW_YEAR + 300 * n,) * 2] for n in (4, 5, 6)
    ]


def test_pbo_level_2_keeps_bad_values_if_asked_and_knows_kilopascals():
    stream, _ = read(level_2(pressure=95.05), gap_flag="missing")
    assert stream.select(channel="RSA")[0].data[5] == pytest.approx(500.5e-6)
    assert firsts(stream)["atmp"] == ("kPa", 95.05)


@pytest.mark.parametrize("reader", [obspy.read, read_any])
def test_a_tar_of_gzipped_level_2_files_keeps_its_station(tmp_path, reader):
    members = {
        f"B072.2013.bsm.level2/B072.2013.xml.{name}.txt.gz": gzip.compress(level_2(name).encode())
        for name in ("gauge0", "gauge3", "Eee-Enn", "2Ene")
    }
    (path := tmp_path / "download.tar").write_bytes(tar(members))
    assert {t.id for t in reader(path).select(channel="RS?")} == {
        f"PB.B072.T0.RS{letter}" for letter in "14DG"
    }


def test_pbo_event_files(tmp_path):
    names = "Eee+Enn(ms) Eee+Enn_tide(ms) Eee+Enn_baro(ms) 2Ene(ms) 2Ene_tide(ms)"
    text = f"DateTime(UTC)   {names} BaroPressure(mbar) PorePressure(mbar) Version\n"
    for n in range(61):
        cells = f"{999999 if n == 7 else 1.5} .02 .003 -2.5 .04 {999999 if n % 30 else 870} 999999"
        text += f"{(NEW_YEAR + n).isoformat()}  {cells} 2013005\n"
    (path := tmp_path / "B084.tensor.20130105_Alaska.txt.gz").write_bytes(
        gzip.compress(text.encode())
    )
    stream = obspy.read(path)
    assert firsts(stream) == {
        "LSA": ("strain", 1.5e-6),
        "tide_LSA": ("strain", 2e-8),
        "baro_LSA": ("strain", 3e-9),
        "LSG": ("strain", -2.5e-6),
        "tide_LSG": ("strain", 4e-8),
        "BaroPressure": ("mbar", 870),
    }
    assert [len(t) for t in stream.select(id="PB.B084.T0.LSA")] == [7, 53]
    assert [(t.stats.delta, len(t)) for t in stream.select(channel="BaroP*")] == [(30, 3)]
    rows = "".join(f"{(NEW_YEAR + n).isoformat()} 5000000{n} 1.5 0.02\n" for n in range(3))
    heading = "DateTime(UTC) RawStrain(counts) LinearStrain(ms) Tide(ms)\n"
    (path := tmp_path / "B004.CH2.20110311Tohoku.txt").write_text(heading + rows)
    assert firsts(obspy.read(path)) == {
        "RawStrain_LS3": ("counts", 50000000),
        "LS3": ("strain", 1.5e-6),
        "Tide_LS3": ("strain", 2e-8),
    }


def test_elsewhere_ms_is_no_strain():
    with pytest.raises(TypeError, match="Unknown format"):
        read("time,latency (ms)\n2020-01-01T00:00:00,3\n2020-01-01T00:00:01,4\n")


def test_jma_table_4(shared):
    folder = shared / "data" / "jma_2023_03"
    stream, notes = read_noting(folder / "202303t4.txt")
    assert re.findall(r"(\w+) is dead", notes) == ["TOI", "IROZAK"]
    table = np.genfromtxt(folder / "JMA_volume_strain.csv", delimiter=",", names=True)
    start, expected = UTCDateTime("2023-02-28T15:00").ns // 10**6, {}
    for heading in table.dtype.names[1:]:
        id = f".{heading.removesuffix('_microstrain')}..RSV"
        known = np.flatnonzero(np.isfinite(table[heading]))
        expected |= {(id, start + 3_600_000 * n): 1e-6 * table[heading][n] for n in known}
    assert by_time(stream) == expected
    assert sum(map(len, stream.select(station="FUTTSU"))) == 744 - 538
    assert stream.select(station="HAMAOK")[0].stats.table.flags["I"][0][0].hour == 13 - 9


JMA = """2024 FEBRUARY
                  UNIT: 1.0E-06
     +/-: EXPANSION/CONTRACTION
DATE HOUR | AAA            BBB            
          | * 11           * 03           
------------------------------------------
  29   22 |    0.000* LOSS-1111.638       
  29   23 |   -9.898* I    ********       
  30   00 |   -9.901        -11.652       
"""  # noqa: W291


def test_jma_marks_and_what_it_does_not_understand():
    stream, notes = read(JMA, utc_offset_hours=0)
    assert [(t.stats.station, t.stats.starttime.hour, t.data.tolist()) for t in stream] == [
        ("AAA", 23, [pytest.approx(-9.898e-6)]),
        ("BBB", 22, [pytest.approx(-1111.638e-6)]),
    ]
    assert "line 9" in notes
    flipped = JMA.replace("EXPANSION/CONTRACTION", "CONTRACTION/EXPANSION").replace("E-06", "E-09")
    assert read(flipped)[0][0].data[0] == pytest.approx(9.898e-9, rel=1e-12, abs=0)
    with pytest.raises(FormatError, match="unit at line 2"):
        read(JMA.replace("1.0E-06", "HPA"))


def test_geocsv_of_anmo(shared):
    stream = obspy.read(shared / "data" / "text" / "geo-slist.csv")
    assert (len(stream), sum(map(len, stream))) == (9, 51843)
    assert sum(int(t.data.sum()) for t in stream) == 12135674
    stats = stream[0].stats
    assert (stream[0].id, stats.npts, stats.delta) == ("IU.ANMO.00.LH1", 14400, 1)
    assert (stats.starttime, stats.units) == (UTCDateTime("2019-02-27T06:30:00.069538"), "counts")
    assert (stats.calib, stats.geocsv.calib_units) == (1 / 1.98473997e9, "m/s")
    assert stats.coordinates.latitude == 34.945911


def geocsv(sid, seconds, unit="Counts", more=""):
    text = f"# dataset: GeoCSV 2.0\n# delimiter: ,\n# SID: {sid}\n# sample_rate_hz: 1\n{more}"
    rows = "".join(f"{NEW_YEAR + n}, {100 + n}\n" for n in seconds)
    return f"{text}# field_unit: UTC, {unit}\nTime, Sample\n{rows}"


@pytest.mark.parametrize("format", [None, "STRAIN_TABLE"])
def test_geocsv_blocks_keep_their_ids_units_and_gaps(format):
    upside_down = "# scale_factor: 1e-10\n# scale_units: M/M\n"
    text = geocsv("XX_AAA__LS1", [0, 1, 5], more=upside_down) + geocsv("XX_B_--_LS2", [6], "nstr")
    stream, _ = read(text, format=format)
    assert [(t.id, t.stats.starttime - NEW_YEAR, len(t)) for t in stream] == [
        ("XX.AAA..LS1", 0, 2),
        ("XX.AAA..LS1", 5, 1),
        ("XX.B..LS2", 6, 1),
    ]
    assert firsts(stream) == {"LS1": ("counts", 100), "LS2": ("strain", 106e-9)}
    assert stream[0].stats.calib == 1e-10


def test_geocsv_finds_its_columns_by_their_headings():
    keys = "# dataset: GeoCSV 2.0\n# SID: X_A__B\n# field_unit: nstr, UTC\nExported today\n"
    stream, _ = read(f"{keys}Sample,Time\n5,2013-01-01T00:00:00\n6,2013-01-01T00:00:02\n")
    assert (firsts(stream), stream[0].stats.delta) == ({"B": ("strain", 5e-9)}, 2)


def test_geocsv_without_times_keeps_each_sample_in_its_place():
    keys = "# dataset: GeoCSV\n# SID: X_A__B\n# sample_rate_hz: 2\n# field_unit: m\n"
    text = f"{keys}# start_time: 2013-01-01T00:00:00Z\n# sample_count: 6\nSample\n1\nx,y\n3\n4\n"
    stream, notes = read(text)
    assert [(t.stats.starttime - NEW_YEAR, t.data.tolist()) for t in stream] == [
        (0, [1]),
        (1, [3, 4]),
    ]
    assert "line 9" in notes
    assert "sample_count is 6" in notes
    with pytest.raises(FormatError, match="start_time"):
        read(f"{keys}Sample\n1\n2\n")


def test_geocsv_of_one_table_and_of_no_samples():
    text = "# dataset: GeoCSV 2.0\n# field_unit: UTC, nanostrain, hPa\n# field_missing: ,-1,-1\n"
    rows = "time,areal,air\n2013-01-01T00:00:00,5,-1\n2013-01-01T00:00:01,6,990\n"
    assert firsts(read(text + rows)[0]) == {"LSA": ("strain", 5e-9), "air": ("hPa", 990)}
    with pytest.raises(TypeError, match="Unknown format"):
        read("# dataset: GeoCSV 2.0\nNetwork|Station|Latitude\nIU|ANMO|34.9\n")


def test_toa5_of_a_climate_mast(shared):
    stream = obspy.read(shared / "data" / "text" / "campbell_example.dat")
    stats = stream[0].stats
    assert (stats.starttime, stats.delta, stats.npts) == (UTCDateTime(2016, 5, 7, 23), 900, 49)
    assert (stats.station, len(stream)) == ("Hygra_La_Plata_Climate", 14)
    assert firsts(stream)["LoggerTemp_Avg"] == ("°C", 8.15)


TOA5 = """"TOA5","Vault","CR1000","1","CR1000.Std.32","CPU:v.CR1","1","Min1"
"TIMESTAMP","RECORD","Extension","VW(1)","Pressure"
"TS","RN","mm","microstrain","hPa"
"","","Avg","Smp","Avg"
"2020-01-01 23:59:00",5,"NAN","NAN","NAN"
"2020-01-01 24:00:00",6,0.11,3.5,1013.0
"2020-01-02 00:01:00",7,0.12,3.6,1013.1
"""


@pytest.mark.parametrize("text", [TOA5, TOA5 * 2, TOA5.replace('"', "").replace(",", "\t")])
def test_toa5_takes_names_and_units_from_their_lines(text):
    stream, notes = read(text)
    expected = {"Extension": ("mm", 0.11), "VW(1)": ("strain", 3.5e-6), "Pressure": ("hPa", 1013)}
    assert (firsts(stream), notes) == (expected, "")
    assert stream[0].stats.starttime == UTCDateTime(2020, 1, 2)


@pytest.mark.parametrize("change", [("microstrain", "nanostrain"), ("Vault", "Tunnel")])
def test_toa5_files_of_other_units_or_loggers_are_not_joined(change):
    with pytest.raises(FormatError, match="other headings"):
        read(TOA5 + TOA5.replace(*change).replace("2020", "2021"))


def test_headings_above_twelve_empty_rows(shared):
    path = shared / "data" / "text" / "dygraph_example_first100.csv"
    stream, _ = read_noting(path, format="STRAIN_TABLE")
    assert [t.stats.channel for t in stream[:2]] == ["CLM", "MOS"]
    assert (stream[0].stats.starttime, stream[0].data[0]) == (UTCDateTime(2015, 1, 1, 12), -0.01)


def test_a_damaged_or_swollen_gzip_stream_is_said_to_be_so(tmp_path):
    rows = "".join(f"{NEW_YEAR + n},{n * 7919 % 1009}.5\n" for n in range(3000))
    packed = gzip.compress(f"time,a_nanostrain\n{rows}".encode())
    stream, notes = read_noting(io.BytesIO(packed[:-2000]))
    assert "cut short" in notes
    assert stream[0].data[-1] == pytest.approx(((len(stream[0]) - 1) * 7919 % 1009 + 0.5) * 1e-9)
    with pytest.raises(FormatError, match="corrupt"):
        obspy.read(io.BytesIO(packed[:-8] + bytes(8)))
    with pytest.raises(LimitError, match="limit"):
        obspy.read(io.BytesIO(packed + gzip.compress(b"x" * 2**20) * 100))
