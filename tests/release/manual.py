"""Running a page of a release's manual, and noting what a script could depend on."""

import re

from snippets import run_page

HEADING = re.compile(r"^[a-z]\w*(?:,\w+)+$", re.MULTILINE)


def outcome(page, folder, find_shared):
    """The files that a page writes, and the columns of the tables that it prints or writes."""
    text = page.read_text("utf-8")
    # The first release's pages reach the real records through these two links.
    for name in set(re.findall(r"""["'\s=](data|reference)/""", text)):
        (folder / name).symlink_to(find_shared() / name)
    printed = run_page(page, folder, find_shared)
    files = [p for p in folder.iterdir() if not (p.is_symlink() or p.name.startswith("."))]
    tables = {f"block {number}": said for number, said in enumerate(printed.values(), 1)}
    tables |= {path.name: path.read_text("utf-8") for path in files if path.suffix == ".csv"}
    columns = {
        f"column {column} of {name}"
        for name, table in tables.items()
        for heading in HEADING.findall(table)
        for column in heading.split(",")
    }
    return sorted(path.name for path in files) + sorted(columns)
