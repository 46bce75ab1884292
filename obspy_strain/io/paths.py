"""The files that a name, a folder or a glob stands for."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from obspy_strain.core.errors import InputError

PathLike = str | os.PathLike[str]
Inputs = PathLike | Iterable[PathLike]


def absolute(path: PathLike) -> str:
    """The absolute path of the same file, where `os.path.abspath` would misread "link/.."."""
    parts = Path(path).absolute().parts
    climbs = max((n + 1 for n, part in enumerate(parts) if part == os.pardir), default=0)
    start = os.path.realpath(Path(*parts[:climbs])) if climbs else ""
    return str(Path(start, *parts[climbs:]))


def is_pattern(entry: PathLike) -> bool:
    """Whether this is a glob, and not a file that happens to have such a name."""
    return glob.has_magic(os.fspath(entry)) and not os.path.lexists(entry)


def files_of(entry: PathLike, banned: tuple[str, ...] = ()) -> list[str]:
    """The files of one file, folder or glob, in order, less those below the `banned` real paths."""

    def wanted(path: str) -> bool:
        return not banned or not (os.path.realpath(path) + os.sep).startswith(banned)

    given = os.fspath(entry)
    matches = sorted(glob.iglob(given, recursive=True)) if is_pattern(given) else [given]
    found = [file for match in filter(wanted, matches) for file in _files(match, wanted)]
    if not found:
        hint = (
            "the output must lie elsewhere"
            if matches and not wanted(matches[0])
            else "check the name"
        )
        raise InputError(f"{given} gives no files to read; {hint}")
    return list(dict.fromkeys(found))


def _files(path: str, wanted: Callable[[str], bool]) -> Iterator[str]:
    if not os.path.isdir(path):
        yield path
        return
    try:
        with os.scandir(path) as listing:
            found = sorted(
                (e.path, e.is_symlink() and e.is_dir()) for e in listing if e.name[0] != "."
            )
    except OSError:
        yield path  # Listed as a failure, and not passed over in silence.
        return
    for child, linked in found:
        if not linked and wanted(child):
            yield from _files(child, wanted)
