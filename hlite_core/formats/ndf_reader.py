"""Read the records of a network definition file. What each holds follows from its declared fields."""

import re
from collections.abc import Sequence
from dataclasses import MISSING
from itertools import pairwise, takewhile
from typing import Any

from .. import elements  # noqa: F401 - registers the records
from ..elements.reports import OWNERS
from ..model.fields import Choice, Expression, Field, Number, NumberOrSignal, Reference, Rows, Series, Text, Whole
from ..model.records import RECORD_TYPES, Named, Record, declared_fields
from ..values.problems import Problems, Source, nearest, one_of, suggest
from .includes import Given, Phrase
from .text import Line, Unreadable, is_number, looks_numeric, number_text, whole_number
from .units import to_si

_VALUE = re.compile(r"[-+\u2212]?[.,]?\d|.*=")
_OPTION = re.compile(r"([A-Za-z_]\w*)=(.*)")


def starts_record(words: list[str], may_be_title: bool = False) -> bool:
    """Whether a line has the shape of a record's first line, rather than of a title or a row."""
    keyword = words[0].lower()
    if keyword == "units":
        return len(words) == 2 or len(words) > 2 and words[1].lower() in ("english", "metric")
    kinds = RECORD_TYPES.get(keyword)
    if kinds is not None and "" in kinds and kinds[""].known_by_keys:
        return _fits_by_keys(kinds[""], words[1:], may_be_title)
    if kinds is None or len(words) < 2:
        return False
    if "" not in kinds:
        return len(words) > 2 and words[2].lower() in kinds
    if _is_report_item(words):
        return False
    return _fits(kinds[""], words[1:], may_be_title)


def _fits_by_keys(cls: type[Record], words: list[str], may_be_title: bool) -> bool:
    fields = [field for _, field, _ in declared_fields(cls)]
    words = list(takewhile(lambda word: word != "/", _with_phrase(words)))
    keys = [match[1] for word in words if (match := _OPTION.fullmatch(word))]
    plain = [word for word in words if not _OPTION.fullmatch(word) and not isinstance(word, Phrase)]
    if any(key.lower() == field.key for key in keys for field in fields):
        return True
    room = sum(not field.key and not isinstance(field, Text) for field in fields)
    return len(plain) == room and not any(map(looks_numeric, plain)) and (len(plain) < len(words) or not may_be_title)


def _fits(cls: type[Record], words: list[str], may_be_title: bool) -> bool:
    """A node may be named room or comfort, so a line counts as such a record only if it has all of that one's shape."""
    declared = declared_fields(cls)
    plain = [word for word in words if not _OPTION.fullmatch(word)]
    fields = [field for _, field, default in declared if not field.key and default is MISSING]
    if not cls.free_comment and (len(plain) > len(declared) and "/" not in plain or plain and looks_numeric(plain[0])):
        return False
    if _count_is_optional(cls) and len(plain[: [*plain, "/"].index("/")]) == len(fields) - 1:
        fields.pop()
        if len(fields) == 1:  # a name alone
            return len(plain) < len(words) or not may_be_title
    numeric = [isinstance(field, Number | Rows | Series) for field in fields]
    if len(plain) < len(fields) + any(isinstance(field, Series) for field in fields):
        return False
    if any(must and not looks_numeric(word) for must, word in zip(numeric, plain, strict=False)):
        return False
    if len(fields) == len(plain) == 1 and not numeric[0] and not may_be_title:  # such as heatflow wall*
        return True
    return any(numeric) or len(plain) < len(words) or any("*" in word or looks_numeric(word) for word in plain[1:])


def _count_is_optional(cls: type[Record]) -> bool:
    """Of the lines that follow. It is, where it would be the last word of a record that is not the report's."""
    plain = [field for _, field, _ in declared_fields(cls) if not field.key]
    return bool(plain) and isinstance(plain[-1], Rows) and not cls.free_comment


def _is_report_item(words: list[str]) -> bool:
    return words[0].lower() in OWNERS and len(words) > 3 and words[3].lower() in ("i", "s", "a")


