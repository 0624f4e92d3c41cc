"""Sun on walls and through windows."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import partial, reduce
from typing import Annotated, NamedTuple

import casadi as ca

from ..algebra.laws import clip, greater
from ..algebra.terms import Expr, Value, Wire, apart, law
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..physics.glazing import GlazingSystem
from ..values.problems import Problem
from ..values.quantities import ANGLE, HEAT_FLOW, IRRADIANCE, LENGTH, RATIO, RESISTANCE
from .glazings import GLAZING_KINDS
from .glazings import Glazing as Glazing  # its earlier home
from .indoor_sun import LANDING, landing_of
from .lighting import LightShare
from .nodes import SurfaceName
from .shade import Scene, by_sun_position, shaded
from .sun import Incident, incident, sun_of

_SLIGHT = 1e-9  # of a window's sun

Tilt = Annotated[float, Number("0 faces up, 90 is a wall", ANGLE, least=0, most=180, key="tilt")]
Azimuth = Annotated[
    float, Number("where it faces: 0 north, 90 east, 180 south", ANGLE, least=-720, most=720, key="azimuth")
]
Lit = Annotated[str, Choice("whether the sun reaches it", ("yes", "no"), key="lit")]
Blind = Annotated[
    str | None, Reference("signal: how far a blind is drawn", "signal", ("d",), never_negative=True, key="blind")
]
BlindPasses = Annotated[float, Number("share of the sun that it lets pass", RATIO, least=0, most=1, key="blind_passes")]
BlindAbsorbs = Annotated[
    float,
    Number("share that it gives the room as heat; 0 for one outside", RATIO, least=0, most=1, key="blind_absorbs"),
]
BlindResists = Annotated[float, Number("resistance that it adds", RESISTANCE, least=0, key="blind_resists")]


@law
def _polynomial(x: Expr, *weights: Expr) -> Expr:
    """By Horner's rule. The weights, lowest power first, are data, so every kind of glass shares the law."""
    return reduce(lambda inner, weight: inner * x + weight, reversed(weights))


@law
def _power(base: Expr, exponent: Expr) -> Expr:
    return ca.exp(exponent * ca.log(base))


def irradiance(model: Equations, tilt: float, azimuth: float, past_shade: Incident | None = None) -> Value:
    if past_shade:
        return apart(past_shade.direct + past_shade.diffuse)
    light = incident(model, tilt, azimuth)
    return model.shared(f"irradiance {tilt} {azimuth}", lambda: model.between_events(light.direct + light.diffuse))


@record("link", "sun")
class Sunlight(Named):
    """The sun that an opaque outside surface absorbs."""

    absorptance: Annotated[float, Number("solar absorptance", RATIO, least=0, most=1)]
    surface: SurfaceName
    _: KW_ONLY
    tilt: Tilt = 90.0
    azimuth: Azimuth = 180.0
    lit: Lit = "yes"
    scene: Scene = None

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.surface).surface(model.network)
        past_shade = shaded(model, self.tilt, self.azimuth, self.surface, self.scene, is_fine=False)
        falling = irradiance(model, self.tilt, self.azimuth, past_shade) * float(self.lit == "yes")
        absorptance = model.parameter(self, "absorptance", self.absorptance, RATIO, "solar absorptance", most=1.0)
        model.add_gain(self.surface, model.in_mode(self, model.once(absorptance * area) * falling))
        model.output(self, "I", falling, IRRADIANCE, "sun on the surface", acting=True)
        model.meter(self, "H", falling, IRRADIANCE, "sun on the surface since the start")


class Admitted(NamedTuple):
    """The sun that a window lets in, in W, by where it comes from. The light from around the sun is the sky's here."""

    beam: Wire
    sky: Wire
    ground: Wire

    @classmethod
    def of(cls, model: Equations, window: Named) -> "Admitted":
        return cls(*(model.wire("link", window.name, f"admitted {part}") for part in cls._fields))


