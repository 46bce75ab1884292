"""Decoding text files as people save them. Every text reader starts here."""

import codecs
import os
import re
from typing import IO

from obspy_strain.core.errors import FormatError, LimitError

Readable = str | os.PathLike[str] | IO[bytes] | IO[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LIKELY = re.compile("[\u00b0-\u00ff\u03b1-\u03c9]")  # Degrees, accents and Greek.
_JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}|\u03bc")


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that the first bytes of a file prove, if they do."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows as a zero in every other byte.
    head = raw[:256]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_damaged_utf8(text: str) -> bool:
    """One stray byte must not turn every micro sign of a file into two other letters."""
    stray = text.count("\ufffd")
    return 0 < stray <= 2 and stray <= len(_LIKELY.findall(text))


def decode(raw: bytes, encoding: str | None = None, *, partial: bool = False) -> str:
    """Text with ``\\n`` line ends from UTF-8, UTF-16, UTF-32, Shift-JIS or Windows-1252 bytes.

    The last two are told apart by whether Japanese words come out; numbers and keys read alike
    in both. `partial` says that the bytes are only the head of a file.
    """
    known = encoding or marked_encoding(raw)
    if (
        known is None
        and not raw.isascii()
        and _is_damaged_utf8(text := raw.decode(errors="replace"))
    ):
        return _plain_lines(text)
    for candidate in [known] if known else ["utf-8", "cp932", "cp1252", "latin-1"]:
        try:
            text = codecs.getincrementaldecoder(candidate)().decode(raw, final=not partial)
        except (UnicodeError, LookupError) as error:
            if known:
                raise FormatError(f"the text is not valid {known}: {error}") from None
            continue
        if known or candidate != "cp932" or _JAPANESE.search(text):
            break
    return _plain_lines(text)


def _plain_lines(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def name_of(file: Readable) -> str:
    """What to call a path or an open file in a message."""
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    return str(getattr(file, "name", "the input"))


def read_text(file: Readable, limit: int, encoding: str | None = None) -> str:
    """The decoded text of a path or an open file of at most `limit` bytes."""
    content: bytes | str
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as opened:
            size = os.fstat(opened.fileno()).st_size
            content = b"" if size > limit else opened.read(size or limit + 1)
    else:
        size, content = 0, file.read(limit + 1)
    if max(size, len(content)) > limit:
        raise LimitError(f"{name_of(file)} is above the {limit / 2**20:g} MiB limit of its format")
    if isinstance(content, str):
        return _plain_lines(content)
    try:
        return decode(content, encoding)
    except FormatError as error:
        raise FormatError(f"{name_of(file)}: {error}") from None


def head_text(file: Readable, size: int = 4096) -> str:
    """The first `size` bytes as text, for format checks: never raises, and keeps the position."""
    content: bytes | str
    try:
        if isinstance(file, str | os.PathLike):
            with open(file, "rb") as opened:
                content = opened.read(size)
        else:
            position = file.tell()
            content = file.read(size)
            file.seek(position)
        return _plain_lines(content) if isinstance(content, str) else decode(content, partial=True)
    except (OSError, ValueError, AttributeError, TypeError):
        return ""
