"""After an upgrade, the same command finishes a batch, and passes off nothing as done."""

import csv
import os
import shutil
from pathlib import Path

import pytest
from release import batches
from release.releases import RELEASES


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def half_done(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param / "batches", tmp_path / "work"))
    batches.date_inputs()
    os.rename("table-rows", batches.table_rows_folder())


def outputs(folder):
    return {path: path.read_bytes() for path in Path(folder).glob("[ab]/*")}


@pytest.mark.parametrize("folder", batches.COMMANDS)
def test_a_command_does_the_rest_and_leaves_what_was_finished(folder, command):
    before = outputs(folder)
    status, out, err = command(*batches.COMMANDS[folder])
    assert (status, out) == (0, f"{folder}: 2 done, 2 done before, 0 failed\n"), err
    assert before.items() < outputs(folder).items()
    assert "0 done, 4 done before" in command(*batches.COMMANDS[folder])[1]


def test_a_script_does_the_rest():
    report = batches.in_python()
    assert (report.done, report.skipped, report.failures) == (2, 2, {})


def test_outputs_of_other_settings_are_kept_and_reported_until_forced():
    before = outputs("processed")
    assert sorted(path.name for path in batches.in_python("erimo-1978").failures) == [
        "0.mseed",
        "1.mseed",
    ]
    assert before.items() < outputs("processed").items()
    assert not batches.in_python("erimo-1978", overwrite=True).failures
    assert not before.items() & outputs("processed").items()


def test_the_output_of_a_changed_input_is_kept_and_reported():
    before = outputs("processed")
    shutil.copyfile("archive/b/3.mseed", "archive/a/0.mseed")
    assert Path("archive/a/0.mseed").absolute() in batches.in_python().failures
    assert before.items() < outputs("processed").items()


def test_a_table_ends_as_a_fresh_run_would_make_it(command):
    assert command(*batches.TABLE)[0] == command(*batches.TABLE[:-1], "fresh.csv")[0] == 0
    table = Path("table.csv").read_text()
    assert table == Path("fresh.csv").read_text()
    assert {row["file"] for row in csv.DictReader(table.splitlines())} == set(batches.INPUTS)
