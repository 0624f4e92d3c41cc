"""The base of everything that a user can state, and the registry that the deck reader looks types up in."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar, dataclass_transform, get_origin

from ..values.problems import Problem, Source
from .fields import Field, Reference, Rows, Series, Word

RECORD_TYPES: dict[str, dict[str, type["Record"]]] = {}  # by keyword, then by type word ("" if there is none)
UNPLACED = Source()


class Declared(NamedTuple):
    name: str
    field: Field
    default: Any


@dataclasses.dataclass(frozen=True)
class Record:
    """One statement of a network, in SI units.

    A subclass declares its fields, checks what the fields cannot check alone, and contributes its equations.
    Its `network` is a BaseNetwork and its `model` an Equations. Both are built of records, so only subclasses say so.
    """

    keyword: ClassVar[str] = ""
    kind: ClassVar[str] = ""
    free_comment: ClassVar[bool] = False  # the report's own records take any trailing text as a comment
    known_by_keys: ClassVar[bool] = False  # a line with other words alone is a title, or a row, that starts alike
    report_elements: ClassVar[tuple[str, ...] | None] = None  # with any other element, it is not the report's own

    source: Source = dataclasses.field(default=UNPLACED, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for name, field, _ in sequence_fields(type(self)):
            if (items := getattr(self, name)) is None:
                continue
            if isinstance(field, Rows):
                items = (field.row(*row) if isinstance(row, tuple | list) else row for row in items)
                items = (field.row(row) if isinstance(row, str) else row for row in items)
            object.__setattr__(self, name, tuple(items))

    @property
    def label(self) -> str:
        return self.keyword

    @property
    def is_only_described(self) -> bool:
        """It changes no number, and so is no part of a model's identity."""
        return False

    def check(self, network: Any) -> Iterator[Problem]:
        """Further problems. Called only if the fields, and every record that they name, are sound."""
        yield from ()

    def contribute(self, model: Any) -> None:
        """Add this record's unknowns, heat flows and variables to the model."""

    def expand(self) -> Iterator["Record"]:
        """The records that this one stands for. Called only if its own fields are sound."""
        yield from ()

    def expand_in(self, network: Any) -> Iterator["Record"]:
        """Likewise, where that depends on other records. The network then holds only those that do not."""
        yield from ()

    @property
    def needs_network(self) -> bool:
        return type(self).expand_in is not Record.expand_in

    def generated_in(self, network: Any) -> list["Record"]:
        if any(self.field_problems()):
            return []
        parts = list(self.expand_in(network))
        for part in parts:  # they are new, so this changes no record that anyone holds
            object.__setattr__(part, "source", self.source)
        return parts

    def generated(self) -> list["Record"]:
        if type(self).expand is Record.expand or any(self.field_problems()):
            return []
        return [dataclasses.replace(part, source=self.source) for part in self.expand()]

    def absorbed(self, network: Any) -> list["Record"]:
        """Records whose equations this one replaces with its own."""
        return []

    def field_problems(self) -> Iterator[Problem]:
        for part in self.parts():
            values = vars(part)
            for name, field, default in declared_fields(type(part)):
                value = values[name]
                if value is None:
                    if (
                        field.when
                        and field.when(values)
                        or default is dataclasses.MISSING
                        and not getattr(field, "nullable", False)
                    ):
                        yield self.error(f"{name} is missing", f"give the {field.doc}", part)
                elif field.when and not field.when(values):
                    if value != default:
                        yield self.error(
                            f"{name} has no meaning here", "leave it out, or change the record's type", part
                        )
                elif found := field.complaint(value, values):
                    yield self.error(f"{name.replace('_', ' ')} {found[0]}", found[1], part)

    def owned(self, network: Any) -> list["Record"]:
        """Records that take their properties from this one, and so cannot be checked if it is wrong."""
        return []

    def error(self, what: str, remedy: str, row: "Record | None" = None) -> Problem:
        source = row.source if row is not None and row.source != UNPLACED else self.source
        return Problem(source, f"{self.label}: {what}", remedy)

    def warning(self, what: str, remedy: str, row: "Record | None" = None) -> Problem:
        return self.error(what, remedy, row)._replace(warning=True)

    def parts(self) -> Iterator["Record"]:
        """The record itself, then its rows."""
        yield self
        for name, field, _ in sequence_fields(type(self)):
            if isinstance(field, Rows):
                yield from getattr(self, name)

    def references(self) -> Iterator[tuple["Record", Reference, str]]:
        """Each name that the record or its rows mention, with the part and the field that mention it."""
        for part in self.parts():
            for name, field, _ in declared_fields(type(part)):
                if isinstance(field, Reference) and isinstance(target := getattr(part, name), str):
                    yield part, field, target


R = TypeVar("R", bound=Record)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def record(keyword: str = "", kind: str = "", *, free_comment: bool = False) -> Callable[[type[R]], type[R]]:
    """Declare a record. With a keyword, decks can state it as `keyword [name kind] ...`."""

    def declare(cls: type[R]) -> type[R]:
        cls = dataclasses.dataclass(frozen=True)(cls)
        if keyword:
            cls.keyword, cls.kind, cls.free_comment = keyword, kind, free_comment
            RECORD_TYPES.setdefault(keyword, {})[kind] = cls
        return cls

    return declare


@record()
class Named(Record):
    name: Annotated[str, Word("name")]

    @property
    def label(self) -> str:
        return f"{self.keyword} '{self.name}'"

    @property
    def type_word(self) -> str:
        """What a Reference's `kinds` are compared with."""
        return self.kind


@cache
def _declared_fields(cls: type) -> tuple[Declared, ...]:
    annotated = (f for f in dataclasses.fields(cls) if get_origin(f.type) is Annotated)
    return tuple(Declared(f.name, vars(f.type)["__metadata__"][0], f.default) for f in annotated)


@cache
def _sequence_fields(cls: type) -> tuple[Declared, ...]:
    return tuple(declared for declared in declared_fields(cls) if isinstance(declared.field, Rows | Series))


# The annotated fields of a record class, in deck order; and those of them that hold several items.
declared_fields: Callable[[type], tuple[Declared, ...]] = _declared_fields
sequence_fields: Callable[[type], tuple[Declared, ...]] = _sequence_fields
