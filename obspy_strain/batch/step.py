"""One file's turn, as it runs on a worker. It may be repeated, or cut off at any point.

The output is made in a scratch folder. Then a receipt is written, which names the input and the
settings, and last the output is renamed into place. So an output that is there is whole, and its
receipt says whether it is the one that is wanted.
"""

import errno
import hashlib
import json
import os
import tempfile
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obspy_strain.batch.same_result import same_result
from obspy_strain.core.errors import InputError, describe
from obspy_strain.core.files import UnsavedChannelWarning, atomic_path

RECEIPTS = ".obspy-strain"
# Receipts of the first release have no version, and their digest holds the release.
RECEIPT_VERSION = 2

DISK_FULL = "there is no space left on the disk"

#: Reads its first path, and makes the file or folder at its second.
Work = Callable[[Path, Path], object]

# ObsPy's miniSEED and evalresp libraries and Python's warning filters are not safe in threads.
_ONE_AT_A_TIME = threading.Lock()
_ABOUT_CODE = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


@dataclass(frozen=True)
class Outcome:
    """What became of one input: "done", "skipped" (done before) or "failed", and any messages.

    `unsaved` are those of the warnings that name a channel which the output lacks.
    """

    status: str
    error: str = ""
    warnings: tuple[str, ...] = ()
    unsaved: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    """What all files of a run share; calling it with an input's name gives that file its turn."""

    work: Work
    settings: str
    release: str
    root: Path
    folder: Path
    scratch: Path
    suffix: str
    overwrite: bool

    def target(self, name: str) -> Path:
        """An input's output. The old suffix stays, or ``a.sac`` and ``a.tsf`` would collide."""
        return self.folder / f"{name}{self.suffix}"

    def __call__(self, name: str) -> Outcome:
        try:
            with _ONE_AT_A_TIME:
                return self._run(name)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                return Outcome("failed", DISK_FULL)
            return Outcome("failed", describe(error))

    def _run(self, name: str) -> Outcome:
        source, target = self.root / name, self.target(name)
        status = source.stat()
        key = hashlib.sha256(os.fsencode(name + self.suffix)).hexdigest()
        receipt = self.folder / RECEIPTS / key[:2] / key[2:32]
        # Relative, so that an archive and its results can be moved together.
        wanted: dict[str, Any] = {"input": os.path.relpath(source, self.folder)}
        wanted.update(size=status.st_size, modified=status.st_mtime_ns)
        how = {
            "format_version": RECEIPT_VERSION,
            "release": self.release,
            "settings": self.settings,
        }
        inherited = False
        if os.path.lexists(target):
            kept = _read(receipt)
            intact = wanted.items() <= kept.items() and kept["bytes"] == _size(target)
            if intact and how.items() <= kept.items():
                return Outcome(
                    "skipped", "", tuple(kept["warnings"]), tuple(kept.get("unsaved", ()))
                )
            # Another release's digest cannot be compared with ours, but its result can.
            inherited = intact and kept.get("release") != self.release and not self.overwrite
            if not inherited:
                self._check_replaceable(target, kept, wanted)
        with tempfile.TemporaryDirectory(dir=self.scratch) as scratch:
            made = Path(scratch, f"output{self.suffix}")
            said, unsaved = self._work(source, made)
            if inherited and not same_result(target, made):
                raise InputError(
                    f"{target} was made by another release, and this one gives another result "
                    "(other settings, or a correction); --force (overwrite=True) replaces it"
                )
            for path in (target, receipt):
                path.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(target) and not inherited:
                target.rename(Path(scratch, "replaced"))
            outcome = {"bytes": _size(target if inherited else made), "warnings": said}
            outcome |= {"unsaved": unsaved} if unsaved else {}
            with atomic_path(receipt) as partial:
                partial.write_text(json.dumps(wanted | how | outcome))
            if not inherited:
                made.rename(target)
        return Outcome("skipped" if inherited else "done", "", said, unsaved)

    def _work(self, source: Path, made: Path) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Make the output. Returns the warnings that bear on it, and those of unsaved channels."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            self.work(source, made)
        about_data = [w for w in caught if not issubclass(w.category, _ABOUT_CODE)]
        said = {" ".join(str(w.message).split()): w.category for w in about_data}
        return tuple(said), tuple(text for text in said if said[text] is UnsavedChannelWarning)

    def _check_replaceable(
        self, target: Path, kept: dict[str, Any], wanted: dict[str, Any]
    ) -> None:
        if kept and kept["input"] != wanted["input"]:
            raise InputError(f"{target} was made from another input; choose another output folder")
        if not kept and target.is_dir():
            raise InputError(f"{target} is a folder that no run made; move it out of the way")
        if not self.overwrite:
            why = "its input, its settings or it has changed" if kept else "no run made it"
            raise InputError(f"{target} exists and {why}; --force (overwrite=True) replaces it")


def _read(receipt: Path) -> dict[str, Any]:
    try:
        kept = json.loads(receipt.read_text())
    except (OSError, ValueError):
        return {}
    return kept if isinstance(kept, dict) and {"input", "bytes", "warnings"} <= set(kept) else {}


def _size(path: Path) -> int:
    return sum(map(_size, path.iterdir())) if path.is_dir() else path.stat().st_size
