import io

import pytest

from obspy_strain import StrainError
from obspy_strain.core.files import atomic_path, safe_name
from obspy_strain.core.text import decode, head_text, read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("ひずみ = 1\n", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp932")),
        *(("Zöllner 5 µm\n", e) for e in ("cp1252", "utf-16-le", "utf-16-be")),
    ],
)
def test_text_reads_alike_in_any_encoding(text, encoding):
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text


def test_head_never_raises_and_keeps_the_position(tmp_path):
    file = io.BytesIO("ひずみ".encode())
    assert (head_text(file, 4), file.tell()) == ("ひ", 0)
    assert head_text(tmp_path) == head_text(None) == ""


def test_text_beyond_the_limit_is_refused():
    with pytest.raises(StrainError, match="limit"):
        read_text(io.BytesIO(b"x" * 11), limit=10)


def test_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (target := tmp_path / "a.txt").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_path(target) as partial:
        partial.write_text("new")
        raise ZeroDivisionError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_stay_inside_their_folder():
    assert safe_name("../../etc/x") == "_.._etc_x"
    assert safe_name("..") == "unnamed"


def test_one_stray_byte_spoils_nothing_else():
    assert decode("\u00b5strain ".encode() + b"caf\xe9\n") == "\u00b5strain caf\ufffd\n"
