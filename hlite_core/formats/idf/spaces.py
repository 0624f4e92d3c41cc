"""Each zone as a `space`, with a line for each surface and opening, and its internal mass as furniture."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...elements import Furniture, Space, SpaceFace
from ...physics.planes import Plane
from . import constructions, surroundings, windows
from .blinds import Blinds
from .constructions import Finish
from .convection import Films
from .draft import Draft, tidy
from .geometry import rounded
from .objects import Object
from .places import places_of
from .schedules import Schedules
from .surfaces import BEHIND, Building, Surface, Zone
from .thermostats import SetPoints

SECTION = "Zones"
_OTHER_SIDE = "SurfaceProperty:OtherSideCoefficients"
_FINISHES = {"absorptance_in": 0.6, "absorptance_out": 0.6, "emittance_in": 0.9, "emittance_out": 0.9}  # with defaults
_LEAST_WALL = 0.002  # of a face, that its openings must leave
Keys = dict[str, Any]


def solar_distribution(draft: Draft) -> str:
    building = draft.model.single("Building")
    return building.choice("solar_distribution") if building else "fullexterior"


class Spaces:
    def __init__(self, draft: Draft, building: Building, schedules: Schedules, blinds: Blinds) -> None:
        self._draft = draft
        self._building = building
        self._schedules = schedules
        self._blinds = blinds
        self._films = Films(draft)
        self._frames: dict[Surface, windows.Frame | None] = {}

    def add(self, zone: Zone, set_points: SetPoints, initial: float) -> None:
        draft, faces = self._draft, []
        for surface in zone.surfaces:
            for one in (surface, *surface.openings):
                with draft.problems.collecting():
                    faces.append(self._face(one, surface))
        finishes = _usual_finishes(faces)
        distribution = solar_distribution(draft)
        unusual: Keys = {key: value for key, value in finishes.items() if value != _FINISHES[key]}
        space = Space(
            zone.name,
            tuple(_without(face, finishes) for face in faces),
            volume=tidy(zone.volume * self._air_multiplier(zone)),
            closed="no",
            joins="no",
            radiation="star",
            turn=zone.placement.turn if self._building.rules.is_relative else 0.0,
            at=zone.placement.at if self._building.rules.is_relative and any(zone.placement.at) else None,
            initial=initial,
            beam="traced" if "interior" in distribution else "floor",
            casts="no" if distribution == "minimalshadowing" else "yes",
            **set_points._asdict(),
            **self._films.of_zone(zone),
            **unusual,
        )
        comment = f"{zone.origin.name}: {zone.floor_area:.1f} m2"
        comment += f"; it stands for {zone.multiplier} such zones" * (zone.multiplier > 1)
        draft.add(SECTION, zone.origin, space, comment)

    def _air_multiplier(self, zone: Zone) -> float:
        """One that names no zone is for all the others."""
        usual = own = None
        for stated in self._draft.model.all("ZoneCapacitanceMultiplier:ResearchSpecial"):
            multiplier = stated.number("temperature_capacity_multiplier")
            if not stated.text("zone_or_zonelist_name"):
                usual = multiplier
            elif zone in (
                place.zone for place in places_of(self._draft, self._building, stated, "zone_or_zonelist_name")
            ):
                own = multiplier
        return own or usual or 1.0

    def _corners(self, surface: Surface) -> tuple[float, ...]:
        """With its frame, and in the zone's own coordinates, as seen from inside."""
        frame = self._frame(surface)
        corners = (frame.outline if frame else surface.plane).corners
        covered = sum(self._area(one) * one.copies for one in surface.openings)
        if covered > 1.05 * surface.plane.area:
            surface.origin.refuse("its openings and their frames are larger than it", "make them smaller")
        if covered > (1 - _LEAST_WALL) * surface.plane.area:
            self._draft.caution(surface.origin, "its openings fill it, so it is widened around them", "check them")
            middle = corners.mean(axis=0)
            corners = middle + (corners - middle) * (covered / surface.plane.area / (1 - _LEAST_WALL)) ** 0.5
        if self._building.rules.is_relative:
            corners = surface.zone.placement.inward(corners)
        return rounded(corners[::-1])

    def _area(self, surface: Surface) -> float:
        """Of one copy, as the deck will have it."""
        whole = Plane(np.reshape(self._corners(surface), (-1, 3))).area
        return whole - sum(self._area(one) * one.copies for one in surface.openings)

    def _is_window(self, surface: Surface) -> bool:
        return windows.is_glazed(self._draft, surface.construction)

    def _frame(self, surface: Surface) -> windows.Frame | None:
        """As in EnergyPlus, only windows to the outdoors have one."""
        if surface not in self._frames:
            self._frames[surface] = None
            if (
                surface.origin.text("frame_and_divider_name")
                and surface.boundary == "outdoors"
                and self._is_window(surface)
            ):
                stated = self._draft.model.named_by(
                    surface.origin, "frame_and_divider_name", "WindowProperty:FrameAndDivider"
                )
                self._frames[surface] = windows.frame_of(self._draft, stated, surface.plane)
        return self._frames[surface]

    def _face(self, surface: Surface, host: Surface) -> SpaceFace:
        is_window = self._is_window(surface)
        if is_window and surface is host:
            surface.origin.refuse("only a window can be of glass", "give it an opaque construction, and a window")
        keys = self._glass(surface, host) if is_window else self._opaque(surface, host)
        if surface is not host:
            keys |= {"within": host.side, "copies": surface.copies}
            keys |= {"reveal": surface.reveal} if surface.boundary == "outdoors" else {}
        keys = self._films.of_surface(surface, is_window) | keys
        return SpaceFace(surface.side, corners=self._corners(surface), source=surface.origin.source, **keys)

    def _opaque(self, surface: Surface, host: Surface) -> Keys:
        draft = self._draft
        construction = constructions.opaque(draft, surface.construction)
        is_mirrored = not surface.builds and surface.partner is not None and surface.partner.origin is surface.origin
        keys = _finish(construction.outside if is_mirrored else construction.inside, "in")
        if not surface.builds:
            return keys | {"build": "null", "beyond": None, "exposure": "indoor"}
        if surface.boundary == "adiabatic":
            return keys | {"build": constructions.inner_part(draft, construction), "beyond": None, "exposure": "indoor"}
        keys["build"] = constructions.whole(draft, construction)
        if surface.partner:
            self._compare_sides(surface, surface.partner)
            areas = [self._area(one) * one.copies for one in (surface, surface.partner)]
            area = None if math.isclose(*areas, rel_tol=1e-8) else tidy(sum(areas) / 2)
            if not math.isclose(*areas, rel_tol=0.02):
                draft.caution(
                    surface.origin, "its two sides differ in area, so the mean is used", "check their corners"
                )
            return keys | {"beyond": surface.partner.node, "exposure": "shared", "area": area}
        if surface.boundary != "outdoors":
            return keys | self._on_something(surface, host)
        outside = construction.outside
        keys |= _finish(outside._replace(absorptance=outside.absorptance * _has(host, "sun")), "out")
        roughness = outside.roughness * _has(host, "wind")
        return keys | {"beyond": surroundings.outdoors(draft), "roughness": None if roughness == 1.52 else roughness}

    def _compare_sides(self, surface: Surface, partner: Surface) -> None:
        if partner.origin is not surface.origin and not self._is_window(partner):
            own, other = (constructions.opaque(self._draft, one.construction).layers for one in (surface, partner))
            layers = [[(one.area_resistance, one.area_capacity) for _, one in side] for side in (own, other[::-1])]
            if layers[0] != layers[1]:
                what = "its other side does not have its layers in reverse, and only its own are used"
                self._draft.caution(surface.origin, what, "check the two constructions")

    def _on_something(self, surface: Surface, host: Surface) -> Keys:
        draft, origin = self._draft, host.origin
        if surface is not host:
            surface.origin.refuse("it lies in a surface that has no air behind it", "move it to an outer wall")
        if surface.boundary != "othersidecoefficients":
            ground = surroundings.ground if surface.boundary == "ground" else surroundings.shallow_ground
            return {"beyond": ground(draft, origin), "exposure": "contact", "outside": None}
        stated = draft.model.named_by(origin, BEHIND, _OTHER_SIDE)
        film = stated.optional("combined_convective_radiative_film_coefficient") or 0.0
        node = surroundings.other_side(draft, self._schedules, stated, surface.zone.name)
        return {"beyond": node, "exposure": "contact", "outside": film if film > 0 else None}

    def _glass(self, surface: Surface, host: Surface) -> Keys:
        draft = self._draft
        glazed = windows.glazed(draft, surface.construction)
        if not surface.builds:
            assert surface.partner is not None
            outer = windows.glazed(draft, surface.partner.construction).emittances[0]
            return {"build": "null", "beyond": None, "exposure": "indoor", "emittance_in": outer}
        if surface.partner:
            return {"build": glazed.name, "beyond": surface.partner.node, "exposure": "shared"}
        if surface.boundary == "adiabatic":
            sheet = constructions.heatless_sheet(draft, surface.origin)
            return {"build": sheet, "beyond": None, "exposure": "indoor", "emittance_in": glazed.emittances[1]}
        if surface.boundary != "outdoors":
            return self._on_something(surface, host)
        keys: Keys = {"build": glazed.name, "beyond": surroundings.outdoors(draft)}
        keys |= {} if _has(host, "sun") else {"exposure": "sheltered"}
        keys |= {} if _has(host, "wind") else {"roughness": 0.0}
        if frame := self._frame(surface):
            keys |= {"frame": frame.width, "frame_u": frame.u_value, "absorptance_out": frame.absorptance}
        return keys | self._blinds.of_window(surface, glazed)

    def add_furniture(self, mass: Object) -> None:
        draft = self._draft
        stated = draft.model.named_by(mass, "construction_name", "Construction")
        construction = constructions.opaque(draft, stated)
        field = "space_or_spacelist_name" if mass.text("space_or_spacelist_name") else "zone_or_zonelist_name"
        mass.read.add("zone_or_zonelist_name")
        places = places_of(draft, self._building, mass, field)
        for place in places if mass.number("surface_area") else ():
            furniture = Furniture(
                draft.names.new(place.own_name(mass, len(places))),
                place.zone.name,
                mass.number("surface_area"),
                constructions.inner_part(draft, construction),
                absorptance=max(construction.inside.absorptance, 0.01),
                emittance=construction.inside.emittance,
            )
            draft.add(SECTION, mass, furniture)


def _has(surface: Surface, weather: str) -> bool:
    return surface.origin.choice(f"{weather}_exposure") != f"no{weather}"


def _finish(finish: Finish, side: str) -> Keys:
    least = 0.01 if side == "in" else 0.0
    return {f"absorptance_{side}": max(finish.absorptance, least), f"emittance_{side}": finish.emittance}


def _usual_finishes(faces: list[SpaceFace]) -> dict[str, float]:
    """Those that most faces have go on the line of the room. An emittance of 0 would act on its windows too."""
    found = {}
    for key, default in _FINISHES.items():
        counts = Counter(value for face in faces if (value := getattr(face, key)))
        found[key] = counts.most_common(1)[0][0] if counts else default
    return found


def _without(face: SpaceFace, finishes: dict[str, float]) -> SpaceFace:
    unstated: Keys = {key: None for key, value in finishes.items() if getattr(face, key) == value}
    return replace(face, **unstated)
