"""Layered models from text tables."""

import io
import math

import pytest

from obspy_strain import Layer, LayeredHalfSpace
from obspy_strain.core.errors import FormatError, LimitError

MODEL = (Layer(4100, 3800, 2200, 2300), Layer(math.inf, 8100, 4700, 3300))


def read(text, encoding="utf-8"):
    return LayeredHalfSpace.from_file(io.BytesIO(text.encode(encoding))).layers


@pytest.mark.parametrize(
    "text",
    [
        "4.1 3.8 2.2 2.3\n0 8.1 4.7 3.3",
        "Crust of 1994\n\n# h vp vs rho\n 4.1\t3.8 2.2 2.3  # sediment\r\n\r\nInf 8.1 4.7 3.3\n",
        "thickness_km,vp_km_s,vs_km_s,density_g_cm3\n4.1,3.8,2.2,2.3\n0,8.1,4.7,3.3\n,,,\n",
        '"4.1", "3.8", "2.2", "2.3"\n"0", "8.1", "4.7", "3.3"\n',
        "# vs and vp are from a survey, density from rocks\n4.1 3.8 2.2 2.3\n0 8.1 4.7 3.3",
        "# layer thickness, V_p, V_s, density [Q_p, Q_s]\n4.1 3.8 2.2 2.3\n0 8.1 4.7 3.3",
        "h,vp,vs,rho,name\n4.1,3.8,2.2,2.3,soft rock\n0,8.1,4.7,3.3,mantle\n",
        "```\nh,vp,,vs,rho\n4.1,3.8,,2.2,2.3\n0,8.1,,4.7,3.3\n```",
        "4,1;3,8;2,2;2,3\n0;8,1;4,7;3,3\n",
        "4,1\t3,8\t2,2\t2,3\n0\t8,1\t4,7\t3,3\n",
        "41d-1 3.8E0 +2.2 2.3 inf inf\n0.0 8.1 4.7 3.3 inf inf\n",
        "Layer No.\tVp (km/s)\tVs (km/s)\tDensity (g/cm\u00b3)\tThickness (km)\n"
        "1\t3.8\t2.2\t2.3\t4.1\n2\t8.1\t4.7\t3.3\t\u221e\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(text, encoding):
    assert read(text, encoding) == MODEL


def test_a_file_with_q_and_options(tmp_path):
    path = tmp_path / "model.txt"
    path.write_text("# thickness vs vp density qs qp\n0 3.5 6 2.7 200 450\n")
    medium = LayeredHalfSpace.from_file(path, reference_frequency=0.1, threads=2)
    assert medium == LayeredHalfSpace([Layer(math.inf, 6e3, 3500, 2700, 450, 200)], 0.1, threads=2)
    assert read("0 6 3.5 2.7 450 200") == medium.layers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "holds no layers"),
        ("4 3.8 2.2\n0 8.1 4.7 3.3", "line 1: 3 values"),
        ("4 3.8 2.2 2.3 100\n0 8.1 4.7 3.3 100", "line 1: 5 values"),
        ("4 3.8 2.2 2.3 100 50\n0 8.1 4.7 3.3", "line 2: 4 values"),
        ("4,,2.2,2.3\n0,8.1,4.7,3.3", "line 1: vp is ''"),
        ("four 3.8 2.2 2.3\n0 8.1 4.7 3.3", "line 1: thickness is 'four'"),
        ("4 nan nan nan\n0 8.1 4.7 3.3", "line 1: vp is 'nan'"),
        ("4 3.8 2.2 2.3\n0 8.1 4.7 3.3\nafter a survey", "line 3"),
        ("4 3.8 2.2 2.3\nmantle\n0 8.1 4.7 3.3", "line 2"),
        ("4 3.8 2.2 2.3\n30 8.1 4.7 3.3", "line 2: the last line"),
        ("0 3.8 2.2 2.3\n4 8.1 4.7 3.3", "not depths"),
        ("depth vp vs rho\n4 3.8 2.2 2.3\n0 8.1 4.7 3.3", "not depths"),
        ("h(m) vp vs rho\n40 3.8 2.2 2.3\n0 8.1 4.7 3.3", "not in m"),
        ("h vp vp/vs rho\n0 8.1 1.73 3.3", "give vs itself"),
        ("h vp vs rho qs\n0 8.1 4.7 3.3 100", "both qp and qs"),
        ("#DIV/0!,3.8,2.2,2.3\n0,8.1,4.7,3.3", "line 1: thickness is '#div/0!'"),
        ("400 3800 2200 2300\n0 8100 4700 3300", "vp = 3800 is too large"),
        ("4 1500 0 1\n0 8.1 4.7 3.3", "vp = 1500 is too large"),
        ("4 2.2 3.8 2.3\n0 4.7 8.1 3.3", "swapped"),
    ],
)
def test_bad_tables(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)


