import math

import numpy as np
import obspy
import pytest
from obspy import Stream, Trace
from obspy.geodetics import gps2dist_azimuth
from strain_cases import TIME, erimo, source, through_quakeml

import obspy_strain as ost

OTSU, KISHU = (34.983, 135.85), (33.867, 135.883)
QUAKE = source(depth=60e3)
STATION = erimo(distance=80e3)


def catalogue(name):
    table = ost.paper_table("ozawa-3")
    rows = table[np.isfinite(table[name.replace("-", "_")])]
    places = zip(rows["latitude_deg"], rows["longitude_deg"], strict=True)
    distance = [gps2dist_azimuth(*(KISHU if "kishu" in name else OTSU), *at)[0] for at in places]
    return rows[name.replace("-", "_")] * 1e-9, np.array(distance), rows["magnitude"]


@pytest.mark.filterwarnings("ignore:.*outside the range")
@pytest.mark.parametrize("name", ["otsu-s38w", "otsu-s52e", "otsu-vertical", "kishu-n"])
def test_table_4_fits_table_3(name):
    peak, distance, magnitude = catalogue(name)
    residual = ost.magnitude_from_peak_strain(peak, distance, name) - magnitude
    assert -0.26 < residual.mean() < -0.13
    assert residual.std(ddof=1) == pytest.approx(ost.peak_relation(name).scatter, abs=0.006)


@pytest.mark.filterwarnings("ignore::obspy_strain.core.errors.StrainWarning")
def test_all_eight_relations_at_100_km_and_back():
    printed = {"otsu-s38w": (12.16, 11.93), "otsu-s52e": (12.09, 11.28)}
    printed |= {"otsu-vertical": (12.19, 12.31), "kishu-n": (11.92, 12.01)}
    for gauge, losses in printed.items():
        for name, loss in zip((gauge, f"{gauge}-near"), losses, strict=True):
            assert ost.magnitude_from_peak_strain(1e-6, 1e5, name) == pytest.approx(loss - 6)
            assert ost.peak_strain_from_magnitude(loss - 6, 1e5, name) == pytest.approx(1e-6)


def test_a_lobe_of_the_radiation_pattern_has_more_strain():
    mean = ost.peak_strain_from_magnitude(7, 1e6, "kishu-n")
    lobe = ost.peak_strain_from_magnitude(7, 1e6, "kishu-n", radiation_correction=True)
    assert lobe / mean == pytest.approx(math.pi / 2, rel=0.01)
    again = ost.magnitude_from_peak_strain(lobe, 1e6, "kishu-n", radiation_correction=True)
    assert again == pytest.approx(7)


def test_warnings_and_refusals():
    for arguments, cause in (
        ((7, 900e3, "kishu-n-near"), "900 km is outside"),
        ((3, 900e3, "kishu-n"), "3 is outside"),
        ((7, 300e3, "otsu-s52e-near"), "suspect"),
    ):
        with pytest.warns(ost.StrainWarning, match=cause):
            ost.peak_strain_from_magnitude(*arguments)
    with pytest.raises(ost.StrainError, match="did you mean 'kishu-n'"):
        ost.magnitude_from_peak_strain(1e-7, 1e6, "kishu")
    with pytest.raises(ost.StrainError, match="1e-9"):
        ost.magnitude_from_peak_strain(101, 1e6, "kishu-n")
    with pytest.raises(ost.StrainError, match="one distance"):
        ost.fit_peak_relation([1e-7] * 5, [1e6] * 5, [6, 7, 6, 7, 8])
    with pytest.raises(ost.StrainError, match="4 or more"):
        ost.fit_peak_relation([1e-7] * 5, [1e6] * 4, [7] * 5)


def test_a_fitted_relation_is_the_regression_line():
    from scipy.stats import linregress

    peak, distance, magnitude = catalogue("otsu-s38w")
    line = linregress(np.log10(distance / 1e3), magnitude - np.log10(peak))
    fitted = ost.fit_peak_relation(peak, distance, magnitude)
    assert (fitted.a, fitted.b) == pytest.approx((line.slope, line.intercept))
    assert fitted.a_uncertainty == pytest.approx(line.stderr)
    assert fitted.b_uncertainty == pytest.approx(line.intercept_stderr)
    assert len(fitted.plot().axes[0].collections[-1].get_offsets()) == len(peak)


def test_energy_has_the_papers_slope_and_the_corrected_constant():
    ergs = np.log10(ost.strain_wave_energy([0, 1]) * 1e7)
    assert ergs == pytest.approx([11.95, 11.95 + 1.67], abs=0.01)


@pytest.mark.filterwarnings("ignore:.*outside the range")
def test_barbour_on_real_peaks(shared):
    folder, options = shared / "data" / "barbour_peak_strain", {"dtype": None, "encoding": "utf-8"}
    rows = np.genfromtxt(folder / "ObservedStrains_excerpt.txt", names=True, **options)
    table = np.genfromtxt(folder / "event_site_terms.txt", names=True, **options)
    sites = {site["Station"]: site for site in table}
    residuals = [
        ost.magnitude_from_peak_strain(
            *(10**peak, distance * 1e3, "barbour-2021"),
            site_term=float(sites[code]["delta_s"]),
            region_term=-0.41 * (sites[code]["Longitude"] < -124),
        )
        - magnitude
        for code, _, magnitude, distance, peak in rows
    ]
    assert (np.mean(residuals), np.std(residuals)) == pytest.approx((-0.03, 0.33), abs=0.006)


