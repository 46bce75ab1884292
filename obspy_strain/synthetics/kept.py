"""Green's functions that are kept on disk between runs, when the user asks."""

import hashlib
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from obspy_strain.core.cache import cache_folder, read_arrays, trim, write_arrays
from obspy_strain.core.errors import StrainWarning, warn
from obspy_strain.core.units import positive
from obspy_strain.synthetics.grid import FrequencyGrid
from obspy_strain.synthetics.medium import Medium, Paths

#: Raise this whenever the layout of the files changes. Changes of the solvers are noticed.
FORMAT_VERSION = 1
MAX_BYTES = 2**31
SWITCH = "OBSPY_STRAIN_KEEP_GREENS"

_asked: list[float] = []  # the limits of the `keep_greens` blocks that are open


@contextmanager
def keep_greens(max_bytes: float = MAX_BYTES) -> Iterator[None]:
    """Within this ``with`` block, keep Green's functions on disk and use those that are there.

    An inversion or a synthetic that is run again with the same medium, geometry and sampling then
    computes none. They lie in the folder ``greens`` of the cache (``OBSPY_STRAIN_CACHE``), which
    is held under `max_bytes` by deleting those that were used longest ago. Setting the environment
    variable ``OBSPY_STRAIN_KEEP_GREENS=1`` does the same for a whole run, or for a command.
    """
    _asked.append(limit := positive("max_bytes", max_bytes))
    try:
        yield
    finally:
        _asked.remove(limit)


def _limit() -> float:
    if _asked:
        return _asked[-1]
    return 0 if os.environ.get(SWITCH, "").lower() in ("", "0", "no", "false") else MAX_BYTES


@cache
def _code() -> bytes:
    """A digest of the solvers, so that no release takes the numbers of another."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


class Entry:
    """The place on disk of what a medium gives for some paths: spectra, or statics if no grid."""

    def __init__(self, medium: Medium, paths: Paths, grid: FrequencyGrid | None = None) -> None:
        self._limit, self._key = _limit(), ""
        if self._limit and paths.finiteness is None and (model := medium.fingerprint()):
            settings = FORMAT_VERSION, type(medium).__qualname__, grid, paths.tensors.shape
            digest = hashlib.sha256(_code() + repr(settings).encode() + model)
            ends = paths.source_depth, paths.receiver_depth, paths.distance
            for array in (*ends, paths.all_sources, paths.all_readings):
                digest.update(np.ascontiguousarray(array, float).data)
            self._key = digest.hexdigest()

    @property
    def _path(self) -> Path:
        return cache_folder() / "greens" / f"{self._key[:32]}.npz"

    def exists(self) -> bool:
        return bool(self._key) and os.path.isfile(self._path)

    def get(self, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """The values from disk, or else from `compute`. Its warnings are kept and given too."""
        if not self._key:
            return compute()
        if (arrays := read_arrays(self._path, self._key)) is None:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", StrainWarning)
                values = compute()
            ours = [str(each.message) for each in caught if each.category is StrainWarning]
            arrays = {"values": values, "warnings": np.array(ours, str)}
            for each in caught:
                if each.category is not StrainWarning:
                    warnings.warn(each.message, stacklevel=2)
            self._keep(arrays)
        for message in arrays["warnings"].tolist():
            warn(message)
        return arrays["values"]

    def _keep(self, arrays: dict[str, np.ndarray]) -> None:
        if arrays["values"].nbytes > self._limit:
            warn(f"these Green's functions pass max_bytes = {self._limit:g} and are not kept")
        elif write_arrays(self._path, self._key, arrays, "the Green's functions"):
            trim(self._path.parent.glob("[0-9a-f]*.npz"), self._limit)


def kept_static(medium: Medium, paths: Paths) -> np.ndarray:
    """``medium.static(paths)``."""
    return Entry(medium, paths).get(lambda: medium.static(paths))