@record("link", "win")
class Window(Named):
    """The sun on a window whose faces are two nodes. What the listed surfaces do not absorb leaves the room again.

    With `into`, the sun goes where it lands instead. Unless the window `conducts`, that is a link of its own.
    """

    element: Annotated[str, Reference("glazing", "element", GLAZING_KINDS)]
    outer: Annotated[str, Reference("outside face, whose area is the window's", "node", ("srf", "mas"))]
    inner: Annotated[str, Reference("inside face; it may be the same node", "node", ("srf", "mas"))]
    shares: Annotated[tuple[LightShare, ...], Rows("surfaces that absorb the transmitted sun", LightShare, 0, 10_000)]
    _: KW_ONLY
    tilt: Tilt = 90.0
    azimuth: Azimuth = 180.0
    open: Annotated[
        str | None, Reference("signal: the unshaded fraction", "signal", ("d",), never_negative=True, key="open")
    ] = None
    conducts: Annotated[
        str, Choice("whether the glass and its gaps join the two faces", ("no", "yes"), key="conducts")
    ] = "no"
    lit: Lit = "yes"
    height: Annotated[float, Number("of its gaps, for their convection", LENGTH, above=0, key="height")] = 1.0
    scene: Scene = None
    into: Annotated[
        str | None, Reference("space in which its inner face has polygons", "link", ("enc",), key="into")
    ] = None
    behind: Annotated[
        str | None, Reference("space that light from inside passes on to", "link", ("enc",), key="behind")
    ] = None
    blind: Blind = None
    blind_passes: BlindPasses = 0.2
    blind_absorbs: BlindAbsorbs = 0.0
    blind_resists: BlindResists = 0.0
    air: Annotated[str | None, Reference("that a blind heats, if not the inner face", "node", ("air",), key="air")] = (
        None
    )

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (absorbed := sum(share.fraction for share in self.shares)) > 1.001:
            yield self.error(f"the fractions of its sun sum to {absorbed:.4g}", "make them sum to 1 or less")
        if self.blind_passes + self.blind_absorbs > 1:
            yield self.error("its blind passes and absorbs more than it gets", "make the two sum to 1 or less")
        if self.into and self.shares:
            yield self.error("its sun goes both where it lands and to listed surfaces", "keep into= or the list")
        if self.into and self.inner not in (one.node for one in network.find("link", self.into).polygons(network)):
            yield self.error(f"its inner face has no polygon in link '{self.into}'", "add one to that")

    def contribute(self, model: Equations) -> None:
        system = model.network.find("element", self.element).system(model.network)
        drawn = clip(model.signal(self.blind), 0.0, 1.0) if self.blind else None
        if self.conducts == "yes":
            self._conduct(model, system, drawn)
        if self.lit == "yes":
            self._admit_sun(model, system, drawn)

    def _conduct(self, model: Equations, system: GlazingSystem, drawn: Value | None) -> None:
        area = model.network.find("node", self.outer).area
        faces = (model.temperature(self.outer), model.temperature(self.inner)) if system.gaps else (0.0, 0.0)
        resistance = system.resistance(*faces, self.height, self.tilt, greater, _power)
        conductance = area / resistance
        if drawn is not None and self.blind_resists:
            conductance = (1 - drawn) * conductance + drawn * area / (resistance + self.blind_resists)
        if self.outer != self.inner:
            model.couple(self, self.outer, self.inner, conductance)
        for node in (self.outer, self.inner):
            model.add_capacity(node, area * system.capacity / 2)

    def _admit_sun(self, model: Equations, system: GlazingSystem, drawn: Value | None) -> None:
        area = model.in_mode(self, model.network.find("node", self.outer).area)
        area = area * model.fraction(self.open) if self.open else area
        past_shade = shaded(model, self.tilt, self.azimuth, self.outer, self.scene, is_fine=True)
        light = past_shade or incident(model, self.tilt, self.azimuth)
        beams = [light.direct * _polynomial(light.cosine, *weights) for weights in system.optics.direct]
        passed, *absorbed = (
            model.between_events(beam + light.diffuse * diffuse)
            for beam, diffuse in zip(beams, system.optics.diffuse, strict=True)
        )
        entering = area * passed
        beam = area * beams[0]
        if drawn is not None:
            unblocked = 1 - drawn * (1 - self.blind_passes)
            if self.blind_absorbs:
                model.add_gain(self.air or self.inner, entering * drawn * self.blind_absorbs)
            else:
                area = area * unblocked  # it hangs outside, so the panes are in its shade too
            entering = entering * unblocked
            beam = beam * (1 - drawn)  # what passes a blind is diffuse
        for heat, inward in zip(absorbed, system.depths, strict=True):
            for node, share in ((self.outer, 1 - inward), (self.inner, inward)):
                if share > _SLIGHT:
                    model.add_gain(node, area * heat * share)
        self._spread(model, apart(entering), apart(beam))
        self._offer_light(model, entering, beam, light)
        falling = irradiance(model, self.tilt, self.azimuth, past_shade)
        model.output(self, "I", falling, IRRADIANCE, "sun on the window", acting=True)
        model.output(self, "Q", entering, HEAT_FLOW, "transmitted sun", acting=True)
        model.meter(self, "E", entering, HEAT_FLOW, "transmitted sun since the start")

    def _offer_light(self, model: Equations, entering: Value, direct: Value, light: Incident) -> None:
        sun = sun_of(model)
        beam = direct * (sun.beam / greater(sun.beam + sun.circumsolar, _SLIGHT))
        ground = (entering - direct) * (light.ground / greater(light.diffuse, _SLIGHT))
        for wire, value in zip(Admitted.of(model, self), (beam, entering - beam - ground, ground), strict=True):
            wire.connect(value)

    def _spread(self, model: Equations, entering: Value, beam: Value) -> None:
        for surface in self.shares:
            model.add_gain(surface.node, entering * surface.fraction)
        if not self.into:
            return
        enclosure = model.network.find("link", self.into)
        landing = landing_of(model.network, enclosure, self.inner)

        def absorb(node: str) -> None:
            place = landing.nodes.index(node)
            of_diffuse = float(landing.diffuse[place])
            excess = landing.beam[place] - of_diffuse
            more = by_sun_position(model, LANDING, excess) if excess.size > 1 else excess.item()
            model.add_gain(node, entering * of_diffuse + beam * more)

        own = dict.fromkeys(polygon.node for polygon in enclosure.polygons(model.network))
        for node in own:
            absorb(node)
        for node, of_beam, of_diffuse in zip(landing.nodes, landing.beam, landing.diffuse, strict=True):
            if node not in own and max(of_beam.max(), of_diffuse) > _SLIGHT:
                model.later(partial(absorb, node))
