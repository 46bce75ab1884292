"""Describe all that a program can call or read in the installed package, as plain data.

Nothing here depends on where a name lives: classes are reached through the public names that
return or hold them, flags through ``--help``, and plugins through their entry points.
"""

import argparse
import contextlib
import dataclasses
import inspect
import re
import sys
import typing
from importlib import metadata
from unittest import mock

import obspy

import obspy_strain
from obspy_strain.cli.main import main
from obspy_strain.synthetics.medium import Medium

# The API reference hides these: they serve the layer above the media.
HIDDEN = {"derivatives", "impulses", "elements"}
OPERATORS = {"__len__", "__iter__", "__getitem__", "__add__", "__mul__"}


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("obspy_strain")


def literal(value):
    """A default, written so that it is the same in every run and for 1 and 1.0."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(float(value))
    if isinstance(value, tuple | list):
        return f"({', '.join(map(literal, value))})"
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__name__
    if dataclasses.is_dataclass(value) or re.search(" at 0x", repr(value)):
        return f"a {type(value).__name__}"
    return repr(value)


def classes_in(annotation, owner):
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        scope = vars(sys.modules[owner.__module__])
        for word in re.findall(r"\w+", annotation):
            if not isinstance(scope.get(word, ""), str):
                yield from classes_in(scope[word], owner)
    elif is_ours(typing.get_origin(annotation) or annotation):
        yield typing.get_origin(annotation) or annotation
    else:
        for argument in typing.get_args(annotation):
            yield from classes_in(argument, owner)


def parameters(function):
    """Each as "name kind" or "name kind default"."""
    return [
        f"{p.name} {p.kind.name.lower()}"
        + ("" if p.default is p.empty else f" {literal(p.default)}")
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "cls")
    ]


class Classes(dict):
    """The members of each class that has been met, by its name."""

    def __init__(self):
        self.labels = {}

    def add(self, kind):
        if kind not in self.labels:
            label = kind.__name__
            while label in self:
                label += "'"
            self.labels[kind] = label
            self[label] = {}  # A class may return its own kind.
            self[label] = self.describe(kind)
        return self.labels[kind]

    def giving(self, annotations, owner):
        found = [self.add(kind) for each in annotations for kind in classes_in(each, owner)]
        return {"gives": list(dict.fromkeys(found))} if found else {}

    def function(self, function, handed_arguments=False):
        notes = getattr(function, "__annotations__", {})
        gives = notes.values() if handed_arguments else [notes.get("return")]
        return {"parameters": parameters(function), **self.giving(gives, function)}

    def describe(self, kind):
        members = {}
        for base in filter(is_ours, reversed(kind.__mro__)):
            with contextlib.suppress(OSError, TypeError):
                source = inspect.getsource(base.__init__)
                members |= {name: {} for name in re.findall(r"self\.(\w+)(?::.*)? = ", source)}
            for name in vars(base):
                value = inspect.getattr_static(kind, name)
                if getter := getattr(value, "fget", None) or getattr(value, "func", None):
                    members[name] = self.giving([getter.__annotations__.get("return")], getter)
                elif name in OPERATORS:
                    members[name] = {}
                elif inspect.isroutine(getattr(kind, name, None)):
                    if not name.startswith("_") and name not in HIDDEN:
                        members[name] = self.function(getattr(kind, name), kind is Medium)
                else:
                    members[name] = {}
            for name, annotation in inspect.get_annotations(base).items():
                if not name.startswith("_"):
                    members[name] = self.giving([annotation], base)
        return {
            "members": {
                name: entry
                for name, entry in sorted(members.items())
                if name in OPERATORS or not (name.startswith("_") or name in HIDDEN)
            },
            "bases": [
                base.__name__
                for base in kind.__mro__[1:]
                if base.__module__ == "builtins" or base.__name__ in obspy_strain.__all__
            ],
            "unpacks": list(getattr(kind, "_fields", [])),
            "abstract": sorted(getattr(kind, "__abstractmethods__", [])),
        }

    def entry(self, thing):
        if inspect.isclass(thing):
            built = {} if issubclass(thing, Exception) else {"parameters": parameters(thing)}
            return {**built, "gives": [self.add(thing)]}
        return self.function(thing) if callable(thing) else {"value": literal(thing)}


def parser_of(*command):
    """The parser that would print the help of a command."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        contextlib.suppress(SystemExit),
    ):
        main([*command, "--help"])
    return print_help.call_args.args[0]


def flags_of(parser):
    """Each flag, and each positional argument by its place."""
    flags, place = {}, 0
    for action in parser._actions:
        place += not action.option_strings
        for name in action.option_strings or [f"#{place}"]:
            flags[name] = {
                "nargs": action.nargs,
                "required": action.required,
                "default": literal(action.default),
                "choices": action.choices and sorted(map(str, action.choices)),
            }
    return flags


def describe():
    classes = Classes()
    things = {name: getattr(obspy_strain, name) for name in obspy_strain.__all__}
    names = {name: classes.entry(thing) for name, thing in things.items()}
    names["Medium"] = classes.entry(Medium)
    names["Trace.strain"] = {"gives": [classes.add(type(obspy.Trace().strain))]}
    names["Stream.strain"] = {"gives": [classes.add(type(obspy.Stream().strain))]}
    for point in metadata.distribution("obspy-strain").entry_points:
        # ObsPy never loads the entry that only lists a format.
        listing = point.group in ("obspy.plugin.waveform", "obspy.plugin.inventory")
        plugin = None if listing else point.load()
        names[f"{point.group}:{point.name}"] = classes.function(plugin) if callable(plugin) else {}
    top = flags_of(parser_of())
    commands = {f"obspy-strain {name}": flags_of(parser_of(name)) for name in top["#1"]["choices"]}
    return {"names": names, "classes": dict(classes), "commands": {"obspy-strain": top, **commands}}
