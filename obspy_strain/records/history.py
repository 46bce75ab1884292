"""The units of a trace's samples, also after ObsPy has converted them.

ObsPy's methods leave ``stats.units`` as it was, and so do our filter plugins, which get no header.
But they all write their arguments into ``stats.processing``, from which the new units follow.
"""

import re

from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.units import COUNTS, METRES, STRAIN, plain_units
from obspy_strain.instruments.catalogue import instrument

_OURS = re.compile(r"(simulate|remove)_(instrument|strain_response)|linearize_gladwin|recorded by")
_FILTER = re.compile(r": filter\(.*type='(simulate|remove)_instrument'", re.IGNORECASE | re.DOTALL)
_SIMULATE = re.compile(r"paz_(remove|simulate)=(?!None)(.*?)::", re.DOTALL)
_RESPONSE = re.compile(r": remove_(?:sensitivity\(|response\(.*output='(\w+)')", re.DOTALL)
_NAMED = re.compile(r"(?:'instrument': |args=\()'([^']+)'")
_SHOWN = re.compile(r"<Instrument .*?: \S+ (\S+) per (\S+),")


def _ends(arguments: str) -> tuple[str, str]:
    """The input and output units of the instrument in a call's arguments; empty if not known."""
    if shown := _SHOWN.search(arguments):
        return "" if shown[2] == "unit" else shown[2], shown[1]
    if named := _NAMED.search(arguments):
        try:
            found = instrument(named[1])
        except InputError:  # The record was made where another package was installed.
            return "", ""
        return found.input_units, found.output_units
    return "", ""


def _after(step: str, units: str) -> str:
    """The units after one of ObsPy's steps. Units that it cannot have taken were set later."""
    plain = plain_units(units)
    if removal := _RESPONSE.search(step):
        motion = {"VEL": "m/s", "ACC": "m/s**2"}.get((removal[1] or "").upper(), "")
        return motion if plain == COUNTS else units
    calls = _SIMULATE.findall(step) if ": simulate(" in step else []
    if plugin := _FILTER.search(step):
        calls = [(plugin[1].lower(), step)]
    for action, arguments in calls:
        sensed, recorded = _ends(arguments)
        if action == "remove":
            old, new = [recorded or COUNTS], sensed
        else:
            old, new = [sensed] if sensed else [STRAIN, METRES], recorded
        if plain_units(units) in ("", *old):
            units = new
    return units


def units_of(trace: Trace) -> str:
    """``stats.units``, carried through ObsPy's conversions since; empty if they are not known."""
    units = stated = str(trace.stats.get("units") or "")
    for step in trace.stats.get("processing", []):
        if step.startswith("ObsPy"):
            units = _after(step, units)
        elif _OURS.search(step):
            units = stated
    return units


def check_units(trace: Trace, expected: str, claim: str) -> None:
    """Refuse a trace whose units are known and are not what an instrument takes or gives."""
    found = units_of(trace)
    if found and expected and plain_units(found) != plain_units(expected):
        raise InputError(
            f"{trace.id} is in {found}, but {claim} {expected}; check the instrument, or "
            "correct stats.units"
        )
