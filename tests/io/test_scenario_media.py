"""Each medium and the rupture table, against the same job written in Python."""

from importlib import resources
from math import inf

import obspy
import pytest
from earth_models import SMALL_EARTH, write_deck

from obspy_strain import (
    FullSpace,
    Gauge,
    Layer,
    LayeredHalfSpace,
    Ramp,
    RectangularFault,
    SphericalEarth,
    Station,
    StrainError,
    TeleseismicRays,
    synthesize,
)
from obspy_strain.io.scenario.scenario_format import load_scenario

SCENARIO = """
[source]
latitude_deg = 40
longitude_deg = 143
depth_km = 12
time = 1968-05-16T00:00:00Z
strike_deg = 190
dip_deg = 20
rake_deg = 80
moment_nm = 1e19
time_function = { kind = "ramp", duration_s = 2 }

[source.rupture]
length_km = 20
width_km = 10
velocity_km_s = 2.5
direction_deg = -60
length_direction_deg = -90
spacing_km = 10

[sampling]
delta_s = 20
duration_s = 200
start_s = 400

[[stations]]
code = "XX.A"
distance_km = 4000
azimuth_deg = 62
gauges = [{ code = "BSA", kind = "areal" }]

[medium]
"""
FAULT = RectangularFault(
    *(40, 143, 12e3, "1968-05-16"),
    strike=190,
    dip=20,
    rake=80,
    moment=1e19,
    length=20e3,
    width=10e3,
    rupture_velocity=2500,
    rupture_direction=-60,
    length_direction=-90,
    time_function=Ramp(2),
    spacing=10e3,
)
LAYERS = """[
  { thickness_km = 30, vp_km_s = 6, vs_km_s = 3.5, density_g_cm3 = 2.7, qp = 400, qs = 200 },
  { vp_km_s = 8, vs_km_s = 4.5, density_g_cm3 = 3.3 },
]
"""
CRUST = [Layer(30e3, 6000, 3500, 2700, 400, 200), Layer(inf, 8000, 4500, 3300)]
LAYERED, SPHERE = 'kind = "layered_half_space"\n', 'kind = "spherical_earth"\n'
RAYS = 'kind = "teleseismic_rays"\n'


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Scenarios lie in a folder with their models, which is not the current one."""
    (folder := tmp_path / "job").mkdir()
    monkeypatch.chdir(tmp_path)
    (folder / "crust.txt").write_text("30 6 3.5 2.7 400 200\n0 8 4.5 3.3 inf inf\n")
    write_deck(folder / "deck.txt", SMALL_EARTH)
    write_deck(tmp_path / "elsewhere.txt", SMALL_EARTH)

    def save(medium, text=SCENARIO):
        (folder / "scenario.toml").write_text(text + medium)
        return "job/scenario.toml"

    return save


@pytest.mark.parametrize(
    ("text", "medium"),
    [
        (
            'kind = "full_space"\ns_minus_p_s = 6\ndistance_km = 70\ndensity_g_cm3 = 3',
            FullSpace.from_s_minus_p(6, 70e3, 3000),
        ),
        (f"{LAYERED}layers = {LAYERS}", LayeredHalfSpace(CRUST)),
        (
            f'{LAYERED}model = "crust.txt"\nreference_frequency_hz = 0.1\nthreads = 1',
            LayeredHalfSpace(CRUST, 0.1, threads=1),
        ),
        (
            f'{SPHERE}model = "prem"\nmax_frequency_hz = 0.001\nstatic_correction = false',
            SphericalEarth("prem", 0.001, False),
        ),
        (RAYS, TeleseismicRays()),
        (
            f"{RAYS}source_layers = {LAYERS}station_moho_km = 40\nq0 = [400, 200]\n"
            'causal = false\nphases = ["P"]',
            TeleseismicRays(CRUST, 40e3, q0=(400, 200), causal=False, phases="P"),
        ),
        (
            f"{RAYS}station_layers = {LAYERS}source_moho_km = 20\nt_star_s = [0.5, 2]",
            TeleseismicRays(20e3, CRUST, t_star=(0.5, 2)),
        ),
    ],
    ids=["full", "layers", "table", "sphere", "rays", "q0", "t_star"],
)
@pytest.mark.filterwarnings("ignore:a gauge is more than")
def test_a_scenario_is_the_same_job(saved, text, medium):
    scenario = load_scenario(saved(text))
    assert (scenario.source, scenario.medium) == (FAULT, medium)
    station = Station("XX.A", Gauge.areal("BSA"), distance=4000e3, azimuth=62)
    (found,) = obspy.read(saved(text))
    assert found.data.any()
    assert found.data.tolist() == synthesize(FAULT, station, medium, 20, 200, 400)[0].data.tolist()


def test_water_curvature_and_q(saved):
    water = "[\n  { thickness_km = 4, vp_km_s = 1.5, vs_km_s = 0, density_g_cm3 = 1.03 },"
    text = f"{LAYERED}spherical = true\nlayers = {LAYERS.replace('[', water)}"
    ocean = LayeredHalfSpace([Layer(4e3, 1500, 0, 1030), *CRUST], spherical=True)
    assert load_scenario(saved(text)).medium == ocean
    text = f'{LAYERED}spherical = true\nmodel = "crust.txt"'
    assert load_scenario(saved(text)).medium == LayeredHalfSpace(CRUST, spherical=True)
    text = f'{SPHERE}model = "iasp91"\nq_kappa = 900\nreference_period_s = 2\n'
    earth = SphericalEarth("iasp91", q_mu=[(0, 600), (80e3, 80)], q_kappa=900, reference_period=2)
    assert load_scenario(saved(f"{text}q_mu_by_depth_km = [[0, 600], [80, 80]]")).medium == earth


def test_models_lie_beside_the_scenario(saved, tmp_path):
    earth = load_scenario(saved(f'{SPHERE}model = "deck.txt"')).medium
    assert earth._earth.knots[:, :6].tolist() == SMALL_EARTH
    taup = resources.files("obspy") / "taup/data/iasp91.npz"
    (tmp_path / "job/own.npz").write_bytes(taup.read_bytes())
    rays = load_scenario(saved(f'{RAYS}model = "own.npz"')).medium
    assert rays.ray(4000e3).time == pytest.approx(TeleseismicRays().ray(4000e3).time, abs=0.3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('kind = "layered"', "did you mean 'layered_half_space'"),
        (LAYERED, "'layers' is missing"),
        (f'{LAYERED}model = "crust.txt"\nlayers = {LAYERS}', "not both"),
        (f'{LAYERED}model = "none.txt"', "not a file"),
        (f"{LAYERED}layers = {LAYERS.replace('3.5', '3500')}", r"\[\[layers\]\] 1: .*m/s"),
        (f"{LAYERED}layers = {LAYERS.replace('{ vp', '{ thickness_km = 9, vp')}", "half-space"),
        (f'{LAYERED}model = "crust.txt"\nspherical = "yes"', "true or false"),
        (f'{SPHERE}model = "ak135"\nq_mu_by_depth_km = [0, 600]', "must be like"),
        (f'{SPHERE}model = "ak135"\nq_mu_by_depth_km = [[0, 600]]\nq_mu = 80', "not both"),
        (f'{SPHERE}model = "perm"', "did you mean 'prem'"),
        (f'{SPHERE}model = "elsewhere.txt"', "no card deck"),
        (f'{SPHERE}model = "prem"\nmax_frequency = 0.01', "did you mean 'max_frequency_hz'"),
        (f"{RAYS}source_moho_km = 30\nsource_layers = {LAYERS}", "not both"),
        (f"{RAYS}t_star_s = [1]", "two numbers"),
        (f'{RAYS}phases = [["P", "SV"]]', "phases must be"),
    ],
)
def test_mistakes_in_the_medium_are_named(saved, text, words):
    with pytest.raises(StrainError, match=words):
        load_scenario(saved(text))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("velocity_km_s", "velocity", r"\[rupture\].*did you mean 'velocity_km_s'"),
        ("width_km = 10", "", "'width_km' is missing"),
        ("velocity_km_s = 2.5", "velocity_km_s = 2500", "m/s"),
    ],
)
def test_mistakes_in_the_rupture_are_named(saved, old, new, words):
    with pytest.raises(StrainError, match=words):
        load_scenario(saved(RAYS, SCENARIO.replace(old, new)))
