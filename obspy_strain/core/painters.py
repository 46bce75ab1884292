"""How core types reach their figures, although `imaging` stands above them.

The package names each painter here when it is imported, and the painter loads on first use.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

PAINTERS: dict[str, str] = {}  # subject: "module:function"


def painter(subject: str) -> Callable[..., Any]:
    """The function that draws a subject."""
    found: Callable[..., Any] = resolve_name(PAINTERS[subject])
    return found
