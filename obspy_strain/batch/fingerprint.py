"""A digest of a run's settings that is the same in every process, as a pickle is not."""

import functools
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core.event import ResourceIdentifier

# ObsPy makes these up anew each time that it reads a file.
_INCIDENTAL = ("created", "creation_time")


def fingerprint(settings: Any) -> str:
    """Digest of nested settings, functions and their code included."""
    digest = hashlib.sha256()
    for part in _parts(settings):
        digest.update(part.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _parts(value: Any, within: tuple[int, ...] = ()) -> Iterator[str]:
    yield type(value).__name__
    if isinstance(value, ResourceIdentifier) or id(value) in within:
        return
    within = (*within, id(value))
    if isinstance(value, functools.partial):
        yield from _parts([value.func, value.args, value.keywords], within)
    elif isinstance(value, Path):
        status = value.stat() if value.is_file() else None
        yield f"{value.name} {status and (status.st_size, status.st_mtime_ns)}"
    elif isinstance(value, FunctionType):
        # Two lambdas have the same name, and a script's function changes between runs.
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        settings = [value.__code__, value.__defaults__, value.__kwdefaults__, cells]
        yield from _parts([value.__qualname__, settings], within)
    elif isinstance(value, MethodType):
        yield from _parts([value.__func__, value.__self__], within)
    elif isinstance(value, CodeType):
        yield from _parts([value.co_code, value.co_consts, value.co_names], within)
    elif isinstance(value, type | ModuleType | BuiltinFunctionType):
        yield value.__name__
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, UTCDateTime | float | complex):
        yield str(value)
    elif isinstance(value, Mapping) and not is_dataclass(value):
        for key in sorted(value, key=str):
            if key not in _INCIDENTAL:
                yield str(key)
                yield from _parts(value[key], within)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, np.ndarray):
        yield from _parts(value.tolist(), within)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item, within)
    elif hasattr(value, "__dict__"):
        yield from _parts(vars(value), within)
    else:
        yield repr(value)
