"""The text of the API and command references, made from the package itself."""

import argparse
import inspect
import os
import typing
from collections.abc import Iterator
from typing import Any

import obspy_strain
from obspy_strain.accessor import StreamAccessor, TraceAccessor
from obspy_strain.cli.main import build_parser
from obspy_strain.io.examples.sets import SETS, credit

SECTIONS = {
    "core": "Sources, stations and errors",
    "instruments": "Instruments",
    "records": "Records",
    "processing": "Processing",
    "spectra": "Spectra",
    "synthetics": "Synthetics",
    "inversion": "Source parameters",
    "io": "Files",
    "batch": "Many files",
}


def command_reference() -> str:
    """Each subcommand's help, as Markdown."""
    os.environ["COLUMNS"] = "100"
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    text, reading = "", argparse.ArgumentParser(add_help=False, usage=argparse.SUPPRESS)
    for name, parser in commands.choices.items():
        groups = [group for group in parser._action_groups if group.title.startswith("reading ")]
        note = "It also takes the [flags for reading files](#flags-for-reading-files).\n\n"
        if name == "convert":
            reading._action_groups = groups
        parser._action_groups = [group for group in parser._action_groups if group not in groups]
        parser._actions = [
            a for a in parser._actions if all(a not in g._group_actions for g in groups)
        ]
        text += f"## {name}\n\n```text\n{parser.format_help()}```\n\n{note * bool(groups)}"
    return f"{text}## Flags for reading files\n\n```text\n{reading.format_help()}```\n"


def table_of_sets() -> str:
    """The sets of `example_data`, as Markdown."""
    rows = [f"| `{name}` | {content} | {credit(name)} |\n" for name, (content, _) in SETS.items()]
    return "| Name | Content | Credit |\n|---|---|---|\n" + "".join(rows)


def _classes_in(annotation: Any) -> Iterator[type]:
    if inspect.isclass(annotation) and annotation.__module__.startswith("obspy_strain"):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _classes_in(argument)


def _given_by(thing: Any) -> Iterator[type]:
    """Our classes that a function returns, or that a class holds or returns."""
    annotations = getattr(thing, "__annotations__", {})
    if not inspect.isclass(thing):
        yield from _classes_in(annotations.get("return"))
        return
    for name, member in {**vars(thing), **annotations}.items():
        if not name.startswith("_") and name != "elements":
            is_field = name in annotations
            yield from (
                _classes_in(member) if is_field else _given_by(getattr(member, "fget", member))
            )


def _entry(thing: Any, name: str, signature: str = "") -> str:
    kind = "class" if inspect.isclass(thing) else "function" if callable(thing) else "data"
    options = "   :no-value:\n" if kind == "data" else ""
    if kind == "class" and thing.__module__.endswith("accessor"):
        options = "   :inherited-members:\n"
    return f"```{{eval-rst}}\n.. auto{kind}:: {name}{signature}\n{options}```\n\n"


def api_reference() -> str:
    """The public names by topic, then the accessor, then every kind of result."""
    public = {name: getattr(obspy_strain, name) for name in obspy_strain.__all__}
    assert {home.split(".")[1] for home in obspy_strain._HOMES.values()} <= set(SECTIONS)
    text = ""
    for package, title in SECTIONS.items():
        text += f"## {title}\n\n"
        for name, home in obspy_strain._HOMES.items():
            if home.split(".")[1] == package:
                text += _entry(public[name], f"obspy_strain.{name}")
    text += "## The accessor\n\n"
    for accessor in (StreamAccessor, TraceAccessor):
        text += _entry(accessor, f"{accessor.__module__}.{accessor.__name__}", "()")
    found = [thing for thing in public.values() if inspect.isclass(thing)]
    known = len(found)
    waiting = [thing for thing in public.values() if inspect.isfunction(thing)]
    while waiting:
        new = [kind for kind in dict.fromkeys(_given_by(waiting.pop())) if kind not in found]
        found += new
        waiting += new
    text += "## Results\n\nFunctions return these; there is no need to import or build them.\n\n"
    for kind in sorted(found[known:], key=lambda kind: kind.__name__):
        text += _entry(kind, f"{kind.__module__}.{kind.__name__}", "()")
    return text
