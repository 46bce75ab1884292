import matplotlib.pyplot as plt
import numpy as np

from obspy_strain import SphericalEarth


def test_the_dispersion_diagram_shows_every_mode_in_millihertz():
    earth = SphericalEarth("prem", 0.001)
    shown = np.concatenate([line.get_ydata() for ax in earth.plot().axes for line in ax.lines])
    np.testing.assert_allclose(np.sort(shown), np.sort(earth.modes["frequency"]) * 1e3)


def test_an_eigenfunction_is_drawn_in_the_axes_given():
    figure, ax = plt.subplots()
    assert SphericalEarth("prem", 0.001).eigenfunction("S", 0, 2).plot(ax) is figure
    assert ax.get_legend_handles_labels()[1] == ["U", "V"]
    assert ax.get_title().startswith("0S2")
