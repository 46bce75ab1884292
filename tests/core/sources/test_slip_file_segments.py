"""Faults of two segments, laid out by plain trigonometry and printed as the USGS prints them."""

import numpy as np
import pytest

from obspy_strain import FiniteFault, StrainWarning

KM_PER_DEGREE = np.array([110.574, 111.319, 1])  # on the equator; depth stays in km
DEPTH = 12.0


class Segment:
    """The centre of `cell`, which counts from 1 along strike and down dip, is at `anchor` (km)."""

    def __init__(self, strike, dip, shape, size, cell, anchor):
        self.strike, self.dip, self.shape, self.size, self.cell = strike, dip, shape, size, cell
        s, d = np.radians([strike, dip])
        down = [-np.sin(s) * np.cos(d), np.cos(s) * np.cos(d), np.sin(d)]
        self.steps = np.array([[np.cos(s), np.sin(s), 0], down]) * np.array(size)[:, None]
        self.cells = np.array([(i + 1, j + 1) for j, i in np.ndindex(shape[::-1])])
        self.centres = anchor + (self.cells - cell) @ self.steps
        self.onsets = np.linalg.norm(self.centres - (0, 0, DEPTH), axis=1) / 2.5
        self.slips = 0.5 + self.cells @ (0.1, 0.4)
        self.moments = 3e16 * self.slips * np.prod(size)


def two_segments(size=(6, 3)):
    """The rupture starts on the second, which is vertical."""
    return [
        Segment(70, 40, (3, 2), (5, 4), (1, 1), (20, 9, 6)),
        Segment(350, 90, (4, 3), size, (2, 3), (0, 0, DEPTH)),
    ]


def param(segments, inset=0.0, timed=True, cell="({:2d},{:2d})"):
    """Each row and the boundary are `inset` cells from the centres."""
    lines = [f" #Total number of fault_segments= {len(segments):11d}"]
    for n, part in enumerate(segments, 1):
        (nx, ny), (dx, dy) = part.shape, part.size
        lines += [
            f"#Fault_segment = {n:3d} nx(Along-strike)={nx:3d} Dx = {dx:5.2f}km "
            f"ny(downdip)={ny:4d} Dy = {dy:5.2f}km",
            f"#Boundary of Fault_segment {n:4d}. EQ in cell {cell.format(*part.cell)}. "
            "Lon:    0.0000   Lat:    0.0000",
            " #Lon.  Lat.  Depth",
        ]
        edge = inset or 0.5
        near, far = np.full(2, -edge), np.array(part.shape) - 1 + edge
        for corner in (near, (near[0], far[1]), far, (far[0], near[1]), near):
            place = (part.centres[0] + corner @ part.steps) / KM_PER_DEGREE
            lines.append("{1:12.7f} {0:12.7f} {2:12.7f}".format(*place))
        lines.append(" #Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo")
        listed = (part.centres - inset * part.steps.sum(axis=0)) / KM_PER_DEGREE
        for place, slip, onset, moment in zip(
            listed, part.slips, part.onsets, part.moments, strict=True
        ):
            row = (*place, 100 * slip, 200, part.strike, part.dip, onset * timed, 1.5, 3)
            lines.append(" ".join(f"{x:13.6f}" for x in row) + f" {moment * 1e7:.6E}")
    return "\n".join(lines) + "\n"


def fsp(segments):
    """The header gives the size of the first segment's subfaults, and no segment gives its own."""
    lines = [
        f"% Loc  : LAT = 0.0  LON = 0.0  DEP = {DEPTH}",
        "% Mech : STRK = 70 DIP = 40 RAKE = 180  Htop = 4.7 km",
        "% Invs : Dx = {} km  Dz = {} km".format(*segments[0].size),
        f"% Invs : Ntw = 5  Nsg = {len(segments)}",
        "% Coordinates are given for center of each subfault or segment: |'|",
    ]
    for n, part in enumerate(segments, 1):
        lines += [
            f"% SEGMENT # {n}: STRIKE = {part.strike} deg DIP = {part.dip} deg",
            "% LEN = {} km WID = {} km".format(*np.multiply(part.shape, part.size)),
            "% LAT = 0.3, LON = 0.2",
            f"% Nsbfs = {len(part.cells)} subfaults",
            "% LAT LON X==EW Y==NS Z SLIP RAKE TRUP RISE SF_MOMENT",
        ]
        for centre, slip, onset, moment in zip(
            part.centres, part.slips, part.onsets, part.moments, strict=True
        ):
            row = (*(centre / KM_PER_DEGREE)[:2], *centre[[1, 0, 2]], slip, 200, onset, 4.5)
            lines.append(" ".join(f"{x:9.4f}" for x in row) + f" {moment:.5e}")
    return "\n".join(lines) + "\n"


def read(tmp_path, text):
    (path := tmp_path / "model.txt").write_text(text)
    return FiniteFault.from_file(path, time="2001-02-03")


def check(fault, segments):
    def every(name):
        return np.concatenate([getattr(part, name) for part in segments])

    planes = [(x.strike, x.dip, *np.multiply(x.size, 1e3)) for x in segments for _ in x.cells]
    np.testing.assert_allclose(fault.values("strike", "dip", "length", "width").T, planes)
    centres = fault.values("north", "east", "depth").T
    np.testing.assert_allclose(centres, 1e3 * every("centres"), atol=10)
    np.testing.assert_allclose(fault.slip(), every("slips"))
    np.testing.assert_allclose(fault.moments, every("moments"), rtol=1e-5)
    np.testing.assert_allclose(fault.rupture_times, every("onsets"), atol=1e-3)
    np.testing.assert_allclose(fault.values("rake", "rise_time").T % 360, [(200, 4.5)] * 18)
    assert (fault.depth, fault.rupture_velocity) == pytest.approx((1e3 * DEPTH, 2500), rel=1e-3)


@pytest.mark.parametrize("inset", [0, 1 / 3, 0.4])
def test_param(tmp_path, inset):
    check(read(tmp_path, param(two_segments(), inset)), two_segments())


@pytest.mark.parametrize("cell", ["({:2d},{:2d})", "{},{}"])
def test_a_static_param_has_its_hypocentre_in_the_stated_cell(tmp_path, cell):
    with pytest.warns(StrainWarning, match="no rupture times"):
        fault = read(tmp_path, param(two_segments(), timed=False, cell=cell))
    assert fault.depth == pytest.approx(1e3 * DEPTH)


@pytest.mark.parametrize("cell", ["(40, 2)", "( 4, 1)", "?"])
def test_a_cell_that_is_not_under_the_epicentre_is_passed_over(tmp_path, cell):
    dipping = [Segment(10, 20, (4, 3), (5, 4), (2, 3), (0, 0, DEPTH))]
    with pytest.warns(StrainWarning, match="no rupture times"):
        fault = read(tmp_path, param(dipping, timed=False, cell=cell))
    assert fault.depth == pytest.approx(1e3 * DEPTH)


@pytest.mark.parametrize("size", [(5, 4), (6, 3), (10, 2), (4, 5)])
def test_fsp(tmp_path, size):
    check(read(tmp_path, fsp(two_segments(size))), two_segments(size))


def test_a_param_of_two_segments_is_written_as_two(tmp_path):
    read(tmp_path, param(two_segments(), 0.4)).write_fsp(path := tmp_path / "a.fsp")
    assert path.read_text().count("% SEGMENT #") == 2
    check(FiniteFault.from_file(path), two_segments())
