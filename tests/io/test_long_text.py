"""The compiled parser gives what the careful one gives, and memory follows the samples."""

import io
import tracemalloc

import numpy as np
import obspy
import pytest
from legacy_files import read_noting

from obspy_strain.core.errors import FormatError
from obspy_strain.io.text import blocks, row_reader

START = np.datetime64("2011-03-11T22:00:00")
TSF = "[TSF-file] v01.0\n[INCREMENT] 7\n[CHANNELS]\na:b:c\na:b:d\n[UNITS]\nnstr\nhPa\n[DATA]\n"
TOA5 = '"TOA5","V"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","nstr","m"\n"","","Avg","Avg"\n'
KEYS = "# dataset: GeoCSV\n# SID: X_A__B\n# sample_rate_hz: 1\n# field_unit: m\n"
HEADING = "time,a_nanostrain,b_hPa\n"
# A heading, a row, the seconds between rows and the reader's options.
TABLES = {
    "plain": (HEADING, "{t:%Y-%m-%dT%H:%M:%S},{a},{b}\n", 7, {}),
    "local": ("time_jst,a_nstr\n", "{iso},{a}\n", 0.25, {}),
    "fractions and zones": (HEADING, "{iso}+09:00, {a:.3e}, {b}\r\n", 0.05, {}),
    "german": ("Datum;Zeit;a (nstr);b;\n", "{t:%d.%m.%Y;%H:%M:%S};{a};{b};\n", 7, {}),
    "american": (HEADING, "{t.month}/{t.day}/{t:%Y} {hour}:{t:%M %p},{a},{b}\n", 300, {}),
    "half days": ("date,time,half,a_nstr\n", "{t:%Y-%m-%d},{hour}:{t:%M,%p},{a}\n", 300, {}),
    "format": (HEADING, "{t:%y%j %H:%M:%S},{a},{b}\n", 7, {"time_format": "%y%j %H:%M:%S"}),
    "blanks": ("time a(nstr) b(m) note\n", " {t:%Y-%m-%d %H:%M:%S} {a:9.2f}\t{b} ok \n\n", 7, {}),
    "fields": ("year,month,day,hour,min,a_nstr\n", "{t:%Y,%m,%d,%H,%M},{a}\n", 60, {}),
    "seconds": ("unix|a_counts|b_m\n", "{n}|{n}|{b}\n", 1, {}),
    "toa5": (TOA5, '"{t:%Y-%m-%d %H:%M:%S}",{n},{a},{b}\n', 7, {}),
    "tsf": (TSF, "{t:%Y %m %d  %H %M %S} {a:12.3f} {b:>9}\n", 7, {}),
    "geocsv": (f"{KEYS}# start_time: 2011-03-11T00:00:00\nSample\n", "{b}\n", 1, {}),
    "paper": ("x,y,z2\n", "{n}.25,{a},{b}\n", 1, {}),
}
DAMAGE = [
    lambda row: "",
    lambda row: row * 2,
    lambda row: f"# {row}",
    lambda row: row[: len(row) // 3] + "\n",
    lambda row: row.replace("1", "l"),
    lambda row: row.rstrip() + "x\n",
    lambda row: row + ",,\n",
    lambda row: row.replace(":", ":7", 1),
    lambda row: row.replace("-", "\u2212"),
]


def table(name, count, damage):
    heading, form, step, _ = TABLES[name]
    rng = np.random.default_rng(len(name))
    times = (START + np.timedelta64(round(1e6 * step), "us") * np.arange(count)).tolist()
    rows = []
    for n, (t, a, b) in enumerate(zip(times, *rng.normal(0, 50, (2, count)).tolist(), strict=True)):
        cells = {"a": a, "b": "NaN" if n % 97 == 5 else f"{b:.2f}", "n": n}
        rows.append(form.format(t=t, iso=t.isoformat(), hour=(t.hour - 1) % 12 + 1, **cells))
    if name == "german":
        rows = [row[:20] + row[20:].replace(".", ",") for row in rows]
    for place, change in zip(rng.integers(60, count, len(damage)), damage, strict=True):
        rows[place] = change(rows[place])
    return (heading + "".join(rows)).encode()


@pytest.mark.parametrize("damage", [[], DAMAGE], ids=["sound", "damaged"])
@pytest.mark.parametrize("name", TABLES)
def test_both_parsers_give_the_same_traces_and_warnings(name, damage, monkeypatch):
    content, options = table(name, 2000, damage)[: -3 if damage else None], TABLES[name][3]
    with monkeypatch.context() as patch:
        patch.setattr(row_reader, "SHORT_BYTES", 2**30)
        patch.setattr(row_reader, "PIECE_BYTES", 2**30)
        careful = read_noting(io.BytesIO(content), **options)
    quickly, taken = row_reader.RowReader._quickly, []

    def counted(reader, block):
        taken.append(block.ends * (done := quickly(reader, block)))
        return done

    monkeypatch.setattr(row_reader.RowReader, "_quickly", counted)
    monkeypatch.setattr(row_reader, "SHORT_BYTES", 2**9)
    monkeypatch.setattr(row_reader, "LEAD_BYTES", 2**9)
    monkeypatch.setattr(row_reader, "PIECE_BYTES", 2**8)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2**14)
    assert read_noting(io.BytesIO(content), **options) == careful
    assert sum(taken) > (500 if damage else 1900)


def test_what_only_the_end_of_a_long_file_shows(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2**14)
    content = table("american", 600, [])  # From 3/11/2011, which could be November, to 3/13.
    (trace, *_), _ = read_noting(io.BytesIO(content))
    assert (trace.stats.starttime, len(trace)) == (obspy.UTCDateTime(str(START)), 600)
    with pytest.raises(FormatError, match="ambiguous"):
        obspy.read(io.BytesIO(table("american", 250, [])))
    rows = [f"{START + n};1.{n % 900 + 100}\n" for n in range(2000)]
    with pytest.raises(FormatError, match="decimal="):
        obspy.read(io.BytesIO(f"time;a_nstr\n{''.join(rows)}{START + 2000};999,5\n".encode()))


@pytest.mark.parametrize("encoding", ["utf-16", "cp932", "utf-8-sig"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_blocks_may_end_anywhere(encoding, end, monkeypatch):
    text = table("plain", 500, []).decode()
    expected = obspy.read(io.BytesIO(text.encode()))
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 4999)
    assert obspy.read(io.BytesIO(f"えりも\n{text}".replace("\n", end).encode(encoding))) == expected


@pytest.mark.parametrize("heading", [HEADING, TSF.replace("] 7", "] 1")])
def test_memory_is_within_four_times_the_samples(heading, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2**16)
    text = ",-37.25,1013.5\n".join([*(START + np.arange(100_000)).astype(str).tolist(), ""])
    text = text if heading == HEADING else text.translate(str.maketrans("-T:,", "    "))
    (path := tmp_path / "long").write_text(heading + text)
    obspy.read(path, headonly=True)  # So that no import is counted.
    tracemalloc.start()
    stream = obspy.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [len(trace) for trace in stream] == [100_000] * 2
    assert peak < 4 * sum(trace.data.nbytes for trace in stream)
