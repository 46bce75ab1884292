"""Where and how results that are slow to compute are kept between runs."""

import os
import time
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from obspy_strain.core.errors import InputError, warn
from obspy_strain.core.files import atomic_path


def cache_folder() -> Path:
    """``OBSPY_STRAIN_CACHE``, or our folder in the user's cache. It may not exist yet."""
    if chosen := os.environ.get("OBSPY_STRAIN_CACHE"):
        return Path(chosen).expanduser()
    return user_cache_path("obspy-strain", appauthor=False, opinion=False)


def _mark_used(path: Path) -> None:
    """For `trim`. The file system's own clock ticks too slowly to order quick jobs."""
    with suppress(OSError):
        os.utime(path, ns=(time.time_ns(),) * 2)


def read_arrays(path: Path, key: str) -> dict[str, np.ndarray] | None:
    """What `write_arrays` kept under this key; None if it is missing, damaged or another's."""
    try:
        with zipfile.ZipFile(path) as archive:  # which checks each member's CRC
            arrays = {
                Path(name).stem: np.lib.format.read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
            }
        if str(arrays.pop("key")) != key:
            return None
    except Exception:  # Damage can surface as almost any error, and the cure is always the same.
        return None
    _mark_used(path)
    return arrays


def write_arrays(path: Path, key: str, arrays: dict[str, np.ndarray], what: str) -> bool:
    """Keep arrays whole or not at all. If that fails, a warning says `what` they are."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as partial:
            np.savez(partial, key=key, **arrays)  # type: ignore[arg-type]
    except (OSError, InputError) as error:
        warn(
            f"{what} cannot be cached and will be computed again next time ({error}); "
            "set OBSPY_STRAIN_CACHE to a folder that you can write to"
        )
        return False
    _mark_used(path)
    return True


def trim(paths: Iterable[Path], max_bytes: float) -> None:
    """Delete those of these files that were used longest ago, until the rest fit."""
    found = []
    for path in paths:
        with suppress(OSError):  # Another process may be trimming too.
            status = path.stat()
            found.append((status.st_mtime_ns, status.st_size, path))
    for _, size, path in sorted(found, reverse=True):
        if (max_bytes := max_bytes - size) < 0:
            with suppress(OSError):
                path.unlink()
