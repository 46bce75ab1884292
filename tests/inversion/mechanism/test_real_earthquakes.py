"""Published solutions, from the catalogue's origin and with no keyword but the band and units."""

import csv
import io

import numpy as np
import obspy
import pytest
from obspy.core.event import Origin

import obspy_strain as ost

# Each has bad traces or bad metadata, which are named.
pytestmark = pytest.mark.filterwarnings("ignore::obspy_strain.StrainWarning")


def crust(path, columns):
    """From a table with these columns of thickness, vp, vs, density, qp and qs."""
    rows = np.loadtxt(path)[:, columns] * [1e3, 1e3, 1e3, 1e3, 1, 1]
    rows[-1, 0] = np.inf
    return ost.LayeredHalfSpace([ost.Layer(*row) for row in rows], threads=1)


def origin(latitude, longitude, depth, time):
    return Origin(latitude=latitude, longitude=longitude, depth=depth, time=obspy.UTCDateTime(time))


def check_magnitude(found, uncertainty, published):
    assert abs(found - published) < min(0.1, 2 * np.hypot(uncertainty, 0.03))
    assert uncertainty < 0.15


def test_byron_from_counts_and_a_folder_of_stationxml_in_one_command(shared, command, tmp_path):
    data, event, traces = shared / "data/byron_2019", tmp_path / "fit.xml", tmp_path / "traces.csv"
    status, out, err = command(
        *("mechanism", data / "waveforms", "--inventory", data / "stations"),
        *("--event", data / "event.xml", "--model", data / "gil7.d", "--band-hz", 0.02, 0.05),
        *("--quakeml", event, "--traces", traces, "--weight", "BK.WELL=0"),
    )
    assert status == 0, err
    rows = {row["quantity"]: row for row in csv.DictReader(io.StringIO(out))}
    check_magnitude(*(float(rows["magnitude"][key]) for key in ("value", "uncertainty")), 4.31)
    assert float(rows["depth_km"]["value"]) == pytest.approx(12, abs=6)
    found = ost.PointSource.from_event(obspy.read_events(event)[0])
    assert found.moment_tensor.kagan_angle((234, 71, -5)) < 25
    # The north component of OAKV has a glitch after the waves.
    assert rows["misfit BK.OAKV.00.BHN"]["status"] == "dropped"
    assert "BK.OAKV.00.BHN" in err
    statuses = {row["id"]: row["status"] for row in csv.DictReader(io.StringIO(traces.read_text()))}
    assert (len(statuses), statuses["BK.WELL.00.BHZ"]) == (36, "excluded")


def test_anchorage_from_velocity_in_sac_files(shared):
    data = shared / "data/anchorage_2009"
    fit = ost.invert_moment_tensor(
        obspy.read(data / "*.sac"),
        origin(61.4542, -149.7428, 33e3, "2009-04-07T20:12:55.351"),
        None,
        crust(data / "model.fk", [0, 2, 1, 3, 5, 4]),
        band=(0.025, 0.0625),
        units="cm/s",
    )
    check_magnitude(fit.magnitude, fit.magnitude_uncertainty, 4.50)
    assert fit.moment_tensor.kagan_angle((206, 52, -90)) < 25
    assert fit.source.depth == pytest.approx(39e3, abs=6e3)
    # The published solution leaves these two stations out too.
    assert all(t.status != "ok" for t in fit.traces if t.id.split(".")[1] in ("ALPI", "SPBG"))


def test_kyrgyzstan_from_one_side_and_an_early_origin(shared):
    data = shared / "data/kyrgyzstan_2009"
    start = origin(41.7392, 73.377, 15e3, "2009-12-22T05:54:35")
    medium = crust(data / "wus.mod", [0, 1, 3, 5, 2, 4])
    fit = ost.invert_moment_tensor(
        obspy.read(data / "*.sac"), start, None, medium, band=(0.033, 0.1)
    )
    assert fit.moment_tensor.kagan_angle((321, 86, 96)) < 35
    assert fit.centroid_time - start.time == pytest.approx(3, abs=1.5)
    check_magnitude(fit.magnitude, fit.magnitude_uncertainty, 3.87)


def test_tohoku_from_one_borehole_strainmeter(shared):
    tables, codes = shared / "data/pbo_calibration", ["LSA", "LSD", "LSG"]
    tidal = ost.read_calibration(tables / "hodgkinson_2013_ANC34.csv", "B084")
    laboratory = ost.read_calibration(tables / "calibration_matrices.csv", "B084", name="pboiso-cd")
    calibration = ost.Calibration.from_matrix(tidal.matrix @ laboratory.coupling, "B084", codes)
    strain = obspy.read(shared / "data/tohoku_2011/B084_tensor_strain.csv")
    station = ost.Station(".B084", [ost.Gauge.areal(code) for code in codes], 33.6116, -116.4564)
    event = obspy.read_events(shared / "data/tohoku_2011/gcmt.ndk")[0]
    hypocentre, earth = (
        origin(38.32, 142.37, 24.4e3, "2011-03-11T05:46:23"),
        ost.SphericalEarth("prem", 0.01),
    )
    options = {"strike": 203, "dip": 10, "rake": 88, "calibration": calibration}

    fit = ost.search_mechanism(strain, event, station, earth, band=(1 / 500, 1 / 150), **options)
    assert fit.moment == pytest.approx(5.3e22, rel=0.15)
    assert min(trace.correlation for trace in fit.traces) > 0.8
    # With neither the band, the centroid nor the duration, it finds all three.
    fit = ost.search_mechanism(strain, hypocentre, station, earth, **options)
    assert 1 / fit.band[1] >= 140
    assert fit.moment_interval[0] < 5.3e22 < fit.moment_interval[1]
    assert fit.centroid_time - hypocentre.time == pytest.approx(69.8, abs=10)
