"""The batches that a release leaves half done, and that later code must finish."""

import hashlib
import os
from functools import partial

import obspy_strain as ost

INPUTS = ["a/0.mseed", "a/1.mseed", "b/2.mseed", "b/3.mseed"]
COMMANDS = {
    "converted": ["convert", "archive", "-o", "converted/"],
    "removed": ["remove", "archive", "--instrument", "erimo-1976", "-o", "removed/"],
}
TABLE = ["spectrum", "archive", "--onset-s", "120", "--band-hz", "0.04", "0.3", "-o", "table.csv"]


def in_python(instrument="erimo-1976", **options):
    remove = partial(ost.remove_instrument, instrument=instrument)
    return ost.process_files("archive", "processed", remove, **options)


def date_inputs():
    """Receipts hold the date of each input, which git does not keep."""
    for name in INPUTS:
        os.utime(f"archive/{name}", (1e9, 1e9))


def table_rows_folder():
    """Where the finished rows of TABLE wait. The name depends on where the archive is."""
    return f".table.csv.{hashlib.sha256(os.fsencode(os.path.abspath('archive'))).hexdigest()[:8]}"
