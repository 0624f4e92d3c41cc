"""Opaque constructions and their materials."""

from typing import NamedTuple

from ...elements import Construction, Material
from ...elements.walls import ConstructionLayer
from .draft import Draft, tidy
from .objects import Object

SECTION = "Constructions"
F_FACTOR, C_FACTOR = "Construction:FfactorGroundFloor", "Construction:CfactorUndergroundWall"
AIR_BOUNDARY = "Construction:AirBoundary"
KINDS = ("Construction", "Construction:InternalSource", F_FACTOR, C_FACTOR, AIR_BOUNDARY)
LAYER_FIELDS = ("outside_layer", *(f"layer_{number}" for number in range(2, 11)))
_MATERIALS = ("Material", "Material:NoMass", "Material:AirGap", "Material:InfraredTransparent")
_ROUGHNESS = {
    "veryrough": 2.17,
    "rough": 1.67,
    "mediumrough": 1.52,
    "mediumsmooth": 1.13,
    "smooth": 1.11,
    "verysmooth": 1.0,
}
# How EnergyPlus turns an F-factor or a C-factor into layers: concrete, on as much resistance as is left.
_CONCRETE = 0.15, 1.95, 2240.0, 900.0
_FILMS_OF_A_FLOOR = 0.125 + 0.03  # m2 K/W
_RESISTANCE_WITHOUT_EDGE = 177.0
_THIN_SHEET = 0.01  # m2 K/W


class Finish(NamedTuple):
    absorptance: float
    emittance: float
    roughness: float = 1.52


_OF_CONCRETE = Finish(0.7, 0.9)


class Opaque(NamedTuple):
    name: str
    origin: Object
    layers: tuple[tuple[Object, Material], ...]  # from the outside in
    outside: Finish
    inside: Finish


def layer_fields(construction: Object) -> list[str]:
    return [field for field in LAYER_FIELDS if construction.text(field)]


def opaque(draft: Draft, construction: Object) -> Opaque:
    return draft.once((Opaque, construction), lambda: _opaque(draft, construction))


def _opaque(draft: Draft, construction: Object) -> Opaque:
    name = draft.fabric_names.new(construction.name)
    if construction.kind.name == AIR_BOUNDARY:
        what = "it becomes a thin black sheet, which passes less radiation and sun than an opening"
        draft.caution(construction, what, "make its two zones one if they differ much")
        sheet = _resistance(draft.fabric_names.new(f"{name}_sheet"), _THIN_SHEET)
        return Opaque(name, construction, ((construction, sheet),), Finish(1.0, 1.0), Finish(1.0, 1.0))
    if construction.kind.name in (F_FACTOR, C_FACTOR):
        return Opaque(name, construction, _by_factor(draft, construction, name), _OF_CONCRETE, _OF_CONCRETE)
    if construction.kind.name == "Construction:InternalSource":
        draft.caution(construction, "its layers are used, but not the heat source in them", "add that as a link gain")
        construction.read.update(construction.entries)
    materials = [draft.model.named_by(construction, field, *_MATERIALS) for field in layer_fields(construction)]
    if not materials:
        construction.refuse("it has no layers", "name its materials, from the outside in")
    layers = tuple((material, _material(draft, material)) for material in materials)
    return Opaque(name, construction, layers, _finish(materials[0], ""), _finish(materials[-1], "_inside_face"))


def _resistance(name: str, resistance: float) -> Material:
    return Material(name, 0.0, 0.0, 0.0, 0.0, tidy(resistance))


def _material(draft: Draft, material: Object) -> Material:
    def make() -> Material:
        name = draft.fabric_names.new(material.name)
        if material.kind.name == "Material":
            return Material(name, *map(material.number, ("thickness", "conductivity", "density", "specific_heat")))
        is_sheet = material.kind.name == "Material:InfraredTransparent"
        return _resistance(name, _THIN_SHEET if is_sheet else material.number("thermal_resistance"))

    return draft.once((Material, material), make)


