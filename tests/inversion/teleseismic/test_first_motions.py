import numpy as np
import pytest
from focal_cases import misread_motions, patterns
from strain_cases import through_quakeml

import obspy_strain as ost
from obspy_strain.inversion.teleseismic.first_motions import (
    _kagan_angles,
    mechanism_from_first_motions,
)

SPHERE = [each.ravel() for each in np.meshgrid(np.arange(7.0, 360, 24), [25, 50, 75, 100, 130])]


def apart(found, plane):
    return ost.MomentTensor.from_strike_dip_rake(*plane, 1).kagan_angle(found.planes[0])


@pytest.mark.parametrize("plane", [(217, 25, 110), (30, 40, -100), (300, 85, 5)])
def test_clean_signs_give_the_mechanism(plane):
    found = mechanism_from_first_motions(patterns(plane, *SPHERE)[0])
    assert apart(found, plane) < 10 < found.confidence_angle and found.resolved
    assert found.misfit < 0.06


@pytest.mark.filterwarnings("ignore:.*contradict")
def test_the_confidence_angle_holds_with_wrong_signs_and_rays():
    # benchmarks/polarities.py has the long version.
    random = np.random.default_rng(0)
    cases = [misread_motions(random, 25, spread) for spread in (360, 150) * 4]
    fits = [(mechanism_from_first_motions(motions), plane) for plane, motions in cases]
    assert sum(apart(*fit) < fit[0].confidence_angle for fit in fits) >= 7


def test_signs_that_fix_nothing_are_not_resolved():
    found = mechanism_from_first_motions([(azimuth, 25, 1) for azimuth in range(0, 360, 30)])
    assert not found.resolved and "not resolved" in repr(found) and 30 < found.rake < 150


def test_kagan_angles_are_those_of_the_tensors():
    planes = np.random.default_rng(0).uniform([0, 0, -180], [360, 90, 180], (20, 3))
    tensor = ost.MomentTensor.from_strike_dip_rake(10, 50, 60, 1)
    expected = [tensor.kagan_angle(plane) for plane in planes]
    np.testing.assert_allclose(_kagan_angles(planes, (10, 50, 60)), expected, atol=1e-6)


def test_quakeml_and_both_hemispheres():
    motions = patterns((217, 25, 110), *SPHERE)[0]
    motions[0] = 90, 150, 1  # up and to the east
    found = mechanism_from_first_motions(motions)
    written = through_quakeml(found).preferred_focal_mechanism()
    assert written.station_polarity_count == 75 and written.azimuthal_gap == pytest.approx(24)
    for hemisphere, east in (("upper", 0.366), ("lower", -0.366)):
        lines = found.plot(hemisphere=hemisphere).axes[0].lines
        (ups,) = (line for line in lines if line.get_label() == "P up")
        assert ups.get_xydata()[0] == pytest.approx([east, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 30, 1)] * 5 + [(0, 30, 0)] * 5, "6 or more clear"),
        ([(0, 30, 2)] * 8, "sign"),
        ([(0, 30)] * 8, "rows of azimuth"),
        ([(0, 200, 1)] * 8, "take-off"),
        ([(0, 30, 1)] * 5001, "limit"),
    ],
)
def test_bad_readings_are_named(rows, message):
    with pytest.raises(ost.StrainError, match=message):
        mechanism_from_first_motions(rows)
