import math
from dataclasses import replace

import numpy as np
import pytest
from layered_cases import DATA
from obspy import Stream, Trace
from strain_cases import MANTLE, TIME, erimo, noisy, random_angles, source, through_quakeml

import obspy_strain as ost

QUAKE = source(history=ost.ParabolicRamp(3))
GUESS = source(moment=1.0)


def test_moment_time_and_shifts_come_back_through_instruments_with_ten_percent_noise():
    stations = [erimo("erimo-1978"), erimo(None, 50e3, 10, "XX.B")]
    stream = ost.synthesize(QUAKE, stations, MANTLE, 1 / 6.15, 50, band_limited=True)
    for trace in stream:
        trace.stats.starttime += {"EGO": 1.37, "B": -2.2}[trace.stats.station]
    fit = ost.moment_from_waveforms(
        noisy(stream, 0.1, np.random.default_rng(0)), GUESS, stations, MANTLE
    )
    assert (fit.moment, fit.process_time) == pytest.approx((1e17, 3), rel=0.05)
    assert fit.shifts == pytest.approx({"XX.EGO": 1.37, "XX.B": -2.2}, abs=0.06)
    solution = through_quakeml(fit).preferred_focal_mechanism().moment_tensor
    assert solution.scalar_moment_errors.uncertainty == pytest.approx(fit.moment_uncertainty)
    assert len(fit.plot().axes[0].lines) == 12


def test_uncertainties_match_the_errors_in_correlated_noise():
    random, errors, station = np.random.default_rng(0), [], erimo("erimo-1976")
    for colour in ["low-passed", "red"] * 12:
        quake = source(random_angles(random), history=ost.ParabolicRamp(3))
        stream = noisy(ost.synthesize(quake, station, MANTLE, 0.25, 45), 0.1, random, colour)
        fit = ost.moment_from_waveforms(
            stream, quake, station, MANTLE, max_shift=1, process_time_range=(2, 5)
        )
        errors.append((fit.moment - 1e17) / fit.moment_uncertainty)
        errors.append((fit.process_time - 3) / fit.process_time_uncertainty)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.3


def test_a_noisy_gauge_does_not_spoil_the_quiet_ones():
    stream = ost.synthesize(QUAKE, erimo(), MANTLE, 0.25, 45, band_limited=True)
    random = np.random.default_rng(0)
    stream = noisy(stream[:1], 0.3, random, "low-passed") + noisy(stream[1:], 0.005, random)
    fit = ost.moment_from_waveforms(stream, GUESS, erimo(), MANTLE)
    assert (fit.moment, fit.process_time) == pytest.approx((1e17, 3), rel=0.005)


def test_the_default_window_is_long_enough_for_the_band():
    quake = source(history=ost.ParabolicRamp(20))
    stream = ost.synthesize(quake, erimo(), MANTLE, 2, 900, -300, band_limited=True)
    fit = ost.moment_from_waveforms(stream, GUESS, erimo(), MANTLE, band=(0, 1 / 70))
    assert fit.moment == pytest.approx(1e17, rel=0.01)


def half_space_case():
    """Strain that PyGRT computed for 1e18 N m, with a Gaussian moment rate of 0.5 s at 3 s."""
    arrays = np.load(DATA / "c_halfspace.npz")
    gauges = [ost.Gauge.tensor(f"E{pair}", pair) for pair in ("NN", "EE", "NE")]
    station = ost.Station("XX.A", gauges, distance=94e3, azimuth=140)
    ids = [f"XX.A..{gauge.code}" for gauge in gauges]
    medium = ost.LayeredHalfSpace([ost.Layer(math.inf, 6000, 3500, 2700)], threads=1)
    return arrays, ids, source((30, 60, -50), 1.0, 39e3), station, medium


def test_the_moment_of_another_programs_waveforms():
    arrays, ids, quake, station, medium = half_space_case()
    stream = Stream()
    for name, data in zip(ids, arrays["strain"][[0, 1, 3]], strict=True):
        stream += Trace(data, {"delta": 0.25, "starttime": TIME})
        stream[-1].id = name
    fit = ost.moment_from_waveforms(stream, quake, station, medium, band=(0, 0.2))
    assert fit.moment == pytest.approx(1e18, rel=0.01)
    # The triangle with the Gaussian's variance and centre.
    assert fit.process_time == pytest.approx(0.5 * 24**0.5, rel=0.04)
    assert fit.shifts["XX.A"] + fit.process_time / 2 == pytest.approx(3, abs=0.01)


