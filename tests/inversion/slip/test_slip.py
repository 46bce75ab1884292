import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import obspy
import pytest
from layered_cases import CRUST
from sanriku import (
    FAULT,
    GRID,
    MEDIUM,
    MOMENT,
    SEISMOMETER,
    STRAINMETER,
    noisy,
    pygrt_records,
    station,
)
from scipy.integrate import cumulative_trapezoid

from obspy_strain import (
    FiniteFault,
    Gauge,
    Layer,
    LayeredHalfSpace,
    MomentTensor,
    ParabolicRamp,
    PointSource,
    Station,
    StrainError,
    StrainWarning,
    TeleseismicRays,
    invert_slip,
    paper_table,
    sanriku_1994_crust,
    sanriku_1994_fault,
    synthesize,
)
from obspy_strain.inversion.slip.forward import Records
from obspy_strain.inversion.slip.least_squares import neighbours
from obspy_strain.records.gauge_records import gauge_records

BOTH = station(SEISMOMETER + STRAINMETER)


@pytest.fixture(scope="module")
def clean():
    return synthesize(FAULT, BOTH, MEDIUM, 1.0, 240)


def invert(stream, fault=FAULT, stations=BOTH, **options):
    return invert_slip(stream, fault, stations, MEDIUM, **{"window": (0, 180)} | options)


def test_the_papers_fault_and_crust_are_one_call_each():
    fault = sanriku_1994_fault()
    assert fault.slip() == pytest.approx(paper_table("nishimura-1")["slip_m"], abs=0.05)
    assert fault.moment == pytest.approx(MOMENT)
    assert fault.rupture_times[7] == 0
    assert sanriku_1994_crust().layers == LayeredHalfSpace(CRUST).layers


def test_a_fine_fault_matches_pygrt():
    ours = synthesize(FAULT.subdivided(5), BOTH, MEDIUM, 1.0, 240).filter("lowpass", freq=0.08)
    for one, other in zip(ours, pygrt_records().filter("lowpass", freq=0.08), strict=True):
        assert np.linalg.norm(one.data - other.data) < 2e-3 * np.linalg.norm(other.data)


def test_exact_records_give_exact_moments_from_any_start(clean):
    start = replace(FAULT.with_moments(0), rupture_velocity=2000, rise_time=0)
    with ThreadPoolExecutor(2) as executor:
        model = invert(clean, start, **GRID, damping=0, executor=executor)
    assert model.fault.moments == pytest.approx(FAULT.moments, abs=1e-3 * MOMENT)
    assert model.resolution == pytest.approx(np.eye(8), abs=1e-6)
    assert model.rigidity[[0, 7]] == pytest.approx([3300 * 4700**2, 3200 * 3900**2])


def test_the_papers_model_comes_back_through_noise(clean):
    model = invert(noisy(clean.select(channel="LX?"), 0), **GRID, rigidity=5e10)
    assert (model.rupture_velocity, model.rise_time) == (3000, 10)
    assert model.moment == pytest.approx(MOMENT, rel=0.1)
    assert model.slip.argmax() == 3
    assert model.slip[3] == pytest.approx(1.2, abs=0.15)
    assert model.misfit_surface.shape == (10, 13)
    assert "Mw 7.6" in repr(model)
    errors = model.to_event().focal_mechanisms[0].moment_tensor.scalar_moment_errors
    assert errors.uncertainty == model.moment_uncertainty


@pytest.mark.parametrize("channels", ["LX?", "*"])
def test_the_papers_model_comes_back_from_pygrts_finer_fault(channels):
    model = invert(noisy(pygrt_records(), 0).select(channel=channels), **GRID, subdivisions=3)
    assert (model.rupture_velocity, model.rise_time) == (3000, 10)
    assert model.moment == pytest.approx(MOMENT, rel=0.1)


def test_uncertainties_match_the_scatter(clean):
    seismograms = clean.select(channel="LX?")
    models = [invert(noisy(seismograms, seed), damping=0, model_error=0) for seed in range(25)]
    scatter = np.std([model.moment for model in models])
    assert 0.7 < np.mean([model.moment_uncertainty for model in models]) / scatter < 1.6
    assert models[0].rise_time_uncertainty == 0


def test_resolution_says_what_damping_does(clean):
    model = invert(clean, damping=0.3)
    assert model.fault.moments == pytest.approx(model.resolution @ FAULT.moments, abs=1e17)
    assert 0.3 < model.resolution.diagonal().min() < model.resolution.diagonal().max() < 0.95


def test_non_negative_slip(clean):
    model = invert(clean, damping=0, non_negative=True)
    assert model.fault.moments.min() == 0 == model.fault.moments[1]
    assert model.moment == pytest.approx(MOMENT, rel=0.05)


