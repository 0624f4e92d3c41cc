"""List the shipped models, or copy them to a folder."""

import argparse
from pathlib import Path

from hlite_core.formats.text import data_lines
from hlite_core.system.staging import Staging

from ..shipped import shipped_decks, shipped_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="where to copy them; none only lists them")


def main(arguments: argparse.Namespace) -> None:
    root = shipped_folder()
    if arguments.folder is None:
        for deck in shipped_decks():
            print(f"{deck.relative_to(root).as_posix():34} {' '.join(data_lines(deck)[0].words)}")
        return
    with Staging() as staging:
        for source in sorted(path for path in root.rglob("*") if path.is_file()):
            target = arguments.folder / source.relative_to(root)
            if target.exists() and target.read_bytes() != source.read_bytes():
                raise ValueError(f"'{target}' exists and differs from the shipped file; choose another folder")
            staging.open(target, binary=True).write(source.read_bytes())
    print(f"copied {len(shipped_decks())} models to {arguments.folder}")