class NdfReader:
    """After `read`, `unread` holds the words, and the "keyword name", of each record that had an error."""

    def __init__(self, lines: list[Line], units: str, problems: Problems, whole_file: Sequence[Line] = ()) -> None:
        self._lines, self._units, self._problems = lines, units, problems
        self._next = 0
        self._element_kinds = {w[1]: w[2].lower() for _, w in whole_file if len(w) > 2 and w[0].lower() == "element"}
        self._label = ""
        self._sound = True
        self._in_report_record = False
        self._took_trailing = False
        self.unread: set[str] = set()

    def read(self) -> list[Record]:
        records = []
        while self._next < len(self._lines):
            first = self._next
            self._next += 1
            self._sound = True
            line = self._lines[first]
            if line.words[0].startswith("/"):
                continue
            entry = self._record(line)
            if entry is not None:
                records.append(entry)
                continue
            while self._row_follows() and not self._keyword_follows():
                self._next += 1
            for skipped in self._lines[first : self._next]:
                self.unread.update(skipped.words)
            keyword = nearest(line.words[0], RECORD_TYPES)
            self.unread.update(f"{keyword} {name}" for name in line.words[1:2])
        return records

    def _row_follows(self) -> bool:
        return self._next < len(self._lines) and not starts_record(self._lines[self._next].words)

    def _keyword_follows(self) -> bool:
        """A line that is meant as a record, even if it is misspelt."""
        words = self._lines[self._next].words
        if _is_report_item(words) or looks_numeric(words[0]) or len(words) < 3:
            return False
        keyword = nearest(words[0], RECORD_TYPES)
        return words[0].lower() == keyword or keyword is not None and starts_record([keyword, *words[1:]])

    def _error(self, source: Source, what: str, remedy: str) -> None:
        self._sound = False
        self._problems.error(source, f"{self._label}: {what}" if self._label else what, remedy)

    def _record(self, line: Line) -> Record | None:
        keyword, words = line.words[0].lower(), line.words[1:]
        kinds, self._label = RECORD_TYPES.get(keyword), ""
        if kinds is None:
            remedy = suggest(keyword, [*RECORD_TYPES, "units"], "start a comment with / in the first column")
            self._error(line.source, f"unknown keyword '{line.words[0][:40]}'", remedy)
            return None
        cls = kinds.get("")
        self._label = f"{keyword} '{words[0][:200]}'" if words and (cls is None or issubclass(cls, Named)) else keyword
        if cls is None:
            kind = words.pop(1) if len(words) > 1 else ""
            if (cls := kinds.get(kind.lower())) is None:
                what = f"unknown type '{kind[:40]}'" if kind else "its type is missing"
                self._error(line.source, what, suggest(kind, kinds, f"write {one_of(kinds)}"))
                return None
        return self._fields(cls, Line(line.source, words), siblings=0)

    def _fields(self, cls: type[Record], line: Line, siblings: int) -> Any:
        """Build a record or a row from the words of a line and, if it has more, the lines after it."""
        source, words = line.source, list(line.words)
        if any(isinstance(field, Expression | Text) for _, field, _ in declared_fields(cls)):
            words = _with_phrase(words)
        values: dict[str, Any] = {}
        numbers: list[tuple[str, Any]] = []
        counts: list[tuple[str, Rows, int | None]] = []
        self._took_trailing = False
        is_the_reports = self._is_the_reports(cls, words)
        options = self._options(cls, line, words)
        for name, field, default in declared_fields(cls):
            values[name] = None if default is MISSING else default
            if field.new_line:
                if not self._row_follows():
                    self._error(source, f"the line with the {field.doc} is missing", "add it below this one")
                    return None
                source, words = self._take_line()
            if field.key:
                given = [options[field.key.lower()]] if field.key.lower() in options else []
                if not given and getattr(field, "trailing", False) and words and looks_numeric(words[0]):
                    given = words  # its key may be left out
                    self._took_trailing = True
                if not given and default is not MISSING:
                    continue
            elif field.when and not field.when(values):
                continue
            else:
                given = words
            if (
                isinstance(field, Number)
                and field.trailing
                and given is words
                and not (given and looks_numeric(given[0]))
            ):
                continue
            if isinstance(field, Rows) and _count_is_optional(cls) and not (given and given[0][0] != "/"):
                counts.append((name, field, None))
                continue
            if not given and default is not MISSING and not (cls.free_comment or field.when) and cls.keyword:
                continue
            if not given:
                self._error(source, f"{field.key or name.replace('_', ' ')} is missing", f"add the {field.doc}")
                return None
            try:
                if isinstance(field, Rows):
                    counts.append((name, field, self._count(given.pop(0), field.least, field.most)))
                elif isinstance(field, Series):
                    numbers.append((name, self._series(field, given, siblings)))
                elif not isinstance(field, Number):
                    values[name] = _word(field, given.pop(0))
                elif (word := given.pop(0)) != "-" or not field.blank:
                    values[name] = float(text := number_text(word))
                    numbers.append((name, text))
            except Unreadable as error:
                self._error(source, f"{field.key or name.replace('_', ' ')}: {error.what}", error.remedy)
                if not isinstance(field, Number):
                    return None
                values[name] = 1.0
        self._check_rest(cls, Line(source, words), is_the_reports)
        for name, rows, count in counts:
            values[name] = self._rows(rows, count, line.source, cls.free_comment)
        if not self._sound:
            return None
        return cls(**values | self._in_si(cls, numbers, values), source=line.source)

    def _is_the_reports(self, cls: type[Record], words: list[str]) -> bool:
        if not cls.keyword:
            return self._in_report_record
        element = self._element_kinds.get(words[1]) if cls.report_elements and len(words) > 1 else None
        return cls.free_comment and element in (None, *(cls.report_elements or ()))

    def _check_rest(self, cls: type[Record], rest: Line, is_the_reports: bool) -> None:
        """The words after the last field. Where they may be a comment, none may look like a value."""
        words = list(takewhile(lambda word: not word.startswith("/"), rest.words))
        keys = {field.key for _, field, _ in declared_fields(cls) if field.key}
        if is_the_reports:
            for word, after in pairwise(words):
                if word.rstrip(":") in keys and (after[0] == "=" or looks_numeric(after)):
                    what = f"{self._label}: '{word} {after[:20]}' is taken as a comment"
                    self._problems.warn(rest.source, what, f"write {word}=VALUE without blanks if it is meant")
            return
        may_be_comment = (not cls.keyword or cls.free_comment) and not self._took_trailing
        for word in [word for word in words if not may_be_comment or _VALUE.match(word)][:1]:
            self._error(rest.source, f"'{word[:40]}' is one word too many", "take it out, or put / before a comment")

    def _in_si(self, cls: type[Record], numbers: list[tuple[str, Any]], values: dict[str, Any]) -> dict[str, Any]:
        """Done last, since the unit of one number can depend on a later one."""
        fields: dict[str, Any] = {name: field for name, field, _ in declared_fields(cls)}
        return {
            name: to_si(text, fields[name].quantity_in(values), self._units)
            if isinstance(text, str)
            else tuple(to_si(item, fields[name].item.quantity_in(values), self._units) for item in text)
            for name, text in numbers
        }

    def _options(self, cls: type[Record], line: Line, words: list[str]) -> dict[str, str]:
        """Take the key=value words out of `words`. On the report's own records, unknown ones are comments."""
        declared = declared_fields(cls)
        keys = [field.key.lower() for _, field, _ in declared if field.key]
        if not keys and (cls.free_comment or not cls.keyword):
            return {}
        required = sum(1 for _, f, _ in declared if not (f.key or f.when or getattr(f, "trailing", False)))
        required -= _count_is_optional(cls)
        options: dict[str, str] = {}
        element = self._element_kinds.get(words[1]) if cls.report_elements and len(words) > 1 else None
        strict = not cls.free_comment or element not in (None, *(cls.report_elements or ()))
        if element and not strict:
            return {}
        optional = sum(
            1 for _, f, default in declared if not (f.key or f.when or cls.free_comment or default is MISSING)
        )
        comments = (
            place
            for place, word in enumerate(words)
            if word[0] == "/" and place >= required - optional * (word == "/" and bool(cls.keyword))
        )
        end = next(comments, len(words))
        kept = words[: required if cls.free_comment else 1 if issubclass(cls, Named) else 0]
        for word in words[len(kept) : end]:
            match = _OPTION.fullmatch(word)
            if match is None:
                kept.append(word)
            elif (key := match[1].lower()) in options:
                self._error(line.source, f"{key}= is given twice", "keep one")
            elif key in keys:
                options[key] = Given.at(match[2], word.depth) if isinstance(word, Given) else match[2]
            elif strict or cls.report_elements is None and nearest(key, keys):
                remedy = suggest(key, keys, f"its keys are {', '.join(keys)}" if keys else "take it out")
                self._error(line.source, f"unknown key '{match[1][:40]}'", remedy)
        words[:] = kept
        return options

    def _take_line(self) -> Line:
        line = self._lines[self._next]
        self._next += 1
        return Line(line.source, list(line.words))

    @staticmethod
    def _count(word: str, least: int, most: int) -> int:
        count = whole_number(word)
        if not least <= count <= most:
            raise Unreadable(f"the count is {word}", f"give from {least} to {most}")
        return count

    def _series(self, field: Series, words: list[str], siblings: int) -> list[str]:
        if field.key:
            if words[-1].count(",") > 1 and ";" not in words[-1]:
                raise Unreadable(f"'{words[-1][:40]}' is not a list of numbers", "part them with ; and no blanks")
            return [number_text(word) for word in words.pop().split(";")]
        count = self._count(words.pop(0), 1, field.most) if field.counted else siblings
        # A long row may go on over further lines, since the report allows only 80 characters on each.
        while len(words) < count and self._row_follows() and all(map(is_number, self._lines[self._next].words[:2])):
            words += self._take_line().words
        if len(words) < count:
            raise Unreadable(f"it has {len(words)} values, but its count is {count}", "make the two agree")
        texts = [number_text(word) for word in words[:count]]
        del words[:count]
        if field.counted and words and is_number(words[0]):
            raise Unreadable(f"it has more values than its count of {count}", "make the two agree")
        return texts

    def _rows(self, field: Rows, count: int | None, source: Source, in_report_record: bool) -> tuple[Any, ...]:
        if count is None:
            first = self._next
            while self._row_follows() and not self._keyword_follows():
                self._next += 1
            listed = [line for line in self._lines[first : self._next] if not line.words[0].startswith("/")]
            return self._read_rows(field.row, listed, len(listed), in_report_record)
        height = 1 + sum(declared.field.new_line for declared in declared_fields(field.row))
        first, starts_with_a_name = self._next, not isinstance(declared_fields(field.row)[0].field, Choice)
        while self._next < len(self._lines):
            words, due = self._lines[self._next].words, self._next - first < count * height
            # A row that is due stays a row even if its node has the name of a keyword that the report lacks.
            newer = not any(cls.free_comment for cls in RECORD_TYPES.get(words[0].lower(), {}).values())
            if not (
                due and newer and starts_with_a_name or self._row_follows() and (due or not self._keyword_follows())
            ):
                break
            self._next += 1
        found = [line for line in self._lines[first : self._next] if not line.words[0].startswith("/")]
        named = len(found) if height == 1 else sum(not looks_numeric(line.words[0]) for line in found)
        if named != count and len(found) != count * height:
            self._error(source, f"its count is {count}, but {named} {field.doc} follow", "make the two agree")
            return ()
        return self._read_rows(field.row, found, count, in_report_record)

    def _read_rows(self, cls: type[Record], found: list[Line], count: int, in_report_record: bool) -> tuple[Any, ...]:
        """With the reader narrowed to these lines for the while."""
        outer = self._lines, self._next
        self._lines, self._next = found, 0
        self._in_report_record = in_report_record
        is_sound = self._sound
        rows: list[Any] = []
        while self._next < len(found) and len(rows) < count:
            self._sound = True
            rows.append(self._fields(cls, self._take_line(), siblings=count))
            is_sound &= self._sound
        self._lines, self._next = outer
        self._sound = is_sound
        return tuple(rows)


