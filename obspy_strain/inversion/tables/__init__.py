"""The tables of the papers, as CSV files whose ``#`` lines give the citation."""

import csv
from importlib import resources
from typing import Any

import numpy as np

from obspy_strain.core.errors import InputError, suggest

TABLES = sorted(
    file.name[:-4] for file in resources.files(__name__).iterdir() if file.name.endswith(".csv")
)


def paper_table(name: str) -> np.ndarray:
    """A table of one of the papers, as a structured array whose field names carry the units.

    The names are "izutani-hirasawa-2" and "-3", "kasahara-sasatani-2" and "-3", "nishimura-1" and
    "-2", "ozawa-3" and "-4", and "takanami-1". The tables are model-transcribed and keep the
    papers' own units. An empty number is NaN, and the field ``note`` marks misprints.
    """
    if name not in TABLES:
        raise InputError(f"unknown table {name!r}; {suggest(name, TABLES)}")
    lines = (resources.files(__name__) / f"{name}.csv").read_text("utf-8").splitlines()
    names, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    columns = [_column(cells) for cells in zip(*rows, strict=True)]
    kinds = [(field, column.dtype) for field, column in zip(names, columns, strict=True)]
    return np.array(list(zip(*columns, strict=True)), dtype=kinds)


def _column(cells: tuple[str, ...]) -> Any:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)
