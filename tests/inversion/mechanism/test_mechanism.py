import math
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import CRUST
from obspy import Stream, Trace
from strain_cases import (
    KMU,
    MANTLE,
    TIME,
    covered,
    erimo,
    network,
    noisy,
    random_angles,
    source,
    through_quakeml,
)

import obspy_strain as ost

ESASHI = source((196, 57, 90), 2.8e18, 20e3)
ARRAY = network(erimo().gauges, 3)
ONE = network(count=1)
HELD = {"hold_time": True, "hold_depth": True}
ELEMENTS = ["mrr", "mtt", "mpp", "mrt", "mrp", "mtp"]


def records(quake, stations, noise=0.0, seed=0, colour="white"):
    stream = ost.synthesize(quake, stations, MANTLE, 10, 1000, -300, band_limited=True)
    return noisy(stream, noise, np.random.default_rng(seed), colour)


@pytest.fixture(scope="module")
def earth():
    return ost.SphericalEarth("1066a", static_correction=False)


def mineos(shared, name):
    path = shared / "reference" / "modes" / "seismograms" / f"esashi_kmu_{name}.csv"
    return np.genfromtxt(path, delimiter=",", names=True)


def test_table_1_follows_from_its_angles():
    table = ost.paper_table("takanami-1")
    assert len(table) == 24
    for row in table[1:]:
        angles = row[["strike_deg", "dip_deg", "rake_deg"]].tolist()
        tensor = ost.MomentTensor.from_strike_dip_rake(*angles, row["moment"])
        assert tensor.components == pytest.approx(row[ELEMENTS].tolist(), abs=0.012), row["case"]


def test_fig_6_dip_matters_and_strike_little(earth):
    table, peaks = ost.paper_table("takanami-1")[1:11], []
    for row in table:
        tensor = ost.MomentTensor(*np.multiply(row[ELEMENTS].tolist(), 1e19))
        quake = ost.PointSource(42.78, 139.18, 15e3, TIME, tensor)
        trace = ost.synthesize(quake, KMU, earth, 10, 1200, -400)[0]
        peaks.append(np.ptp(trace.filter("lowpass", freq=1 / 70, corners=6, zerophase=True).data))
    # From case 3: steeper by 10 to 40 degrees, and turned by as much.
    by_dip, by_strike = np.divide(peaks, peaks[2])[[[1, 0, 3, 4], [5, 6, 7, 8]],]
    assert (1 - by_dip > 1.4 * (1 - by_strike)).all()
    assert by_dip[-1] < 0.2 < 0.5 < by_strike[-1]


def test_dip_and_moment_from_the_mineos_trace(shared, earth):
    trace = Trace(mineos(shared, "modesum_raw")["volume"], {"delta": 10, "starttime": TIME})
    trace.id = "XX.KMU..BV1"
    searched = ost.search_mechanism(trace, ESASHI, KMU, earth, strike=196, rake=90)
    assert (searched.dip, searched.depth / 1e3) == pytest.approx((57, 20), abs=1)
    clean = ost.search_mechanism(trace, ESASHI, KMU, earth, strike=196, rake=90, **HELD)
    assert clean.dip == pytest.approx(57, abs=0.3)
    assert clean.moment == pytest.approx(2.8e18, rel=0.01)
    stream = noisy(Stream([trace]), 0.02, np.random.default_rng(0))
    found = ost.search_mechanism(stream, ESASHI, KMU, earth, strike=196, rake=90, **HELD)
    assert found.resolved == ("dip", "moment")
    assert found.dip == pytest.approx(57, abs=2)
    assert found.moment == pytest.approx(2.8e18, rel=0.05)
    assert all(covered(found, (196, 57, 90), 2.8e18)[0].values())
    assert found.plot().axes[1].get_xlabel() == "Dip (degrees)"


def test_a_wrong_crust_biases_the_fit_beyond_its_noise():
    earth = ost.SphericalEarth("1066a")
    stream = ost.synthesize(ESASHI, KMU, ost.LayeredHalfSpace(CRUST, threads=1), 10, 1000, -300)
    problem, angles = (stream, ESASHI, KMU, earth), {"strike": 196, "rake": 90}
    found = ost.search_mechanism(*problem, **angles, **HELD)
    noise_only = ost.search_mechanism(*problem, **angles, model_error=0, **HELD)
    assert found.dip_interval[0] < 57 < noise_only.dip_interval[0]
    # This crust differs by more than the 5% that is assumed, and the moment shows it.
    assert found.moment == pytest.approx(1.15 * 2.8e18, rel=0.03)
    by_default = ost.search_mechanism(*problem, **angles)
    assert all(covered(by_default, (196, 57, 90), 2.8e18)[0].values())


