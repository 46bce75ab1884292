"""The scripts, commands and TOML files of each release's manual still run (`make old-manual`)."""

import json

import pytest
from release.manual import outcome
from release.releases import RELEASES

import obspy_strain as ost

PAGES = [page for release in RELEASES for page in sorted(release.glob("manual/*.md"))]
# A new warning breaks no script.
pytestmark = pytest.mark.filterwarnings("default::obspy_strain.StrainWarning")


def check(page, folder, find_shared):
    promised = json.loads(page.with_name("outcomes.json").read_text())[page.name]
    lost = sorted(set(promised) - set(outcome(page, folder, find_shared)))
    assert not lost


@pytest.mark.old_manual
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parents[1].name}-{page.stem}")
def test_a_page_runs_and_makes_the_same_files_and_columns(page, tmp_path, request):
    check(page, tmp_path, lambda: request.getfixturevalue("shared"))


def test_the_check_fails_when_a_page_stops_or_loses_a_file(tmp_path, monkeypatch):
    page = RELEASES[0] / "manual/README.md"
    monkeypatch.setitem(vars(ost), "plot_traces", lambda stream, new: None)
    with pytest.raises(TypeError):
        check(page, tmp_path, None)
    unsaved = type("Figure", (), {"savefig": lambda *_: None})
    monkeypatch.setitem(vars(ost), "plot_traces", lambda stream: unsaved)
    with pytest.raises(AssertionError, match=r"readme\.png"):
        check(page, tmp_path, None)
