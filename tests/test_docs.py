import os
import re
from collections import Counter

import pytest
from snippets import DOCS, NoRecordsError, figures_shown, run_page

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
WITH_CODE = [page for page in PAGES if re.search("^```(python|sh)$", page.read_text("utf-8"), re.M)]


# Some pages show a warning on purpose.
@pytest.mark.filterwarnings("default::obspy_strain.core.errors.StrainWarning")
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.stem)
def test_snippets_run_and_draw_the_figures_shown(page, tmp_path, request):
    try:
        assert run_page(page, tmp_path, lambda: request.getfixturevalue("shared"))
    except NoRecordsError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    for name in figures_shown(page.read_text("utf-8")):
        assert (tmp_path / name).is_file(), f"no snippet draws {name}"


def test_no_two_pages_draw_a_figure_of_the_same_name():
    names = Counter(name for page in PAGES for name in set(figures_shown(page.read_text("utf-8"))))
    assert [name for name, count in names.items() if count > 1] == []
