"""The models that come with the package."""

from pathlib import Path


def shipped_folder() -> Path:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


def shipped_decks() -> list[Path]:
    return sorted(path for path in shipped_folder().rglob("*") if path.suffix.lower() == ".ndf")


def is_built_on_request(deck: Path) -> bool:
    """The suite of ASHRAE 140 is, since its cases are many and much alike."""
    return "suite" in deck.parts[-3:-1]
