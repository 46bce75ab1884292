import math

import numpy as np
import pytest
from earth_models import ESASHI, KMU, by_label
from obspy.taup import TauPyModel

from obspy_strain import SphericalEarth, StrainError, StrainWarning, static_offsets
from obspy_strain.synthetics.modes.published import model_names, taup_files

TABLE = """# a small Earth
0 6.0 3.5 2.7 {q}
21 6.0 3.5 2.7 {q}
mantle
21 8.1 4.5 3.4 {q}  // the Moho
/* a comment
   of two lines */
2891 13.7 7.3 5.6 {q}
outer-core
2891 8.0 0 9.9 {q}
6371 11.0 0 13.0 {q}
"""


def table(tmp_path, text=TABLE, q="900 300"):
    (path := tmp_path / "small.nd").write_text(text.format(q=q))
    return path


@pytest.mark.parametrize("name", sorted(set(model_names()) - {"prem", "1066a"}))
def test_every_model_of_taup_rings_like_the_earth(name):
    earth = SphericalEarth(name.upper(), 0.001, q_mu=300)
    assert 1 / by_label(earth.modes)["S", 0, 2][0] == pytest.approx(3233.25, rel=0.035)
    velocities = TauPyModel(name).model.s_mod.v_mod
    for depth in (100.0, 1234.0):
        vs, density = (velocities.evaluate_below(depth, what)[0] * 1e3 for what in "sr")
        rigidity = SphericalEarth(name, q_mu=math.inf, q_kappa=math.inf).rigidity(depth * 1e3)
        assert rigidity == pytest.approx(density * vs**2, rel=1e-6)


def test_qp_of_a_table_becomes_prems_q_kappa():
    """0S0 loses its energy in bulk, and 0S2 in shear. The table is isotropic PREM."""
    ours, tabled = (
        by_label(SphericalEarth(m, 0.001).modes) for m in ("prem", taup_files()["prem"])
    )
    for label in (("R", 0, 0), ("S", 0, 2)):
        assert tabled[label][0] == pytest.approx(ours[label][0], rel=5e-4)
        assert tabled[label][1] == pytest.approx(ours[label][1], rel=0.02)


def test_the_1066_tables_hold_q_kappa_and_no_dispersion():
    ours, tabled = (SphericalEarth(m, 0.001).modes for m in ("1066a", taup_files()["1066a"]))
    np.testing.assert_allclose(tabled["frequency"], ours["frequency"], rtol=5e-4)
    np.testing.assert_allclose(tabled["q"], ours["q"], rtol=0.02)


def test_a_users_q_damps_and_slows_the_modes():
    with pytest.warns(StrainWarning, match="ak135 has no Q.*q_mu"):
        elastic = by_label(SphericalEarth("ak135", 0.001).modes)["T", 0, 3]
    assert elastic[1] == math.inf
    hertz, q = by_label(SphericalEarth("ak135", 0.001, q_mu=100).modes)["T", 0, 3]
    assert q == pytest.approx(100, rel=1e-4)
    assert (hertz / elastic[0]) ** 2 == pytest.approx(1 + 2 / np.pi * np.log(hertz) / 100)
    held = SphericalEarth("ak135", 0.001, q_mu=100, reference_period=0)
    assert by_label(held.modes)["T", 0, 3] == pytest.approx((elastic[0], 100))


def test_q_by_depth(tmp_path):
    earth = SphericalEarth(table(tmp_path), q_mu=[(0, 600), (21e3, 80), (220e3, math.inf)])
    elastic = SphericalEarth(table(tmp_path), reference_period=0)
    depths = np.array([10e3, 22e3, 219e3, 221e3])
    loss = (earth.rigidity(depths) / elastic.rigidity(depths) - 1) / (2 / np.pi * np.log(0.0223))
    np.testing.assert_allclose(loss, [1 / 600, 1 / 80, 1 / 80, 0], atol=1e-12)


def test_an_inner_core_as_light_as_the_outer_still_has_a_static_field():
    jb, prem = (static_offsets(ESASHI, KMU, SphericalEarth(name)) for name in ("jb", "prem"))
    assert jb["XX.KMU..BXE"] == pytest.approx(prem["XX.KMU..BXE"], rel=0.5)


def test_a_table_that_stops_in_the_mantle_is_no_earth(tmp_path):
    with pytest.warns(StrainWarning, match="2891 km, which is taken as the centre"):
        SphericalEarth(table(tmp_path, TABLE.split("outer-core")[0]))


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("21 8.1 4.5 3.4 {q}", "21 8.1 4.5", {}, "line 5 needs depth, vp, vs and density"),
        ("21 8.1 4.5", "21 8.1 x4.5", {}, "line 5 needs"),
        ("21 8.1 4.5", "21 4.5 8.1", {}, "line 5: vs is too high"),
        ("21 8.1 4.5", "20 8.1 4.5", {}, "line 5: the depth falls"),
        ("21 8.1 4.5", "21 8100 4500", {}, "give km, km/s"),
        ("2891 8.0", "2900 8.0", {}, "solid and fluid must meet"),
        ("0 6.0 3.5 2.7 {q}\n", "", {}, "from a depth of 0"),
        ("", "", {"q_mu": -1}, "q_mu"),
        ("", "", {"q_mu": "prem"}, "rows of"),
        ("", "", {"q_kappa": [(1e4, 100)]}, "start at 0"),
        ("", "", {"reference_period": -1}, "reference_period"),
    ],
)
def test_refusals(tmp_path, old, new, options, message):
    with pytest.raises(StrainError, match=message):
        SphericalEarth(table(tmp_path, TABLE.replace(old, new, 1)), **options)


def test_built_in_models_keep_their_own_q():
    with pytest.raises(StrainError, match="has its own Q"):
        SphericalEarth("prem", q_mu=100)