def test_one_volume_gauge_resolves_no_whole_mechanism_however_clean(earth):
    stream = ost.synthesize(ESASHI, KMU, earth, 10, 1000, -300)
    with pytest.warns(ost.StrainWarning, match="do not resolve strike, dip, rake"):
        found = ost.search_mechanism(stream, ESASHI, KMU, earth)
    assert found.misfit < 1e-4
    assert found.misfit_surface.shape == (72, 19, 72)
    assert found.strike_uncertainty == math.inf
    assert "strike unresolved" in repr(found)
    assert all(covered(found, (196, 57, 90), 2.8e18)[0].values())
    assert not any(one.nodal_planes for one in through_quakeml(found).focal_mechanisms)
    assert "unresolved" in found.plot().axes[1].get_title()
    with pytest.raises(ost.StrainError, match="see only 3 of the tensor's 5"):
        ost.invert_moment_tensor(stream, ESASHI, KMU, earth, hold_depth=True)


@pytest.mark.parametrize("angles", [(197, 58, 93), (359, 89.5, 179), (12, 8, -100)])
def test_several_stations_give_the_mechanism_between_the_nodes(angles):
    quake = source(angles)
    origin = quake.to_event().origins[0]
    found = ost.search_mechanism(records(quake, ARRAY, 0.01), origin, ARRAY, MANTLE, step=15)
    assert found.unresolved == ()
    assert found.dip >= 45
    tensor = found.source.moment_tensor.components
    assert tensor == pytest.approx(quake.moment_tensor.components, abs=0.04e17)
    assert found.misfit <= found.misfit_surface.min()
    plane = through_quakeml(found).preferred_focal_mechanism().nodal_planes.nodal_plane_1
    assert (plane.strike, plane.dip, plane.rake) == (found.strike, found.dip, found.rake)


def test_the_misfit_surface_is_that_of_synthetics_with_the_best_moment():
    stream = records(ESASHI, ARRAY)
    found = ost.search_mechanism(
        stream, ESASHI, ARRAY, MANTLE, strike=196, rake=90, step=10, **HELD
    )
    with pytest.warns(ost.StrainWarning, match="held angle is wrong"):
        node = ost.search_mechanism(
            stream, ESASHI, ARRAY, MANTLE, strike=196, dip=50, rake=90, model_error=0, **HELD
        )
    assert found.misfit_surface[0, 5, 0] == pytest.approx(node.misfit)
    assert node.plot().axes[1].get_title() == "strike 196°, dip 50°, rake 90°"
    with pytest.raises(ost.StrainError, match="no positive moment"):
        ost.search_mechanism(stream, ESASHI, ARRAY, MANTLE, strike=196, dip=57, rake=-90, **HELD)


@pytest.mark.filterwarnings("ignore:in effect dropped")
def test_intervals_hold_the_truth_in_red_and_white_noise():
    random, errors = np.random.default_rng(0), []
    for trial in range(30):
        strike, dip, rake = random_angles(random)
        quake = source((strike, 20 + dip / 2, rake))
        stream = records(quake, ARRAY, 0.02, trial, ("white", "red")[trial % 2])
        found = ost.search_mechanism(
            stream, quake, ARRAY, MANTLE, strike=strike, rake=rake, model_error=0, **HELD
        )
        errors.append((found.dip - 20 - dip / 2) / found.dip_uncertainty)
        errors.append((found.moment - 1e17) / found.moment_uncertainty)
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.2


