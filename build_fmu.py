"""Package each network under models/, or those named, as dist/NAME.fmu (native) and dist/python/NAME.fmu."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from fmu_src import build_fmu
from hlite_core import load
from hlite_tools.cli import guarded
from hlite_tools.shipped import is_built_on_request, shipped_decks


def build_both(deck: Path, folder: Path, units: str | None) -> None:
    network = load(deck, units=units)
    for warning in network.warnings:
        print(warning, file=sys.stderr)
    native = build_fmu(network, folder / f"{deck.stem}.fmu")
    python = build_fmu(network, folder / "python" / native.name, kind="python")
    print(f"wrote {native} and {python}", flush=True)


def status_of(deck: Path, folder: Path, units: str | None) -> int:
    return guarded(partial(build_both, deck, folder, units))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decks", nargs="*", type=Path, metavar="DECK")
    parser.add_argument("--out", type=Path, default=Path("dist"), metavar="DIR", help="default: dist")
    parser.add_argument("--units", choices=("english", "metric"), help="of decks without a units record")
    arguments = parser.parse_args()
    decks = list(dict.fromkeys(arguments.decks)) or [deck for deck in shipped_decks() if not is_built_on_request(deck)]
    names = [deck.stem.lower() for deck in decks]
    if doubled := [str(deck) for deck in decks if names.count(deck.stem.lower()) > 1]:
        parser.error(f"{' and '.join(doubled)} would give FMUs of the same name; rename one")
    with ProcessPoolExecutor(min(len(decks), os.cpu_count() or 1, 8)) as pool:
        return max(pool.map(partial(status_of, folder=arguments.out, units=arguments.units), decks))


if __name__ == "__main__":
    sys.exit(main())
