"""What a window is made of: equal panes, panes and gaps one by one, or the U and g of a data sheet."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ..model.fields import Choice, Number, Reference, Rows, Series, Whole
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics import glazing
from ..physics.gaps import GASES, mixed_with_air
from ..physics.glass import Sheet
from ..physics.glazing import GLASS_EMITTANCE, RATINGS, GlazingSystem, from_data_sheet
from ..values.problems import Problem
from ..values.quantities import ANGLE, CONDUCTIVITY, LENGTH, RATIO, SURFACE_COEFFICIENT

GLAZING_KINDS = ("glass", "panes", "rated")
_GLASS_CONDUCTIVITY = 1.0  # W/(m K)
_WIDEST_GAP = 0.3  # m
_UNCOATED = 0.8  # the least emittance of bare glass

Angles = Annotated[
    tuple[float, ...] | None, Series("angles of a data sheet", Number("", ANGLE, least=0, most=89), 90, key="angles")
]
Transmits = Annotated[
    tuple[float, ...] | None,
    Series("its transmittance of all panes at each", Number("", RATIO, least=0, most=1), 90, key="transmits"),
]
Visible = Annotated[
    float | None, Number("transmittance for light, if not that for the sun", RATIO, least=0, most=1, key="visible")
]


class AnyGlazing(Named):
    def light_over_sun(self, network: BaseNetwork) -> float:
        """The ratio of its two transmittances."""
        visible = vars(self)["visible"]
        return 1.0 if visible is None else float(visible / sum(self.system(network).optics.direct[0]))

    def system(self, network: BaseNetwork) -> GlazingSystem:
        raise NotImplementedError

    def emittances(self, network: BaseNetwork) -> tuple[float, float]:
        """Of its outer and its inner face. It is asked before anything has been checked."""
        return GLASS_EMITTANCE, GLASS_EMITTANCE

    def _rated(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(vars(self)["angles"] or (), vars(self)["transmits"] or (), strict=False))

    def _rated_problems(self) -> Iterator[Problem]:
        if len(vars(self)["angles"] or ()) != len(vars(self)["transmits"] or ()):
            yield self.error("its angles and its transmittances differ in number", "give one for each")


@record("element", "glass")
class Glazing(AnyGlazing):
    """Equal panes of uncoated glass, with air between. Other angles follow from normal incidence."""

    panes: Annotated[int, Whole("number of panes", 1, 5)]
    transmittance: Annotated[float, Number("solar transmittance of one pane", RATIO, least=0.01, most=1)]
    reflectance: Annotated[float, Number("solar reflectance of one pane", RATIO, least=0.001, most=1)]
    _: KW_ONLY
    thickness: Annotated[float, Number("of one pane", LENGTH, above=0, key="thickness")] = 0.004
    gap: Annotated[float, Number("between two panes", LENGTH, above=0, most=_WIDEST_GAP, key="gap")] = 0.012
    emittance: Annotated[float, Number("of the faces toward a gap", RATIO, above=0, most=1, key="emittance")] = 0.84
    angles: Angles = None
    transmits: Transmits = None
    visible: Visible = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.transmittance + self.reflectance > 1:
            yield self.error("a pane transmits and reflects more than it gets", "make the two sum to 1 or less")
        yield from self._rated_problems()

    def system(self, network: BaseNetwork) -> GlazingSystem:
        sheet = Sheet(self.transmittance, self.reflectance, self.reflectance)
        emittances = [GLASS_EMITTANCE, *[self.emittance] * (2 * self.panes - 2), GLASS_EMITTANCE]
        panes = tuple(
            glazing.Pane(sheet, self.thickness, self.thickness / _GLASS_CONDUCTIVITY, outer, inner)
            for outer, inner in zip(emittances[::2], emittances[1::2], strict=True)
        )
        return GlazingSystem(panes, (glazing.Gap(GASES["air"], self.gap),) * (self.panes - 1), self._rated())


@record("element", "pane")
class Pane(Named):
    """One pane, for `element panes`. If its two sides differ, or an emittance is low, it counts as coated."""

    thickness: Annotated[float, Number("thickness", LENGTH, above=0)]
    transmittance: Annotated[float, Number("solar transmittance at normal incidence", RATIO, least=0.001, most=1)]
    reflectance: Annotated[float, Number("solar reflectance of its outer side", RATIO, least=0.001, most=1)]
    _: KW_ONLY
    reflectance_in: Annotated[
        float | None, Number("of its inner side, if that differs", RATIO, least=0.001, most=1, key="reflectance_in")
    ] = None
    emittance_out: Annotated[float, Number("of its outer side", RATIO, above=0, most=1, key="emittance_out")] = 0.84
    emittance_in: Annotated[float, Number("of its inner side", RATIO, above=0, most=1, key="emittance_in")] = 0.84
    conductivity: Annotated[float, Number("conductivity", CONDUCTIVITY, above=0, key="conductivity")] = 1.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.transmittance + max(self.reflectance, self.reflectance_in or 0) > 1:
            yield self.error("it transmits and reflects more than it gets", "make the two sum to 1 or less")

    def as_layer(self) -> glazing.Pane:
        back = self.reflectance_in or self.reflectance
        is_coated = back != self.reflectance or min(self.emittance_out, self.emittance_in) < _UNCOATED
        sheet = Sheet(self.transmittance, self.reflectance, back, is_coated)
        resistance = self.thickness / self.conductivity
        return glazing.Pane(sheet, self.thickness, resistance, self.emittance_out, self.emittance_in)


@record("element", "gap")
class Gap(Named):
    """The gas between two panes, for `element panes`."""

    width: Annotated[float, Number("width", LENGTH, above=0, most=_WIDEST_GAP)]
    gas: Annotated[str, Choice("the gas", tuple(GASES))]
    _: KW_ONLY
    share: Annotated[float, Number("of its volume; the rest is air", RATIO, least=0, most=1, key="share")] = 1.0

    def as_layer(self) -> glazing.Gap:
        return glazing.Gap(mixed_with_air(GASES[self.gas], self.share), self.width)


@record()
class GlazingLayer(Record):
    element: Annotated[str, Reference("a pane or a gap", "element", ("pane", "gap"))]


@record("element", "panes")
class Panes(AnyGlazing):
    """Panes with a gap between each two, from the outside in."""

    layers: Annotated[tuple[GlazingLayer, ...], Rows("panes and gaps", GlazingLayer, 1, 9)]
    _: KW_ONLY
    angles: Angles = None
    transmits: Transmits = None
    visible: Visible = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        kinds = [network.find("element", layer.element).kind for layer in self.layers]
        if kinds != ["pane", "gap"] * (len(kinds) // 2) + ["pane"]:
            yield self.error("its panes and gaps do not take turns", "begin and end with a pane")
        yield from self._rated_problems()

    def emittances(self, network: BaseNetwork) -> tuple[float, float]:
        panes = [network.find("element", layer.element) for layer in self.layers] or [None]
        first, last = panes[0], panes[-1]
        return getattr(first, "emittance_out", GLASS_EMITTANCE), getattr(last, "emittance_in", GLASS_EMITTANCE)

    def system(self, network: BaseNetwork) -> GlazingSystem:
        layers = [network.find("element", layer.element).as_layer() for layer in self.layers]
        return GlazingSystem(tuple(layers[::2]), tuple(layers[1::2]), self._rated())


@record("element", "rated")
class RatedGlazing(AnyGlazing):
    """Glazing by the values of its data sheet. It acts as one layer that has them."""

    u: Annotated[float, Number("U-value", SURFACE_COEFFICIENT, least=0.1, most=7.5)]
    g: Annotated[float, Number("g-value, or solar heat gain coefficient", RATIO, least=0.01, most=0.95)]
    _: KW_ONLY
    rating: Annotated[str, Choice("the conditions of those: Europe's, or America's", tuple(RATINGS), key="rating")] = (
        "en673"
    )
    transmittance: Annotated[
        float | None, Number("solar; else a usual one for that U and g", RATIO, above=0, most=1, key="transmittance")
    ] = None
    visible: Visible = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if from_data_sheet(self.u, self.g, self.rating, self.transmittance) is None:
            yield self.error("no glass has these values together", "check them; the transmittance must be below g")

    def system(self, network: BaseNetwork) -> GlazingSystem:
        system = from_data_sheet(self.u, self.g, self.rating, self.transmittance)
        assert system is not None
        return system
