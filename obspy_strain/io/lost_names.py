"""The name of a file that ObsPy has copied before a plugin sees it.

`obspy.read` unpacks an archive, and copies some open files, into nameless temporary files. But the
station of a bottle or of a PBO table stands only in the name. ObsPy's callers are still on the
stack, so the name is looked up there. Nothing of ObsPy's is changed, and if its inside differs the
file stays nameless.
"""

import contextlib
import functools
import os
import re
import sys
import tarfile
import traceback
import zipfile
from typing import Any

from obspy_strain.core.text import Readable, name_of

_TEMPORARY = re.compile(r"obspy-\w+\.tmp")


@functools.lru_cache(maxsize=1)
def _members(path: str, *_version: int) -> list[tuple[str, int]]:
    """The names and sizes of what ObsPy takes out of a tar or zip file, in its order."""
    if tarfile.is_tarfile(path):
        with tarfile.open(path, "r|*") as tar:
            return [(entry.name, entry.size) for entry in tar if entry.isfile() and entry.size]
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return [(entry.filename, entry.file_size) for entry in archive.infolist()]
    return []


def _unpacked_name(local: dict[str, Any]) -> str:
    path, content = local["filename"], local["obj"]
    status = os.stat(path)
    if not (members := _members(path, status.st_ino, status.st_size, status.st_mtime_ns)):
        return str(path)
    name, size = members[next(n for n, each in enumerate(local["obj_list"]) if each is content)]
    if size != len(content):
        raise LookupError(name)
    return f"{path}/{name}"


def is_nameless(name: str) -> bool:
    """Whether this is the name of one of ObsPy's temporary files."""
    return _TEMPORARY.match(os.path.basename(name)) is not None


def given_name(file: Readable) -> str:
    """What the user calls a path or an open file, or ``archive/member`` for a part of one."""
    if not is_nameless(name := name_of(file)):
        return name
    with contextlib.suppress(Exception):
        for frame, _ in traceback.walk_stack(sys._getframe()):
            if not frame.f_globals.get("__name__", "").startswith("obspy.core.util"):
                continue
            local = frame.f_locals
            if "obj_list" in local and getattr(local.get("tempfile"), "name", None) == name:
                name = _unpacked_name(local)
            elif "pathname_or_url" in local and getattr(local.get("fh"), "name", None) == name:
                source = local["pathname_or_url"]
                name = source if isinstance(source, str) else str(source.name)
    return name
