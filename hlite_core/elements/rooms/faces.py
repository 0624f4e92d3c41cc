"""The lines of a room: one for each face, and one for each window or door."""

from dataclasses import KW_ONLY
from typing import Annotated

from ...model.fields import Choice, Number, Reference, Whole, Word
from ...model.records import Record, record
from ...values.quantities import AREA, CONDUCTIVITY, LENGTH, RATIO, SURFACE_COEFFICIENT
from ..exposure import WIND_MODELS
from ..shade import CORNERS
from ..solar import Blind, BlindAbsorbs, BlindPasses, BlindResists

SIDES = ("north", "east", "south", "west", "floor", "ceiling")
INSIDE_MODELS = ("walton", "constant", "awbi")
OUTDOOR = ("open", "sheltered")


def _share(doc: str, key: str, least: float = 0) -> Number:
    return Number(doc, RATIO, least=least, most=1, key=key, blank=True)


def _length(doc: str, key: str) -> Number:
    return Number(doc, LENGTH, least=0, key=key)


AbsorptanceIn = Annotated[float | None, _share("for sun, of the inside alone", "absorptance_in", 0.01)]
AbsorptanceOut = Annotated[float | None, _share("likewise of the outside", "absorptance_out")]
EmittanceIn = Annotated[float | None, _share("of the inside alone", "emittance_in")]
EmittanceOut = Annotated[float | None, _share("likewise of the outside", "emittance_out")]


@record()
class Face(Record):
    side: Annotated[str, Choice("which face", SIDES)]
    build: Annotated[str, Word("its construction, or null if another room builds it; of a window, its glazing")]
    beyond: Annotated[
        str | None,
        Reference("air behind it, or null for none; if shared, the other face", "node", ("air", "srf"), nullable=True),
    ]
    exposure: Annotated[
        str,
        Choice(
            "open to sun and wind; sheltered outdoors; indoor air; shared with another room; on the ground; or in"
            " contact with a boundary",
            (*OUTDOOR, "indoor", "shared", "ground", "contact"),
            key="exposure",
        ),
    ] = "open"
    inside: Annotated[
        float | None, Number("a constant coefficient there", SURFACE_COEFFICIENT, least=0, key="inside", blank=True)
    ] = None
    outside: Annotated[
        float | None, Number("likewise outside", SURFACE_COEFFICIENT, least=0, key="outside", blank=True)
    ] = None
    width: Annotated[float | None, Number("makes it a window or a door in that face", LENGTH, above=0, key="width")] = (
        None
    )
    height: Annotated[float, Number("of that", LENGTH, above=0, key="height")] = 1.0
    left: Annotated[float, _length("from the face's left edge, seen from inside", "left")] = 0.0
    sill: Annotated[float, _length("from its lower edge", "sill")] = 0.0
    _: KW_ONLY
    absorptance_in: AbsorptanceIn = None
    absorptance_out: AbsorptanceOut = None
    emittance_in: EmittanceIn = None
    emittance_out: EmittanceOut = None
    roughness: Annotated[
        float | None, Number("to the wind; else 1.52, and 1 for glass", RATIO, least=0, key="roughness")
    ] = None
    convection_in: Annotated[
        str | None, Choice("in place of the room's law, or a window's own", INSIDE_MODELS, key="convection_in")
    ] = None
    convection_out: Annotated[str | None, Choice("in place of the room's model", WIND_MODELS, key="convection_out")] = (
        None
    )
    inner: Annotated[str | None, Reference("where it touches another room", "construction", key="inner")] = None
    frame: Annotated[float, _length("width of a window's frame, within its size", "frame")] = 0.0
    frame_u: Annotated[
        float | None, Number("U-value of that frame", SURFACE_COEFFICIENT, above=0, most=5.8, key="frame_u")
    ] = None
    blind: Blind = None
    blind_passes: BlindPasses = 0.2
    blind_absorbs: BlindAbsorbs = 0.0
    blind_resists: BlindResists = 0.0
    overhang: Annotated[float, _length("depth of a level plate above it", "overhang")] = 0.0
    fins: Annotated[float, _length("depth of an upright plate on each side", "fins")] = 0.0
    above: Annotated[float, _length("how far above it those plates reach", "above")] = 0.0
    below: Annotated[float, _length("likewise below", "below")] = 0.0
    beside: Annotated[float, _length("likewise to each side", "beside")] = 0.0
    reveal: Annotated[float, _length("how deep it lies in the wall", "reveal")] = 0.0
    perimeter: Annotated[
        float | None,
        Number("of a floor on the ground: the length of its exposed edge", LENGTH, above=0, key="perimeter"),
    ] = None
    depth: Annotated[
        float | None, Number("of a basement's floor, if not that of its place", LENGTH, least=0, key="depth")
    ] = None
    f_factor: Annotated[
        float | None, Number("heat loss for each length of that edge", CONDUCTIVITY, above=0, key="f_factor")
    ] = None
    area: Annotated[
        float | None, Number("of a shared wall, where its two faces differ in theirs", AREA, above=0, key="area")
    ] = None
    copies: Annotated[
        int, Whole("of an opening in a space that is not closed: it counts so often", 1, 100, key="copies")
    ] = 1

    @property
    def is_built(self) -> bool:
        return self.build.lower() != "null"

    @property
    def is_opening(self) -> bool:
        return self.width is not None


@record()
class SpaceFace(Face):
    side: Annotated[
        str, Word("walls, north, east, south, west, wall1, wall2 and so on, floor or ceiling; with corners, any name")
    ]
    _: KW_ONLY
    corners: Annotated[tuple[float, ...] | None, CORNERS] = None
    within: Annotated[str | None, Word("with corners: the face that it is a window or a door in", key="within")] = None

    @property
    def is_opening(self) -> bool:
        return self.width is not None or self.within is not None


@record("face")
class MoreFace(SpaceFace):
    """One more line of a room or a space, which may stand anywhere: in a deck that includes the room, say."""

    _: KW_ONLY
    room: Annotated[str, Reference("room or space", "node", ("air",), key="room")]

    @property
    def label(self) -> str:
        return f"face '{self.side}' of '{self.room}'"
