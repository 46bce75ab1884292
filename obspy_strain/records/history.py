"""What a trace's samples are, from its label and from all that has been done to it.

ObsPy's methods leave ``stats.units`` as it was, and so do our filter plugins, which get no header.
But they all write their arguments into ``stats.processing``, from which the new units follow.
The difficulty is that a user may set the label at any point of that history. So this package
keeps a copy of each label that it writes, in ``stats.labelled``, and a label that differs from
the copy is placed at the last point of the history that agrees with it.
"""

import re
from typing import NamedTuple

from obspy import Trace

from obspy_strain.core.errors import InputError
from obspy_strain.core.inventory import kind_of_code
from obspy_strain.core.spellings import COUNTS, METRES, STRAIN, VOLTS, Unit, unit_of_text
from obspy_strain.core.stations import UNITS
from obspy_strain.instruments.catalogue import instrument
from obspy_strain.records.sac_headers import sac_label

RAW = (COUNTS, VOLTS)
OURS, DECLARED = "obspy_strain: ", "units set to "
# Bases that stand in for what the history leaves open; `order` counts derivatives of them.
UNKNOWN = Unit("")
SENSED = "what the sensor senses"  # displacement, strain or an angle
NATIVE = "what the response takes"  # which may be a velocity, or in nanometres

_ORDERS = {"DISP": 0, "DIS": 0, "VEL": 1, "ACC": 2}
_OBSPY = re.compile(r"ObsPy [^:]*: (\w+)\((.*)\)", re.DOTALL)
_OUTPUT = re.compile(r"output='(\w+)'|seedresp=\{.*'units': '(\w+)'", re.DOTALL)
_PLUGIN = re.compile(r"type='(simulate|remove)_instrument'", re.IGNORECASE)
_SIMULATE = re.compile(r"paz_(remove|simulate)=(?!None)(.*?)::", re.DOTALL)
_NAMED = re.compile(r"(?:'instrument': |args=\()'([^']+)'")
_SHOWN = re.compile(r"<Instrument .*?: \S+ (\S+) per (\S+),")
_OUR_REMOVAL = re.compile(r"remove_(strain_response|response|instrument)|linearize_gladwin")
_OUR_RECORDING = re.compile(r"simulate_instrument|recorded by")


class History(NamedTuple):
    """The `unit` of the samples now, and the steps that bear on what may be done with them."""

    unit: Unit
    doubtful: bool  # The label may have been set after a derivative or an integral, or before it.
    removal: str  # the step that took a response off, unless an instrument has recorded since
    recorded: bool  # An instrument was simulated, and not removed again.
    unscaled: str  # the step that threw the amplitude away


def steps_of(trace: Trace) -> list[str]:
    """The entries of ``stats.processing``."""
    return [str(step) for step in trace.stats.get("processing") or ()]


def obspy_call(step: str) -> tuple[str, str]:
    """The name and the arguments of one of ObsPy's steps; empty for any other."""
    call = _OBSPY.fullmatch(step)
    return (call[1], call[2]) if call else ("", "")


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


def _instrument_calls(name: str, arguments: str) -> list[tuple[str, str]]:
    """Each "remove" or "simulate" of a step, with the text that names its instrument."""
    if name == "filter" and (plugin := _PLUGIN.search(arguments)):
        return [(plugin[1].lower(), arguments)]
    return _SIMULATE.findall(arguments) if name == "simulate" else []


def _removes_response(name: str, arguments: str) -> bool:
    staged = name == "simulate" and "seedresp={" in arguments
    return staged or name in ("remove_response", "remove_sensitivity")


def _after(step: str, unit: Unit) -> Unit | None:
    """The unit after a step, or None if the step cannot have taken this one."""
    name, arguments = obspy_call(step)
    if name in ("differentiate", "integrate"):
        return unit._replace(order=unit.order + (1 if name == "differentiate" else -1))
    if step.startswith(OURS) and (_OUR_REMOVAL.search(step) or _OUR_RECORDING.search(step)):
        return UNKNOWN
    if _removes_response(name, arguments):
        if unit.base not in ("", *RAW):
            return None
        output = _OUTPUT.search(arguments)
        order = _ORDERS.get((output[1] or output[2]).upper()) if output else None
        unit = Unit(NATIVE, unit.order) if order is None else Unit(SENSED, unit.order + order)
    for action, given in _instrument_calls(name, arguments):
        if f"{action}_sensitivity=False" in arguments:
            continue
        sensed, recorded = _ends(given)
        if action == "remove":
            old, new = [recorded] if recorded else RAW, sensed
        else:
            old, new = [sensed] if sensed else [STRAIN, METRES], recorded
        if unit.base not in ("", SENSED, NATIVE, *(unit_of_text(each).base for each in old)):
            return None
        # A velocity that is fed to an instrument for displacement gives the rate of its record.
        turns = unit.order - unit_of_text(old[0]).order
        result = unit_of_text(new)
        unit = (
            Unit(result.base, result.order + turns, result.scale * unit.scale) if new else UNKNOWN
        )
    return unit