def _with_phrase(words: list[str]) -> list[str]:
    """What stands between the first two double quotes becomes one word."""
    first = next((place for place, word in enumerate(words) if word.startswith('"')), len(words))
    ends = (place for place in range(first, len(words)) if words[place][place == first :].endswith('"'))
    last = next(ends, None)
    return words if last is None else [*words[:first], Phrase.of(words[first : last + 1]), *words[last + 1 :]]


def _word(field: Field, word: str) -> Any:
    if isinstance(field, Expression):
        if not isinstance(word, Phrase):
            raise Unreadable("it does not stand between double quotes", 'write it as in "2 * a + b"')
        return word.saying(word[1:-1].strip())
    if isinstance(field, Text):
        if not isinstance(word, Phrase):
            raise Unreadable(f"'{word[:40]}' does not stand between double quotes", "quote it, or write key=value")
        return word[1:-1].strip() or None
    if isinstance(field, NumberOrSignal) and looks_numeric(word):
        return float(number_text(word))
    if isinstance(field, Whole):
        return whole_number(word)
    if isinstance(field, Choice):
        if word.lower() not in field.options:
            raise Unreadable(f"'{word[:40]}' is unknown", f"write {one_of(field.options)}")
        return word.lower()
    if isinstance(field, Reference) and field.nullable and word.lower() == "null":
        return None
    if not word:
        raise Unreadable("its value is missing", "write it after the = without a blank")
    return word
