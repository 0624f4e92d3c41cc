"""The models that come with the package."""

from pathlib import Path

_ALWAYS_BUILT = ("case450", "case600", "case600FF", "case900", "case900FF")


def shipped_folder() -> Path:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


def shipped_decks() -> list[Path]:
    return sorted(path for path in shipped_folder().rglob("*") if path.suffix.lower() == ".ndf")


def is_built_on_request(deck: Path) -> bool:
    """Most cases of ASHRAE 140 are, since they are many and much alike."""
    return deck.parent.name == "ashrae140" and deck.stem not in _ALWAYS_BUILT
