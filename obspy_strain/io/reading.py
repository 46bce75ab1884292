"""What every reader needs: the bytes of a path or an open file, warnings and progress."""

import functools
import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from itertools import accumulate
from typing import IO, Any

from obspy_strain.core.errors import FormatError, InputError, warn
from obspy_strain.core.files import atomic_path
from obspy_strain.core.text import Readable, name_of
from obspy_strain.io.lost_names import given_name

MAX_WARNINGS = 10
PROGRESS_DELAY = 1.0  # seconds before a bar shows

_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


class Source:
    """Random access to a file. An open file is read from its position, which is kept."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._file = file
        self._origin = file.tell()
        file.seek(0, os.SEEK_END)
        self.size = file.tell() - self._origin
        file.seek(self._origin)

    def read(self, offset: int, size: int) -> bytes:
        """Up to `size` bytes; a size beyond the end of the file allocates nothing."""
        if offset >= self.size:
            return b""
        self._file.seek(self._origin + offset)
        return self._file.read(min(size, self.size - offset))

    def blocks(
        self, size: int = 2**20, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[int, bytes]]:
        """The offset and the bytes of each block in turn, with progress reported."""
        stop = self.size if stop is None else stop
        for offset in range(start, stop, size):
            yield offset, self.read(offset, min(size, stop - offset))
            report_progress(min(offset + size, self.size), self.size)


@contextmanager
def open_source(file: Readable) -> Iterator[Source]:
    """The `Source` of a path or a binary file; one that cannot seek is copied to disk first."""
    with ExitStack() as stack:
        opened: Any = file
        if isinstance(file, str | os.PathLike):
            opened = stack.enter_context(open(file, "rb"))
        elif isinstance(file, io.TextIOBase):
            raise InputError(f"{name_of(file)} is open as text; open it with mode 'rb'")
        if not getattr(opened, "seekable", lambda: hasattr(opened, "seek"))():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(opened, copy)
            copy.seek(0)
            opened = copy
        stack.callback(opened.seek, opened.tell())
        yield Source(opened, given_name(file))


def format_check(check: Callable[[Readable], bool]) -> Callable[[Readable], bool]:
    """Make a format check safe to run on anything: it answers False where it would raise."""

    @functools.wraps(check)
    def safe(file: Any) -> bool:
        try:
            if not isinstance(file, str | os.PathLike):
                file.tell()  # A pipe would lose the bytes that the check looks at.
            return bool(check(file))
        except Exception:
            return False

    return safe


def write_bytes(file: str | os.PathLike[str] | IO[Any], content: bytes) -> None:
    """Write to a path, whole or not at all, or to an open file."""
    if isinstance(file, str | os.PathLike):
        with atomic_path(file) as partial:
            partial.write_bytes(content)
    else:
        file.write(content.decode() if isinstance(file, io.TextIOBase) else content)


class Faults:
    """The damage met in one file. Leaving the ``with`` block warns of it, within reason."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.messages: list[str] = []
        self.count = 0

    def add(self, message: str) -> None:
        """Note one fault."""
        self.count += 1
        if self.count <= MAX_WARNINGS:
            self.messages.append(message)

    def at(self, offset: int, message: str) -> None:
        """Note a fault at a byte of the file."""
        self.add(f"at byte offset {offset}, {message}")

    def error(self, message: str) -> FormatError:
        """An error that takes the place of the warnings, and quotes the first of them."""
        cause = f": {self.messages[0]}" if self.messages else ""
        return FormatError(f"{self.name}: {message}{cause}")

    def named(self, error: FormatError) -> FormatError:
        """The error with the file's name in front."""
        return FormatError(f"{self.name}: {str(error).removeprefix(f'{self.name}: ')}")

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            for message in self.messages:
                warn(f"{self.name}: {message}")
            if self.count > MAX_WARNINGS:
                warn(f"{self.name}: {self.count - MAX_WARNINGS} more faults are not listed")


@contextmanager
def progress_bar(paths: Sequence[str]) -> Iterator[Iterator[str]]:
    """Give the paths in turn, and show on a terminal how far their readers have come."""
    from tqdm import tqdm

    sizes = [os.path.getsize(path) if os.path.isfile(path) else 0 for path in paths]

    def each() -> Iterator[str]:
        for path, size, end in zip(paths, sizes, accumulate(sizes), strict=True):
            _listener.set(functools.partial(advance, end - size, size))
            yield path
            bar.update(end - bar.n)

    def advance(before: int, size: int, done: int, total: int) -> None:
        bar.update(before + size * done // max(total, 1) - bar.n)

    style = {"unit": "B", "unit_scale": True, "miniters": 0, "leave": False, "disable": None}
    with tqdm(desc="reading", total=sum(sizes), delay=PROGRESS_DELAY, **style) as bar:
        token = _listener.set(None)
        try:
            yield each()
        finally:
            _listener.reset(token)


def report_progress(done: int, total: int) -> None:
    """Tell the listener, if there is one, how far a reader has come."""
    if listener := _listener.get():
        listener(done, total)
