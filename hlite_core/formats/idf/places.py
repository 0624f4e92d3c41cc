"""The zones or spaces that an object is for, with the sizes that its values may be counted by."""

from typing import NamedTuple

from .draft import Draft
from .objects import Object
from .surfaces import Building, Surface, Zone

ANY_PLACE = "zone_or_zonelist_or_space_or_spacelist_name"


class Place(NamedTuple):
    zone: Zone
    space: Object | None = None

    @property
    def surfaces(self) -> list[Surface]:
        return [one for one in self.zone.surfaces if not self.space or one.space == self.space.name.upper()]

    @property
    def floor_area(self) -> float:
        if self.space is None:
            return self.zone.floor_area
        floors = [
            sum(one.plane.area for one in some if one.role == "floor") for some in (self.surfaces, self.zone.surfaces)
        ]
        stated = self.space.optional("floor_area") or 0.0
        return stated if stated > 0 else floors[0] * self.zone.floor_area / (floors[1] or 1)

    @property
    def share(self) -> float:
        """Of its zone's floor."""
        return self.floor_area / self.zone.floor_area if self.space and self.zone.floor_area else 1.0

    @property
    def volume(self) -> float:
        stated = self.space and self.space.optional("volume") or 0.0
        return stated if stated > 0 else self.zone.volume * self.share

    def outer_area(self, *roles: str) -> float:
        """With its windows and doors."""
        return sum(one.plane.area for one in self.surfaces if one.boundary == "outdoors" and one.role in roles)

    def own_name(self, origin: Object, among: int) -> str:
        """An object that is for several places becomes a record for each."""
        return origin.name if among == 1 else f"{(self.space or self.zone.origin).name}_{origin.name}"


def places_of(draft: Draft, building: Building, user: Object, field: str) -> list[Place]:
    """A zone goes before a space of its name, unless the field is only for spaces."""
    model = draft.model
    kinds = ("Space", "SpaceList") if field.startswith("space") else ("Zone", "Space", "ZoneList", "SpaceList")
    named = next(filter(None, (model.find(user.text(field), kind) for kind in kinds)), None)
    named = named or model.named_by(user, field, *kinds)
    if named.kind.name == "Zone":
        return [Place(building.zones[named])]
    if named.kind.name == "ZoneList":
        return [Place(zone) for zone in building.listed(named)]
    spaces = (
        [model.named_by(row, "space_name", "Space") for row in named.rows] if named.kind.name != "Space" else [named]
    )
    return [Place(building.zone_named_by(space, "zone_name"), space) for space in spaces]
