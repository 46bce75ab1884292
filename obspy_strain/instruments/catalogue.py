"""Finding an instrument by name, among ours and those that other packages add."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any

from obspy_strain.core.errors import InputError, suggest
from obspy_strain.instruments.instrument import Instrument

GROUP = "obspy_strain.instruments"

InstrumentLike = str | Mapping[str, Any]


@cache
def _entry_points() -> dict[str, dict[str, metadata.EntryPoint]]:
    found: dict[str, dict[str, metadata.EntryPoint]] = {}
    for point in metadata.entry_points(group=GROUP):
        found.setdefault(point.name.lower(), {})[point.value] = point
    return found


def instrument_names() -> list[str]:
    """Every name that `instrument` knows, in alphabetical order."""
    _entry_points.cache_clear()
    return sorted(_entry_points())


def _load(name: str) -> Any:
    # A package may have been added to sys.path since the last look.
    if name not in _entry_points() and name not in (names := instrument_names()):
        raise InputError(f"there is no instrument {name!r}; {suggest(name, names)}")
    point, *rivals = _entry_points()[name].values()
    if rivals:
        raise InputError(
            f"both {point.value} and {rivals[0].value} claim the instrument {name!r}; "
            "uninstall one of the two packages"
        )
    try:
        return point.load()
    except Exception as error:
        raise InputError(
            f"instrument {name!r} cannot be loaded from {point.value} ({error}); "
            "repair or uninstall that package"
        ) from error


def _check_options(name: str, build: Any, options: Mapping[str, Any]) -> None:
    known = inspect.signature(build).parameters if callable(build) else {}
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values()):
        return
    for option in options:
        if option not in known:
            cure = suggest(option, known) if known else "it takes none"
            raise InputError(f"{name} has no option {option!r}; {cure}")


def instrument(name: str, /, **options: Any) -> Instrument:
    """The instrument of this name in the entry-point group ``obspy_strain.instruments``.

    `options` go to the function that builds it: ``instrument("wwssn-lp", magnification=3000)``.
    An entry point is an `Instrument`, a pole-zero mapping, or a function that returns either.
    """
    if not isinstance(name, str):
        raise InputError(f"an instrument's name is text, such as 'wwssn-lp', not {name!r:.60}")
    build = _load(name := name.lower())
    _check_options(name, build, options)
    built = build(**options) if callable(build) else build
    if not isinstance(built, Mapping):
        raise InputError(f"the entry point {name!r} must give an Instrument, not {built!r:.60}")
    label = " ".join([name, *(f"{key}={value}" for key, value in options.items())])
    return replace(as_instrument(built), name=label)


def as_instrument(given: InstrumentLike, input_units: str = "") -> Instrument:
    """An `Instrument` from itself, from its name or from an ObsPy pole-zero mapping.

    A mapping may have the keys "input_units" and "output_units". Without the first it is taken
    to sense `input_units`, and without "sensitivity" its gain is taken to hold that as well.
    """
    if isinstance(given, Instrument):
        return given
    if isinstance(given, str):
        return instrument(given)
    if not isinstance(given, Mapping):
        raise InputError(
            "an instrument is a name, an Instrument or a mapping of poles, zeros, gain and "
            f"sensitivity, not {type(given).__name__}"
        )
    if missing := [key for key in ("poles", "zeros", "gain") if key not in given]:
        raise InputError(f"the pole-zero mapping lacks {' and '.join(missing)}")
    optional = ("sensitivity", "name", "input_units", "output_units")
    fields = {"input_units": input_units, **{key: given[key] for key in optional if key in given}}
    return Instrument(given["poles"], given["zeros"], given["gain"], **fields)
