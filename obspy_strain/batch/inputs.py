"""From files, folders and globs to a list in which every file has a name of its own."""

import glob
import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from obspy_strain.core.errors import InputError
from obspy_strain.io.paths import Inputs, PathLike, absolute, files_of, is_pattern


def find_files(inputs: Inputs, leave_out: Iterable[PathLike] = ()) -> tuple[Path, list[str]]:
    """The deepest folder that holds all inputs, and the path of each file below it.

    Folders are searched to any depth, without hidden files or links to folders. What lies in
    `leave_out` is never found, so that a run does not read its own output. A named file that is
    missing stays in the list, to fail in its turn. The folder follows from the arguments alone,
    so new files do not change the names of old ones.
    """
    entries = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if not entries:
        raise InputError("there are no inputs; give files, folders or globs")
    root = os.path.commonpath([_base(entry) for entry in entries])
    banned = tuple(os.path.realpath(path) + os.sep for path in leave_out)
    names = (
        os.path.relpath(absolute(file), root)
        for entry in entries
        for file in files_of(entry, banned)
    )
    return Path(root), list(dict.fromkeys(names))


def _base(entry: PathLike) -> str:
    if is_pattern(entry):
        fixed = itertools.takewhile(lambda part: not glob.has_magic(part), Path(entry).parts)
        # A ".." after a wildcard leads back out of the fixed part.
        rest = Path(entry).parts[len(start := tuple(fixed)) :]
        return absolute(Path(*start, *[".."] * rest.count("..")))
    path = absolute(entry)
    return path if os.path.isdir(path) else os.path.dirname(path)
