"""Fitting codes into a format that has little room, without two channels becoming one."""

import itertools
import re
import string
import unicodedata
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from obspy_strain.core.errors import InputError, warn

Codes = tuple[str, ...]
_SYMBOLS = string.digits + string.ascii_uppercase
_MOST_LISTED = 40


def _plain(code: str) -> str:
    """In ASCII, without blanks or dots. A name in another script becomes its checksum."""
    plain = re.sub(r"[^!-\-/-~]", "", unicodedata.normalize("NFKD", code))
    return plain if plain or code.isascii() else f"{zlib.crc32(code.encode('utf-8', 'replace')):X}"


def _candidates(plain: str, length: int) -> Iterator[str]:
    """The start of a code with ever more of its end replaced: by its own end, then by numbers."""
    for changed in range(1, length + 1):
        start = plain[: length - changed]
        yield start + plain[len(start) :][-changed:]
        yield from (start + "".join(end) for end in itertools.product(_SYMBOLS, repeat=changed))


def _distinct(codes: list[str], length: int) -> dict[str, str]:
    """A different short code for each of these. Those that fit stay as they are."""
    short = {code: code for code in codes if code == _plain(code)[:length]}
    cuts = {code: _plain(code)[:length] for code in codes if code not in short}
    # Stream.select does not tell capitals from small letters.
    wanted = Counter(code.upper() for code in [*short, *cuts.values()])
    short |= {code: cut for code, cut in cuts.items() if wanted[cut.upper()] == 1}
    taken = {code.upper() for code in short.values()}
    searches: dict[str, Iterator[str]] = {}
    for code in (code for code in cuts if code not in short):
        own = [next(_candidates(_plain(code), length))]
        search = searches.setdefault(cuts[code], _candidates(_plain(code), length))
        free = next((c for c in itertools.chain(own, search) if c.upper() not in taken), None)
        if free is None:
            raise InputError(f"there are too many codes like {code!r} for {length} characters")
        short[code] = free
        taken.add(free.upper())
    return short


def shorten_codes(
    channels: Iterable[Codes], lengths: Sequence[int], what: str
) -> dict[Codes, Codes]:
    """Each channel's four codes in ASCII and within `lengths`, with one warning of the changes.

    A code is cut. Where two would then be alike, their ends are changed until they differ.
    """
    short = {codes: list(codes) for codes in channels}
    for level, length in enumerate(lengths):
        families = defaultdict(list)
        for codes in short:
            families[codes[:level]].append(codes)
        for family in families.values():
            chosen = _distinct(sorted({codes[level] for codes in family}), length)
            for codes in family:
                short[codes][level] = chosen[codes[level]]
    changes = [f"{'.'.join(a)} to {'.'.join(b)}" for a, b in short.items() if list(a) != b]
    if changes:
        more = f", and {len(changes) - _MOST_LISTED} more" * (len(changes) > _MOST_LISTED)
        warn(
            f"{what} has no room for such codes, and cuts {', '.join(changes[:_MOST_LISTED])}{more}"
        )
    return {codes: tuple(new) for codes, new in short.items()}


def shorten_ids(ids: Iterable[str], lengths: Sequence[int], what: str) -> dict[str, str]:
    """As `shorten_codes`, for ids such as ``NET.STA.LOC.CHA``."""
    short = shorten_codes((tuple(id.split(".", 3)) for id in ids), lengths, what)
    return {".".join(codes): ".".join(new) for codes, new in short.items()}
