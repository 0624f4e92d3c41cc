"""The zones of a model, with their surfaces and openings, and what lies behind each."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...physics import solids
from ...physics.planes import NEAR, Plane
from . import constructions
from .draft import Draft, Names
from .geometry import Placement, Rules, rectangle
from .objects import Object

# The kinds that say by their names what they are, and what is behind them.
_RECTANGLES = {
    "Wall:Exterior": ("wall", "outdoors"),
    "Wall:Adiabatic": ("wall", "adiabatic"),
    "Wall:Underground": ("wall", "ground"),
    "Wall:Interzone": ("wall", "surface"),
    "Roof": ("roof", "outdoors"),
    "Ceiling:Adiabatic": ("ceiling", "adiabatic"),
    "Ceiling:Interzone": ("ceiling", "surface"),
    "Floor:GroundContact": ("floor", "ground"),
    "Floor:Adiabatic": ("floor", "adiabatic"),
    "Floor:Interzone": ("floor", "surface"),
}
_DETAILED = {"BuildingSurface:Detailed": "", "Wall:Detailed": "wall", "RoofCeiling:Detailed": "roof"}
_DETAILED |= {"Floor:Detailed": "floor"}
SURFACE_KINDS = (*_DETAILED, *_RECTANGLES)
_SIMPLE_OPENINGS = ("Window", "Door", "GlazedDoor")
OPENING_KINDS = ("FenestrationSurface:Detailed", *_SIMPLE_OPENINGS, *(f"{kind}:Interzone" for kind in _SIMPLE_OPENINGS))
BEHIND = "outside_boundary_condition_object"
_BOUNDARIES = {"outdoors", "adiabatic", "surface", "zone", "space", "ground", "groundfcfactormethod"}
_BOUNDARIES |= {"othersidecoefficients"}
_OF_A_ROOM = ("radiation", "gain", "leak", "infiltration", "exfiltration", "scene")  # names of what a room makes
_LONGEST_SIDE = 70


@dataclass(eq=False)
class Zone:
    origin: Object
    name: str
    placement: Placement
    multiplier: int
    surfaces: list["Surface"] = field(default_factory=list)
    sides: Names = field(default_factory=lambda: Names(*_OF_A_ROOM, longest=_LONGEST_SIDE, begin_lines=True))

    @property
    def floor_area(self) -> float:
        stated = self.origin.optional("floor_area") or 0.0
        return stated if stated > 0 else sum(one.plane.area for one in self.surfaces if one.role == "floor")

    @property
    def volume(self) -> float:
        stated, height = (self.origin.optional(name) or 0.0 for name in ("volume", "ceiling_height"))
        if stated > 0:
            return stated
        if height > 0 and self.floor_area:
            return height * self.floor_area
        planes = [surface.plane.reversed() for surface in self.surfaces]
        gap = np.linalg.norm(sum(plane.normal * plane.area for plane in planes))
        if gap < 1e-3 * sum(plane.area for plane in planes) and solids.volume(planes) > 0:
            return solids.volume(planes)
        return self.floor_area * float(np.ptp(np.concatenate([plane.corners[:, 2] for plane in planes])))

    @property
    def height(self) -> float:
        """Of its middle, above the ground."""
        heights = [surface.plane.corners[:, 2].mean() for surface in self.surfaces]
        return max(round(float(np.average(heights, weights=[one.plane.area for one in self.surfaces])), 2), 0.1)


@dataclass(eq=False)
class Surface:
    """Or an opening in one. Its plane faces outward."""

    origin: Object
    zone: Zone
    side: str  # its name in the zone
    role: str  # wall, floor, roof, ceiling or opening
    plane: Plane
    construction: Object
    boundary: str
    space: str = ""
    partner: "Surface | None" = None  # on its other side
    builds: bool = True  # otherwise the partner does
    openings: list["Surface"] = field(default_factory=list)
    reveal: float = 0.0
    copies: int = 1

    @property
    def node(self) -> str:
        return f"{self.zone.name}.{self.side}"


class Building:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.rules = Rules(draft)
        self.zones: dict[Object, Zone] = {}
        self.surfaces: dict[Object, Surface] = {}  # and openings
        model = draft.model
        for origin in model.all("Zone"):
            model.find(origin.name, "Zone")  # which refuses a name that stands twice
            name, multiplier = draft.names.new(origin.name), int(origin.number("multiplier"))
            self.zones[origin] = Zone(origin, name, self.rules.placement_of(origin), multiplier)
        if not self.zones:
            model.objects[0].refuse("the file has no Zone", "import a model of a building")
        for group in model.all("ZoneGroup"):
            for zone in self.listed(model.named_by(group, "zone_list_name", "ZoneList")):
                zone.multiplier *= int(group.number("zone_list_multiplier"))
        for kinds, add in ((SURFACE_KINDS, self._add_surface), (OPENING_KINDS, self._add_opening)):
            for origin in model.all(*kinds):
                with draft.problems.collecting():
                    add(origin)
            draft.problems.raise_errors()
        stated = [surface for zone in self.zones.values() for surface in zone.surfaces]
        by_name = {surface.origin.name.upper(): surface for surface in stated}
        inner = (surface for surface in stated if surface.boundary == "surface")
        self._other_sides = {surface: by_name.get(surface.origin.text(BEHIND).upper()) for surface in inner}  # as named
        for surface in sorted(stated, key=self._doubt):
            with draft.problems.collecting():
                self._pair(surface)
        for zone in self.zones.values():
            if not zone.surfaces:
                draft.problems.error(zone.origin.source, f"{zone.origin.label}: it has no surfaces", "give it some")
        draft.problems.raise_errors()
        self._fill_spaces()

    def _fill_spaces(self) -> None:
        """As in EnergyPlus, a zone's last space gets its surfaces if none of them names a space."""
        spaces = self._draft.model.unmarked("Space")
        last = {space.text("zone_name").upper(): space.name.upper() for space in spaces}
        for zone in self.zones.values():
            if not any(surface.space for surface in zone.surfaces):
                for surface in zone.surfaces:
                    surface.space = last.get(zone.origin.name.upper(), "")

    def listed(self, zone_list: Object) -> list[Zone]:
        return [self.zone_named_by(row, "zone_name") for row in zone_list.rows if row.text("zone_name")]

    def zone_named_by(self, user: Object, name_field: str, *kinds: str) -> Zone:
        """A space stands for its zone."""
        model = self._draft.model
        named = model.find(user.text(name_field), "Zone") or model.named_by(user, name_field, "Zone", *kinds)
        return self.zones.get(named) or self.zone_named_by(named, "zone_name")

    def _add_surface(self, origin: Object) -> None:
        role, boundary = _RECTANGLES.get(origin.kind.name) or (
            _DETAILED[origin.kind.name] or origin.choice("surface_type"),
            origin.choice("outside_boundary_condition"),
        )
        if boundary not in _BOUNDARIES:
            what = f"the boundary '{origin.text('outside_boundary_condition')}' cannot be imported"
            remedy = "use Ground or OtherSideCoefficients; in the deck, exposure=ground then gives ISO 13370's soil"
            origin.refuse(what, remedy, "outside_boundary_condition")
        zone = self.zone_named_by(origin, "zone_name")
        construction = self._construction(origin)
        if construction.kind.name in (constructions.F_FACTOR, constructions.C_FACTOR) and boundary == "ground":
            boundary = "groundfcfactormethod"
        if (plane := self.rules.plane(origin, self.rules.polygon(origin, zone.placement))) is None:
            return
        if plane.normal[2] * {"floor": 1, "roof": -1, "ceiling": -1}.get(role, 0) > NEAR:
            self._draft.caution(origin, "it is upside down, and is turned over, as in EnergyPlus", "check its corners")
            plane = plane.reversed()
        side, space = zone.sides.new(origin.name), origin.text("space_name").upper()
        self.surfaces[origin] = Surface(origin, zone, side, role, plane, construction, boundary, space)
        zone.surfaces.append(self.surfaces[origin])

    def _construction(self, origin: Object) -> Object:
        self._draft.model.find(origin.name, *SURFACE_KINDS, *OPENING_KINDS)  # which refuses a name that stands twice
        return self._draft.model.named_by(origin, "construction_name", *constructions.KINDS)

    def _add_opening(self, origin: Object) -> None:
        if origin.choice("surface_type").startswith("tubular"):
            self._draft.caution(origin, "a light pipe is left out, with its sun and its heat loss", "use a skylight")
            origin.read.update(origin.entries)
            return
        host = self.surfaces.get(self._draft.model.named_by(origin, "building_surface_name", *SURFACE_KINDS))
        if host is None:
            origin.refuse("the surface that it lies in has no area", "mend that surface's corners")
        if (plane := self.rules.plane(origin, self._opening_corners(origin, host))) is None:
            return
        if abs(plane.normal @ host.plane.normal) < 0.98:
            origin.refuse(f"it does not lie in the plane of {host.origin.label}", "mend its corners")
        heights = host.plane.heights(plane.corners)
        plane = Plane(plane.corners - np.outer(heights, host.plane.normal))
        opening = Surface(
            origin,
            host.zone,
            host.zone.sides.new(origin.name),
            "opening",
            plane if plane.normal @ host.plane.normal > 0 else plane.reversed(),
            self._construction(origin),
            host.boundary,
            reveal=round(float(-heights.mean()), 4) if heights.mean() < -5 * NEAR else 0.0,
            copies=int(origin.number("multiplier")),
        )
        if opening.reveal and origin.text("frame_and_divider_name"):
            self._draft.caution(origin, "its reveal shades it, but reflects no sun", "expect a little less sun")
        self.surfaces[origin] = opening
        host.openings.append(opening)

    def _opening_corners(self, origin: Object, host: Surface) -> np.ndarray:
        if "number_of_vertices" in origin.kind.fields:
            return self.rules.polygon(origin, host.zone.placement)
        plane = host.plane
        if host.origin.kind.name in _RECTANGLES:
            start = plane.corners[0]
            right, up = (edge / np.linalg.norm(edge) for edge in plane.corners[[1, -1]] - start)
        else:
            start = plane.in_space(plane.flat(plane.corners).min(axis=0))
            right, up = plane.axes
        across, above = (origin.optional(f"starting_{axis}_coordinate") or 0.0 for axis in "xz")
        return rectangle(
            start + right * across + up * above, right * origin.number("length"), up * origin.number("height")
        )

    def _doubt(self, surface: Surface) -> int:
        """Those that name each other are paired first, and last are those that name one of such a pair."""
        other = self._other_sides.get(surface)
        if other is None or (third := self._other_sides.get(other)) is surface:
            return 0
        return 2 if third and self._other_sides.get(third) is other else 1

    def _one_sided(self, surface: Surface, named: Surface) -> Surface:
        """EnergyPlus accepts an inner surface that names another than this one. Gives the partner."""
        remedy = "let the two name each other"
        if self._other_sides.get(named) is None:
            what = f"{named.origin.label} of line {named.origin.source.line} does not name it in return"
            surface.origin.refuse(what, remedy, BEHIND)
        is_free = named.partner is None and named.boundary == "surface"
        outcome = "the two are joined all the same" if is_free else "it is taken as adiabatic"
        self._draft.caution(surface.origin, f"its other side does not name it in return; {outcome}", remedy)
        return named if is_free else surface

    def _pair(self, surface: Surface) -> None:
        """One that is its own other side, or has its own zone behind it, passes no heat on."""
        model, origin = self._draft.model, surface.origin
        if surface.partner or surface.boundary not in ("surface", "zone", "space"):
            return
        other = model.find(origin.text(BEHIND), *SURFACE_KINDS) if surface.boundary == "surface" else None
        if other is None and (surface.boundary != "surface" or origin.kind.name in _RECTANGLES):
            zone = self.zone_named_by(origin, BEHIND, "Space")
            partner = _mirrored(surface, zone)
            zone.surfaces.append(partner)
        elif origin.text(BEHIND):
            partner = self.surfaces.get(model.named_by(origin, BEHIND, *SURFACE_KINDS), surface)
            if self._other_sides.get(partner) is not surface:
                partner = self._one_sided(surface, partner)
        else:
            partner = surface
        if partner.zone is surface.zone:
            for one in (surface, partner, *surface.openings, *partner.openings):
                one.boundary = "adiabatic"
            return
        _join(surface, partner)
        for own, others in ((surface, partner), (partner, surface)):
            for opening in [one for one in own.openings if not one.partner]:
                named = (
                    one for one in others.openings if one.origin.name.upper() == opening.origin.text(BEHIND).upper()
                )
                if (behind := next(named, None)) is None:
                    others.openings.append(behind := _mirrored(opening, others.zone))
                _join(opening, behind)


def _mirrored(surface: Surface, zone: Zone) -> Surface:
    """The other side of a surface that the file states only once."""
    role = {"floor": "ceiling", "ceiling": "floor", "roof": "floor"}.get(surface.role, surface.role)
    side = zone.sides.new(f"{surface.side}_back")
    space = surface.origin.text(BEHIND).upper() if surface.boundary == "space" else ""
    return replace(surface, zone=zone, side=side, role=role, plane=surface.plane.reversed(), space=space, openings=[])


def _join(builder: Surface, other: Surface) -> None:
    builder.partner, other.partner = other, builder
    other.builds = False
