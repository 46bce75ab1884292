import io

import numpy as np
import obspy
import pytest
from legacy_files import read_noting
from obspy import UTCDateTime

from obspy_strain.core.errors import FormatError, LimitError

X = np.cumsum(np.random.default_rng(3).uniform(0.05, 0.3, 300))


def points(x, y, heading="x,Curve1\n", separator=","):
    rows = "".join(f"{a:.5f}{separator}{b:.5f}\n" for a, b in zip(x, y, strict=True))
    return io.BytesIO((heading + rows).encode())


def test_real_pulses_pass_through_their_points(shared):
    paths = sorted((shared / "data" / "wwssn").glob("ALQ*.csv"))
    assert len(paths) == 29
    for path in paths:
        x, y = np.loadtxt(path, delimiter=",", skiprows=1).T
        (trace,) = obspy.read(path, sampling_rate=200)
        found = np.interp(x - x[0], trace.times(), trace.data)
        assert np.median(np.abs(found - y)) < 1e-5 * np.ptp(y)
        assert y.min() - 1e-9 <= trace.data.min() < trace.data.max() <= y.max() + 1e-9
    trace = obspy.read(shared / "data" / "wwssn" / "ALQ_08_1_71_1649.csv")[0]
    assert (trace.stats.station, trace.stats.starttime) == ("ALQ", UTCDateTime(1971, 8, 1, 16, 49))


def test_millimetres_become_seconds_and_the_offset_stays():
    # At 15 mm a minute, a wave 5 mm long has a period of 20 s.
    teseo = points(X, 40 + 10 * np.sin(2 * np.pi * (X - X[0]) / 5), "", " ")
    with pytest.raises(FormatError, match="paper_speed_mm_per_min"):
        obspy.read(teseo)
    start = UTCDateTime(1968, 5, 16)
    options = {"scale": -1e-3, "units": "m", "record_start": start, "sampling_rate": 2}
    (trace,) = obspy.read(teseo, paper_speed_mm_per_min=15, **options)
    assert (trace.stats.units, trace.stats.starttime) == ("m", start)
    expected = -0.04 - 0.01 * np.sin(2 * np.pi * trace.times() / 20)
    np.testing.assert_allclose(trace.data, expected, atol=2e-4)


def test_headings_give_the_units():
    file = points(X, X, "x (cm);y (mm)\n", ";")
    (trace,) = obspy.read(io.BytesIO(file.read().replace(b".", b",")), paper_speed_mm_per_min=30)
    np.testing.assert_allclose(trace.data, (X[0] + trace.times() / 20) * 1e-3, atol=1e-7)


def test_points_that_run_backwards():
    expected = obspy.read(points(X, np.sin(X)))[0].data
    order = np.arange(300)
    order[[10, 11, 50, 52]] = [11, 10, 52, 50]
    for x in (X[::-1], X[order], np.append(X, X[-1])):
        np.testing.assert_array_equal(obspy.read(points(x, np.sin(x)))[0].data, expected)
    two_lines = np.concatenate([X, X + 0.01])
    with pytest.raises(FormatError, match="line 302"):
        obspy.read(points(two_lines, np.sin(two_lines)))


def test_dense_points_do_not_alias():
    x = np.cumsum(np.random.default_rng(4).uniform(0.02, 0.08, 4000))
    (trace,) = obspy.read(points(x, 3 + np.sin(2 * np.pi * 0.9 * x)), sampling_rate=1)
    np.testing.assert_allclose(trace.data[15:-15], 3, atol=0.01)


def test_several_curves():
    stream = obspy.read(io.BytesIO(b"x,Curve1,Curve2\n0,1,\n1,2,5\n2,3,7\n"), sampling_rate=1)
    assert [(t.stats.starttime.timestamp, t.data.tolist()) for t in stream] == [
        (0, [1, 2, 3]),
        (1, [5, 7]),
    ]


def test_columns_are_found_by_their_headings():
    swapped = io.BytesIO(b"note,y,,x\na,5,,0\nb,6,,1\n")
    assert obspy.read(swapped, sampling_rate=1)[0].data.tolist() == [5, 6]


def test_damage_and_limits():
    stream, notes = read_noting(
        io.BytesIO(b"x,y\n0,0\n1,1\n2,?!\n3,3\n4,4\n900,900\n"), sampling_rate=1
    )
    assert "line 4" in notes
    assert "896 s without a point" in notes
    np.testing.assert_allclose(stream[0].data, np.arange(901))
    with pytest.raises(LimitError, match="sampling_rate"):
        obspy.read(points([0, 0.001, 0.002, 1e9], [0] * 4))
    with pytest.raises(FormatError, match="fewer than two"):
        obspy.read(points([1, 1], [2, 3]))


@pytest.mark.parametrize("end", [",,", ""])
def test_webplotdigitizers_sets_each_have_their_own_x(end):
    rows = [f"{100 + 2 * n},{n},{n},{-n}" if n < 3 else f"{100 + 2 * n},{n}{end}" for n in range(5)]
    text = "vertical,,north,\nX,Y,X,Y\n" + "\n".join(rows) + "\n"
    stream = obspy.read(io.BytesIO(text.encode()), sampling_rate=0.5)
    assert [(t.stats.channel, t.stats.starttime.timestamp, t.data.tolist()) for t in stream] == [
        ("vertical", 100, [0, 1, 2, 3, 4]),
        ("north", 0, pytest.approx([0, -2])),
    ]


def test_a_second_curve_below_the_first_is_not_joined_to_it():
    with pytest.raises(FormatError, match="line 4 starts another curve"):
        obspy.read(io.BytesIO(b"x,Curve1\n0,1\n1,2\nx,Curve2\n2,7\n3,8\n"))