def test_the_moment_of_another_programs_static_steps():
    arrays, ids, quake, station, medium = half_space_case()
    steps = dict(zip(ids, arrays["static_strain"][[0, 1, 3]], strict=True))
    fit = ost.moment_from_steps(steps, quake.to_event(), station, medium)
    assert fit.moment == pytest.approx(1e18, rel=1e-3)
    assert fit.moment_uncertainty == pytest.approx(1e17 / 3**0.5, rel=0.01)
    assert through_quakeml(fit).preferred_magnitude().mag == pytest.approx(5.93, abs=0.01)
    assert fit.plot().axes[0].get_xlabel() == "Static step (strain)"


def test_a_fit_at_a_limit_or_a_poor_one_is_warned_of():
    stream = ost.synthesize(QUAKE, erimo(), MANTLE, 0.25, 45, band_limited=True)
    with pytest.warns(ost.StrainWarning, match="not resolved"):
        ost.moment_from_waveforms(stream, GUESS, erimo(), MANTLE, process_time_range=(1, 2.7))
    early = replace(GUESS, time=TIME - 0.8)
    with pytest.warns(ost.StrainWarning, match="raise max_shift"):
        ost.moment_from_waveforms(stream, early, erimo(), MANTLE, max_shift=0.6)
    assert ost.moment_from_waveforms(stream, GUESS, erimo(), MANTLE, max_shift=0).shifts == {
        "XX.EGO": 0
    }
    for trace in stream:
        trace.data *= -1
    with pytest.warns(ost.StrainWarning, match="check their sign"):
        ost.moment_from_waveforms(stream, GUESS, erimo(), MANTLE)
    with pytest.raises(ost.StrainError, match="needs the mechanism"):
        ost.moment_from_waveforms(stream, QUAKE.to_event().origins[0], erimo(), MANTLE)


def test_steps_measured_in_counts_give_the_moment():
    station = erimo("erimo-1976", 20e3)
    stream = ost.synthesize(QUAKE, station, MANTLE, 1, 600, -300)
    steps = ost.coseismic_steps(noisy(stream, 0.01, np.random.default_rng(0)), TIME)
    fit = ost.moment_from_steps(steps, GUESS, station, MANTLE)
    assert abs(fit.moment - 1e17) < 2 * fit.moment_uncertainty < 0.3e17
    with pytest.raises(ost.StrainError, match="not in strain"):
        ost.moment_from_steps(steps, GUESS, erimo(None, 20e3), MANTLE)
    with pytest.raises(ost.StrainError, match="keeps no static"):
        ost.moment_from_steps(steps, GUESS, erimo("erimo-high-gain", 20e3), MANTLE)


def test_steps_that_give_no_moment():
    steps = ost.static_offsets(QUAKE, erimo(), MANTLE)
    with pytest.raises(ost.StrainError, match="opposite sign"):
        ost.moment_from_steps({key: -step for key, step in steps.items()}, GUESS, erimo(), MANTLE)
    with pytest.raises(ost.StrainError, match="no gauge has the id"):
        ost.moment_from_steps({"XX.EGO..BS9": 1e-9}, GUESS, erimo(), MANTLE)
    slip, gauge = source((0, 90, 0)), [ost.Gauge.volume("BV1")]
    on, near = (ost.Station("XX.A", gauge, distance=5e4, azimuth=azimuth) for azimuth in (0, 2))
    steps = ost.static_offsets(slip, near, MANTLE)
    with pytest.raises(ost.StrainError, match="leaves no step"):
        ost.moment_from_steps(steps, slip, on, MANTLE)
    with pytest.warns(ost.StrainWarning, match="node"):
        ost.moment_from_steps(steps, slip, near, MANTLE)


def test_a_force_has_no_moment_for_steps_to_scale():
    force = ost.PointForce(42, 143, 5e3, "2020-01-01", (0, 0, 1e12))
    station = ost.Station("XX.A", [ost.Gauge.volume("BV1")], distance=20e3, azimuth=0)
    with pytest.raises(ost.StrainError, match="no moment to scale"):
        ost.moment_from_steps({"XX.A..BV1": 1e-9}, force, station, ost.FullSpace(6e3, 3.5e3, 2700))
