import pytest

from obspy_strain.core.spellings import Unit, read_unit


@pytest.mark.parametrize(
    ("spellings", "unit"),
    [
        ("M|m|meters|Metre|M - Displacement in Meters", ("m", 0, 1)),
        ("M/S|m/sec|m s-1|m.s^-1|meters per second|M/SECOND", ("m", 1, 1)),
        ("M/S**2|M/S/S|m/s2|m/s^2|M/(SEC**2)|m/s\u00b2|m s-2|m/sec/sec", ("m", 2, 1)),
        ("NM/SEC**2|NM/(S**2)|nm/s/s|nanometers/second**2", ("m", 2, 1e-9)),
        ("CM/SEC**2|gal|Gal", ("m", 2, 1e-2)),
        ("um/s|\u00b5m/s|microns/sec|MICROMETERS/S", ("m", 1, 1e-6)),
        ("g", ("m", 2, 9.80665)),
        ("M/M|strain|M**3/M**3|m^3/m^3|\u03b5", ("strain", 0, 1)),
        ("microstrain|\u00b5\u03b5|ustrain|um/m|micro-strain", ("strain", 0, 1e-6)),
        ("NM/M|nanostrain|nstrain", ("strain", 0, 1e-9)),
        ("M/M/S|strain/s|(m/m)/sec", ("strain", 1, 1)),
        ("nanostrain/day", ("strain", 1, 1e-9 / 86400)),
        ("RAD/S|radians/sec", ("rad", 1, 1)),
        ("hPa|mbar|MILLIBARS|mb", ("Pa", 0, 100)),
        ("COUNTS|count|DU|digital counts", ("counts", 0, 1)),
        ("mV", ("v", 0, 1e-3)),
    ],
)
def test_spellings(spellings, unit):
    for text in spellings.split("|"):
        found = read_unit(text)
        assert found[:2] == unit[:2] and found.scale == pytest.approx(unit[2]), text
        assert read_unit(str(found))[:2] == unit[:2]
        assert read_unit(str(found)).scale == pytest.approx(unit[2])


@pytest.mark.parametrize("text", ["", "ms", "kg", "b", "MPA", "C", "ppm", "m/", "T", "m/s" * 99])
def test_what_is_not_understood_is_not_guessed(text):
    assert read_unit(text) is None


def test_an_integral_reads_back():
    assert read_unit(str(Unit("m", -1))) == Unit("m", -1)