def test_too_many_layers():
    with pytest.raises(LimitError, match="more than 1000 layers"):
        read("1 6 3.5 2.7\n" * 1001)


CPS = """MODEL.01
Two layers, 1 2 3 4
ISOTROPIC
KGS
FLAT EARTH
1-D
CONSTANT VELOCITY
LINE08
LINE09
LINE10
LINE11
  H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC)   QP   QS  ETAP  ETAS  FREFP  FREFS
  4.1    3.8      2.2      2.3        0.0  0.0  0.00  0.00  1.00   1.00
  0.0    8.1      4.7      3.3        0.0  0.0  0.00  0.00  1.00   1.00
"""


@pytest.mark.parametrize(
    "text",
    [
        CPS,
        CPS.lower().replace("\n", "\r\n\r\n"),
        CPS.replace("Two layers, 1 2 3 4", "").replace("LINE09", ""),
        CPS.replace("  0.0    8.1", "  700    8.1"),  # the half-space's thickness means nothing
        CPS.replace("0.0  0.0  0.00  0.00  1.00   1.00", ""),
    ],
)
def test_cps_spellings(text):
    assert read(text) == MODEL


def test_cps_gives_q_or_its_inverse():
    for given in ("500 250", "0.200E-02 0.400E-02"):
        assert {(x.qp, x.qs) for x in read(CPS.replace("0.0  0.0 ", f"{given} "))} == {(500, 250)}


def test_cps_reference_frequencies():
    text = CPS.replace("0.0  0.0  0.00  0.00  1.00   1.00", "50 20 0 0 10 2")
    medium = LayeredHalfSpace.from_file(io.StringIO(text))
    top = medium.layers[0]
    assert (medium.reference_frequency, top.vs, top.qs) == (2, 2200, 20)
    assert top.vp * (1 + math.log(10 / 2) / (math.pi * top.qp)) == pytest.approx(3800)
    assert LayeredHalfSpace.from_file(io.StringIO(text), 5).reference_frequency == 5


def test_cps_says_whether_it_is_spherical():
    text = CPS.replace("FLAT", "SPHERICAL")
    assert LayeredHalfSpace.from_file(io.StringIO(text)).spherical
    assert not LayeredHalfSpace.from_file(io.StringIO(text), spherical=False).spherical
    assert not LayeredHalfSpace.from_file(io.StringIO(CPS)).spherical


def test_water_in_a_table():
    layers = read("4 1.5 0 1.03 57823 0\n0 8.1 4.7 3.3 900 400")
    assert layers[0] == Layer(4e3, 1500, 0, 1030, qp=57823)


def test_a_real_cps_model(shared):
    layers = LayeredHalfSpace.from_file(shared / "data/byron_2019/gil7.d").layers
    assert [x.thickness for x in layers] == [1e3, 2e3, 1e3, 1e3, 12e3, 8e3, math.inf]
    assert layers[4] == Layer(12e3, 6210, 3400, 2680, 600, 300)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ISOTROPIC", "TRANSVERSE ISOTROPIC", "line 3: only CPS models that are ISOTROPIC"),
        ("CONSTANT", "VARIABLE", "line 7"),
        ("  4.1", " -4.1", "line 13: .* above its datum"),
        ("0.0  0.0  0.00", "100  50   0.30", "ETAP must be 0"),
        ("2.3        0.0", "2.3", "line 13: 9 values"),
        ("VP(KM/S)", "", "needs the line H VP VS"),
    ],
)
def test_bad_cps_models(old, new, message):
    with pytest.raises(FormatError, match=message):
        read(CPS.replace(old, new))
