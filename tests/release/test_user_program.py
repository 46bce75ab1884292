"""A user's own medium and instrument, and records that a release wrote, give the same numbers."""

import json
import subprocess
import sys

import numpy as np
import pytest
from release.releases import RELEASES, each_release


def differences(found, promised):
    return [
        name
        for name, values in promised.items()
        if len(found.get(name, ())) != len(values)
        or not np.allclose(found[name], values, rtol=0, atol=2e-3 * np.abs(values).max())
    ]


def promised_by(release):
    return json.loads((release / "records/results.json").read_text())


@each_release
def test_the_program_gives_what_it_gave(release):
    command = [sys.executable, release.with_name("user_program.py"), release / "records"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not differences(json.loads(done.stdout), promised_by(release))


@pytest.mark.parametrize(
    "damage", [lambda v: -v, lambda v: 1.01 * v, lambda v: v[:-1], lambda v: v * np.nan]
)
def test_the_check_fails_on_a_wrong_sign_scale_or_length(damage):
    promised = promised_by(RELEASES[0])
    found = {name: damage(np.array(values)) for name, values in promised.items()}
    assert differences(found, promised) == list(promised)
