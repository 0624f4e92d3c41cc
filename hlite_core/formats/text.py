"""Text files as people save them, and the numbers in them."""

import codecs
import contextlib
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ..values.problems import Source, refuse, suggest

MOST_BYTES = 200_000_000
LONGEST_LINE = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,4})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*,\d*([eE][-+]?\d+)?", re.ASCII)


class Line(NamedTuple):
    source: Source
    words: list[str]


class Unreadable(Exception):
    """What is wrong with a word, and what to do."""

    def __init__(self, what: str, remedy: str) -> None:
        self.what, self.remedy = what, remedy


def read_text(path: Path, encoding: str | None = None, longest: int = LONGEST_LINE) -> list[str]:
    """The lines of a file in any usual encoding and with any line ends, up to a DOS end-of-file byte."""
    return _lines_in(_read_bytes(path), path, encoding, longest)


def _read_bytes(path: Path) -> bytes:
    start = Source(str(path), 1)
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except FileNotFoundError:
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        refuse(start, "there is no such file", suggest(path.name, others, "check the path"))
    except OSError as error:
        refuse(start, f"it cannot be read ({error.strerror})", "name a text file that you may read")
    if len(data) > MOST_BYTES:
        refuse(start, f"it is larger than {MOST_BYTES // 10**6} MB", "split it, or name another file")
    return data


def _lines_in(data: bytes, path: Path, encoding: str | None, longest: int) -> list[str]:
    start = Source(str(path), 1)
    try:
        text = _decode(data, encoding)
    except (UnicodeError, LookupError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        refuse(start._replace(line=line), f"it cannot be decoded ({error})", "save it as UTF-8")
    text = text.partition("\x1a")[0].rstrip("\0").replace("\ufeff", "").replace("\u200b", "")
    lines = re.split(r"\r*\n|\r", unicodedata.normalize("NFC", text))
    for number, content in enumerate(lines, 1):
        if "\0" in content:
            refuse(start._replace(line=number), "this is not a text file", "save it as plain text")
        if len(content) > longest:
            refuse(start._replace(line=number), f"the line is longer than {longest} characters", "split it")
    return lines


def encoding_of(data: bytes, encoding: str | None) -> str | None:
    """That of the whole file, or None if each line must be tried on its own."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) // 3 and (head[::2].count(0) == 0) != (head[1::2].count(0) == 0):
        encoding = "utf-16-be" if head[::2].count(0) else "utf-16-le"
    return encoding


def _decode(data: bytes, encoding: str | None) -> str:
    if encoding := encoding_of(data, encoding):
        # A DOS tool may have appended its one byte to a file of two-byte characters.
        return (data[:-1] if len(data) % 2 and data.endswith(b"\x1a") else data).decode(encoding)
    data = data.partition(b"\x1a")[0]
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return "".join(line.decode(encoding_of_line(line)) for line in data.splitlines(keepends=True))


def encoding_of_line(line: bytes) -> str:
    """Line by line, since one line pasted from another editor must not garble the others."""
    for encoding in ("utf-8", "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            line.decode(encoding)
            return encoding
    return "latin-1"


def data_lines(path: Path, encoding: str | None = None, content: bytes | None = None) -> list[Line]:
    """The lines of a deck file that are neither blank nor comments, up to the `*` that ends it.

    `content` stands in for what the file holds.
    """
    lines = _lines_in(_read_bytes(path) if content is None else content, path, encoding, LONGEST_LINE)
    found, file = [], str(path)
    for number, text in enumerate(lines, 1):
        words = text.split()
        if words and (text[0] == "*" or words[0] == "*"):
            break
        if words and text[0] != "/" and words[0].strip("/"):
            found.append(Line(Source(file, number), words))
    return found


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word.replace("\u2212", "-")))


def looks_numeric(word: str) -> bool:
    """A number, or what someone may have meant as one."""
    return is_number(word) or bool(_DECIMAL_COMMA.fullmatch(word)) or word.lower().lstrip("+-") in ("nan", "inf")


def number_text(word: str) -> str:
    """The word as Python spells that number."""
    if is_number(word) and len(word) < 400:
        return word.replace("\u2212", "-").lower().replace("d", "e")
    if _DECIMAL_COMMA.fullmatch(word):
        raise Unreadable(
            f"'{word}' has a decimal comma", f"write a point, as in {word.replace('.', '').replace(',', '.')}"
        )
    raise Unreadable(f"'{word[:40]}' is not a {'finite ' * looks_numeric(word)}number", "write one such as 2.5 or 1e-3")


def whole_number(word: str) -> int:
    value = float(number_text(word))
    if not value.is_integer():
        raise Unreadable(f"'{word}' is not a whole number", "write one such as 3")
    return int(value)
