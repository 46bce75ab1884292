from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime

from obspy_strain import FiniteFault, StrainError, StrainWarning

TIME = UTCDateTime("2001-02-03T04:05:06.5")

# In SRCMOD's older style: top centres, X and Y mislabelled, and a Dx that is only a mean.
OLD = """% ---- FINITE-SOURCE RUPTURE MODEL ----
% Event : Nowhere   02/03/2001   [Nobody]
% Loc  : LAT  =   0.000      LON = 179.950      DEP = 10.00
% Size : LEN  =  30.00 km    WID =  20.00 km    Mw = 7.00       Mo = 3.30e+019 Nm
% Mech : STRK =    0         DIP =  30          RAKE = 104      Htop = 5.00 km
% Rupt : HypX =  10.00 km    HypZ = 10.00 km    avTr = 2.0 s    avVr = 2.8 km/s
% Invs :   Dx  =  15.00 km      Dz  = 12.00 km
% Invs :   Ntw =   2            Nsg =   2         (# of time-windows,# of fault segments)
% Invs :   LEN =  1.00 s        SHF =  0.50 s     (time-window length and time-shift)
%   DEPTH      P-VEL      S-VEL       DENS        QP     QS
%   [km]       [km/s]     [km/s]     [g/cm^3]
%     0.00       5.50       3.00        2.50      500    500
%    10.00       7.00       4.00        3.00     1000   1000
%
%   Coordinates are given for top-center of each subfault or segment: |'|
% SEGMENT #   1:  STRIKE =     0 deg       DIP =  30.0 deg
%                   LEN  =  20.00 km       WID =  20.00 km
%   Nsbfs =   2   subfaults
%   LAT       LON         X==NS      Y==EW        Z        SLIP  TW1  TW2
    0.0000   179.9500     0.0000     0.0000    5.0000    1.000  0.5  0.5
    0.0000  -179.9722     8.6603     0.0000   10.0000    2.000  1.0  1.0
% SEGMENT #   2:  STRIKE =    90 deg       DIP = 100.0 deg
%                   LEN  =  10.00 km       WID =  10.00 km
%   Nsbfs =   1   subfaults
%   LAT       LON         X==NS      Y==EW        Z        SLIP  RAKE
    0.1000   179.9500     0.0000    11.0574    0.0000    3.000  20.0
"""


def read(tmp_path, text, **options):
    (path := tmp_path / "model.txt").write_text(text)
    return FiniteFault.from_file(path, **{"time": TIME} | options)


def test_segments_of_an_old_srcmod_file(tmp_path):
    fault = read(tmp_path, OLD)
    run, drop = 5e3 * np.cos(np.radians([30, 80])), 5e3 * np.sin(np.radians([30, 80]))
    centres = [[0, run[0], 7500], [0, 3 * run[0], 12500], [11057 + run[1], 0, drop[1]]]
    np.testing.assert_allclose(fault.values("north", "east", "depth").T, centres, atol=2)
    assert fault.values("strike", "dip", "rake").T.tolist() == [[0, 30, 104]] * 2 + [[270, 80, -20]]
    assert fault.areas.tolist() == [2e8, 2e8, 1e8]
    assert fault.slip() == pytest.approx([1, 2, 3])
    assert fault.moment == pytest.approx(3.3e19)
    assert fault.moments[1] / fault.moments[0] == pytest.approx(2 * 48 / 22.5)
    assert (fault.rupture_velocity, fault.rise_time, fault.time) == (2800, 2, TIME)
    assert read(tmp_path, OLD, rigidity=3e10).moment == pytest.approx(3e10 * 9e8)


def test_coordinates_of_centres_are_not_moved(tmp_path):
    assert read(tmp_path, OLD.replace("top-center", "center")).subfaults[0].depth == 5e3


def test_a_missing_time_of_day_is_warned_of(tmp_path):
    with pytest.warns(StrainWarning, match="no origin time.*2001-02-03T00"):
        read(tmp_path, OLD, time=None)


