"""A text file as blocks of whole lines, so that a long one is never in memory at once.

Whatever the file's encoding and line ends, and gzipped or not, a block is UTF-8 with ``\\n``.
"""

import codecs
import io
import os
import re
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from obspy_strain.core.errors import FormatError, LimitError
from obspy_strain.core.text import Readable, decode, head_text, marked_encoding
from obspy_strain.io.archives import GZIP, MAX_RATIO, SAMPLE_BYTES
from obspy_strain.io.lost_names import given_name
from obspy_strain.io.reading import Faults, Source, open_source
from obspy_strain.io.text.numerals import plain_text

MAX_BYTES = 2**33
MAX_LINE_BYTES = 2**24
MAX_TITLE_LINES = 200
BLOCK_BYTES = 2**19
HEAD_BYTES = 2**14
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")


class Block(NamedTuple):
    """Lines from the one numbered `line` on. Only a file's last line may lack its end.

    `ends` counts the line ends, and `later` the bytes that are known to follow in the file.
    """

    line: int
    text: bytes
    ends: int
    later: int = 0

    @classmethod
    def of(cls, line: int, text: bytes) -> "Block":
        """The block, with its line ends counted."""
        return cls(line, text, int(np.count_nonzero(np.frombuffer(text, np.uint8) == 10)))

    def lines(self) -> list[str]:
        """Each line, without its end."""
        return self.text.decode().removesuffix("\n").split("\n") if self.text else []

    def cut(self, offset: int) -> tuple["Block", "Block"]:
        """Two blocks, parted after the line that holds the byte at `offset`."""
        stop = self.text.find(b"\n", offset) + 1 or len(self.text)
        first = Block.of(self.line, self.text[:stop])
        return first, Block(self.line + first.ends, self.text[stop:], self.ends - first.ends)


def _inflated(source: Source, faults: Faults) -> Iterator[bytes]:
    inflater, made = zlib.decompressobj(wbits=31), 0
    for offset, packed in source.blocks(2**14):
        while packed := packed.lstrip(b"\0") if inflater.eof else packed:
            inflater = zlib.decompressobj(wbits=31) if inflater.eof else inflater
            try:
                piece = inflater.decompress(packed)
            except zlib.error as error:
                raise FormatError(f"the gzip stream is corrupt ({error})") from None
            if (made := made + len(piece)) > min(MAX_RATIO * offset + SAMPLE_BYTES, MAX_BYTES):
                raise LimitError(
                    f"{source.name} unpacks to more than the limit of {MAX_RATIO} times its size, "
                    f"or {MAX_BYTES / 2**30:g} GiB; unpack it first if you trust it"
                )
            yield piece
            packed = inflater.unused_data
    if not inflater.eof:
        faults.add("the gzip stream is cut short, so its checksum cannot vouch for what was read")


def _chunks(file: Readable, faults: Faults) -> Iterator[bytes]:
    if isinstance(file, io.TextIOBase):
        while text := file.read(BLOCK_BYTES):
            yield text.encode(errors="replace")
        return
    with open_source(file) as source:
        if source.size > MAX_BYTES:
            raise LimitError(f"{faults.name} is above the {MAX_BYTES / 2**30:g} GiB limit for text")
        if source.read(0, len(GZIP)) == GZIP:
            yield from _inflated(source, faults)
        else:
            yield from (chunk for _, chunk in source.blocks(BLOCK_BYTES))


def _narrowed(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8. In every other encoding the byte 10 is always a line's end."""
    first = next(chunks, b"")
    if (encoding := marked_encoding(first)) in (None, "utf-8-sig"):
        yield from chain([first], chunks)
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chain([first], chunks), encoding))
    except UnicodeError as error:
        raise FormatError(f"the text is not valid {encoding}: {error}") from None


