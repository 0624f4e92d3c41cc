"""Reads an IDF or an epJSON into objects, each with its lines."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import accumulate
from pathlib import Path
from typing import Any

from ...system.collection import collector_paused
from ...values.problems import Problem, Problems, Source, refuse, suggest
from ..text import MOST_BYTES, read_text
from .objects import Entry, Model, Object
from .schemas import LATEST, VERSIONS, Kind, Version, kind_names, kind_of

_SECTIONS = ("lead input", "end lead input", "simulation data", "end simulation data")  # of very old files


@collector_paused()
def read_model(path: Path, encoding: str | None = None, without: Sequence[str] = ()) -> Model:
    lines = read_text(path, encoding, longest=MOST_BYTES)
    problems = Problems()
    is_json = next((line.lstrip()[0] for line in lines if line.strip()), "") == "{"
    version, objects = (_from_epjson if is_json else _from_idf)(lines, str(path), problems)
    problems.raise_errors()
    for kinds in [without] if isinstance(without, str) else without:
        objects = _without(objects, kinds, problems)
    return Model(path, version, objects, problems.in_order())


def _without(objects: list[Object], kinds: str, problems: Problems) -> list[Object]:
    named = {one for one in objects if fnmatchcase(one.kind.name.lower(), kinds.lower()) and one.kind.name != "Version"}
    if not named:
        remedy = suggest(kinds, {one.kind.name for one in objects}, "name a kind that it has, as in 'Shading:*'")
        refuse(objects[0].source._replace(line=1), f"it has no object of the kind '{kinds}'", remedy)
    first = min(named, key=lambda one: one.source.line)
    what = f"{len(named)} objects of the kind '{kinds}' are passed over, as asked"
    problems.warn(first.source, what, "expect other loads than the whole file gives")
    return [one for one in objects if one not in named]


def _version(text: str | None, source: Source, problems: Problems) -> Version:
    if text is None:
        refuse(source, "it has no Version object, which says what each field means", "add one, as in Version, 24.2;")
    if not (match := re.match(r"(\d{1,3})(?:\.(\d{1,3}))?", text)):
        refuse(source, f"the version '{text[:40]}' is no number", "write one such as 24.2")
    stated = int(match[1]), int(match[2] or 0)
    if stated < min(VERSIONS):
        refuse(source, f"version {text[:40]} is older than 8.9", "update the file with EnergyPlus's IDFVersionUpdater")
    version = max(known for known in VERSIONS if known <= stated)
    if version != stated:
        what = f"version {text[:40]} is unknown, so its fields are read as those of {version[0]}.{version[1]}"
        problems.warn(source, what, "check the deck, or install a later release")
    return version


def _kind(name: str, version: Version, source: Source, problems: Problems) -> Kind | None:
    for candidate in (version, LATEST):
        if known := kind_names(candidate).get(name.lower()):
            return kind_of(candidate, known)
    remedy = suggest(name, kind_names(version).values(), "look for a missing comma or semicolon above it")
    problems.error(source, f"version {version[0]}.{version[1]} has no object '{name[:60]}'", remedy)
    return None


def _statements(lines: list[str], file: str) -> Iterator[list[Entry]]:
    """The fields up to each semicolon."""
    entries: list[Entry] = []
    pending = Entry("", 0)
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("##"):
            refuse(Source(file, number), "this is a macro", "expand the file with EnergyPlus's EPMacro first")
        *ended, rest = re.split("([,;])", line.partition("!")[0])
        for text, mark in zip(ended[::2], ended[1::2], strict=True):
            if pending.text and text.strip():
                _refuse_unended(pending, file)
            entries.append(pending if pending.text else Entry(text.strip(), number))
            pending = Entry("", 0)
            if mark == ";":
                yield entries
                entries = []
        if rest.strip():
            if pending.text:
                _refuse_unended(pending, file)
            pending = Entry(rest.strip(), number)
    if entries or pending.text:
        first = (entries or [pending])[0]
        refuse(Source(file, first.line), f"'{first.text[:60]}' has no end", "end its last field with a semicolon")


def _refuse_unended(entry: Entry, file: str) -> None:
    remedy = "add a comma or a semicolon, or start a comment with !"
    refuse(Source(file, entry.line), f"nothing ends the field '{entry.text[:60]}'", remedy)


def _from_idf(lines: list[str], file: str, problems: Problems) -> tuple[Version, list[Object]]:
    statements = [one for one in _statements(lines, file) if one[0].text.lower() not in _SECTIONS]
    statements = [one for one in statements if any(entry.text for entry in one)]
    stated = next((one[1] for one in statements if one[0].text.lower() == "version" and len(one) > 1), None)
    version = _version(stated.text if stated else None, Source(file, stated.line if stated else 1), problems)
    objects = []
    for head, *entries in statements:
        source = Source(file, head.line)
        if kind := _kind(head.text, version, source, problems):
            objects.append(_of_entries(kind, source, entries))
    return version, objects


def _of_entries(kind: Kind, source: Source, entries: list[Entry]) -> Object:
    while entries and not entries[-1].text:
        entries.pop()
    found = Object(kind, source, dict(zip(kind.fields, entries, strict=False)))
    rest, width = entries[len(kind.fields) :], len(kind.row_fields)
    if rest and not width:
        what = f"{found.label}: it has {len(entries)} fields, where its version has {len(kind.fields)}"
        found.flaw = Problem(source, what, "look for a missing semicolon, and check the file's Version")
    for first in range(0, len(rest) if width else 0, width or 1):
        row = dict(zip(kind.row_fields, rest[first : first + width], strict=False))
        found.rows.append(Object(kind, source._replace(line=rest[first].line), row, found))
    return found


class _Places:
    """Finds the lines of an epJSON's keys, which the JSON reader passes in their order."""

    def __init__(self, lines: list[str]) -> None:
        self.text = "\n".join(lines)
        self._starts = [0, *accumulate(len(line) + 1 for line in lines)]
        self._keys = (token for token in re.finditer(r'"(?:[^"\\]|\\.)*"(\s*:)?', self.text) if token[1])

    def numbered(self, value: Any) -> Any:
        """Each table of pairs becomes a dict of keys to the line and the value."""
        if isinstance(value, tuple):
            table = {}
            for key, inner in value:
                line = bisect_right(self._starts, next(self._keys).start())
                if key in table:
                    raise json.JSONDecodeError(f"'{key[:60]}' stands twice", self.text, self._starts[line - 1])
                table[key] = line, self.numbered(inner)
            return table
        return [self.numbered(item) for item in value] if isinstance(value, list) else value


