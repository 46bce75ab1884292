"""Every name, parameter, field, flag and plugin of a release is still there.

A default may change only to correct a wrong result or a false error bar. Say which in a TOML file
of the release's folder ``corrected``, under the key that the failing test prints:

    "fit_tides(robust)" = "Plain least squares gave error bars that were three times too small."
"""

import argparse
import dataclasses
import json
import tomllib
from importlib import metadata

import obspy
import pytest
from release.breaks import find_breaks, parameter_breaks
from release.interface import describe, parameters
from release.releases import RELEASES, each_release

import obspy_strain as ost
from obspy_strain.synthetics.medium import Medium


def corrections(release):
    files = sorted(release.glob("corrected/*.toml"))
    return {k: v for file in files for k, v in tomllib.loads(file.read_text("utf-8")).items()}


def breaks_since(release):
    return find_breaks(json.loads((release / "interface.json").read_text("utf-8")), describe())


@each_release
def test_no_program_written_against_the_release_breaks(release):
    found, reasons = breaks_since(release), corrections(release)
    corrected = {what for what, how in found if how.startswith("default was") and reasons.get(what)}
    broken = [f"{what} {how}" for what, how in found if what not in corrected]
    assert not broken, "\n".join(broken)
    assert corrected == set(reasons), "a reason is listed for a default that has not changed"


@pytest.mark.parametrize(
    ("new", "complaint"),
    [
        (lambda a, b=1.0, *, c=2: 0, None),
        (lambda a=0, b=1, c=2, d=3, **more: 0, None),
        (lambda x, b=1, *, c=2: 0, "is gone"),
        (lambda a, d=0, b=1, *, c=2: 0, "has moved"),
        (lambda a, *, b=1, c=2: 0, "is keyword_only"),
        (lambda a, b, *, c=2: 0, "lost its default"),
        (lambda a, b=1, *, c=3: 0, "default was 2.0"),
        (lambda a, b=1, *, c=2, d: 0, "is new"),
    ],
)
def test_only_compatible_signatures_pass(new, complaint):
    found = list(parameter_breaks("f", parameters(lambda a, b=1, *, c=2: 0), parameters(new)))
    assert complaint in found[0][1] if complaint else not found


def test_the_check_fails_when_the_package_is_damaged(monkeypatch):
    @dataclasses.dataclass
    class Bare:
        pass

    def fit_tides(trace) -> Bare: ...

    def add_argument(self, *flags, **options):
        return original(self, *("--draw" if f == "--plot" else f for f in flags), **options)

    Bare.__module__ = "obspy_strain"
    original = argparse._ActionsContainer.add_argument
    installed = type(metadata.distribution("obspy-strain"))
    points = [p for p in metadata.distribution("obspy-strain").entry_points if p.name != "TSF"]
    monkeypatch.setattr(installed, "entry_points", points)
    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", add_argument)
    monkeypatch.setattr(ost, "__all__", [name for name in ost.__all__ if name != "sebs"])
    monkeypatch.setitem(vars(ost), "fit_tides", fit_tides)
    monkeypatch.setattr(Medium, "__abstractmethods__", {"spectra", "static"})
    monkeypatch.delattr(type(obspy.Stream().strain), "tensor")

    assert {what for what, _ in breaks_since(RELEASES[0])} >= {
        "sebs",
        "TideFit.constituents",
        "StreamAccessor.tensor",
        "Medium.static",
        "obspy.plugin.waveform:TSF",
        "obspy-strain synth --plot",
    }