def _whole_lines(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    begun, held = b"", b""
    for chunk in chunks:
        # Cut only once more is known to follow, so that a last line stays with those before it.
        if len(held) >= BLOCK_BYTES // 2:
            stop = held.rfind(b"\n", 0, -4096) + 1 or held.rfind(b"\r", 0, -4097) + 1
            if stop:
                yield b"".join([begun, memoryview(held)[:stop]])
                begun, held = held[stop:], b""
            elif len(held) > MAX_LINE_BYTES:
                raise LimitError(f"{name} has a line above the {MAX_LINE_BYTES >> 20} MiB limit")
        held += chunk
    yield (begun + held).rstrip(b"\x1a")


def _blocks(file: Readable, faults: Faults) -> Generator[Block, None, None]:
    line, left = 1, os.path.getsize(file) if isinstance(file, str | os.PathLike) else 0
    for text in _whole_lines(_narrowed(_chunks(file, faults)), faults.name):
        left = max(left - len(text), 0)
        if not text.isascii():
            text = plain_text(decode(text)).encode()
        elif b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if text:
            yield (block := Block.of(line, text)._replace(later=left))
            line += block.ends


@contextmanager
def reading_text(file: Readable) -> Iterator[tuple[Iterator[Block], Faults]]:
    """The lines of a path or an open file, with digits and signs made plain, and its `Faults`.

    A `FormatError` gets the file's name on its way out.
    """
    with Faults(given_name(file)) as faults, closing(_blocks(file, faults)) as blocks:
        try:
            yield blocks, faults
        except FormatError as error:
            raise faults.named(error) from None


def first_lines(blocks: Iterator[Block]) -> tuple[list[str], Iterator[Block]]:
    """The lines among which the headings must be, and all the blocks once more."""
    taken, lines = [], []
    for block in blocks:
        taken.append(block)
        lines += [line.decode() for line in block.text.split(b"\n", MAX_TITLE_LINES)[:-1]]
        if len(lines) >= MAX_TITLE_LINES:
            break
        if not block.text.endswith(b"\n"):
            lines += block.lines()[-1:]
    return lines[:MAX_TITLE_LINES], chain(taken, blocks)


def after_line(blocks: Iterable[Block], number: int) -> Iterator[Block]:
    """The blocks, less the lines up to and with this one."""
    for block in blocks:
        if (skip := number + 1 - block.line) <= 0:
            yield block
        elif skip <= block.ends:
            text = block.text.split(b"\n", skip)[-1]
            yield Block(number + 1, text, block.ends - skip, block.later)


def part_at(blocks: Iterable[Block], mark: bytes) -> Iterator[tuple[Block, bool]]:
    """Each line that holds `mark` on its own and with True, and the lines between with False."""
    for block in blocks:
        if mark not in block.text:
            yield block, False
            continue
        line, done, text = block.line, 0, block.text
        while done < len(text):
            found = text.find(mark, done)
            start = len(text) if found < 0 else text.rfind(b"\n", 0, found) + 1
            stop = text.find(b"\n", start) + 1 or len(text)
            for piece, marked in ((text[done:start], False), (text[start:stop], True)):
                if piece:
                    yield (part := Block.of(line, piece)), marked
                    line += part.ends
            done = stop


def head_lines(file: Readable, size: int = HEAD_BYTES) -> list[str]:
    """The first lines of a file for a format check; none if it is not text."""
    if isinstance(file, io.TextIOBase):
        head = head_text(file, size)
    else:
        with open_source(file) as source:
            raw = source.read(0, size)
        if raw.startswith(GZIP):
            with suppress(zlib.error):
                raw = zlib.decompressobj(wbits=31).decompress(raw, size)
        if _CONTROL.search(decode(raw[:256], partial=True)):
            return []
        head = decode(raw, partial=True)
    # Zeros further on are damage in a table, but so many are a binary file with a text header.
    if head.startswith("<") or head.count("\0") > 64:
        return []
    return [plain_text(line) for line in head.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]]