def _from_epjson(lines: list[str], file: str, problems: Problems) -> tuple[Version, list[Object]]:
    places = _Places(lines)
    try:
        top = places.numbered(json.loads(places.text, object_pairs_hook=tuple))
    except (json.JSONDecodeError, RecursionError) as error:
        what = f"it is no sound JSON ({getattr(error, 'msg', 'nested too deeply')})"
        refuse(Source(file, getattr(error, "lineno", 1)), what, "mend it there")
    line, versions = top.get("Version", (1, {}))
    tables = (_table(fields, Source(file, line)) for _, fields in _table(versions, Source(file, line)).values())
    stated = next((str(fields["version_identifier"][1]) for fields in tables if "version_identifier" in fields), None)
    version = _version(stated, Source(file, line), problems)
    objects = []
    for kind_name, (line, members) in top.items():
        if kind := _kind(kind_name, version, Source(file, line), problems):
            for name, (own_line, fields) in _table(members, Source(file, line)).items():
                named = {"name": (own_line, name)} if "name" in kind.fields else {}
                source = Source(file, own_line)
                objects.append(_of_table(kind, source, named | _table(fields, source), None))
    return version, objects


def _table(value: Any, source: Source) -> dict[str, Any]:
    if not isinstance(value, dict):
        refuse(source, "an object between { and } is due here", "check that this is an epJSON file")
    return value


def _of_table(kind: Kind, source: Source, fields: dict[str, Any], parent: Object | None) -> Object:
    plain = {key: pair for key, pair in fields.items() if not (key.startswith("idf_") or isinstance(pair[1], list))}
    entries = {
        kind.latest_names.get(key, key): Entry("" if value is None else str(value).strip(), line)
        for key, (line, value) in plain.items()
    }
    found = Object(kind, source, entries, parent)
    for field, entry in entries.items():
        if field not in (*kind.fields, *kind.row_fields):
            what = f"{found.label}: its version has no field '{field[:80]}'"
            remedy = suggest(field, kind.latest_names, "check the file's Version")
            (parent or found).flaw = Problem(source._replace(line=entry.line), what, remedy)
    for line, rows in (pair for pair in fields.values() if isinstance(pair[1], list)):
        at = source._replace(line=line)
        found.rows += [_of_table(kind, at, _table(row, at), found) for row in rows]
    return found
