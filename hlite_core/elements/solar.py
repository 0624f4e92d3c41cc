"""Sun on walls and through windows."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import reduce
from typing import Annotated

from ..algebra.terms import Expr, Value, law
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Rows, Series, Whole
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..physics.glass import optics
from ..values.constants import STEFAN_BOLTZMANN
from ..values.problems import Problem
from ..values.quantities import ANGLE, HEAT_FLOW, IRRADIANCE, LENGTH, RATIO
from .lighting import LightShare
from .nodes import SurfaceName
from .radiation import radiant_conductance
from .sun import incident

_GLASS_CONDUCTIVITY, _GLASS_CAPACITY = 1.0, 1.86e6  # W/(m K), J/(m3 K)

Tilt = Annotated[float, Number("0 faces up, 90 is a wall", ANGLE, least=0, most=180, key="tilt")]
Azimuth = Annotated[
    float, Number("where it faces: 0 north, 90 east, 180 south", ANGLE, least=-360, most=360, key="azimuth")
]
Lit = Annotated[str, Choice("whether the sun reaches it", ("yes", "no"), key="lit")]


@law
def _polynomial(x: Expr, *weights: Expr) -> Expr:
    """By Horner's rule. The weights, lowest power first, are data, so every kind of glass shares the law."""
    return reduce(lambda inner, weight: inner * x + weight, reversed(weights))


def through_glass(model: Equations, glazing: "Glazing", tilt: float, azimuth: float) -> list[Value]:
    """In W/m2: what is transmitted, then what each pane absorbs."""
    light, glass = (
        incident(model, tilt, azimuth),
        optics(
            glazing.panes,
            glazing.transmittance,
            glazing.reflectance,
            tuple(zip(glazing.angles or (), glazing.transmits or (), strict=False)),
        ),
    )
    return [
        model.between_events(light.direct * _polynomial(light.cosine, *direct) + light.diffuse * diffuse)
        for direct, diffuse in zip(*glass, strict=True)
    ]


def irradiance(model: Equations, tilt: float, azimuth: float) -> Value:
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

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.surface).surface(model.network)
        falling = irradiance(model, self.tilt, self.azimuth) * float(self.lit == "yes")
        absorptance = model.parameter(self, "absorptance", self.absorptance, RATIO, "solar absorptance", most=1.0)
        model.add_gain(self.surface, model.in_mode(self, model.once(absorptance * area) * falling))
        model.output(self, "I", falling, IRRADIANCE, "sun on the surface", acting=True)
        model.meter(self, "H", falling, IRRADIANCE, "sun on the surface since the start")


@record("element", "glass")
class Glazing(Named):
    """Equal panes of uncoated glass. Their values at other angles follow from those at normal incidence."""

    panes: Annotated[int, Whole("number of panes", 1, 5)]
    transmittance: Annotated[float, Number("solar transmittance of one pane", RATIO, least=0.01, most=1)]
    reflectance: Annotated[float, Number("solar reflectance of one pane", RATIO, least=0.001, most=1)]
    _: KW_ONLY
    thickness: Annotated[float, Number("of one pane", LENGTH, above=0, key="thickness")] = 0.004
    gap: Annotated[float, Number("of still air between two panes", LENGTH, above=0, most=0.03, key="gap")] = 0.012
    emittance: Annotated[float, Number("of the faces toward a gap", RATIO, above=0, most=1, key="emittance")] = 0.84
    angles: Annotated[
        tuple[float, ...] | None,
        Series("angles of a data sheet", Number("", ANGLE, least=0, most=89), 90, key="angles"),
    ] = None
    transmits: Annotated[
        tuple[float, ...] | None,
        Series("its transmittance of all panes at each", Number("", RATIO, least=0, most=1), 90, key="transmits"),
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.transmittance + self.reflectance > 1:
            yield self.error("a pane transmits and reflects more than it gets", "make the two sum to 1 or less")
        if len(self.angles or ()) != len(self.transmits or ()):
            yield self.error("its angles and its transmittances differ in number", "give one for each")


@record("link", "win")
class Window(Named):
    """The sun on a window whose faces are two nodes. What the listed surfaces do not absorb leaves the room again.

    Unless it `conducts`, conduction through the window is a link of its own.
    """

    element: Annotated[str, Reference("glazing", "element", ("glass",))]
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

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (absorbed := sum(share.fraction for share in self.shares)) > 1.001:
            yield self.error(f"the fractions of its sun sum to {absorbed:.4g}", "make them sum to 1 or less")

    def contribute(self, model: Equations) -> None:
        if self.conducts == "yes":
            self._conduct(model)
        if self.lit == "yes":
            self._admit_sun(model)

    def _conduct(self, model: Equations) -> None:
        glass, area = model.network.find("element", self.element), model.network.find("node", self.outer).area
        resistance: Value = glass.panes * glass.thickness / _GLASS_CONDUCTIVITY
        if glass.panes > 1:
            faces = model.temperature(self.outer), model.temperature(self.inner)
            still_air = (0.0241 + 7.8e-5 * (faces[0] + faces[1]) / 2) / glass.gap
            resistance += (glass.panes - 1) / (
                still_air + radiant_conductance(STEFAN_BOLTZMANN / (2 / glass.emittance - 1), *faces)
            )
        if self.outer != self.inner:
            model.couple(self, self.outer, self.inner, area / resistance)
        for node in (self.outer, self.inner):
            model.add_capacity(node, area * glass.panes * glass.thickness * _GLASS_CAPACITY / 2)

    def _admit_sun(self, model: Equations) -> None:
        area = model.in_mode(self, model.network.find("node", self.outer).area)
        area = area * model.fraction(self.open) if self.open else area
        transmitted, *absorbed = (
            area * part
            for part in through_glass(model, model.network.find("element", self.element), self.tilt, self.azimuth)
        )
        for pane, heat in enumerate(absorbed):
            inward = pane / (len(absorbed) - 1) if len(absorbed) > 1 else 0.5
            for node, share in ((self.outer, 1 - inward), (self.inner, inward)):
                if share:
                    model.add_gain(node, heat * share)
        for surface in self.shares:
            model.add_gain(surface.node, transmitted * surface.fraction)
        model.output(
            self, "I", irradiance(model, self.tilt, self.azimuth), IRRADIANCE, "sun on the window", acting=True
        )
        model.output(self, "Q", transmitted, HEAT_FLOW, "transmitted sun", acting=True)
        model.meter(self, "E", transmitted, HEAT_FLOW, "transmitted sun since the start")
