import numpy as np
import pytest
from hypothesis import given, strategies as some
from obspy.imaging.beachball import aux_plane
from scipy.spatial.transform import Rotation

from obspy_strain import MomentTensor, NodalPlane, StrainError, StrainWarning
from obspy_strain.core.sources.moment_tensor import fault_vectors


def test_esashi_tensor_is_the_one_given_to_mineos():
    tensor = MomentTensor.from_strike_dip_rake(196, 57, 90, 2.8e18)
    expected = [2.557927, -0.194341, -2.363586, -0.313913, -1.094745, -0.677747]
    assert tensor.components / 1e18 == pytest.approx(expected, abs=1e-6)
    assert tensor.moment == pytest.approx(2.8e18)
    assert tensor.magnitude == pytest.approx(6.231, abs=1e-3)


@given(some.integers(0, 359), some.integers(0, 90), some.integers(-180, 180))
def test_double_couple_follows_aki_and_richards_box_4_4(strike, dip, rake):
    f, d, r = np.radians([strike, dip, rake])
    sin, cos = np.sin, np.cos
    xx = -(sin(d) * cos(r) * sin(2 * f) + sin(2 * d) * sin(r) * sin(f) ** 2)
    xy = sin(d) * cos(r) * cos(2 * f) + sin(2 * d) * sin(r) * sin(2 * f) / 2
    xz = -(cos(d) * cos(r) * cos(f) + cos(2 * d) * sin(r) * sin(f))
    yz = -(cos(d) * cos(r) * sin(f) - cos(2 * d) * sin(r) * cos(f))
    zz = sin(2 * d) * sin(r)
    found = MomentTensor.from_strike_dip_rake(strike, dip, rake, 1).components
    assert found == pytest.approx([zz, xx, -xx - zz, xz, -yz, -xy], abs=1e-12)


def test_both_nodal_planes_give_one_tensor():
    first, second = (
        MomentTensor.from_strike_dip_rake(*plane, 1).components
        for plane in [(305, 75, 25), aux_plane(305, 75, 25)]
    )
    assert first == pytest.approx(second, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [((0, 120, 0, 1), "dip"), ((0, 45, np.nan, 1), "rake"), ((0, 45, 0, -1), "moment")],
)
def test_impossible_faults_are_refused(arguments, word):
    with pytest.raises(StrainError, match=word):
        MomentTensor.from_strike_dip_rake(*arguments)


@pytest.mark.parametrize(
    ("moment", "cure"), [(5.6, r"give 3\.16e\+17"), (3.4e24, r"give 3\.4e\+17"), (1.1e27, "dyne")]
)
def test_a_magnitude_or_dyne_cm_for_a_moment_gets_one_warning(moment, cure):
    with pytest.warns(StrainWarning, match=cure) as caught:
        MomentTensor.from_strike_dip_rake(200, 30, 100, moment)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_unit_moment_and_the_largest_earthquake_get_none():
    for moment in (1, 2, 2e23):
        assert MomentTensor.from_strike_dip_rake(7, 18, 90, moment).moment == pytest.approx(moment)
    with pytest.warns(StrainWarning, match="dyne cm"):
        MomentTensor(1.73e29, -0.281e29, -1.45e29, 2.12e29, 4.55e29, -0.657e29)


def test_the_parts_are_those_that_mttime_prints_for_byron():
    tensor = MomentTensor(-1.661e14, -2.931e15, 3.717e15, 8.376e14, -8.608e14, 1.133e15)
    parts = [tensor.iso, tensor.clvd, tensor.double_couple]
    assert parts == pytest.approx([0.05, 0.10, 0.85], abs=0.005)


@pytest.mark.parametrize(
    ("diagonal", "parts"),
    [((-1, -1, -1), (-1, 0, 0)), ((1, -2, 1), (0, -1, 0)), ((3, 1, 1), (5 / 9, 4 / 9, 0))],
)
def test_the_parts_of_an_implosion_a_dipole_and_an_opening_crack(diagonal, parts):
    tensor = MomentTensor(*diagonal, 0, 0, 0)
    assert (tensor.iso, tensor.clvd, tensor.double_couple) == pytest.approx(parts)


@given(some.integers(0, 10**6), some.integers(0, 89))
def test_the_kagan_angle_is_that_of_a_rotation_about_any_axis(seed, angle):
    random = np.random.default_rng(seed)
    plane, axis = random.uniform([0, 0, -180], [360, 90, 180]), random.normal(size=3)
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle, degrees=True)
    turned = NodalPlane.from_vectors(*turn.apply(np.array(fault_vectors(*plane))))
    tensor = MomentTensor.from_strike_dip_rake(*plane, 1e17)
    assert tensor.kagan_angle(turned) == pytest.approx(angle, abs=1e-4)
    assert tensor.kagan_angle(turned.auxiliary()) == pytest.approx(angle, abs=1e-4)


def test_the_kagan_angle_of_opposite_slip_and_at_its_largest():
    tensor = MomentTensor(1, -1, 0, 0, 0, 0)
    assert tensor.kagan_angle(MomentTensor(-5, 5, 0, 0, 0, 0)) == pytest.approx(90)
    assert tensor.kagan_angle(MomentTensor(0, 1, -1, 0, 0, 0)) == pytest.approx(120)
    with pytest.raises(StrainError, match="no orientation"):
        tensor.kagan_angle(MomentTensor(1, 1, 1, 0, 0, 0))
