"""The errors and the warning that the package raises."""

import difflib
import os
import re
import sys
import traceback
import warnings
from collections.abc import Iterable

_CALLERS = re.compile(r"[\\/](obspy[\\/](core|signal|io)[\\/]|decorator)|^<decorator-gen")


class StrainError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(StrainError, ValueError):
    """An argument or a record that cannot give a right result."""


class FormatError(InputError):
    """A file that is damaged, ambiguous or not what it was said to be."""


class LimitError(InputError):
    """A job beyond a stated limit of size, memory or nesting."""


class StrainWarning(UserWarning):
    """Something was corrected, left out or looks wrong, and the work went on."""


def warn(message: str) -> None:
    """Issue a `StrainWarning` that points at the user's line, not at ours."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    # Frames of tqdm, functools and ObsPy may lie between ours, so look for the outermost.
    stack = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
    outermost = max(i for i, code in enumerate(stack) if code.co_filename.startswith(package))
    generated = stack[outermost].co_name == "__post_init__"  # A dataclass's __init__ called it.
    level = outermost + 1 + generated
    # ObsPy calls our plugins, through the wrappers of the decorator package.
    while level < len(stack) - 1 and _CALLERS.search(stack[level].co_filename):
        level += 1
    warnings.warn(message, StrainWarning, stacklevel=level + 1)


def listed(names: Iterable[str], most: int = 6) -> str:
    """The first names of many, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, then all of them."""
    names = sorted(choices)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    valid = f"choose from {', '.join(names)}"
    return f"did you mean {nearest[0]!r}? ({valid})" if nearest else valid


def describe(error: BaseException) -> str:
    """An error on one line. One that we did not word is named by its type as well."""
    worded = isinstance(error, StrainError | OSError)
    return " ".join((str(error) if worded else f"{type(error).__name__}: {error}").split())