def bursts(sizes=(1e-6, 2e-6, 2e-6)):
    """A wave at 30 s and one ten times as large at 60 s, on a level far from zero."""
    times, stream = np.arange(-200, 300, 0.05), Stream()
    envelope = 0.1 * np.exp(-(((times - 30) / 4) ** 2)) + np.exp(-(((times - 60) / 4) ** 2))
    for number, size in enumerate(sizes, 1):
        data = 1e-4 * number + size * envelope * np.cos(2 * np.pi * times)
        stream += Trace(data, {"delta": 0.05, "starttime": TIME - 200})
        stream[-1].id = f"XX.EGO..BS{number}"
    return stream


def test_magnitude_grows_with_the_peak_of_the_root_mean_square():
    found = ost.strain_magnitude(bursts(), QUAKE, STATION, site_terms={"EGO": 0.1})
    expected = (math.log10(3**0.5 * 1e-6) + 0.072 + 2.9 + 8.52 - 0.1) / 0.92
    assert (found.magnitude, found.magnitude_uncertainty) == pytest.approx(
        (expected, 0.33), abs=0.005
    )
    (history,) = found.history
    assert history.slice(TIME + 45).data[0] == pytest.approx(expected - 1 / 0.92, abs=0.01)
    assert history.data[-1] == found.magnitude
    event = through_quakeml(found)
    assert event.preferred_magnitude().mag == pytest.approx(found.magnitude)
    assert event.amplitudes[0].scaling_time == TIME + 60
    assert "Time" in found.plot().axes[0].get_xlabel()


def test_ozawas_relations_take_each_gauge_and_the_epicentral_distance():
    found = ost.strain_magnitude(bursts(), QUAKE, erimo(distance=100e3), "kishu-n")
    assert [reading.id[-3:] for reading in found.readings] == ["BS1", "BS2", "BS3"]
    assert found.readings[0].magnitude == pytest.approx(11.92 - 6, abs=0.005)


def test_a_record_that_ends_early_or_holds_only_noise_is_warned_of():
    with pytest.warns(ost.StrainWarning, match="still near its peak"):
        ost.strain_magnitude(bursts().trim(endtime=TIME + 57), QUAKE, STATION)
    quiet = bursts()
    for trace in quiet:
        trace.data = np.random.default_rng(0).normal(0, 1e-8, len(trace))
    with pytest.warns(ost.StrainWarning, match="above the noise"):
        ost.strain_magnitude(quiet, QUAKE, STATION)


def shaken(latitude, longitude, code="PB.B203"):
    """A burst of 1e-7 on four gauges, its source, and the station 0.8 degrees east of that."""
    gauges = [ost.Gauge.linear(f"BS{n}", 45 * n) for n in range(1, 5)]
    station = ost.Station(f"{code}.T0", gauges, latitude, longitude + 0.8)
    tensor = ost.MomentTensor.from_strike_dip_rake(0, 90, 0, 1e17)
    quake = ost.PointSource(latitude, longitude, 1e4, "2019-04-25T12:00", tensor)
    times = np.arange(-130, 200, 0.05)
    wave = 1e-7 * np.exp(-(((times - 30) / 5) ** 2)) * np.cos(2 * np.pi * (times - 30))
    stream = obspy.Stream()
    for gauge in gauges:
        stream += obspy.Trace(wave.copy(), {"starttime": quake.time - 130, "delta": 0.05})
        stream[-1].id = f"{code}.T0.{gauge.code}"
    return stream, quake, station


def test_gladwin_counts_are_linearised(shared):
    inventory = obspy.read_inventory(shared / "data" / "strain_metadata" / "PB_strain_subset.xml")
    site = inventory.select(station="B203")[0][0]
    stream, quake, _ = shaken(site.latitude, site.longitude - 0.8)
    for trace, rest in zip(stream, [41148814, 41027306, 47092467, 57122698], strict=True):
        ratio = rest / (1e8 - rest) + trace.data * 0.087 / 1e-4
        trace.data = np.round(1e8 * ratio / (1 + ratio)).astype("i4")
    with pytest.warns(ost.StrainWarning, match="linearised"):
        (reading,) = ost.strain_magnitude(stream, quake, inventory).readings
    assert reading.peak == pytest.approx(1e-7, rel=0.01)


def test_the_regional_term_goes_by_the_event():
    # The first station lies east of 124 W, and its event west of it.
    offshore, inland, japan = (shaken(40.4, longitude) for longitude in (-124.5, -123.9, 142))
    sizes = [ost.strain_magnitude(*case).magnitude for case in (offshore, inland, japan)]
    assert np.diff(sizes) == pytest.approx([-0.41 / 0.92, 0], abs=1e-3)
    assert ost.strain_magnitude(*offshore, region_term=0).magnitude == pytest.approx(sizes[1])


def test_a_gauge_with_a_gap_is_left_out_and_a_long_code_is_cut_for_quakeml():
    stream, quake, station = shaken(36.5, 138.2, "XX.MATSUSHIRO")
    stream[1].data[3200] = np.nan
    with pytest.warns(ost.StrainWarning, match="left out.*BS2"):
        found = ost.strain_magnitude(stream, quake, station)
    assert found.readings[0].peak == pytest.approx(1e-7, rel=0.01)
    with pytest.warns(ost.StrainWarning, match="MATSUSHIRO"):
        assert len(through_quakeml(found).amplitudes[0].waveform_id.station_code) == 8
