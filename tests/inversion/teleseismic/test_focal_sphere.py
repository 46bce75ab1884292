import io

import numpy as np
import obspy
import pytest
from focal_cases import AZIMUTHS, TAKEOFFS, patterns
from hypothesis import given, strategies as st

from obspy_strain import (
    MomentTensor,
    NodalPlane,
    StrainError,
    StrainWarning,
    fault_plane_from_aftershocks,
    mechanism_from_s_polarization,
    paper_table,
    relative_location,
    sanriku_oki_faults,
)
from obspy_strain.core.sources.nodal_plane import wrapped
from obspy_strain.inversion.teleseismic.planes import as_plane

_ANGLES = paper_table("izutani-hirasawa-3")[["dip_direction_deg", "dip_deg", "slip_deg"]].tolist()
TABLE_3 = list(zip(_ANGLES[::2], _ANGLES[1::2], strict=True))
THRUST = NodalPlane(217.0, 25.0, 110.0)


@pytest.mark.parametrize(("a", "b"), TABLE_3)
def test_plane_b_follows_from_plane_a(a, b):
    found = NodalPlane.from_dip_direction(*a).auxiliary()
    assert found == pytest.approx(NodalPlane.from_dip_direction(*b), abs=0.01)


def test_tables_2_and_3_agree_with_table_4():
    for (a, _), fault in zip(TABLE_3, sanriku_oki_faults().values(), strict=True):
        assert NodalPlane.from_dip_direction(*a) == pytest.approx(as_plane(fault), abs=0.51)
    rows = paper_table("izutani-hirasawa-2")
    assert len(rows) == 23 and set(rows["event"][rows["seismometer_period_s"] == 30]) == {1, 2}


@given(st.integers(0, 359), st.integers(0, 90), st.integers(-180, 180))
def test_both_planes_and_the_tensor_are_one_double_couple(strike, dip, rake):
    tensor = MomentTensor.from_strike_dip_rake(strike, dip, rake, 1.0)
    for plane in (NodalPlane(strike, dip, rake).auxiliary(), as_plane(tensor)):
        again = MomentTensor.from_strike_dip_rake(*plane, 1.0)
        np.testing.assert_allclose(again.components, tensor.components, atol=1e-9)


@pytest.mark.parametrize("plane", [THRUST, (30, 40, -100), (300, 70, 15), (0, 90, 0)])
def test_exact_angles_give_the_mechanism_and_its_sense(plane):
    motions, angles = patterns(plane)
    expected = MomentTensor.from_strike_dip_rake(*plane, 1).components
    for found in (
        mechanism_from_s_polarization(AZIMUTHS, TAKEOFFS, angles % 180, first_motions=motions),
        mechanism_from_s_polarization(AZIMUTHS, TAKEOFFS, angles, directed=True),
    ):
        assert found.agrees.all()
        for each in found.planes:
            tensor = MomentTensor.from_strike_dip_rake(*each, 1)
            np.testing.assert_allclose(tensor.components, expected, atol=1e-6)


def test_standard_errors_are_the_scatter_of_repeated_fits():
    random, (_, angles) = np.random.default_rng(1), patterns(THRUST)
    fits = [
        mechanism_from_s_polarization(AZIMUTHS, TAKEOFFS, angles + noise, directed=True)
        for noise in random.normal(0, 5, (25, 20))
    ]
    errors = wrapped(np.array([fit.planes for fit in fits]) - [THRUST, THRUST.auxiliary()])
    ratios = np.sqrt(np.mean((errors / [fit.plane_uncertainties for fit in fits]) ** 2, axis=0))
    assert ((ratios > 0.6) & (ratios < 1.5)).all()
    assert np.mean([fit.misfit for fit in fits]) == pytest.approx(5, rel=0.1)