def test_the_tensor_and_its_covariance():
    truth = ost.MomentTensor(3e17, -1e17, 0.5e17, 1e17, -2e17, 0.7e17)
    quake, errors = replace(ESASHI, moment_tensor=truth), []
    for seed in range(16):
        stream = records(quake, ARRAY, 0.01, seed, ("white", "red")[seed % 2])
        fit = ost.invert_moment_tensor(
            stream, quake, ARRAY, MANTLE, deviatoric=False, model_error=0, **HELD
        )
        error = fit.moment_tensor.components - truth.components
        errors.append(error @ np.linalg.solve(fit.covariance, error))
    assert 3 < np.mean(errors) < 8  # chi-square with six degrees of freedom
    assert 1 < fit.condition_number < 100
    assert fit.iso_interval[0] < truth.iso < fit.iso_interval[1] < fit.iso_interval[0] + 0.2
    assert fit.clvd_interval[0] < truth.clvd < fit.clvd_interval[1]
    tensor = through_quakeml(fit).preferred_focal_mechanism().moment_tensor.tensor
    assert tensor.m_rp_errors.uncertainty == pytest.approx(fit.moment_tensor_uncertainty[4])
    assert len(fit.plot().axes[1].patches) == 6
    with pytest.warns(ost.StrainWarning, match="no double couple"):
        ost.search_mechanism(stream, quake, ARRAY, MANTLE, step=30, model_error=0, **HELD)


@pytest.mark.filterwarnings(
    "ignore:the tensor is poorly constrained"
)  # The depth is, in a full space.
def test_a_deviatoric_tensor_gives_the_nodal_plane():
    fit = ost.invert_moment_tensor(records(ESASHI, ARRAY), ESASHI, ARRAY, MANTLE)
    assert fit.plane == pytest.approx((196, 57, 90), abs=0.1)
    assert fit.moment == pytest.approx(2.8e18, rel=1e-3)


def test_windows_that_hold_too_little():
    stream = records(ESASHI, ONE, 0.01)
    with pytest.raises(ost.StrainError, match="too few to tell signal from noise"):
        ost.search_mechanism(stream, ESASHI, ONE, MANTLE, window=(0, 120))
    with pytest.raises(ost.StrainError, match="medium must be"):
        ost.search_mechanism(stream, ESASHI, MANTLE, ONE)


def test_with_time_and_depth_held_the_numbers_are_those_of_the_first_release():
    problem = records(ESASHI, ARRAY, 0.01), ESASHI, ARRAY, MANTLE
    found = ost.search_mechanism(*problem, step=15, **HELD)
    best = [196.485534, 56.879303, 90.852043, 2.8309885e18, 0.00515839]
    assert [*found.plane, found.moment, found.misfit] == pytest.approx(best, rel=1e-5)
    spreads = [found.dip_uncertainty, found.moment_uncertainty]
    assert spreads == pytest.approx([3.388, 1.621e17], rel=0.02)
    fit = ost.invert_moment_tensor(*problem, band=(0.004, 0.02), **HELD)
    numbers = [fit.moment, fit.moment_uncertainty, fit.condition_number, fit.misfit]
    assert numbers == pytest.approx([2.853112e18, 1.563756e17, 9.540578, 0.00688481], rel=1e-5)
    assert (fit.source.depth, fit.source.time, fit.depth_uncertainty) == (20e3, TIME, 0)


@pytest.mark.parametrize("change", [{"time_function": ost.ParabolicRamp(7.4)}, {"time": TIME + 5}])
def test_a_late_or_lasting_source_does_not_bias_the_dip_at_one_gauge(earth, change):
    truth = replace(ESASHI, **change)
    stream = ost.synthesize(truth, KMU, earth, 10, 1000, -300)
    found = ost.search_mechanism(stream, ESASHI, KMU, earth, strike=196, rake=90)
    assert found.resolved == ("dip", "moment")
    assert found.dip == pytest.approx(57, abs=1)
    late = truth.time + truth.time_function.centroid - TIME
    assert found.centroid_time - TIME == pytest.approx(late, abs=0.3)


def test_the_static_strain_of_section_3():
    # The paper gives neither the epicentre nor the angles of this subevent. These angles are its
    # Table 1's for the whole main shock, and 10 degrees of dip would change the strain by a fifth.
    tensor = ost.MomentTensor.from_strike_dip_rake(185.3, 64.4, 96.1, 2.5e19)
    quake = ost.PointSource(42.78, 139.18, 15e3, TIME, tensor)
    (strain,) = ost.static_offsets(quake, KMU, ost.SphericalEarth("1066a")).values()
    assert strain == pytest.approx(1.55e-9, rel=0.1)
