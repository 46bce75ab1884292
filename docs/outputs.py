"""A Sphinx extension that runs each page, for its figures and for what its examples print.

A page runs again whenever it or the package has changed.
"""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from snippets import DOCS, FIGURES, NoRecordsError, draw_page, figures_shown

import obspy_strain

MOST_LINES = 25
PASSING = re.compile(r"%\||^obspy-strain: (compiling|computing)")


def package_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(obspy_strain.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".csv"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def printed_by(page: Path, text: str) -> list[tuple[int, str]]:
    digest = hashlib.sha256((package_digest() + text).encode()).hexdigest()
    kept = DOCS / "_build" / "printed" / f"{page.stem}-{digest[:16]}.json"
    if not kept.exists() or not all((FIGURES / name).exists() for name in figures_shown(text)):
        printed = list(draw_page(page).items())
        kept.parent.mkdir(parents=True, exist_ok=True)
        for older in kept.parent.glob(f"{page.stem}-{'?' * 16}.json"):
            older.unlink()
        kept.write_text(json.dumps(printed))
    return json.loads(kept.read_text())


def lasting_lines(output: str, said: set[str]) -> list[str]:
    """Without progress bars, notes that come only on first use, and credits given before."""
    lines = []
    for line in (line.rpartition("\r")[2] for line in output.split("\n")):
        if line.strip() and not PASSING.search(line) and line not in said:
            lines.append(line)
        if "; from github.com/" in line:
            said.add(line)
    return lines


def add_outputs(app: Any, name: str, source: list[str]) -> None:
    text = source[0]
    try:
        printed = printed_by(DOCS / f"{name}.md", text)
    except NoRecordsError:
        if os.environ.get("CI"):
            raise
        note = r"*Figure left out (\1): run `make data`, and build the manual again.*"
        source[0] = re.sub(r"!\[([^]]*)\]\(figures/.*?\)", note, text)
        return
    said: set[str] = set()
    for end, lines in reversed([(end, lasting_lines(output, said)) for end, output in printed]):
        if lines:
            shown = "\n".join(lines[:MOST_LINES] + ["..."] * (len(lines) > MOST_LINES))
            block = f"```{{code-block}} text\n:class: printed\n\n{shown}\n```"
            text = f"{text[:end]}\n\n{block}{text[end:]}"
    source[0] = text


def setup(app: Any) -> None:
    app.connect("source-read", add_outputs)
    # Sphinx does not know that a page depends on the package, so it reads them all each time.
    app.connect("env-get-outdated", lambda app, env, *_: sorted(env.found_docs))
