"""Freeze a release, so that the tests beside this file hold later code to it.

    CHECKOUT/.venv/bin/python tests/release/freeze.py CHECKOUT NAME

Run it with a Python in which that checkout of the release is installed. It fills the folder NAME.
"""

import json
import re
import sys
from pathlib import Path

from interface import describe

import obspy_strain


def freeze_interface(folder):
    text = json.dumps(describe(), indent=1)
    # One line for each flag, parameter list and member.
    text = re.sub(r"\n {4,}|\n {3}(?=[\]}])", " ", text)
    (folder / "interface.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    checkout, folder = Path(sys.argv[1]).resolve(), Path(__file__).resolve().parent / sys.argv[2]
    if checkout not in Path(obspy_strain.__file__).resolve().parents:
        sys.exit(f"this Python imports {obspy_strain.__file__}, which is not in {checkout}")
    folder.mkdir(exist_ok=True)
    freeze_interface(folder)
