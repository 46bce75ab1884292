from datetime import datetime

import numpy as np
import obspy
import pytest
from obspy import Trace
from scipy import signal

from obspy_strain import StrainError, StrainWarning, fit_calibration_pulse

T = np.arange(0, 260.0, 2)


def pulse(period):
    """For a critically damped, uncoupled seismograph, from SciPy."""
    poles = [-2 * np.pi / period] * 2 + [-2 * np.pi / 100] * 2
    shape = signal.impulse(([], poles, 1), T=T)[1]
    return shape / shape.max()


def plain(period):
    galvanometer = {"galvanometer_period": 100, "galvanometer_damping": 1, "coupling": 0}
    return {"critical_period": period, "damping_uncertainty": 0, **galvanometer}


@pytest.mark.parametrize(("period", "skew", "scale"), [(15, 0, 1e-3), (15, 9, -40), (30, -6, 7)])
def test_period_onset_and_skew_come_back(period, skew, scale):
    shape = pulse(period)
    points = np.c_[T - 70 + skew * shape, 3 + scale * shape]
    fit = fit_calibration_pulse(points, **plain(period))
    assert (fit.seismometer_period, fit.skew, fit.onset) == pytest.approx(
        (period, skew, -70), abs=0.02
    )
    assert fit.misfit < 1e-4
    assert abs(fit.to_instrument(750).evaluate(1 / fit.seismometer_period)) == pytest.approx(750)
    np.testing.assert_allclose(fit.plot().axes[0].lines[0].get_xdata(), T, atol=0.05)


def test_the_uncertainty_matches_the_scatter():
    rng, shape = np.random.default_rng(0), np.r_[np.zeros(20), pulse(15)]
    traces = [Trace(shape + rng.normal(0, 0.01, len(shape)), {"delta": 2}) for _ in range(20)]
    fits = [fit_calibration_pulse(trace, fit_skew=False, **plain(15)) for trace in traces]
    errors = [(fit.seismometer_period - 15) / fit.seismometer_period_uncertainty for fit in fits]
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


@pytest.mark.parametrize("wrong", [{"critical_period": 16.5}, {"galvanometer_damping": 0.9}])
def test_the_uncertainty_covers_a_wrong_damping(wrong):
    options = {**plain(15), "damping_uncertainty": 0.1, **wrong}
    fit = fit_calibration_pulse(np.c_[T, pulse(15)], **options)
    assert 0.3 < abs(fit.seismometer_period - 15) < 1.3 * fit.seismometer_period_uncertainty < 7.5


def test_what_is_no_pulse_is_refused_or_flagged():
    with pytest.raises(StrainError, match="times in seconds"):
        fit_calibration_pulse(np.c_[T / 60, pulse(15)])
    with pytest.raises(StrainError, match="shaped"):
        fit_calibration_pulse(T)
    with pytest.warns(StrainWarning, match="not to be trusted"):
        fit_calibration_pulse(np.c_[T, np.sin(T / 5)])


def test_albuquerque_changed_from_30_s_to_15_s_in_1965(shared):
    before, after = [], []
    for path in (shared / "data/wwssn").glob("ALQ_*.csv"):
        month, day, year = map(int, path.name.split("_")[1:4])
        fit = fit_calibration_pulse(np.loadtxt(path, delimiter=",", skiprows=1))
        early = datetime(1900 + year, month, day) < datetime(1965, 8, 1)
        (before if early else after).append(fit.seismometer_period)
    assert (len(before), len(after)) == (8, 21)
    assert min(before) > 22.5 > max(after)
    assert np.median(before) == pytest.approx(30, rel=0.25)
    assert np.median(after) == pytest.approx(15, rel=0.25)


def test_a_wrong_galvanometer_biases_every_sampling_alike():
    """Points set evenly along the curve, as by hand, and samples that mostly lie in the tail."""
    fine = np.arange(0, 260, 0.05)
    shape = signal.impulse(([], [-2 * np.pi / 15] * 2 + [-2 * np.pi / 85] * 2, 1), T=fine)[1]
    shape /= shape.max()
    along = np.cumsum(np.hypot(0.05 / 300, np.diff(shape, prepend=0)))
    by_hand = np.searchsorted(along, np.linspace(0, along[-1], 50))
    forms = [np.c_[fine, shape][by_hand], Trace(shape[::10], {"delta": 0.5})]
    points, trace = (fit_calibration_pulse(form, **plain(15)).seismometer_period for form in forms)
    assert points == pytest.approx(trace, abs=0.3)


def test_kipapa_gives_its_15_s_from_points_and_from_traces(shared):
    paths = sorted((shared / "data/wwssn_kip").glob("KIP_*.csv"))
    forms = [(np.loadtxt(path, delimiter=",", skiprows=1), obspy.read(path)[0]) for path in paths]
    periods = np.array(
        [[fit_calibration_pulse(f).seismometer_period for f in two] for two in forms]
    )
    assert periods.shape == (6, 2)
    assert np.abs(np.diff(periods)).max() < 1
    np.testing.assert_allclose(periods.mean(axis=0), 15, atol=0.5)
