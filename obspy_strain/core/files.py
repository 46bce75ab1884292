"""Writing files whole or not at all."""

import os
import re
import signal
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from obspy_strain.core.errors import InputError, StrainWarning


class UnsavedChannelWarning(StrainWarning):
    """A channel with samples is missing from a file that was written. Commands then exit with 1."""


def check_writable(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Refuse a path that is taken or has no folder, so that callers can fail before the work."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; give a file name")
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists; give another name, or --force to overwrite it")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist; make it first")
    return target


@contextmanager
def atomic_path(path: str | os.PathLike[str], overwrite: bool = True) -> Iterator[Path]:
    """Give a temporary path beside `path`, which takes its place if the block succeeds."""
    target = check_writable(path, overwrite)
    if target.exists() and not target.is_file():
        yield target  # A device or a pipe must be written to, never replaced.
        return
    # The suffix is kept because writers choose their format from it.
    partial = target.with_name(f".partial-{uuid.uuid4().hex}{target.suffix}")
    try:
        yield partial
        os.replace(partial, target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, partial, str(partial)):
            raise
        raise OSError(error.errno, error.strerror, str(target)) from None  # A full disk, say.
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends.

    ObsPy reads and writes miniSEED through callbacks from C, in which a `KeyboardInterrupt` is
    printed and forgotten, and takes a record with it.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])


def safe_name(text: str) -> str:
    """Text from a header or a label, made fit to be one file name inside a folder."""
    return re.sub(r"[^\w.+-]", "_", text).lstrip(".-")[:120] or "unnamed"
