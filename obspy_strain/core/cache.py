"""Where results that are slow to compute are kept between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """``OBSPY_STRAIN_CACHE``, or our folder in the user's cache. It may not exist yet."""
    if chosen := os.environ.get("OBSPY_STRAIN_CACHE"):
        return Path(chosen).expanduser()
    return user_cache_path("obspy-strain", appauthor=False, opinion=False)
