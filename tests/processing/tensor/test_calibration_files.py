"""Calibrations: their files, the published tables, and gauges that carry them."""

import numpy as np
import pytest
from strain_records import AZIMUTHS, START, record

import obspy_strain as ost
from obspy_strain import Calibration, read_calibration
from obspy_strain.processing.tensor.calibration import GaugeTide
from obspy_strain.processing.tensor.calibrations import with_calibration

# B084 by Hodgkinson et al. (2013).
MATRIX = np.array(
    [[0.453, 0.999, 0.654, 0.406], [-0.149, -0.305, 0.359, 0.315], [0.657, -0.329, -0.396, 0.293]]
)
GAUGES = [ost.Gauge.linear(code, azimuth) for code, azimuth in AZIMUTHS.items()]


def test_a_file_keeps_everything(tmp_path):
    rng = np.random.default_rng(0)
    given = Calibration(
        "XX.A",
        ["RS1", 'odd "one"\\'],
        rng.normal(size=(2, 3)),
        covariance=np.cov(rng.normal(size=(6, 20))),
        orientation=-3.5,
        orientation_uncertainty=1.25,
        misfit=0.04,
        description="two\nlines, \u03b3",
        tides=[GaugeTide("RS1", "M2", 3e-9 - 4e-9j, 1e-10, 3e-9 - 5e-9j)],
    )
    given.write(path := tmp_path / "a.toml")
    back = read_calibration(path)
    assert (repr(back), back.channels) == (repr(given), given.channels)
    np.testing.assert_allclose(back.covariance, given.covariance, rtol=1e-7)
    np.testing.assert_allclose(back.tides[0][2:], given.tides[0][2:], rtol=1e-7)
    text = path.read_text("utf-8")
    for old, new, words in [
        ("format_version = 1", "format_version = 2", "upgrade"),
        ("coupling = [", "coupling = [1, ", "a row of areal"),
        ("misfit", "misft", "did you mean"),
    ]:
        path.write_text(text.replace(old, new), "utf-8")
        with pytest.raises(ost.FormatError, match=words):
            read_calibration(path)


def test_published_tables(shared):
    folder = shared / "data/pbo_calibration"
    tidal = read_calibration(folder / "hodgkinson_2013_ANC34.csv", "PB.B084")
    np.testing.assert_allclose(tidal.matrix, MATRIX)
    named = read_calibration(folder / "calibration_matrices.csv", "B084", name="pbo-free")
    np.testing.assert_allclose(named.matrix, MATRIX)
    for options, words in [({}, "say which"), ({"station": "B084"}, "4 calibrations of B084")]:
        with pytest.raises(ost.InputError, match=words):
            read_calibration(folder / "calibration_matrices.csv", **options)
    with pytest.raises(ost.FormatError, match="no column areal_CH0"):
        read_calibration(folder / "stations.csv")

    read = np.random.default_rng(0).normal(size=(4, 9)) * 1e-8
    stream = [record(row, code) for row, code in zip(read, AZIMUTHS, strict=True)]
    for trace in stream:
        trace.stats.station = "B084"
    tensor = ost.strain_tensor(stream[::-1], calibration=folder / "hodgkinson_2013_ANC34.csv")
    np.testing.assert_allclose(tensor.to_stream("areal", "gamma1", "gamma2"), MATRIX @ read)


def test_a_calibrated_gauge_s_synthetic_is_what_it_reads():
    mechanism = ost.MomentTensor.from_strike_dip_rake(10, 50, 70, 1e17)
    source = ost.PointSource(0, 0, 10e3, START, mechanism, ost.Ramp(2.0))
    rock = [ost.Gauge.tensor(code, axes) for code, axes in [("E", "EE"), ("N", "NN"), ("X", "NE")]]
    stations = [ost.Station("XX.A", GAUGES, 0.2, 0.3), ost.Station("XX.B", rock, 0.2, 0.3)]
    stations = with_calibration(stations, Calibration.from_matrix(MATRIX, "A"))
    stream = ost.synthesize(source, stations, ost.FullSpace(6e3, 3.4e3, 2700), 0.5, 30)
    ee, nn, ne = np.array(stream[4:])
    np.testing.assert_allclose(MATRIX @ stream[:4], [ee + nn, ee - nn, 2 * ne], atol=1e-18)
    np.testing.assert_allclose(ost.strain_tensor(stream[:4], stations).areal, ee + nn, atol=1e-18)


def test_a_calibration_is_not_used_for_other_gauges():
    station = ost.Station("XX.A", GAUGES, 0, 0)
    with pytest.raises(ost.InputError, match="not among the stations"):
        Calibration.from_matrix(MATRIX, "YY.A").attach(station)
    with pytest.raises(ost.InputError, match="has none of these gauges"):
        Calibration.from_matrix(MATRIX, "A", list("abcd")).attach(station)
    with pytest.raises(ost.InputError, match="of B084, not of XX"):
        ost.strain_tensor(record([1e-9]), calibration=Calibration.from_matrix(MATRIX, "B084"))
    with pytest.warns(ost.StrainWarning, match="lacks LS2"):
        Calibration.from_matrix(MATRIX * [1, 0, 1, 1]).attach(station)
