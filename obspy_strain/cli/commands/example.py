"""``obspy-strain example``: real records to try things on."""

import argparse
import shutil
from pathlib import Path

from obspy_strain.cli.options import Commands, add_command
from obspy_strain.core.errors import InputError
from obspy_strain.core.files import atomic_path, check_writable


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "example",
        "download a set of real records once, and print its folder",
        "example byron_2019",
        run,
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="the set; without it, list them")
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="also copy the files into this folder"
    )
    action.add_argument(
        "--files", action="store_true", help="only list each file's name and address"
    )
    parser.add_argument("--force", action="store_true", help="overwrite files in FOLDER")


def run(args: argparse.Namespace) -> None:
    from obspy_strain.io.examples.download import address, example_data, file_names
    from obspy_strain.io.examples.sets import SETS, pinned_files

    if args.name is None:
        if args.output or args.files:
            raise InputError("name a set; `obspy-strain example` lists them")
        for name, (content, _) in SETS.items():
            print(f"{name:20} {content}")
    elif args.files:
        for pinned in pinned_files(args.name):
            print(pinned.file, address(pinned))
    else:
        folder = example_data(args.name)
        if args.output:
            _copy(folder, file_names(args.name), args.output, args.force)
        print(args.output or folder)


def _copy(source: Path, names: list[str], folder: Path, overwrite: bool) -> None:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        check_writable(folder / name, overwrite)
    for name in names:
        with atomic_path(folder / name) as partial:
            shutil.copyfile(source / name, partial)
