"""calibrate_with_tides on known couplings and on B916."""

import numpy as np
import obspy
import pytest
from strain_records import AZIMUTHS, B916, START

import obspy_strain as ost
from obspy_strain.processing.tides import coupling_fit

DAY = 86400


def station_at(latitude):
    return ost.Station("XX.A", [ost.Gauge.linear(c, a) for c, a in AZIMUTHS.items()], latitude, 20)


def turned_gauges(latitude, turn):
    """Gauges whose azimuths are more than stated by `turn`, with C = 1.5 and D = 3."""
    rock = [ost.Gauge.areal("A"), *(ost.Gauge.linear(c, a + turn) for c, a in AZIMUTHS.items())]
    areal, *stream = ost.body_tide(ost.Station("XX.A", rock, latitude, 20), START, 3600, 16 * DAY)
    rng = np.random.default_rng(0)
    for trace in stream:
        trace.data = 3 * trace.data - 0.75 * areal.data + 1e-10 * rng.normal(size=384).cumsum()
    twice = np.radians(2 * (np.array(list(AZIMUTHS.values())) + turn))
    return obspy.Stream(stream), np.c_[np.full(4, 1.5), -3 * np.cos(twice), 3 * np.sin(twice)] / 2


@pytest.mark.parametrize(("latitude", "isotropic"), [(40, False), (-35, True)])
def test_a_known_coupling_and_turn_are_found(latitude, isotropic):
    stream, right = turned_gauges(latitude, 12)
    found = ost.calibrate_with_tides(
        stream, station_at(latitude), isotropic=isotropic, tide_error=0
    )
    np.testing.assert_allclose(found.coupling, right, atol=0.05)
    assert (np.abs(found.coupling - right) < 3 * found.coupling_uncertainty).all()
    assert found.orientation == pytest.approx(12, abs=0.5)
    assert ("D = 3.0" in repr(found)) == isotropic


def test_without_an_ocean_load_the_errors_follow_what_the_phases_show():
    stream, right = turned_gauges(40, 12)
    inland = ost.calibrate_with_tides(stream, station_at(40))
    assert abs(inland.orientation - 12) < inland.orientation_uncertainty < 2
    assert inland.coupling_uncertainty.max() < 0.15
    gauges = [ost.Gauge.linear(c, 0, coupling=row) for c, row in zip(AZIMUTHS, right, strict=True)]
    load = {"M2": {"ee": (1e-8, -98), "nn": (1.3e-9, 123), "ne": (1.2e-8, -109)}}  # as at Erimo
    load["O1"] = {"ee": (5e-9, -139), "nn": (9e-10, 112), "ne": (8.4e-9, -152)}
    stream = ost.body_tide(ost.Station("XX.A", gauges, 40, 20), START, 3600, 16 * DAY, load=load)
    with pytest.warns(ost.StrainWarning, match="ocean load"):
        coast = ost.calibrate_with_tides(stream, station_at(40))
    assert (np.abs(coast.coupling - right) < 2 * coast.coupling_uncertainty).all()


def test_at_the_equator_only_an_isotropic_coupling_can_be_found():
    stream, right = turned_gauges(1, 0)
    with pytest.warns(ost.StrainWarning, match="cannot tell areal strain and the two shears apart"):
        ost.calibrate_with_tides(stream[:1], station_at(1))
    stream[3].data[:] = 0
    with pytest.warns(ost.StrainWarning, match="LS4 is dead"):
        found = ost.calibrate_with_tides(stream, station_at(1), isotropic=True)
    np.testing.assert_allclose(found.coupling, right[:3], atol=0.05)


def test_the_covariance_allows_for_a_wrong_prediction():
    rng, scores = np.random.default_rng(0), []
    true = np.array([[18, -7, 0], [0, 0, -7], [11, 2, 0], [0, 0, 4.0]])
    for _ in range(150):
        coupling, errors = rng.normal(size=(4, 3)), np.array([0.3, 0.3, 0.15, 0.15])
        observed = coupling @ true.T + 0.1 * rng.normal(size=(4, 4))
        predicted = true + errors[:, None] * rng.normal(size=(4, 3))
        data = coupling_fit.Tides(observed, np.tile(0.01 * np.eye(4), (4, 1, 1)), predicted, errors)
        fit = coupling_fit.fit_coupling(data, coupling_fit.free_patterns(4), np.zeros(12), True)
        scores += [(fit.coupling - coupling).ravel() / fit.covariance.diagonal() ** 0.5]
    assert 0.94 < np.mean(np.abs(scores) < 2) < 0.99


def test_b916_against_hodgkinson_s_matrix(shared):
    stream, folder = (
        obspy.read(shared / "data/b916_2009/B916_gauges.csv"),
        shared / "data/pbo_calibration",
    )
    ours = ost.calibrate_with_tides(stream, B916, tides=folder / "spotl.tides.txt")
    theirs = ost.read_calibration(folder / "hodgkinson_2013_ANC34.csv", "B916")
    tides = np.reshape([tide.observed for tide in ours.tides], (4, 2))
    np.testing.assert_allclose(ours.matrix @ tides, theirs.matrix @ tides, rtol=0.15)
    assert (np.abs(ours.coupling - theirs.coupling) < 2 * ours.coupling_uncertainty).all()
    assert len(ours.plot().axes) == 2
    with pytest.warns(ost.StrainWarning, match="give the ocean load"):
        ost.calibrate_with_tides(stream, B916)
    west = ost.Station("PB.B916", B916.gauges, B916.latitude, -B916.longitude)
    with pytest.raises(ost.InputError, match="longitudes are east"):
        ost.calibrate_with_tides(stream, west, tides=folder / "spotl.tides.txt")
