"""Run the examples of the manual's pages; as a script, show what they print and keep their figures.

    python docs/snippets.py docs/spectra.md ...

A page runs from top to bottom in an empty folder. ``python`` blocks share one namespace. In ``sh``
blocks each ``obspy-strain`` line runs and must succeed; ``name=$(obspy-strain ...)`` and ``$name``
work as in a shell. Any other block whose first line is ``# name.suffix`` is saved under that name.
Nothing is downloaded, and of the real records a page sees only what `example_data` gives a user.
"""

import contextlib
import glob
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from unittest import mock

DOCS = Path(__file__).resolve().parent
FIGURES = DOCS / "figures"
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"""(?:example_data\(["']|obspy-strain example )([a-z]\w+)""")
# Set-up commands, which .ci/run exercises in environments of their own.
SET_UP = ("make ", "pip ", "python benchmarks/", "python docs/")


class NoRecordsError(Exception):
    """A page needs a set of real records that has not been fetched."""


def shared_folder() -> Path:
    return Path(os.environ.get("OBSPY_STRAIN_SHARED", DOCS.parents[1] / "shared")).resolve()


def figures_shown(text: str) -> list[str]:
    """The figures that a page must draw. One that has no examples borrows the README's."""
    names = re.findall(r"\]\((?:docs/)?figures/([\w.-]+)\)", text)
    return names if re.search("^```(python|sh)$", text, re.MULTILINE) else []


def run_line(line: str, variables: dict[str, str]) -> None:
    """Run one line of an ``sh`` block."""
    from obspy_strain.cli.main import main

    def substitute(match: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            run_line(match[1], variables)
        return printed.getvalue().strip()

    line = re.sub(r"\$\((.*?)\)", substitute, line)
    line = re.sub(r"\$\{?(\w+)\}?", lambda match: variables[match[1]], line)
    words = shlex.split(line, comments=True)
    if not words or line.startswith(SET_UP):
        return
    if len(words) == 1 and (assignment := re.fullmatch(r"(\w+)=(.*)", words[0])):
        variables[assignment[1]] = assignment[2]
        return
    if words[0] != "obspy-strain":
        raise ValueError(f"the tests cannot run this line: {line}")
    arguments = []
    for word in words[1:]:
        quoted = f'"{word}"' in line or f"'{word}'" in line
        arguments += [word] if quoted else sorted(glob.glob(word)) or [word]
    if main(arguments):
        raise RuntimeError(f"obspy-strain {shlex.join(arguments)} failed")


def place_examples(code: str, cache: Path, find_shared: Callable[[], Path]) -> None:
    """Put the sets that a block names into `cache`, as a download would."""
    for name in EXAMPLE.findall(code):
        # Not above: the pages of the first release run on that release too, which lacks it.
        from obspy_strain.io.examples.download import file_names

        for file in file_names(name):
            source, target = (top / "data" / name / file for top in (find_shared(), cache))
            if not source.is_file():
                raise NoRecordsError(f"there is no {source}; `make data` fetches it")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


def run_page(page: Path, folder: Path, find_shared: Callable[[], Path]) -> dict[int, str]:
    """Run a page in `folder`; returns what each block printed, by where it ends in the text."""
    namespace, variables, printed = {"__name__": "snippet"}, {}, {}
    text, cache = page.read_text(encoding="utf-8"), folder / ".cache"
    for block in BLOCK.finditer(text):
        place_examples(block[2], cache, find_shared)
    offline = {"OBSPY_STRAIN_SHARED": str(cache), "OBSPY_STRAIN_MIRROR": "none"}
    with contextlib.chdir(folder), warnings.catch_warnings(), mock.patch.dict(os.environ, offline):
        warnings.showwarning = show_warning
        for block in BLOCK.finditer(text):
            language, code = block.groups()
            if language not in ("python", "sh"):
                if name := re.match(r"# ([\w-]+\.\w+)\n", code):
                    Path(name[1]).write_text(code, encoding="utf-8")
                continue
            screen = io.StringIO()
            try:
                with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
                    if language == "python":
                        above = "\n" * text.count("\n", 0, block.start(2))
                        exec(compile(above + code, str(page), "exec"), namespace)
                    else:
                        for line in code.replace("\\\n", " ").splitlines():
                            run_line(line, variables)
            except BaseException as error:
                error.add_note(f"The block printed:\n{screen.getvalue()}")
                raise
            said = screen.getvalue().replace(str(cache), "~/.cache/obspy-strain")
            printed[block.end()] = said.replace(f"{folder}{os.sep}", "")
    return printed


def show_warning(message: Warning, category: type, *_: object) -> None:
    if issubclass(category, UserWarning):
        print(f"{category.__name__}: {message}")


def draw_page(page: Path) -> dict[int, str]:
    """Run a page, and put the figures that it shows into ``docs/figures``."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    FIGURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        printed = run_page(page, Path(folder), shared_folder)
        for name in figures_shown(page.read_text(encoding="utf-8")):
            shutil.copyfile(Path(folder, name), FIGURES / name)
    plt.close("all")
    return printed


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        print(*draw_page(path.resolve()).values(), sep="", end="")
        for name in figures_shown(path.read_text(encoding="utf-8")):
            print("drew", FIGURES / name)
