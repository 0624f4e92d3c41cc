"""An EnergyPlus model as a deck."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .elements import Shade, Site, Space
from .model.records import Record
from .network import Network
from .system import progress
from .system.collection import collector_paused
from .system.staging import write_whole
from .values.problems import Problem, Problems

if TYPE_CHECKING:
    from .formats.idf.conversion import ImportedZone
    from .formats.idf.objects import Model


class Imported(NamedTuple):
    text: str  # of the deck
    zones: list["ImportedZone"]
    warnings: list[Problem]  # of whatever changes the loads, with the lines of the file
    left_out: dict[str, dict[str, int]]  # the number of each kind of object, under headings

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(path, self.text)


def import_idf(
    path: str | os.PathLike[str],
    *,
    outdoor_air: bool = False,
    floating: bool = False,
    without: Sequence[str] = (),
    encoding: str | None = None,
) -> Imported:
    """Read an IDF or an epJSON. It needs the extra `idf`, and raises InputError for what cannot be imported.

    Each thermostat becomes an ideal load, unless the zones are `floating` with heat and supply air as inputs.
    `without` holds kinds of objects to pass over, in which * stands for any text.
    """
    from .formats.idf.reading import read_model  # only here, since it needs that extra

    return import_model(read_model(Path(path), encoding, without), outdoor_air, floating)


@collector_paused()
@progress.work("importing the model")
def import_model(model: "Model", outdoor_air: bool = False, floating: bool = False) -> Imported:
    from .formats.idf.conversion import convert
    from .formats.idf.deck_text import deck_text

    conversion = convert(model, outdoor_air, floating)
    draft = conversion.draft
    checked = Network(_quick_to_check(record) for record in draft.records if not isinstance(record, Shade)).check()
    warnings = Problems([*draft.problems.found, *draft.warnings(), *checked]).in_order()
    return Imported(deck_text(conversion, warnings), conversion.zones, warnings, conversion.left_out)


def _quick_to_check(record: Record) -> Record:
    """Without shade, which takes long to work out, and with stand-ins for what the weather will tell."""
    if isinstance(record, Site):
        return replace(record, mean=10.0, latitude=record.latitude or 0.0)
    if isinstance(record, Space):
        return replace(record, casts="no", beam="floor", faces=tuple(replace(one, reveal=0.0) for one in record.faces))
    return record
