"""Compiling hot loops with numba, once for each installation.

This module imports numba, so the modules that use it are themselves imported on first use.
"""

import hashlib
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from obspy_strain.core.cache import cache_folder
from obspy_strain.core.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])

_names: dict[Any, str] = {}
_announced: set[str] = set()


def kernel(what: str, *uses: str) -> Callable[[Function], Function]:
    """Decorate a function that Python calls. It releases the GIL, and its machine code is kept.

    `what` names it in the notice that is printed when it has to be compiled. `uses` are the names
    of other files in its folder whose code it calls: numba itself would not see them change.
    """

    def decorate(function: Function) -> Function:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            warn(f"NUMBA_DISABLE_JIT is set, so {what} runs thousands of times more slowly")
            return function
        folder = Path(function.__code__.co_filename).parent
        sources = [Path(__file__), *(folder / name for name in uses)]
        digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
        function.__qualname__ += f"_{digest.hexdigest()[:12]}"
        compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
        _keep(compiled, folder)
        _names[compiled] = what
        _announced.discard(what)
        return compiled

    return decorate


def helper(function: Function) -> Function:
    """Decorate a function that is compiled into the kernels that call it. It cannot make arrays."""
    return register_jitable(
        _nrt=False, error_model="numpy", forceinline=True, fastmath={"contract"}
    )(function)


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _Cache(FunctionCache):
    """numba's cache, in which a damaged file or a full disk costs only a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # whatever unpickling raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            reason = getattr(error, "strerror", None) or error
            warn(
                f"the compiled code cannot be cached and will be compiled again next time "
                f"({reason}); make room for it, or set NUMBA_CACHE_DIR to another folder"
            )


def _keep(compiled: Any, folder: Path) -> None:
    """Cache in NUMBA_CACHE_DIR, or beside the code, or in the user's cache, or else not at all."""
    config: Any = numba.config
    chosen = config.CACHE_DIR
    if not chosen and not _writable(folder / "__pycache__"):
        config.CACHE_DIR = str(cache_folder() / "compiled")
    try:
        compiled._cache = _Cache(compiled.py_func)
    except RuntimeError:  # numba found no folder to write to; each process compiles for itself
        pass
    finally:
        config.CACHE_DIR = chosen


class _Notice(event.Listener):
    """Tells the user why the first run is slow. numba calls it only if the cache has nothing."""

    def on_start(self, happened: event.Event) -> None:
        compiled = happened.data["dispatcher"]
        if (what := _names.get(compiled)) and what not in _announced:
            _announced.add(what)
            kept = compiled.stats.cache_path
            later = "later runs reuse it" if kept else "set OBSPY_STRAIN_CACHE to keep it"
            print(f"obspy-strain: compiling {what}; {later}", file=sys.stderr, flush=True)

    def on_end(self, happened: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
