"""Change single words of a deck's file, and leave every other byte as its author saved it."""

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING

from ..model.fields import Number, Series
from ..model.records import Record, declared_fields
from .text import encoding_of, encoding_of_line, looks_numeric

Edit = Callable[[str], str]  # of the text of one line

_WORD = re.compile(r'(?:\w+=)?"[^"]*"|[^\s\ufeff\u200b\x1a\0][^\s\x1a\0]*')
_OPTION = re.compile(r"([A-Za-z_]\w*)=")
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def edited(data: bytes, encoding: str | None, edits: Mapping[int, Sequence[Edit]]) -> bytes:
    """A file's bytes after the edits, which are listed by line, from 1."""
    # Under these names of the encodings, the mark stays a character and the order of the bytes is kept.
    whole = next((name for mark, name in _MARKED if data.startswith(mark)), None) or encoding_of(data, encoding)
    if whole and codecs.lookup(whole).name == "utf-8-sig":
        whole = "utf-8"
    body = data[:-1] if len(data) % 2 and data.endswith(b"\x1a") else data
    pieces = re.split(r"(\r*\n|\r)", body.decode(whole or "latin-1"))
    for number, changes in edits.items():
        place = 2 * (number - 1)
        saved = pieces[place].encode(whole or "latin-1")
        own = whole or encoding_of_line(saved)
        line = saved.decode(own)
        for change in changes:
            line = change(line)
        pieces[place] = line if whole else line.encode(own).decode("latin-1")
    return "".join(pieces).encode(whole or "latin-1") + data[len(body) :]


def with_define(number: str, line: str) -> str:
    return _replaced(line, list(_WORD.finditer(line))[2].span(), number)


def with_field(entry: Record, name: str, number: str, line: str) -> str:
    """The first line of a record, or a row, with another number in one field. One on a later line is not reached."""
    words = list(_WORD.finditer(line))
    words = words[: next((place for place, word in enumerate(words) if place and word[0][0] == "/"), len(words))]
    plain = [word for word in words if not _OPTION.match(word[0])]
    place = bool(entry.keyword) + bool(entry.kind)
    values, declared = vars(entry), declared_fields(type(entry))
    for other, field, default in declared:
        if field.key or field.when and not field.when(values):
            continue
        if field.new_line:
            break
        if other == name:
            if place < len(plain) and (_is_value(plain[place][0]) or default is MISSING):
                return _replaced(line, plain[place].span(), number)
            return _inserted(line, plain[:place], number)
        place += 1 + (len(values[other]) if isinstance(field, Series) else 0)
    field = next(one.field for one in declared if one.name == name)
    if not field.key:
        return line
    for word in words:
        if (option := _OPTION.match(word[0])) and option[1].lower() == field.key.lower():
            return _replaced(line, (word.start() + option.end(), word.end()), number)
    if isinstance(field, Number) and field.trailing and place < len(plain) and _is_value(plain[place][0]):
        return _replaced(line, plain[place].span(), number)
    return _inserted(line, plain[:place], f"{field.key}={number}")


def _is_value(word: str) -> bool:
    return looks_numeric(word) or "$" in word or word == "-"


def _replaced(line: str, span: tuple[int, int], word: str) -> str:
    return line[: span[0]] + word + line[span[1] :]


def _inserted(line: str, after: Sequence[re.Match[str]], word: str) -> str:
    return _replaced(line, (after[-1].end(),) * 2, f" {word}")
