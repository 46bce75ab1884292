"""Strainmeter responses, strain synthetics and legacy tape readers for ObsPy.

ObsPy imports this package whenever it meets a file that it does not know, so every public name
is loaded on first use. They are listed in ``__init__.pyi``.
"""

import ast
from importlib import import_module, metadata, resources
from typing import Any

from obspy_strain import accessor
from obspy_strain.core.painters import PAINTERS
from obspy_strain.io.precedence import put_our_formats_first

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse((resources.files(__name__) / "__init__.pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)

accessor.install()
put_our_formats_first()
PAINTERS["fault"] = "obspy_strain.imaging.fault_map:plot_fault"


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return metadata.version("obspy-strain")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
