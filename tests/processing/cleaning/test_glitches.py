"""Finding and removing glitches, the relaxation, and noise spectra."""

import gzip

import numpy as np
import obspy
import pytest
from scipy import signal
from strain_records import START, record, tide

import obspy_strain as ost

DAY = 86400


def quiet(delta, count=3000):
    rng = np.random.default_rng(0)
    noise = 2e-11 * (
        rng.normal(size=count) + (delta / 600) ** 0.5 * rng.normal(size=count).cumsum()
    )
    return 1e-4 + tide(delta * np.arange(count)) + 1e-12 * delta * np.arange(count) + noise


@pytest.mark.parametrize("delta", [1, 600, 3600])
def test_each_kind_is_listed_and_removed_but_not_the_earthquake(delta):
    data = (sound := quiet(delta)).copy()
    data[300:] += 8e-9
    data[700:702] -= 1e-7
    data[1500:] += 3e-8  # the earthquake
    data[1000:1040] = data[999]
    data[[1200, 1201, 1300]] = 999999
    data[2500:2510], data[2510:] = np.nan, data[2510:] - 5e-6
    trace = record(data, delta=delta)
    found = ost.find_glitches(trace)
    places = [(g.kind, (g.starttime - START) / delta, (g.endtime - START) / delta) for g in found]
    assert places == [
        ("offset", 299, 300),
        ("spike", 700, 701),
        ("dead", 999, 1039),
        ("fill", 1200, 1201),
        ("fill", 1300, 1300),
        ("offset", 1499, 1500),
        ("offset", 2499, 2510),
    ]
    sized = [glitch for glitch in found if glitch.size]
    for glitch, size in zip(sized, (8e-9, -1e-7, 3e-8, -5e-6), strict=True):
        assert abs(glitch.size - size) < 3 * glitch.size_uncertainty < 0.2 * abs(size)

    (clean,) = ost.remove_glitches(trace, keep=START + 1499.5 * delta, settle=60)
    left = clean.data - sound - 3e-8 * (np.arange(3000) >= 1500)
    assert np.abs(left[:2500]).max() < 3e-10
    assert clean.data.mask.sum() == 2 + 41 + 3 + 10
    (chosen,) = ost.remove_glitches(trace, [g for g in found if g is not found[5]])
    np.testing.assert_allclose(chosen.data.filled(0), clean.data.filled(0), rtol=1e-12)


def test_chunks_do_not_show(monkeypatch):
    data = quiet(1)
    data[[0, 999, 2000, 2999]] += 1e-8
    whole = ost.find_glitches(record(data))
    assert [glitch.kind for glitch in whole] == ["spike"] * 4
    monkeypatch.setattr("obspy_strain.records.samples._CHUNK", 1000)
    assert [g.starttime for g in ost.find_glitches(record(data))] == [g.starttime for g in whole]


@pytest.mark.parametrize("count_size", [1e-10, 3e-9])
def test_the_plateaus_of_a_coarse_record_are_not_dead(count_size):
    counts = np.round(tide(np.arange(0, 10 * DAY, 60.0)) / count_size).astype("i4")
    assert ost.find_glitches(record(counts, delta=60, units="counts")) == []
    counts[5000:6500] = counts[5000]
    (found,) = ost.find_glitches(record(counts, delta=60, units="counts"))
    assert found.kind == "dead"


@pytest.mark.parametrize("repeats", [2, 30])
def test_a_value_that_is_logged_more_often_than_it_is_updated_does_not_jump(repeats):
    data = np.repeat(np.random.default_rng(0).normal(size=300).cumsum(), repeats)
    assert ost.find_glitches(record(data, delta=60, units="hPa")) == []


def test_the_waves_of_tohoku_are_left_alone(shared):
    stream = obspy.read(shared / "data/tohoku_2011/B084_tensor_strain.csv")
    for before, after in zip(stream, ost.remove_glitches(stream), strict=True):
        assert np.ma.count_masked(after.data) <= 11  # one glitch in the coda
        assert np.ma.allequal(before.data, after.data)


def test_relaxation_keeps_a_named_step():
    days = np.arange(0, 700, 1 / 24)
    curve = 9e-5 - 6e-7 * days - 2e-4 * np.exp(-days / 22) + 5e-5 * np.exp(-days / 130)
    rest = tide(days * DAY) + 2e-6 * (days >= 300.3)
    data = np.where((days > 100) & (days < 120), np.nan, curve + rest)
    fit = ost.fit_relaxation(record(data, delta=3600), keep=[START + 300.3 * DAY])
    np.testing.assert_allclose(np.divide(fit.time_constants, DAY), [22, 130], rtol=0.01)
    np.testing.assert_allclose([*fit.amplitudes, fit.rate * DAY], [-2e-4, 5e-5, -6e-7], rtol=0.01)
    assert fit.origin == START
    assert np.abs(fit.corrected.data - rest).max() < 3e-9
    np.testing.assert_allclose(fit.trend.data, curve, rtol=0, atol=3e-9)
    assert "exp(-t / 22" in repr(fit)
    assert len(fit.plot().axes) == 2
    with pytest.raises(ost.InputError, match="too few samples"):
        ost.remove_relaxation(record(data[:9]))


def test_noise_spectra_of_white_noise_and_a_random_walk(tmp_path):
    white = 1e-10 * np.random.default_rng(0).normal(size=200_000)
    walk = white.cumsum()
    walk[50_000:60_000] = walk[::997] = np.nan
    (path := tmp_path / "model.txt").write_text("# dB\nfreq low\n0.1 -200\n1 -210\n2 NA\n4 -210\n")
    flat = ost.noise_spectrum(record(white, delta=0.1), segment=200, model=path)
    np.testing.assert_allclose(flat.decibels, 10 * np.log10(2 * 0.1 * 1e-20), atol=1)
    assert np.interp(10**-0.5, flat.frequencies, flat.model["low"]) == pytest.approx(-205, abs=0.1)
    assert np.isnan(flat.model["low"][flat.frequencies > 1.01]).all()
    red = ost.noise_spectrum(record(walk, delta=0.1))
    right = 10 * np.log10(2 * 0.1 * 1e-20 / (2 * np.sin(np.pi * 0.1)) ** 2)
    assert red.at(1) == pytest.approx(right, abs=0.3)
    with pytest.raises(ost.InputError, match="counts"):
        ost.noise_spectrum(record(white, units="counts"))


def test_the_noise_of_b084_lies_at_the_quiet_end_of_the_model(shared):
    folder = shared / "data/pbo_20hz_2009"
    with gzip.open(folder / "B084.ALL_20.l.txt.gz", "rt") as file:
        data = np.loadtxt(file, skiprows=1, usecols=1, max_rows=36_000)
    trace = record(data * 1e-9, delta=0.05)
    spectrum = ost.noise_spectrum(trace, model=folder / "barbour_bsmnoise_2011.txt")
    assert [spectrum.at(0.1), spectrum.at(1)] == pytest.approx([-203, -212], abs=2)
    known = np.flatnonzero(data != 999999)
    frequencies, power = signal.welch(np.interp(range(36_000), known, trace.data[known]), 20)
    assert spectrum.at(2) == pytest.approx(10 * np.log10(np.interp(2, frequencies, power)), abs=0.5)
    assert [line.get_label() for line in spectrum.plot().axes[0].lines][1:] == [
        "model, P50",
        "model, P10",
    ]