def test_strong_smoothing_leaves_uniform_slip():
    uniform = FAULT.with_moments(MOMENT)
    records = noisy(synthesize(uniform, BOTH, MEDIUM, 1.0, 240), 1, level=0.3)
    slip = invert(records, smoothing=100, damping=0, rigidity=5e10).slip
    assert np.ptp(slip) < 1e-3
    assert slip == pytest.approx(uniform.slip(5e10), rel=0.1)


def test_neighbours_share_an_edge():
    across, down = [(0, 1), (2, 3), (4, 5), (6, 7)], [(i, i + 2) for i in range(6)]
    assert sorted(neighbours(FAULT)) == sorted(across + down)


def test_strain_and_displacement_have_equal_votes():
    fault = replace(FAULT, subfaults=FAULT.subfaults[3:4])
    records = synthesize(fault, BOTH, MEDIUM, 1.0, 240)
    for trace in records.select(channel="LS?"):
        trace.data *= 2

    def size(**options):
        return invert(records, fault, damping=0, **options).moment / fault.moment

    assert size() == pytest.approx(1.2, rel=0.01)  # the least (x - 1)**2 + (x / 2 - 1)**2
    assert size(weights={"*.LS?": 0}) == pytest.approx(1, rel=0.01)
    assert size(weights={"*": 0, "*.LS?": 1}) == pytest.approx(2, rel=0.01)


def test_a_channel_that_is_switched_off_has_no_say(clean):
    records = noisy(clean, 2)
    without = invert(records[1:]).moment
    records[0].data[100] = 50.0
    assert invert(records, weights={"*.LXZ": 0}).moment == pytest.approx(without, rel=1e-6)


def test_stations_with_their_own_rates_and_instruments():
    far = station([Gauge.volume("BV1", instrument="kmu-sp")], "XX.FAR", 250e3, 330)
    records = synthesize(FAULT, station(), MEDIUM, 2.0, 240)
    records += synthesize(FAULT, far, MEDIUM, 0.8, 230, start=-10.3)
    model = invert(records, stations=[far, station()], damping=0)
    assert model.fault.moments == pytest.approx(FAULT.moments, abs=0.01 * MOMENT)


@pytest.mark.parametrize(("units", "order"), [("m/s", 1), ("m/s**2", 2)])
def test_velocity_and_drifting_acceleration_are_integrated(units, order):
    records = synthesize(FAULT, station(), MEDIUM, 1.0, 260, start=-20).interpolate(
        10, "lanczos", a=20
    )
    for trace in records:
        for _ in range(order):
            trace.data = np.gradient(trace.data, 0.1)
        shaking = cumulative_trapezoid(trace.data**2, initial=0)
        trace.data += 0.3 + (order == 2) * 1e-3 * shaking / shaking[-1]
        trace.stats.units = units
    before = records.copy()
    model = invert(records, damping=0)
    assert model.fault.moments == pytest.approx(FAULT.moments, abs=0.02 * MOMENT)
    assert model.observed[0].stats.units == "m"
    assert records == before


@pytest.fixture
def illapel(shared):
    records = obspy.read(shared / "data" / "illapel_2015" / "C*.sac")
    stations = []
    for trace in records:
        trace.data = trace.data / (427894 if trace.stats.network == "C" else 427991)
        trace.stats.units = "m/s**2"
        gauge, sac = Gauge.displacement(trace.stats.channel, trace.id[-1]), trace.stats.sac
        stations.append(Station(trace.id[:-5], gauge, float(sac.stla), float(sac.stlo)))
    crust = [(12150, 6230, 3610, 2710), (12950, 6750, 3870, 2830), (15800, 7650, 4360, 2970)]
    layers = [Layer(*row) for row in [*crust, (np.inf, 8080, 4470, 3380)]]
    return records, stations, LayeredHalfSpace(layers)


def test_integrated_accelerograms_follow_the_cmt_at_very_long_periods(illapel):
    records, stations, medium = illapel
    origin = obspy.UTCDateTime("2015-09-16T22:54:32.9")
    tensor = MomentTensor(1.95e21, -4.36e19, -1.91e21, 7.42e20, -2.48e21, 9.42e19)
    cmt = PointSource(-31.13, -72.09, 17350, origin + 49.98 - 33.4, tensor, ParabolicRamp(66.8))
    pairs = gauge_records(records, stations, origin, keep_rate=True)
    both = Records.of(pairs, origin, (0, 280), (0.003, 0.01), 2)
    model = both.project(both.matched.greens(cmt, medium).samples(cmt.time_function)[:, 0, 0])
    assert np.corrcoef(both.data, model)[0, 1] > 0.7
    assert 0.5 < both.data @ model / (model @ model) < 2


