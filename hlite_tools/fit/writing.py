"""The files of a fitted deck. The author's own are never changed."""

from collections.abc import Mapping
from pathlib import Path

from hlite_core.formats.deck import beside

from .study import Study

_COMPANIONS = (".bvf", ".def")


def files_read(study: Study) -> set[Path]:
    network = study.network
    deck = Path(network.source.file)
    paths = {deck, *(Path(entry.source.file) for entry in network.records), *(beside(deck, end) for end in _COMPANIONS)}
    paths |= {Path(network.weather.source.file)} if network.weather else set()
    return {path.resolve() for path in paths if path and path.is_file()}


def deck_files(study: Study, values: Mapping[str, float], output: Path) -> dict[Path, bytes]:
    """In another folder, the deck gets copies of the files that it finds from its own."""
    stated = Path(study.network.source.file)
    deck, home, folder = stated.resolve(), stated.parent.resolve(), output.parent.resolve()
    if output.suffix.lower() != ".ndf":
        raise ValueError(f"'{output}' is no name for a deck; give one that ends in .ndf")
    changed, read = study.variation.texts(_shortened(study, values)), files_read(study)
    files = {output: changed.get(deck) or deck.read_bytes()}
    companions = set()
    for suffix in _COMPANIONS:
        if companion := beside(stated, suffix):
            companions.add(companion.resolve())
            files[beside(output, suffix) or output.with_suffix(suffix)] = companion.read_bytes()
        elif stale := beside(output, suffix):
            raise ValueError(f"'{stale}' would become a part of the fitted deck; remove it, or choose another name")
    for path in sorted((read | changed.keys()) - {deck} - companions):
        if path in changed and not (folder != home and path.is_relative_to(home)):
            remedy = "write the deck to another folder" if path.is_relative_to(home) else "copy it beside the deck"
            raise ValueError(f"a fitted number stands in '{path}', which must stay as it is; {remedy}")
        if folder != home and path.is_relative_to(home):
            files[output.parent / path.relative_to(home)] = changed.get(path) or path.read_bytes()
    for path in files:
        if path.resolve() in read:
            raise ValueError(f"'{path}' is one of the input files; choose another name for the output")
    if folder != home:
        _require_same_paths(study, output)
    return files


def _shortened(study: Study, values: Mapping[str, float]) -> dict[str, float]:
    """Seven digits are more than any measurement gives, and easier to read than seventeen."""
    limits = study.variation.limits
    return {name: min(max(float(f"{value:.7g}"), limits[name][0]), limits[name][1]) for name, value in values.items()}


def _require_same_paths(study: Study, output: Path) -> None:
    """A path that leads out of the deck's folder may lead elsewhere from the new one."""
    home = Path(study.network.source.file).parent
    sources = [entry.source.file for entry in study.network.records]
    sources += [study.network.weather.source.file] if study.network.weather else []
    ways = {Path(source).relative_to(home) for source in sources if Path(source).is_relative_to(home)}
    for way in sorted(ways):
        found = (home / way).resolve()
        if not found.is_relative_to(home.resolve()) and (output.parent / way).resolve() != found:
            raise ValueError(f"from '{output.parent}' the deck would not find '{way}'; write it beside the original")