def test_first_motions_check_the_solution():
    motions, angles = patterns(THRUST)
    motions[0, 2] *= -1
    motions[1, 2] = 0
    found = mechanism_from_s_polarization(AZIMUTHS, TAKEOFFS, angles, first_motions=motions)
    assert "18 of 19 first motions agree" in repr(found)
    assert len(found.plot().axes[0].get_legend().texts) >= 6
    obspy.Catalog([found.to_event(sanriku_oki_faults()[1])]).write(
        io.BytesIO(), "QUAKEML", validate=True
    )
    with pytest.warns(StrainWarning, match="contradict"):
        mechanism_from_s_polarization(
            AZIMUTHS, TAKEOFFS, angles + 180, first_motions=motions, directed=True
        )
    with pytest.warns(StrainWarning, match="sense of slip"):
        mechanism_from_s_polarization(AZIMUTHS, TAKEOFFS, angles)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 90, 180], [20] * 3, [0] * 3), "4 or more"),
        (([0, 90, 180, 270], [20] * 3, [0] * 4), "one of each"),
        (([0, 90, 180, 270], [20] * 4, [0, 1, 2, np.nan]), "finite"),
        (([0, 90, 180, 270], [-20] * 4, [0] * 4), "take-off"),
        (([10] * 5, [20] * 5, [30] * 5), "other directions"),
    ],
)
def test_bad_readings_are_refused(arguments, message):
    with pytest.raises(StrainError, match=message):
        mechanism_from_s_polarization(*arguments, directed=True)


def delays(offset, delay, azimuths=AZIMUTHS, takeoffs=TAKEOFFS):
    """Along straight lines, to stations very far away."""
    a, i = np.radians(azimuths), np.radians(takeoffs)
    far = 1e11 * np.column_stack([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)])
    return delay + (np.linalg.norm(far - offset, axis=1) - 1e11) / 7960


def test_an_aftershock_is_located_with_honest_errors():
    truth, random = np.array([5e3, -12e3, 3e3, 2e5]), np.random.default_rng(2)
    exact = delays(truth[:3], truth[3])
    found = relative_location(AZIMUTHS, TAKEOFFS, exact, 7960)
    assert [*found.offset, found.delay] == pytest.approx(truth, abs=0.1)
    noisy = [
        relative_location(AZIMUTHS, TAKEOFFS, exact + noise, 7960)
        for noise in random.normal(0, 0.1, (200, 20))
    ]
    scatter = np.std([[*each.offset, each.delay] for each in noisy], axis=0)
    claimed = np.mean([np.diag(each.covariance) for each in noisy], axis=0) ** 0.5
    assert scatter == pytest.approx(claimed, rel=0.15)
    main = sanriku_oki_faults()[1]
    origin = found.to_event(main).origins[0]
    assert (origin.depth, origin.time - main.time) == pytest.approx((29e3, 2e5), abs=0.1)
    assert origin.latitude == pytest.approx(main.latitude + 5 / 111.1, abs=1e-3)


def test_the_second_shock_of_event_1_needs_the_fault_plane():
    # 17 km down dip and 4.4 s late, seen at one distance and to one side (section 9).
    fault, dip = sanriku_oki_faults()[1], np.radians(18)
    offset = 17e3 * np.array(
        [np.cos(dip) * np.cos(np.radians(-88)), np.cos(dip) * np.sin(np.radians(-88)), np.sin(dip)]
    )
    rays = [270, 285, 300, 330, 345], [28] * 5
    times = delays(offset, 4.4, *rays)
    with pytest.raises(StrainError, match="plane="):
        relative_location(*rays, times, 7960)
    found = relative_location(*rays, times, 7960, plane=fault)
    assert found.offset == pytest.approx(offset, abs=1)
    assert found.velocity == pytest.approx(3.9e3, abs=50)


def test_aftershocks_choose_the_plane_whichever_is_given():
    points, random = sanriku_oki_faults()[3].elements(), np.random.default_rng(3)
    offsets = np.column_stack([points.north, points.east, points.depth - 14e3])[::30]
    offsets += random.normal(0, 1e3, offsets.shape)
    shocks = [relative_location(AZIMUTHS, TAKEOFFS, delays(at, 600), 7960) for at in offsets]
    for plane in (NodalPlane(217, 14, 95), NodalPlane(217, 14, 95).auxiliary()):
        choice = fault_plane_from_aftershocks(shocks, plane)
        assert choice.resolved
        assert choice.plane == pytest.approx((217, 14, 95))
    assert "plane 217/14/95" in [
        text.get_text() for text in choice.plot().axes[0].get_legend().texts
    ]
    for unclear in (offsets[-4:], random.normal(0, 5e3, (30, 3)), [[0, 0, 0]]):
        assert "not resolved" in repr(fault_plane_from_aftershocks(unclear, THRUST))
    with pytest.raises(StrainError, match="north, east and down"):
        fault_plane_from_aftershocks([[1, 2]], THRUST)
