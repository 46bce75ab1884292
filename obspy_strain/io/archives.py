"""Walking nested tar, zip, gzip, bzip2 and xz files in memory, within stated limits.

Nothing is written to disk, so the names of the members are only labels.
"""

import bz2
import io
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Any

from obspy_strain.core.errors import LimitError
from obspy_strain.io.reading import Faults, Source, report_progress

MAX_DEPTH = 8
MAX_MEMBERS = 200_000
MAX_UNPACKED_BYTES = 2**30
HEAD_BYTES = 16_384
# Unpacking up to the limit takes seconds and as much memory, so two signs refuse a file sooner:
# it has swollen by this much beyond any ratio that records reach, or this much of it foretells it.
MAX_RATIO = 100
SAMPLE_BYTES = 2**26

Member = tuple[str, bytes]

GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    GZIP: lambda: zlib.decompressobj(wbits=31),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\x00": lambda: lzma.LZMADecompressor(memlimit=2**28),
}
_COMPRESSED = tuple(_DECOMPRESSORS)
_ZEROS = re.compile(rb"\0*+")
_CHECKSUM = re.compile(rb" *[0-7]+[ \0]")
_SUFFIXES = (".gz", ".bz2", ".xz")
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError, IndexError),
)


def _too_large(cause: str) -> LimitError:
    return LimitError(
        f"{cause}; unpack it into a folder, or set max_unpacked_bytes if you trust it"
    )


@dataclass
class Allowance:
    """What one file, with all the archives and tapes inside it, may still unpack.

    Under a limit that the caller has set, bytes are only counted and nothing is foretold.
    """

    limit: int
    wary: bool
    used: int = 0
    swollen: int = 0
    members: int = 0
    depth: int = 0

    def spend(self, size: int, name: str) -> None:
        """Count bytes before they are allocated."""
        self.used += size
        if self.used > self.limit:
            raise _too_large(f"{name} unpacks to more than the limit of {self.limit / 2**20:g} MiB")

    def foresee(self, made: int, taken: int, left: int, name: str) -> None:
        """Judge a stream that has `made` bytes from those `taken`, with some `left` to take."""
        if not self.wary:
            return
        if self.swollen + made - MAX_RATIO * taken > SAMPLE_BYTES:
            raise _too_large(f"{name} unpacks to more than the limit of {MAX_RATIO} times its size")
        if made >= SAMPLE_BYTES and (size := self.used + left * made / taken) > self.limit:
            raise _too_large(
                f"{name} and its content would take about {size / 2**20:.0f} MiB, which is "
                f"more than the limit of {self.limit / 2**20:g} MiB"
            )

    def count_member(self, name: str) -> None:
        """Count one more file."""
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise LimitError(f"{name} holds more than the limit of {MAX_MEMBERS} files")

    @contextmanager
    def deeper(self, name: str) -> Iterator[None]:
        """Go one container further in."""
        if self.depth >= MAX_DEPTH:
            raise LimitError(f"{name} is nested deeper than the limit of {MAX_DEPTH} levels")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowance(limit: int | None = None) -> Iterator[Allowance]:
    """A new `Allowance`, or that of the container whose member is being read."""
    current = _allowance.get() or Allowance(
        MAX_UNPACKED_BYTES if limit is None else limit, wary=limit is None
    )
    token = _allowance.set(current)
    try:
        yield current
    finally:
        _allowance.reset(token)


def _is_tar(head: bytes) -> bool:
    if head[257:262] == b"ustar":
        return True
    if not _CHECKSUM.match(head, 148, 156):
        return False
    try:  # The oldest tar files have nothing but a checksum.
        tarfile.TarInfo.frombuf(head[:512], "latin-1", "strict")
    except _DAMAGE:
        return False
    return True


def is_archive(head: bytes) -> bool:
    """Whether a file that starts with these bytes is compressed or holds other files."""
    return head.startswith((*_COMPRESSED, _ZIP)) or _is_tar(head)


def is_clutter(name: str) -> bool:
    """Whether a file is one that a desktop adds to folders and archives."""
    return name.rpartition("/")[2].startswith(("._", ".DS_Store", "Thumbs.db"))


def peek(head: bytes, depth: int = 0) -> Iterator[bytes]:
    """The beginnings of the first files within the head of an archive, for format checks."""
    if depth > MAX_DEPTH:
        return
    if head.startswith(GZIP):
        inner = [_DECOMPRESSORS[GZIP]().decompress(head, HEAD_BYTES)]
    elif head.startswith(_ZIP):
        inner = [_zip_head(entry) for entry in head.split(_ZIP, 4)[1:4] if len(entry) > 26]
    elif _is_tar(head):
        inner = [content for _, content in islice(_tar_members("", head, Faults("")), 3)]
    else:
        yield head
        return
    for content in inner:
        yield from peek(content, depth + 1)


