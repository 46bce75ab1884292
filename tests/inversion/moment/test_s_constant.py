import numpy as np
import pytest
from strain_cases import MANTLE, erimo, noisy, random_angles, source

import obspy_strain as ost
from obspy_strain import fit_s_wave_constant, plot_moments

pytestmark = pytest.mark.filterwarnings("ignore:left out one gauge")
TABLE = ost.paper_table("kasahara-sasatani-2")[:14]
READINGS = (
    TABLE["amplitude_nanostrain"] * 1e-9,
    TABLE["period_s"],
    1e3 * np.hypot(TABLE["distance_km"], TABLE["depth_km"]),
)


def crust(speed=1.0):
    top = ost.Layer(30e3, 6200 * speed, 3500 * speed, 2700, 400, 200)
    return ost.LayeredHalfSpace([top, ost.Layer(np.inf, 7900, 4500, 3300)])


def earthquakes(depth, count):
    random = np.random.default_rng(3)
    for _ in range(count):
        quake = source(random_angles(random), 5e17, depth, ost.ParabolicRamp(3))
        station = erimo(distance=random.uniform(50e3, 120e3))
        stream = ost.synthesize(quake, station, crust(), 0.25, 80, -10)
        yield noisy(stream, 0.01, random), quake, station


def test_a_shallow_earthquake_gets_a_warning_and_an_interval_that_holds_it():
    for stream, quake, station in earthquakes(8e3, 2):
        with pytest.warns(ost.StrainWarning, match="39 to 440 km.* at 8 km.* too high"):
            found = ost.moment_from_s_cycles(stream, quake, station)
        assert found.moment_interval[0] < 5e17 < found.moment / 2


def test_a_medium_that_is_5_percent_off_supplies_the_constant():
    # benchmarks/polarities.py has the long version.
    results = [ost.moment_from_s_cycles(*case, medium=crust(1.05)) for case in earthquakes(8e3, 4)]
    assert 0.6 < np.median([found.moment for found in results]) / 5e17 < 1.7
    assert all(found.moment_interval[0] < 5e17 < found.moment_interval[1] for found in results)


def test_the_constant_of_a_full_space_is_eq_4():
    # Horizontal gauges see the S of a source 45 degrees below them about as eq. 4 assumes.
    quake, station = source(history=ost.ParabolicRamp(1)), erimo(distance=60e3)
    stream = ost.synthesize(quake, station, MANTLE, 0.05, 45)
    found = ost.moment_from_s_cycles(stream, quake, station, medium=MANTLE)
    eq_4 = ost.s_wave_constant(3000, 4000, radiation=0.14)
    assert found.stations[0].constant == pytest.approx(eq_4, rel=0.4)
    with pytest.raises(ost.StrainError, match="not both"):
        ost.moment_from_s_cycles(stream, quake, station, medium=MANTLE, constant=eq_4)


def test_many_stations_do_not_average_out_the_constant():
    quake = source(history=ost.ParabolicRamp(3))
    stations = [erimo(azimuth=30 * i, code=f"XX.S{i}") for i in range(12)]
    found = ost.moment_from_s_cycles(
        ost.synthesize(quake, stations, MANTLE, 0.2, 50), quake, stations
    )
    assert 0.35 < found.moment_uncertainty / found.moment < 0.45


def test_the_fit_gives_the_papers_constant_from_its_fourteen_events():
    moments = TABLE["moment_dyne_cm"] * 1e-7
    fit = fit_s_wave_constant(*READINGS, moments, depths=TABLE["depth_km"] * 1e3)
    assert fit.constant == pytest.approx(4.5e18, rel=0.07)
    assert fit.depth_range == (39e3, 440e3)
    assert ost.moment_from_s_wave(38e-9, 4.1, 74e3, constant=fit) == pytest.approx(2.1e17, rel=0.1)
    dots = fit.plot().axes[0].lines[-1]
    np.testing.assert_allclose(dots.get_ydata(), moments)


def test_the_fits_uncertainty_is_the_scatter_of_repeated_fits():
    random, exact = np.random.default_rng(0), ost.moment_from_s_wave(*READINGS, constant=1e18)
    fits = [
        fit_s_wave_constant(*READINGS, exact * random.lognormal(0, 0.6, 14)) for _ in range(200)
    ]
    misses = [np.log(fit.constant / 1e18) * fit.constant / fit.constant_uncertainty for fit in fits]
    assert np.std(misses) == pytest.approx(1.08, abs=0.15)  # of Student's t with 13 degrees


def test_a_fitted_constant_warns_outside_its_own_depths():
    fit = fit_s_wave_constant(*READINGS, 1e17 * np.ones(14), depths=np.linspace(3e3, 15e3, 14))
    quake = source(history=ost.ParabolicRamp(3))
    stream = ost.synthesize(quake, erimo(), MANTLE, 0.2, 50)
    with pytest.warns(ost.StrainWarning, match="3 to 15 km.* too low"):
        ost.moment_from_s_cycles(stream, quake, erimo(), constant=fit)


def test_a_catalogue_in_the_wrong_units_is_caught():
    with pytest.warns(ost.StrainWarning, match="dyne"):
        fit_s_wave_constant(*READINGS, TABLE["moment_dyne_cm"])
    with pytest.raises(ost.StrainError, match="3 or more"):
        fit_s_wave_constant(*READINGS, [1e17, 1e18])


def test_figure_15_tells_moments_from_magnitudes():
    axes = plot_moments([1e19, 3e20, 2e17], [1.2e19, 3.1e20, 5.4]).axes[0]
    solid, hollow = (each.lines[0] for each in axes.containers)
    assert list(solid.get_xdata()) == [1.2e19, 3.1e20]
    assert hollow.get_xdata()[0] == pytest.approx(1.58e17, rel=0.01)
    with pytest.raises(ost.StrainError, match="one of each"):
        plot_moments([1e19], [])
