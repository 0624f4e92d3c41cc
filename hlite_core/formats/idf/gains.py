"""People, lights and equipment."""

from collections import defaultdict
from collections.abc import Iterator

from ...elements import People, RoomGain
from ...values.expressions import spelt
from .draft import Draft, tidy
from .objects import Object, spoken
from .places import ANY_PLACE, Place, places_of
from .schedules import Schedules
from .surfaces import Building, Zone

SECTION = "Gains"
_EQUIPMENT = ("ElectricEquipment", "GasEquipment", "HotWaterEquipment", "SteamEquipment", "OtherEquipment")


class Gains:
    def __init__(self, draft: Draft, building: Building, schedules: Schedules) -> None:
        self._draft = draft
        self._building = building
        self._schedules = schedules
        self._people: dict[Zone, list[tuple[Place, float]]] = defaultdict(list)

    def people_in(self, place: Place) -> float:
        """At a signal of 1. Those of a whole zone spread over its floor."""
        found = self._people[place.zone]
        if place.space is None:
            return sum(count for _, count in found)
        return sum(count * (place.share if other.space is None else other == place) for other, count in found)

    def _each(self, kind: str) -> Iterator[tuple[Object, Object, Place, str]]:
        """The object, what defines its values, the place, and a name. Newer files part the first two."""
        for origin in self._draft.model.all(kind, f"{kind}:Instance"):
            values = origin
            if origin.kind.name != kind:
                field = next(field for field in origin.kind.fields if field.endswith("_definition_name"))
                values = self._draft.model.named_by(origin, field, f"{kind}:Definition")
            places = places_of(self._draft, self._building, origin, ANY_PLACE)
            for place in places:
                yield origin, values, place, place.own_name(origin, len(places))

    def add_people(self) -> None:
        for origin, values, place, name in self._each("People"):
            with self._draft.problems.collecting():
                self._add_people(origin, values, place, name)

    def _add_people(self, origin: Object, values: Object, place: Place, name: str) -> None:
        schedules = self._schedules
        count = by_method(
            self._draft,
            values,
            "number_of_people_calculation_method",
            {
                "people": ("number_of_people", 1.0),
                "people/area": ("people_per_floor_area", place.floor_area),
                "area/person": ("floor_area_per_person", 1.0),
            },
        )
        if values.choice("number_of_people_calculation_method") == "area/person" and count:
            count = place.floor_area / count
        count *= _multiplier(origin)
        self._people[place.zone].append((place, count))
        activity, *others = schedules.values(origin, "activity_level_schedule_name")
        people = People(
            self._draft.names.new(name),
            tidy(count),
            place.zone.name,
            schedules.signal(origin, "number_of_people_schedule_name"),
            activity=1.0 if others else activity,
            effort=schedules.signal(origin, "activity_level_schedule_name") if others else None,
            sensible=values.optional("sensible_heat_fraction"),
            radiant=values.number("fraction_radiant"),
        )
        self._draft.add(SECTION, origin, people)

    def _level(self, origin: Object, values: Object, place: Place) -> float:
        word = "watts" if "watts_per_person" in values.kind.fields else "power"
        whole = "lighting_level" if "lighting_level" in values.kind.fields else "design_level"
        methods = dict.fromkeys(("lightinglevel", "equipmentlevel"), (whole, 1.0))
        methods |= dict.fromkeys(("watts/area", "power/area"), (f"{word}_per_floor_area", place.floor_area))
        methods |= dict.fromkeys(("watts/person", "power/person"), (f"{word}_per_person", self.people_in(place)))
        return tidy(by_method(self._draft, values, "design_level_calculation_method", methods) * _multiplier(origin))

    def add_equipment(self) -> None:
        for origin, values, place, name in (each for kind in _EQUIPMENT for each in self._each(kind)):
            with self._draft.problems.collecting():
                level = self._level(origin, values, place)
                radiant = values.number("fraction_radiant")
                lost = tidy(values.number("fraction_lost") + values.number("fraction_latent"))
                for link, sign, signal in self._by_sign(origin, name):
                    gain = RoomGain(link, sign * level, place.zone.name, signal, radiant=radiant, lost=lost)
                    self._draft.add(SECTION, origin, gain)

    def _by_sign(self, origin: Object, name: str) -> Iterator[tuple[str, int, str]]:
        """A gain's signal cannot be negative, so a schedule that is makes a second gain of the other sign."""
        draft, signal = self._draft, self._schedules.signal(origin, "schedule_name")
        if origin.kind.name != "OtherEquipment" or min(self._schedules.values(origin, "schedule_name")) >= 0:
            yield draft.names.new(name), 1, signal
            return
        for sign, link in ((1, name), (-1, f"{name}_reversed")):
            yield draft.names.new(link), sign, draft.formula(origin, f"{link}_use", f"max({sign} * {spelt(signal)}, 0)")

    def add_lights(self, savings: dict[Zone, str]) -> None:
        """`savings` name the signal of the share that daylight saves in a zone."""
        for origin, values, place, name in self._each("Lights"):
            with self._draft.problems.collecting():
                link = self._draft.names.new(name)
                signal = self._schedules.signal(origin, "schedule_name")
                replaceable = origin.number("fraction_replaceable")
                if replaceable and place.zone in savings:
                    saved = f"{replaceable:g} * " * (replaceable != 1) + spelt(savings[place.zone])
                    signal = self._draft.formula(origin, f"{link}_power", f"{spelt(signal)} * (1 - {saved})")
                values.read.add("return_air_fraction")  # which warms the zone, as under EnergyPlus's ideal loads
                radiant = tidy(values.number("fraction_radiant") + values.number("fraction_visible"))
                level = self._level(origin, values, place)
                gain = RoomGain(link, level, place.zone.name, signal, radiant=radiant)
                self._draft.add(SECTION, origin, gain)


def _multiplier(origin: Object) -> float:
    return origin.number("multiplier") if "multiplier" in origin.kind.fields else 1.0


def by_method(draft: Draft, origin: Object, method_field: str, methods: dict[str, tuple[str, float]]) -> float:
    """Each method has its field, and what that is counted by. The other methods' fields mean nothing."""
    origin.read.update(field for field, _ in methods.values())
    field, size = methods[origin.choice(method_field)]
    if not origin.text(field) and any(origin.optional(other) for other, _ in methods.values()):
        what = f"its method takes the {spoken(field)}, which is blank, so it counts as 0, as in EnergyPlus"
        draft.caution(origin, what, "choose the method of the field that is filled")
    return (origin.optional(field) or 0.0) * size
