import os
import re
from collections import Counter

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageFilter
from snippets import DOCS, FIGURES, NoRecordsError, figures_shown, run_page

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
WITH_CODE = [page for page in PAGES if re.search("^```(python|sh)$", page.read_text("utf-8"), re.M)]


def look_alike(new, old):
    """Whether two PNGs show the same. Another Matplotlib moves things, so then only roughly."""
    with Image.open(new) as first, Image.open(old) as second:
        if first.size != second.size:
            return False
        blur = ImageFilter.GaussianBlur(2 if first.info == second.info else 30)
        a, b = (np.array(image.convert("L").filter(blur), float) for image in (first, second))
    return np.abs(a - b).max() < 25


# Some pages show a warning on purpose.
@pytest.mark.filterwarnings("default::obspy_strain.core.errors.StrainWarning")
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.stem)
def test_snippets_run_and_draw_the_figures_shown(page, tmp_path, request):
    try:
        printed = run_page(page, tmp_path, lambda: request.getfixturevalue("shared"))
    except NoRecordsError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    assert not re.search(r"\bnan\b", "".join(printed.values()))
    for name in figures_shown(page.read_text("utf-8")):
        assert (tmp_path / name).is_file(), f"no snippet draws {name}"
        if page.name == "README.md":
            cure = "run `python docs/snippets.py README.md`, and commit its figure"
            assert look_alike(tmp_path / name, FIGURES / name), cure


def test_the_check_of_the_committed_figure_sees_a_curve_of_the_wrong_sign(tmp_path):
    for name, sign in {"old": 1, "same": 1, "wrong": -1}.items():
        figure = Figure()
        figure.subplots().plot(sign * np.sin(np.arange(100) / 10))
        figure.savefig(tmp_path / f"{name}.png")
    assert look_alike(tmp_path / "same.png", tmp_path / "old.png")
    assert not look_alike(tmp_path / "wrong.png", tmp_path / "old.png")


def test_every_page_is_in_the_index_and_the_readme():
    index, readme = (path.read_text("utf-8") for path in (DOCS / "index.md", PAGES[0]))
    pages = {page.stem for page in PAGES[1:]} - {"index"}
    assert pages <= set(index.splitlines())
    assert set(re.findall(r"\(docs/([\w-]+)\.md", readme)) >= pages - {"api", "commands"}


def test_no_two_pages_draw_a_figure_of_the_same_name():
    names = Counter(name for page in PAGES for name in set(figures_shown(page.read_text("utf-8"))))
    assert [name for name, count in names.items() if count > 1] == []
