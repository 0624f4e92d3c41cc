"""Lines of a deck that bring in other files, and are gone once it is read."""

import re
from pathlib import Path
from typing import NamedTuple

from ..values.problems import Source, refuse, suggest
from .includes import Given
from .text import Line


class Directive(NamedTuple):
    source: Source
    words: list[str]
    options: dict[str, str]

    @classmethod
    def of(cls, line: Line) -> "Directive":
        """A word with blanks in it goes between double quotes."""
        words, options = [], {}
        plain = not any('"' in word for word in line.words)
        for word in line.words[1:] if plain else re.findall(r'(?:\w+=)?"[^"]*"|\S+', " ".join(line.words[1:])):
            if word == "/":
                break
            if match := re.fullmatch(r"([A-Za-z_]\w*)=(.*)", word):
                if match[1] in options:
                    refuse(line.source, f"{match[1]}= is given twice", "keep one")
                value = match[2].strip('"')
                options[match[1]] = Given.at(value, word.depth) if isinstance(word, Given) else value
            else:
                words.append(word.strip('"'))
        return cls(line.source, words, options)

    def file(self, name: str) -> Path:
        """Relative to the deck that names it, in whatever letter case and with either kind of slash."""
        path = Path(self.source.file).parent / name.replace("\\", "/")
        if not path.exists() and path.parent.is_dir():
            path = next(
                (other for other in sorted(path.parent.iterdir()) if other.name.lower() == path.name.lower()), path
            )
        if not path.is_file():
            others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            refuse(
                self.source, f"there is no file '{name}'", suggest(path.name, others, "give its path from this deck")
            )
        return path


def is_directive(words: list[str]) -> bool:
    keyword, rest = words[0].lower(), " ".join(words[1:]).lower()
    return (
        keyword == "series" and bool(re.match(r"(signal|node) ", rest))
        or keyword == "weather" and bool(re.match(r'("[^"]+"|\S+\.(epw|mos|csv))( |$)', rest))
    )  # fmt: skip
