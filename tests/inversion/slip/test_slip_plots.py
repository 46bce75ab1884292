import matplotlib.pyplot as plt
import numpy as np
import pytest
from obspy import Catalog
from obspy.core.event import Event, Origin
from sanriku import FAULT, MEDIUM, SEISMOMETER, STRAINMETER, pygrt_records, station

from obspy_strain import FiniteFault, StrainError, invert_slip, radiation_intensity

BOTH = station(SEISMOMETER + STRAINMETER)


def invert(**grid):
    return invert_slip(pygrt_records(), FAULT, BOTH, MEDIUM, subdivisions=3, rigidity=5e10, **grid)


def test_the_slip_map_has_west_on_the_left_and_aftershocks_in_place():
    shock = Event(origins=[Origin(latitude=40.9, longitude=143.72, depth=2e4, time=FAULT.time)])
    panel = FAULT.plot(rigidity=5e10, aftershocks=Catalog([shock])).axes[0]
    patches, dots = panel.collections
    assert np.asarray(patches.get_array()) == pytest.approx(FAULT.slip(5e10))
    assert patches.get_paths()[1].vertices[:4].mean(axis=0) == pytest.approx((-127.2, 8.9), abs=0.1)
    assert np.asarray(dots.get_offsets()[0]) == pytest.approx((0, 50), abs=0.1)
    with pytest.raises(StrainError, match="latitude"):
        FAULT.plot(aftershocks=[(143.0, 40.0, 2e4)])


def test_a_steep_fault_is_seen_from_the_side():
    fault = FiniteFault.from_grid(
        0, 0, 1e4, "2000-01-01", strike=90, dip=90, rake=0, length=4e4, width=2e4, rows=2,
        columns=4, moment=1e19, rupture_velocity=3e3, rise_time=1,
    )  # fmt: skip
    panel = fault.plot(aftershocks=[(0, 0.1, 14e3)]).axes[0]
    assert panel.get_ylabel() == "Down dip (km)"
    assert panel.yaxis_inverted()
    assert np.asarray(panel.collections[1].get_offsets()[0]) == pytest.approx((11.13, 4), abs=0.01)


def test_the_residual_map_marks_the_best_node():
    model = invert(rupture_velocities=[2600, 3000, 3400], rise_times=[4, 7, 10, 14])
    panel = model.plot_misfit().axes[0]
    assert panel.collections[0].get_array().reshape(4, 3)[2, 1] == 1
    assert panel.lines[-1].get_xydata().tolist() == [[3, 10]]
    assert invert(rise_times=[4, 10, 16]).plot_misfit().axes[0].get_xlabel() == "Rise time (s)"


def test_waveforms_go_into_the_given_axes():
    model, (figure, axes) = invert(), plt.subplots(6)
    assert model.plot_waveforms(axes) is figure
    assert axes[5].get_ylabel() == "strain"
    assert axes[5].lines[1].get_ydata() == pytest.approx(model.synthetic[5].data)


def test_intensity_maps_of_one_station_say_so():
    bands = [(0.1, 0.2), (0.2, 0.3), (0.1, 0.3)]
    result = radiation_intensity(pygrt_records(), FAULT, BOTH, MEDIUM, bands=bands, subdivisions=5)
    figure = result.plot(view="fault")
    assert [panel.get_title() for panel in figure.axes[:2]] == ["0.1-0.2 Hz", "0.2-0.3 Hz"]
    assert "one station" in figure.axes[-1].get_ylabel()
