"""The 2011 Tohoku earthquake on the borehole strainmeter B084 and the seismometer beside it."""

import numpy as np
import obspy
import pytest
from scipy.signal import hilbert

from obspy_strain import Calibration, read_calibration, strain_tensor

ZERO = obspy.UTCDateTime("2011-03-11T05:46:30")
BACK_AZIMUTH = 307.9


@pytest.fixture(scope="module")
def records(shared):
    folder = shared / "data/tohoku_2011"
    velocity = obspy.read(folder / "waveform_PFO.mseed").select(location="00", channel="BHZ")
    velocity.remove_response(obspy.read_inventory(folder / "station_PFO.xml"), output="VEL")
    return obspy.read(folder / "B084_tensor_strain.csv"), velocity


def band_passed(stream, low, high):
    stream = stream.copy().detrend("linear").taper(0.05)
    return stream.filter("bandpass", freqmin=low, freqmax=high, zerophase=True)


def correlation(areal, velocity, start, end):
    areal = areal.slice(ZERO + start, ZERO + end)
    ground = np.interp(areal.times(reftime=ZERO), velocity.times(reftime=ZERO), velocity.data)
    return np.corrcoef(areal.data, ground)[0, 1]


def test_rayleigh_wave(records):
    strain, (velocity,) = (band_passed(stream, 0.005, 0.02) for stream in records)
    velocity.data = hilbert(velocity.data).imag
    assert correlation(strain_tensor(strain).areal, velocity, 2000, 2700) > 0.95


def test_p_wave(records):
    strain, (velocity,) = (band_passed(stream, 0.02, 0.1) for stream in records)
    tensor = strain_tensor(strain)
    assert tensor.dominant_azimuth(ZERO + 690, ZERO + 900) == pytest.approx(
        BACK_AZIMUTH - 180, abs=10
    )
    # Ground that moves up in a P wave is compressed.
    assert correlation(tensor.areal, velocity, 690, 900) < -0.7
    radial, transverse, shear = tensor.rotate(BACK_AZIMUTH).slice(ZERO + 690, ZERO + 900)
    assert radial.std() > transverse.std() > shear.std()


def test_the_tidal_calibration_gives_the_rayleigh_wave_its_size(records, shared):
    folder = shared / "data/pbo_calibration"
    laboratory = read_calibration(folder / "calibration_matrices.csv", "B084", name="pboiso-cd")
    tidal = read_calibration(folder / "hodgkinson_2013_ANC34.csv", "B084")
    again = Calibration.from_matrix(
        tidal.matrix @ laboratory.coupling, "B084", ["LSA", "LSD", "LSG"]
    )
    strain, (velocity,) = (band_passed(stream, 0.005, 0.02) for stream in records)
    areal = strain_tensor(strain, calibration=again).areal.slice(ZERO + 2000, ZERO + 2700)
    shifted = hilbert(velocity.data).imag
    ground = np.interp(areal.times(reftime=ZERO), velocity.times(reftime=ZERO), shifted)
    # A plane wave of ellipticity 0.8 at 4.1 km/s.
    assert np.polyfit(ground, areal.data, 1)[0] == pytest.approx(0.8 / 4100, rel=0.15)