def _finish(material: Object, side: str) -> Finish:
    if material.kind.name == "Material:InfraredTransparent":
        return Finish(1.0, 1.0)
    if material.kind.name == "Material:AirGap":
        material.refuse("an air gap cannot be the first or the last layer", "put a material on each side of it")
    absorptance, emittance = (
        material.number(field + side if material.text(field + side) else field)
        for field in ("solar_absorptance", "thermal_absorptance")
    )
    return Finish(absorptance, emittance, _ROUGHNESS.get(material.choice("roughness"), 1.52))


def light_reflectance(construction: Opaque) -> float:
    """Of its inside."""
    material = construction.layers[-1][0]
    stated = material.optional("visible_absorptance_inside_face") or material.optional("visible_absorptance")
    return 1 - (construction.inside.absorptance if stated is None else stated)


def _by_factor(draft: Draft, construction: Object, name: str) -> tuple[tuple[Object, Material], ...]:
    if construction.kind.name == C_FACTOR:
        resistance = 1 / construction.number("c_factor") + 0.0607 + 0.3479 * construction.number("height")
    else:
        loss = construction.number("f_factor") * construction.number("perimeterexposed")
        area = construction.number("area")
        resistance = area / loss - _FILMS_OF_A_FLOOR if loss else _RESISTANCE_WITHOUT_EDGE
    concrete = draft.once("concrete", lambda: Material(draft.fabric_names.new("ground_concrete"), *_CONCRETE))
    if resistance <= concrete.area_resistance:
        construction.refuse("it loses more heat than bare concrete", "check its factor and its sizes")
    soil = _resistance(draft.fabric_names.new(f"{name}_soil"), resistance - concrete.area_resistance)
    return (construction, soil), (construction, concrete)


def _layer(draft: Draft, origin: Object, material: Material, thickness: float | None = None) -> ConstructionLayer:
    draft.once(("added", material.name), lambda: draft.add(SECTION, origin, material))
    return ConstructionLayer(material.name, thickness)


def whole(draft: Draft, construction: Opaque) -> str:
    """Puts it into the deck, and gives its name."""

    def add() -> None:
        layers = tuple(_layer(draft, *layer) for layer in construction.layers)
        draft.add(SECTION, construction.origin, Construction(construction.name, layers))

    draft.once(("added", construction.name), add)
    return construction.name


def inner_part(draft: Draft, construction: Opaque) -> str:
    """Likewise, for one that has the same temperature on both faces: the part whose heat comes from the inside.

    Each slice draws on the two faces in the inverse ratio of its resistances to them.
    """

    def add() -> str:
        materials = [material for _, material in construction.layers]
        total = sum(material.area_resistance for material in materials)
        outward = share = 0.0
        for material in materials:
            share += material.area_capacity * (outward + material.area_resistance / 2) / total
            outward += material.area_resistance
        layers: list[ConstructionLayer] = []
        for origin, material in construction.layers[::-1]:
            is_cut = material.area_capacity > share * (1 + 1e-6) > 0
            thickness = float(f"{material.thickness * share / material.area_capacity:.5g}") if is_cut else None
            layers.insert(0, _layer(draft, origin, material, thickness))
            share -= material.area_capacity
            if share <= 1e-3:
                break
        name = draft.fabric_names.new(f"{construction.name}_inner_part")
        comment = f"of {construction.name}, as far as the plane that no heat crosses"
        draft.add(SECTION, construction.origin, Construction(name, tuple(layers)), comment)
        return name

    return draft.once(("inner part", construction.name), add)


def heatless_sheet(draft: Draft, origin: Object) -> str:
    """For a window that has its own room behind it."""

    def make() -> Opaque:
        sheet = _resistance(draft.fabric_names.new("thin_sheet"), _THIN_SHEET)
        return Opaque(draft.fabric_names.new("inner_glass"), origin, ((origin, sheet),), _OF_CONCRETE, _OF_CONCRETE)

    return whole(draft, draft.once("heatless sheet", make))