def _followed(unit: Unit, steps: list[str]) -> Unit | None:
    for step in steps:
        if (after := _after(step, unit)) is None:
            return None
        unit = after
    return unit


def _agrees(known: Unit, label: Unit) -> bool:
    same = known.base == label.base or (known.base == SENSED and label.base not in RAW)
    return same and known.order == label.order


def _usual(unit: Unit, order: int, trace: Trace) -> bool:
    """Whether records come as this derivative: only an accelerometer's start as the second."""
    return 0 <= order <= 1 + (unit.base == METRES and trace.stats.channel[1:2] != "H")


def _unit(trace: Trace, steps: list[str]) -> tuple[Unit, bool]:
    stats = trace.stats
    stated, ours = str(stats.get("units") or ""), stats.get("labelled")
    if not stated:
        label = unit_of_text("" if ours is not None else sac_label(trace))
        removals = [i for i, step in enumerate(steps) if _removes_response(*obspy_call(step))]
        if removals and ours != "" and any(step.startswith(OURS) for step in steps[: removals[0]]):
            steps = steps[removals[0] :]  # Whoever deleted our label put counts in its place.
        return _followed(label, steps) or _followed(UNKNOWN, steps) or UNKNOWN, False
    label = unit_of_text(stated)
    last = max((i + 1 for i, step in enumerate(steps) if step.startswith(OURS)), default=0)
    first = last if ours != "" else 0
    if ours == stated and (unit := _followed(label, steps[first:])):
        return unit, False
    states = [unit_of_text(ours or "")]
    for step in steps[first:]:
        states.append(_after(step, states[-1]) or _after(step, UNKNOWN) or UNKNOWN)
    # A header keeps its keys in the order in which they were first set.
    keys = list(vars(stats))
    late = not last and bool(steps) and keys.index("units") > keys.index("processing")
    agreeing = [i for i, state in enumerate(states) if _agrees(state, label)]
    open_ = [i for i, state in enumerate(states) if state.base in ("", NATIVE) and i >= late]
    for index in [*agreeing[::-1], *open_]:
        if (unit := _followed(label, steps[first + index :])) is None:
            continue
        turns = unit.order - label.order
        if index in agreeing or not turns or label.base != unit.base:
            return unit, False
        # The label may instead describe the result of those derivatives and integrals.
        either = _usual(label, label.order - turns, trace)
        if not 0 <= unit.order <= 1 + (unit.base == METRES):
            return (label if 0 <= label.order - turns <= 2 else unit), False
        return (label if late and either else unit), either
    return label, False


def history_of(trace: Trace) -> History:
    """Follow a trace's label, or else its file's, through ``stats.processing``."""
    steps, removal, recorded, unscaled = steps_of(trace), "", False, ""
    for step in steps:
        name, arguments = obspy_call(step)
        if step.startswith(OURS + DECLARED):
            removal, recorded, unscaled = "", False, ""
        elif step.startswith(OURS) and (ours := _OUR_REMOVAL.search(step)):
            removal, recorded = ours[0], False
        elif step.startswith(OURS) and _OUR_RECORDING.search(step):
            removal, recorded = "", True
        elif _removes_response(name, arguments):
            removal, recorded = f"ObsPy's {name}", False
        elif name in ("normalize", "trigger"):
            unscaled = name
        for action, _ in _instrument_calls(name, arguments):
            recorded = action == "simulate"
            removal = "" if recorded else "remove_instrument" if name == "filter" else name
    unit, doubtful = _unit(trace, steps)
    return History(unit, doubtful, removal, recorded, unscaled)


def sensed_by_code(trace: Trace) -> str:
    """The unit of ground motion that a SEED channel code stands for, or else nothing."""
    return UNITS.get(kind_of_code(trace.stats.channel) or "", "")


def units_of(trace: Trace) -> str:
    """The units of a Trace's samples as they are now, such as "m/s"; empty if they are not known.

    ObsPy never changes ``stats.units``. This follows it, or the label of a SAC file, through the
    steps in ``stats.processing``: derivatives, integrals, responses and instruments.
    """
    stated = str(trace.stats.get("units") or "")
    if stated and not trace.stats.get("processing"):
        return stated
    history = history_of(trace)
    unit = history.unit
    if history.unscaled or unit.base in ("", NATIVE):
        return ""
    if unit.base == SENSED:
        unit = unit._replace(base=sensed_by_code(trace) or METRES)
    return stated if stated and unit == unit_of_text(stated) else str(unit)
