"""Fetching a set of real records into the cache."""

import hashlib
import os
import sys
from pathlib import Path
from urllib.parse import quote

from tqdm import tqdm

from obspy_strain.core.cache import cache_folder
from obspy_strain.core.errors import StrainError
from obspy_strain.core.files import atomic_path
from obspy_strain.io.examples.recipes import RECIPES
from obspy_strain.io.examples.sets import PinnedFile, credit, pinned_files

GITHUB = "https://raw.githubusercontent.com"
TIMEOUT = 30  # s without an answer


def example_data(name: str) -> Path:
    """The folder of a set of real public records, which is downloaded on first use.

    ``obspy-strain example`` lists the sets. Each file comes from a pinned commit and must match
    its checksum. The set's credit is printed on standard error; the records are not ours, and our
    licence does not cover them.

    Sets are kept in the folder ``data`` of ``OBSPY_STRAIN_SHARED`` if that is set, or else of the
    package's cache. ``OBSPY_STRAIN_MIRROR`` names another server than GitHub, or is ``none`` to
    forbid downloads. A `StrainError` says which file could not be had, and how to place it by hand.
    """
    files = pinned_files(name)
    shared = os.environ.get("OBSPY_STRAIN_SHARED")
    root = (Path(shared).expanduser() if shared else cache_folder()).absolute() / "data"
    missing = [pinned for pinned in files if not _is_whole(root / pinned.file, pinned.sha256)]
    for done, pinned in enumerate(tqdm(missing, name, leave=False, disable=None, delay=1)):
        if cause := _download(pinned, root / pinned.file):
            left = len(missing) - done - 1
            raise StrainError(
                f"could not get {pinned.file}: {cause}. To place it by hand, save "
                f"{address(pinned)} as {root / pinned.file}"
                + f"; `obspy-strain example {name} --files` lists the other {left}"
                * bool(left)
            )
    for file, (source, recipe) in RECIPES.get(name, {}).items():
        if not (root / name / file).exists():
            with atomic_path(root / name / file) as partial:
                recipe(root / name / source, partial)
    print(f"{name}: {credit(name)}", file=sys.stderr)
    return root / name


def file_names(name: str) -> list[str]:
    """The downloaded and the derived files of a set, as paths inside its folder."""
    return [pinned.file.split("/", 1)[1] for pinned in pinned_files(name)] + [
        *RECIPES.get(name, ())
    ]


def address(pinned: PinnedFile, server: str = GITHUB) -> str:
    """Where a file is published."""
    return f"{server.rstrip('/')}/{pinned.repo}/{pinned.commit}/{quote(pinned.path)}"


def _is_whole(path: Path, sha256: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def _download(pinned: PinnedFile, target: Path) -> str | None:
    """Fetch a file whole or not at all; returns the cause of a failure."""
    import pooch
    from requests import exceptions

    server = os.environ.get("OBSPY_STRAIN_MIRROR") or GITHUB
    damaged = "the copy in the cache has changed, and " * target.exists()
    if server == "none":
        return f"{damaged}OBSPY_STRAIN_MIRROR=none forbids downloads"
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # It would print a long line for each file.
    try:
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=65536)
        url = address(pinned, server)
        pooch.retrieve(url, pinned.sha256, target.name, target.parent, downloader=downloader)
    except exceptions.HTTPError as error:
        return f"{damaged}the server refused it ({error})"
    except exceptions.ChunkedEncodingError:
        return f"{damaged}the transfer was cut short; try again"
    except (exceptions.ConnectionError, exceptions.Timeout):
        return f"{damaged}there is no network, or {server} cannot be reached"
    except OSError as error:  # a full or read-only cache, or a mirror that is no address
        return f"{damaged}{error}"
    except ValueError:
        return f"{damaged}what arrived has the wrong checksum (it was cut short or changed)"
    finally:
        logger.setLevel(level)
    target.chmod(0o644)  # A temporary file is private, and a cache may serve a whole group.
    return None
