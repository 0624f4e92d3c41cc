"""What rooms of every shape can state, and what each shape must offer."""

from dataclasses import KW_ONLY
from typing import Annotated, NamedTuple

from ...model.fields import Choice, Number, Reference, Series
from ...model.records import Named, record
from ...physics.planes import Plane
from ...values.problems import Problem
from ...values.quantities import ANGLE, HEAT_FLOW, LENGTH, RATIO, TEMPERATURE
from ..exposure import WIND_MODELS, Horizon
from ..geometry import OPERATIVE, Beam, Exchange
from ..walls import Method
from .faces import INSIDE_MODELS, AbsorptanceIn, AbsorptanceOut, EmittanceIn, EmittanceOut, Face


class Side(NamedTuple):
    """A whole face, before the room is turned and moved to its place."""

    name: str
    plane: Plane
    face: Face
    tilt: float
    azimuth: float
    nicknames: tuple[str, ...] = ()  # by which a window may name it too


class Shell(NamedTuple):
    sides: list[Side]
    volume: float
    problems: list[Problem]


def _signal(doc: str, kind: str, key: str) -> Reference:
    return Reference(doc, "signal", (kind,), key=key, nullable=True)


@record()
class RoomOptions(Named):
    _: KW_ONLY
    heat_to: Annotated[str | None, _signal("set point of ideal heating", "t", "heat_to")] = None
    cool_to: Annotated[str | None, _signal("likewise of cooling", "t", "cool_to")] = None
    initial: Annotated[float, Number("initial temperature", TEMPERATURE, key="initial")] = 20.0
    turn: Annotated[float, Number("of the whole room, clockwise", ANGLE, least=-360, most=360, key="turn")] = 0.0
    emittance: Annotated[
        float, Number("of opaque faces; 0 turns all long-wave exchange off", RATIO, least=0, most=1, key="emittance")
    ] = 0.9
    absorptance: Annotated[float, Number("of opaque faces, for sun", RATIO, least=0.01, most=1, key="absorptance")] = (
        0.6
    )
    changes: Annotated[
        float, Number("infiltration in air changes an hour, of 1.204 kg/m3", RATIO, least=0, key="changes")
    ] = 0.0
    gain: Annotated[float, Number("internal gain", HEAT_FLOW, key="gain")] = 0.0
    radiant: Annotated[
        float, Number("share of it that goes to the surfaces", RATIO, least=0, most=1, key="radiant")
    ] = 0.5
    gain_signal: Annotated[str | None, _signal("signal that scales it", "d", "gain_signal")] = None
    method: Method = "roots"
    outdoors: Annotated[
        str | None, Reference("air that infiltrates, if not that behind its walls", "node", ("air",), key="outdoors")
    ] = None
    at: Annotated[
        tuple[float, ...] | None, Series("x;y;z of its origin in the building", Number("", LENGTH), 3, key="at")
    ] = None
    partition: Annotated[str | None, Reference("of walls that touch another room", "construction", key="partition")] = (
        None
    )
    deck: Annotated[
        str | None, Reference("likewise of floors and ceilings, from below up", "construction", key="deck")
    ] = None
    heat_max: Annotated[float | None, Number("capacity of the heating", HEAT_FLOW, least=0, key="heat_max")] = None
    cool_max: Annotated[float | None, Number("likewise of the cooling", HEAT_FLOW, least=0, key="cool_max")] = None
    enable: Annotated[str | None, _signal("signal; below 0.5 both are off", "d", "enable")] = None
    operative: Annotated[
        str, Choice("show the operative temperature, or also hold it at the set points", OPERATIVE, key="operative")
    ] = "no"
    absorptance_in: AbsorptanceIn = None
    absorptance_out: AbsorptanceOut = None
    emittance_in: EmittanceIn = None
    emittance_out: EmittanceOut = None
    convection_in: Annotated[
        str, Choice("Walton's law, his constants by tilt, or Awbi and Hatton's law", INSIDE_MODELS, key="convection_in")
    ] = "walton"
    convection_out: Annotated[str, Choice("the model of its wind links", WIND_MODELS, key="convection_out")] = "doe2"
    wind_height: Annotated[
        float | None,
        Number("at which all its faces take the wind, if not their own", LENGTH, above=0, key="wind_height"),
    ] = None
    horizon: Horizon = "air"
    beam: Beam = "traced"
    radiation: Exchange = "pairs"
    joins: Annotated[
        str, Choice("with no, faces that touch another room stay as their lines say", ("yes", "no"), key="joins")
    ] = "yes"
    casts: Annotated[str, Choice("whether its outer faces cast shade", ("yes", "no"), key="casts")] = "yes"

    @property
    def is_placed(self) -> bool:
        return self.at is not None

    @property
    def is_closed(self) -> bool:
        return True

    @property
    def own_faces(self) -> tuple[Face, ...]:
        raise NotImplementedError

    def shell(self, faces: list[Face]) -> Shell:
        """From its lines that are no openings."""
        raise NotImplementedError

    def surface_value(self, face: Face, key: str) -> float:
        """An absorptance or an emittance of one side: the face's, or else the room's for that side, or for both."""
        stated = getattr(face, key), getattr(self, key), getattr(self, key.partition("_")[0])
        return float(next(value for value in stated if value is not None))
