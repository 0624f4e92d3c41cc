"""Tables from CSV files, as spreadsheets save them."""

import csv
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..values.problems import Problems, Source, refuse, suggest
from .text import Unreadable, number_text, read_text

_MOST_UNIT_ROWS = 3
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


class Sheet(NamedTuple):
    file: str
    head: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line, and as long as the head
    delimiter: str
    head_line: int

    def place(self, name: str) -> int:
        return _places(self.head, name)[0]

    def has(self, name: str) -> bool:
        return bool(_places(self.head, name))

    def without(self, lines: set[int]) -> "Sheet":
        return self._replace(rows=[row for row in self.rows if row[0] not in lines])

    def with_unit_rows(self) -> "Sheet":
        """Loggers put units and the like in rows below the names. The first unit of a column joins its name."""
        head, rows = list(self.head), self.rows
        while len(rows) > 1 and _holds_units(rows[0][1]):
            for place, cell in enumerate(rows[0][1]):
                if cell and not header_unit(head[place]):
                    head[place] += f" [{cell.strip('[]()')}]"
            rows = rows[1:]
            if len(self.rows) - len(rows) > _MOST_UNIT_ROWS:
                return self
        return self._replace(head=head, rows=rows)

    def numbers(self, place: int, decimal: str | None, problems: Problems) -> list[str]:
        """A column, as Python spells numbers. `decimal` is "point" or "comma", or else the column must show it."""
        cells = [re.sub(r"[\s'’]", "", row[place].lstrip("'")) for _, row in self.rows]
        mark = {"point": ".", "comma": ","}.get(decimal or "")
        for cell in cells:
            if mark is None and not _GROUPED.fullmatch(cell) and (marks := re.findall("[.,]", cell)):
                mark = marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
        found = []
        for (line, _), cell in zip(self.rows, cells, strict=True):
            source = Source(self.file, line)
            if mark is None and ("," in cell or "." in cell and self.delimiter == ";"):
                refuse(
                    source,
                    f"'{cell}' is ambiguous: its mark may part decimals or thousands",
                    "add decimal=comma or decimal=point",
                )
            other = "." if mark == "," else ","
            if re.fullmatch(rf"[-+]?\d{{1,3}}(\{other}\d{{3}})+(\D\d*)?", cell):
                cell = cell.replace(other, "")
            try:
                if not cell or other in cell:
                    raise Unreadable(
                        f"'{cell[:40]}' mixes decimal marks" if cell else "the value is missing",
                        "mend it, or delete the row",
                    )
                text = number_text(cell.removesuffix("%").replace(",", "."))
                found.append(repr(float(text) / 100) if cell.endswith("%") else text)
            except Unreadable as error:
                problems.error(source, f"column '{self.head[place]}': {error.what}", error.remedy)
                found.append("1")
        return found


def _holds_units(cells: list[str]) -> bool:
    """No date and no number, apart from the 1 that some write for a pure number's unit."""
    return cells[0] != "1" and not any(re.search(r"^\W*\d|\d\d", cell) and cell != "1" for cell in cells)


def is_comment(line: str) -> bool:
    """A spreadsheet's error values start with # too."""
    return line.startswith("#") and not re.match(r"#(,|N/A|[A-Z/0]+[!?])", line)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.strip().lstrip("'")).lower()


def header_unit(name: str) -> str:
    """What stands in square brackets, or else in the last round ones, as in `T [C](Hourly)` or `T (°F)`."""
    found = re.findall(r"\[([^\]]*)\]", name) or re.findall(r"\(([^)]*)\)\s*$", name)
    return found[-1].strip() if found else ""


def bare_name(name: str) -> str:
    """Without its unit, its capitals and its underscores."""
    return _folded(re.sub(r"(\s*(\[[^\]]*\]|\([^)]*\)))+\s*$", "", name)).strip()


def _places(head: list[str], name: str) -> list[int]:
    """Of the columns of that name, which may leave out their unit."""
    wanted = _folded(name)
    same = [place for place, cell in enumerate(head) if _folded(cell) == wanted]
    with_unit = [place for place, cell in enumerate(head) if _folded(cell).startswith(f"{wanted} [")]
    return same or with_unit or [place for place, cell in enumerate(head) if bare_name(cell) == wanted]


def read_sheet(
    path: Path, column: str | None = None, encoding: str | None = None, known: Collection[str] = ()
) -> Sheet:
    """The head is the first row that names `column`, or else one of `known`, if any does.

    Titles above it are skipped, as are empty rows and comments.
    """
    lines, file = read_text(path, encoding), str(path)
    stated = re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\r\n "), re.IGNORECASE)
    lines = [
        "" if is_comment(line) and not (column and column in line) or stated and not place else line
        for place, line in enumerate(lines)
    ]
    seen: list[str] = []
    candidates, wanted = [], set(map(_folded, known))
    for delimiter in stated[1] if stated else ",;\t|":
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [
                (reader.line_num, [cell.strip() for cell in cells]) for cells in reader if any(map(str.strip, cells))
            ]
        except csv.Error:
            continue
        first = next(
            (place for place, (_, head) in enumerate(rows[:50]) if not wanted.isdisjoint(map(_folded, head))), 0
        )
        for place, (line, head) in enumerate(rows[first:50], first):
            seen += head
            if column is None or (sum(map(bool, head)) > 1 or head[:1] == [""]) and _places(head, column):
                candidates.append(
                    Sheet(file, head, [row for row in rows[place + 1 :] if row[1] != head], delimiter, line)
                )
                break
    if not candidates:
        what = f"no row names the column '{column}'" if column else "it is empty"
        refuse(Source(file), what, suggest(column or "", seen, "start the table with a row of names"))
    sheet = max(candidates, key=lambda one: (len(wanted.intersection(map(_folded, one.head))), len(one.head)))
    if not sheet.rows or column and len(_places(sheet.head, column)) > 1:
        refuse(
            Source(file),
            "it has no rows of values" if not sheet.rows else f"two columns are named '{column}'",
            "mend the table",
        )
    for line, cells in sheet.rows:
        if any(cells[len(sheet.head) :]):
            refuse(
                Source(file, line), "the row has more cells than there are names", "quote numbers with a decimal comma"
            )
        cells[:] = (cells + [""] * len(sheet.head))[: len(sheet.head)]
    return sheet
