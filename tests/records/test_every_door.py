"""Every function and command that takes waveforms, on the same ground motion in every form.

Each must give the answer that it gives for SI units, or an error that names the cause.
"""

import argparse
import contextlib
import inspect
import re
import warnings

import numpy as np
import pytest
import record_forms as forms
from door_commands import COMMANDS
from door_functions import EXEMPT, FUNCTIONS
from record_forms import FORMS

import obspy_strain as ost
from obspy_strain.cli.main import build_parser

CASES = FUNCTIONS | {f"obspy-strain {name}": each for name, each in COMMANDS.items()}
QUICK = ("pieces", "rate", "sac_headers_alone")  # The rest run in `make every-form`.
SLOW = ("depth", "obspy-strain", "search", "invert", "radiation", "relaxation", "waveforms")


def test_every_function_and_command_that_takes_waveforms_is_listed_here():
    def takes_waveforms(thing):
        annotations = inspect.get_annotations(thing) if inspect.isfunction(thing) else {}
        annotations.pop("return", None)
        return re.search("Stream|Trace|Waveforms", str(annotations.values()))

    public = {name for name in ost.__all__ if takes_waveforms(getattr(ost, name))}
    assert public == set(FUNCTIONS) | EXEMPT
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    readers = {
        name for name, each in commands.choices.items() if "--input-format" in each.format_help()
    }
    assert readers == set(COMMANDS)


def every_pair():
    for name, each in CASES.items():
        quick = QUICK[:1] if any(word in name for word in SLOW) else QUICK
        for form in FORMS[each.world][1:]:
            marks = () if form.__name__ in quick else pytest.mark.every_form
            yield pytest.param(name, form, id=f"{name}-{form.__name__}", marks=marks)


REFERENCES = {}


@pytest.mark.parametrize(("name", "form"), list(every_pair()))
def test_the_same_answer_from_every_form(name, form, tmp_path):
    each = CASES[name]

    def answer(form, folder):
        given = forms.given(each.world, form, folder / "metadata")
        before = given.stream.copy()
        with contextlib.chdir(folder), warnings.catch_warnings(action="ignore"):
            found = np.asarray(each.answer(given), float)
        for old, new in zip(before, given.stream, strict=True):
            assert old.stats == new.stats and np.array_equal(old.data, new.data, equal_nan=True)
        return found

    if cause := each.refuses.get(form.__name__):
        with pytest.raises((ost.InputError, SystemExit)) as refusal:
            answer(form, tmp_path)
        assert refusal.type is SystemExit or refusal.match(cause)
        return
    if name not in REFERENCES:
        plain = next(other for other in FORMS[each.world] if other.__name__ not in each.refuses)
        REFERENCES[name] = answer(plain, tmp_path / "reference")
    found = answer(form, tmp_path)
    limit = each.tolerance * np.abs(REFERENCES[name]).max()
    np.testing.assert_allclose(found, REFERENCES[name], rtol=0, atol=limit)