def _zip_head(entry: bytes) -> bytes:
    method, name_size, extra_size = struct.unpack_from("<4xH16xHH", entry)
    content = entry[26 + name_size + extra_size :]
    if method != zipfile.ZIP_DEFLATED:
        return content
    return zlib.decompressobj(wbits=-15).decompress(content, HEAD_BYTES)


def _tar_members(name: str, content: bytes, faults: Faults) -> Iterator[Member]:
    offset = 0
    while offset < len(content):
        try:
            buffer = io.BytesIO(content)
            buffer.seek(offset)
            archive = tarfile.TarFile(fileobj=buffer)
            while (entry := archive.next()) and archive.offset > offset:
                offset = archive.offset
                if entry.isfile() and not entry.issparse():
                    # A member that is cut short is passed on: its reader keeps what is whole.
                    yield entry.name, content[entry.offset_data : entry.offset_data + entry.size]
        except _DAMAGE:
            pass
        if offset >= len(content):
            faults.add(f"{name} is cut short at byte offset {len(content)}")
        if _ZEROS.fullmatch(content, offset):
            return
        # tarfile stops at a bad header as if the archive ended there, so look for the next one.
        if any(content[offset : offset + 512]):
            faults.add(f"{name} is damaged at byte offset {offset}; a member is left out")
        found = content.find(b"ustar", offset + 512 + 257)
        offset = found - 257 if found >= 0 else len(content)


class _Walk:
    def __init__(self, allowed: Allowance, faults: Faults) -> None:
        self.allowed = allowed
        self.faults = faults

    def leaves(self, name: str, content: bytes) -> Iterator[Member]:
        if not is_archive(content):
            yield name, content
            return
        with self.allowed.deeper(self.faults.name):
            for inner_name, inner in self.members(name, content):
                self.allowed.count_member(self.faults.name)
                if inner and not is_clutter(inner_name):
                    yield from self.leaves(inner_name, inner)

    def members(self, name: str, content: bytes) -> Iterator[Member]:
        if content.startswith(_COMPRESSED):
            plain = name.rpartition(".")[0] if name.endswith(_SUFFIXES) else name
            yield plain, self.decompress(name, content)
        elif content.startswith(_ZIP):
            yield from self.zip_members(name, content)
        else:
            done, outermost = 0, self.allowed.depth <= 2
            for member in _tar_members(name, content, self.faults):
                yield member
                done += len(member[1])
                if outermost and len(content) > 2**22:
                    report_progress(done, len(content))

    def decompress(self, name: str, content: bytes) -> bytes:
        """A stream that is only cut short is right as far as it goes; a corrupt one is not."""
        pieces, offset = [], 0
        while magic := next((m for m in _COMPRESSED if content.startswith(m, offset)), None):
            self.allowed.count_member(self.faults.name)
            decompressor = _DECOMPRESSORS[magic]()
            try:
                inflated, offset = self.inflate(decompressor, content, offset)
            except LimitError:
                raise
            except _DAMAGE as error:
                self.faults.add(
                    f"{name} is corrupt and is left out from byte offset {offset} ({error})"
                )
                break
            pieces += inflated
            if not decompressor.eof:
                self.faults.add(
                    f"{name} is cut short at byte offset {len(content)}, so its checksum "
                    "cannot vouch for what was read"
                )
        return b"".join(pieces)

    def inflate(self, decompressor: Any, content: bytes, offset: int) -> tuple[list[bytes], int]:
        """The pieces of the stream at `offset`, and where it ends."""
        pieces, start, made = [], offset, 0
        while not decompressor.eof and (packed := content[offset : offset + 2**16]):
            offset += len(packed)
            while not decompressor.eof and (piece := decompressor.decompress(packed, 2**24)):
                self.allowed.spend(len(piece), self.faults.name)
                made += len(piece)
                self.allowed.foresee(made, offset - start, len(content) - offset, self.faults.name)
                pieces.append(piece)
                packed = getattr(decompressor, "unconsumed_tail", b"")
        end = offset - len(decompressor.unused_data)
        self.allowed.swollen += max(made - MAX_RATIO * (end - start), 0)
        return pieces, end

    def zip_members(self, name: str, content: bytes) -> Iterator[Member]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE as error:
            self.faults.add(f"{name} has lost the list of members at its end ({error})")
            return
        self.allowed.spend(sum(entry.file_size for entry in archive.filelist), self.faults.name)
        for entry in archive.filelist:
            try:
                # The other methods unpack without a bound, whatever size the entry claims.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError("only stored and deflated members are read")
                with archive.open(entry) as opened:
                    inner = opened.read(entry.file_size + 1)
            except _DAMAGE as error:
                where = f"{entry.filename} at byte offset {entry.header_offset} of {name}"
                self.faults.add(f"{where} is left out ({error})")
            else:
                yield entry.filename, inner


def unpack(source: Source, allowed: Allowance, faults: Faults) -> Iterator[Member]:
    """The name and the content of every file within an archive, however it is nested."""
    allowed.spend(source.size, source.name)
    name = source.name.replace("\\", "/").rpartition("/")[2]
    return _Walk(allowed, faults).leaves(name, source.read(0, source.size))
