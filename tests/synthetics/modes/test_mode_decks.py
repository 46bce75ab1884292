import numpy as np
import pytest
from earth_models import SMALL_EARTH, deck_text

from obspy_strain.core.errors import InputError
from obspy_strain.synthetics.modes.deck import read_deck

TEXT = deck_text(SMALL_EARTH, 1.0)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "deck.txt").write_bytes(text.encode(encoding))
    return read_deck(tmp_path / "deck.txt")


def changed(row, column, value):
    knots = np.array(SMALL_EARTH, dtype=float)
    knots[row, column] = value
    return "\n".join(TEXT.split("\n")[:3] + deck_text(knots).split("\n")[3:])


@pytest.mark.parametrize(
    "text, encoding",
    [
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace("A test", "Modèle 1 2 3"), "cp1252"),
        (TEXT.replace("A test", ""), "utf-8-sig"),
        (TEXT.replace(" ", "\t").replace("\n", " \n\n"), "utf-8"),
        (TEXT.replace(" ", ","), "utf-8"),
        (TEXT.replace("13000.0", "1.3D+4") + "The end.\n", "utf-8"),
        (TEXT.replace("0 1.0 1", "0 1.0 1  ifanis, tref, ifdeck"), "utf-8"),
    ],
)
def test_decks_as_people_save_them(tmp_path, text, encoding):
    model = read(tmp_path, text, encoding)
    np.testing.assert_array_equal(model.knots[:, :6], SMALL_EARTH)
    assert model.reference_period == 1


def test_fixed_columns_may_touch(tmp_path):
    form = "{:8.0f}{:9.2f}{:9.2f}{:9.2f}{:9.1f}{:9.1f}"
    knots = [[*row[:4], 9999999.0, row[5]] for row in SMALL_EARTH]
    text = "\n".join(TEXT.split("\n")[:3] + [form.format(*row) for row in knots])
    np.testing.assert_array_equal(read(tmp_path, text).knots[:, :6], knots)


def test_an_isotropic_flag_overrides_the_last_three_columns(tmp_path):
    knots = [[*row, 1.02 * row[2] if row[3] else row[2], 1.02 * row[3], 1] for row in SMALL_EARTH]
    np.testing.assert_array_equal(read(tmp_path, deck_text(knots)).knots, knots)
    model = read(tmp_path, deck_text(knots).replace("1 -1.0 1", "0 -1.0 1"))
    np.testing.assert_array_equal(model.knots[:, 6:8], model.knots[:, 2:4])
    assert model.reference_period is None


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "too short"),
        (TEXT.replace("0 1.0 1", "0 1.0 0"), "polynomial"),
        (TEXT.replace("0 1.0 1", "1 1.0 1"), "line 4 needs 9 numbers"),
        (TEXT.replace("0 1.0 1", "yes"), "line 2"),
        (TEXT.replace("8 2 4", "9 2 4"), "announces 9 knots, but 8"),
        (TEXT.replace("8 2 4", "8 2 5"), "end them at 2 and 4"),
        (TEXT.replace("8 2 4", "1000000 2 4"), "limit"),
        (TEXT.replace(".", ","), "line 2"),
        (TEXT.replace("13000.0", "13000,5"), "line 4"),
        (changed(2, 1, np.nan), "line 6"),
        (changed(2, 1, -1), "line 6: .*not negative"),
        (changed(0, 0, 10), "centre"),
        (changed(5, 0, 3000e3), "line 9: the radius falls"),
        (changed(2, 0, 1300e3), "repeated radius"),
        (changed(7, 1, 2.7), "g/cm3"),
        (changed(7, 3, 3.5), "km/s"),
        (changed(7, 3, 5900), "swapped"),
        (deck_text(np.divide(SMALL_EARTH, [1e3, 1, 1, 1, 1, 1])), "not km"),
        (
            deck_text(
                [[r, 3000, 8000, vs, 0, 0] for r, vs in ((0, 4e3), (6e6, 99), (6.001e6, 4e3))]
            ),
            "swings below zero",
        ),
    ],
)
def test_bad_decks(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