def test_illapel_has_its_moment_and_slipped_to_the_north(illapel):
    records, stations, medium = illapel
    fault = FiniteFault.from_grid(
        -31.57, -71.67, 22.4e3, "2015-09-16T22:54:32.9", strike=7, dip=19, rake=109, length=300e3,
        width=150e3, rows=5, columns=10, hypocentre_at=(0.5, 0.4), rise_time=20,
        rupture_velocity=2e3,
    )  # fmt: skip
    model = invert_slip(
        records, fault, stations, medium, window=(0, 280), non_negative=True, smoothing=0.2,
        rupture_velocities=range(1000, 3001, 200), rise_times=range(4, 41, 4), subdivisions=3,
    )  # fmt: skip
    assert 3.2e21 / 2 < model.moment < 3.2e21 * 2
    assert model.fault.centroid[0] > fault.latitude


def test_rigidity_comes_from_a_medium_that_is_not_flat():
    rays = TeleseismicRays(phases="P")
    station = Station("XX.FAR", Gauge.displacement("LHZ", "Z"), distance=6e6, azimuth=10)
    records = synthesize(FAULT, station, rays, 2, 400, 450)
    model = invert_slip(records, FAULT, station, rays)
    assert model.rigidity[[0, 7]] == pytest.approx([3370 * 4600**2, 2870 * 3630**2])
    assert 0 < model.magnitude_uncertainty < 0.1


def test_warnings(clean):
    with pytest.warns(StrainWarning, match="rupture velocity, 2800, is at an end"):
        invert(clean, rupture_velocities=[2600, 2800])
    with pytest.warns(StrainWarning, match="subdivisions=4"):
        invert(clean, band=(0.01, 0.1))
    with pytest.warns(StrainWarning, match="explains only"):
        invert(noisy(clean, 0, level=5), non_negative=True)


def test_more_unknowns_than_data_leave_a_wide_uncertainty(clean):
    model = invert(clean[:1], FAULT.subdivided(3), damping=0, smoothing=0)
    assert np.isfinite(model.covariance).all()
    assert abs(model.moment - MOMENT) < 2 * model.moment_uncertainty


@pytest.mark.parametrize("seconds", [15, 40, 50, 60, 80])
def test_a_short_trace_leaves_every_uncertainty_finite(clean, seconds):
    records = noisy(clean, 0)
    records[0].trim(FAULT.time + 60, FAULT.time + 60 + seconds)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out.*LXZ")
        model = invert(records, rupture_velocities=[2800, 3000, 3200], rise_times=[8, 10, 12])
    assert 0 < model.moment_uncertainty < 0.2 * MOMENT
    assert 0 < model.rupture_velocity_uncertainty < 300
    assert np.isfinite([*model.slip_uncertainty, model.rise_time_uncertainty]).all()


@pytest.mark.parametrize("damage", [np.nan, 0.0])
def test_a_broken_or_dead_trace_is_left_out(clean, damage):
    records = noisy(clean, 0)
    records[0].data[slice(100, 101) if damage else slice(None)] = damage
    with pytest.warns(StrainWarning, match="left out.*LXZ"):
        model = invert(records)
    assert model.moment == invert(records[1:]).moment


def test_a_reversed_rake_is_refused(clean):
    normal = replace(FAULT, subfaults=[replace(part, rake=-110) for part in FAULT.subfaults])
    with pytest.raises(StrainError, match="check the rake"):
        invert(clean, normal)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rupture_velocities": [2.0, 3.0]}, "km/s"),
        ({"rise_times": []}, "empty"),
        ({"rise_times": range(1, 10_002)}, "limit"),
        ({"rigidity": 50}, "in Pa"),
        ({"rake_range": (0, 180)}, "less than 180"),
        ({"rake_range": (120, 60)}, "less than 180"),
        ({"offsets": {"XX.TYM..LXU": 0.1}}, "no gauge has the id"),
        ({"offsets": {"XX.TYM..LXZ": 250}}, "cannot be in m;"),
        ({"damping": -1}, "damping"),
        ({"subdivisions": 0}, "whole number"),
        ({"weights": {"YY.*": 1}}, "fits no trace"),
        ({"weights": {"*": 0}}, "all weights"),
        ({"band": (20, 100)}, "in Hz, not s"),
        ({"fault": BOTH}, "must be a FiniteFault"),
        ({"fault": FAULT.subdivided(16)}, "limit of 2000"),
    ],
)
def test_refusals(clean, options, message):
    with pytest.raises(StrainError, match=message):
        invert(clean, **options)


def test_counts_are_not_taken_for_metres(clean):
    records = clean.copy()
    records[0].data *= 1e6
    with pytest.warns(StrainWarning, match="left out.*cannot be ground motion"):
        invert(records)


def test_a_strain_gauge_takes_no_velocity(clean):
    records = clean.copy()
    records[3].stats.units = "m/s"
    with pytest.warns(StrainWarning, match="left out.*is in m/s, not strain"):
        invert(records)