def test_samos(shared):
    path = shared / "data/slip_models/samos_2020.fsp"
    with pytest.warns(StrainWarning, match="no rupture times"):
        fault = FiniteFault.from_file(path, time=TIME)
    rows = np.loadtxt(path, comments="%")
    assert fault.moment == pytest.approx(6.301e19)
    np.testing.assert_allclose(fault.slip(), rows[:, 5])
    np.testing.assert_allclose(fault.values("strike", "dip", "rake").T, rows[:, 6:])
    # The subfaults' angles are their mechanisms; all lie in the header's plane, 270/37.
    down = 2.5 * np.array([0, np.cos(np.radians(37)), np.sin(np.radians(37))])
    centres = fault.values("east", "north", "depth").T / 1e3
    np.testing.assert_allclose(centres, rows[:, 2:5] + down, atol=0.15)


def test_the_usgs_model_of_gorkha(shared):
    fault = FiniteFault.from_file(shared / "data/gorkha_2015/usgs.param", time=TIME)
    assert fault.moment == pytest.approx(8.1e20, rel=0.01)
    assert fault.slip()[0] == pytest.approx(0.1814968)
    assert (fault.subfaults[0].rupture_time, fault.subfaults[0].rise_time) == (107.6, 16)
    # The file lists corners. Its hypocentre, at 15 km, is the centre of cell 9, 6.
    first = fault.subfaults[5 * 11 + 8]
    assert (first.north, first.east, first.depth) == pytest.approx((0, 0, 15e3), abs=400)
    assert fault.depth == pytest.approx(15e3, abs=1)
    assert 2.5e10 < np.median(fault.values("rigidity")) < 4e10


@pytest.mark.parametrize(("dip", "segments"), [(40, 0), ([20, 30, 30], 2)])
def test_what_is_written_comes_back(tmp_path, dip, segments):
    fault = FiniteFault.from_grid(
        -38, 179.9, 20e3, TIME, strike=215, dip=dip, rake=[80, 95, -170], length=80e3, width=45e3,
        rows=3, columns=4, rupture_velocity=2700, rise_time=4, moment=np.arange(12) * 1e19,
    )  # fmt: skip
    fault.write_fsp(path := tmp_path / "a.fsp", rigidity=4e10)
    back = FiniteFault.from_file(path)
    assert path.read_text().count("% SEGMENT #") == segments
    assert (back.time, back.rupture_velocity, back.rise_time) == (TIME, 2700, 4)
    names = ("north", "east", "depth", "strike", "dip", "rake", "length", "width")
    np.testing.assert_allclose(back.values(*names), fault.values(*names), atol=0.2)
    np.testing.assert_allclose(back.moments, fault.moments, rtol=1e-6)
    np.testing.assert_allclose(back.slip(), fault.slip(4e10), rtol=1e-5)
    np.testing.assert_allclose(back.rupture_times, fault.rupture_times, atol=1e-3)
    top = 20 - 22.5 * np.sin(np.radians(40))
    assert segments or np.loadtxt(path, comments="%")[0, 4] == pytest.approx(top, abs=1e-3)


def test_a_published_model_is_written_as_one_plane(shared, tmp_path):
    fault = FiniteFault.from_file(shared / "data/gorkha_2015/usgs.param", time=TIME)
    fault.write_fsp(path := tmp_path / "a.fsp")
    assert "Nx = 11  Nz = 11" in path.read_text()
    names = ("moment", "rupture_time", "rise_time", "rigidity")
    np.testing.assert_allclose(
        FiniteFault.from_file(path).values(*names), fault.values(*names), 1e-5
    )


def test_opening_is_not_dropped_in_silence(tmp_path):
    fault = read(tmp_path, OLD)
    dike = replace(fault, subfaults=[replace(fault.subfaults[0], opening=1)])
    with pytest.raises(StrainError, match="opening"):
        dike.write_fsp(tmp_path / "a.fsp")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3", "neither an FSP"),
        (OLD.rsplit("% SEGMENT", 1)[0], "2 segments, but 1"),
        (OLD.rsplit("\n", 2)[0], "1 subfaults, but 0"),
        (OLD.replace("3.000  20.0", "3.000"), "line 26 needs 7 numbers"),
        (OLD.replace("DEP =", "DEEP ="), "lacks DEP"),
        (OLD.replace("RAKE = 104", "RAKE = 999"), "rake is given neither"),
        (OLD.replace("0.1000   179.9500", "179.9500 0.1000"), "swapped"),
        (OLD.replace("1.000  0.5", "NaN 0.5"), "not a number"),
        ("#Total number of fault_segments= 1\n", "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(StrainError, match=message):
        read(tmp_path, text)
