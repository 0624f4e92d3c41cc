"""Infiltration, ventilation, mixing between zones, and the design outdoor air."""

from collections.abc import Iterator
from typing import Any

from ...elements import Infiltration
from ...elements.site import height_of_the_weathers_wind, wind_share
from ...values.constants import GRAVITY, HOUR, KELVIN
from ...values.expressions import spelt
from .constructions import AIR_BOUNDARY
from .draft import Draft, tidy
from .gains import Gains, by_method
from .objects import Object
from .places import ANY_PLACE, Place, places_of
from .schedules import Schedules
from .surfaces import Building, Surface, Zone
from .surroundings import outdoors, terrain_of

SECTION = "Air"
_DENSITIES = {"outdoor": "outside", "indoor": "inside", "standard": "standard"}
_COEFFICIENTS = {
    "constant": "constant_term_coefficient",
    "by_temperature": "temperature_term_coefficient",
    "by_wind": "velocity_term_coefficient",
    "by_wind2": "velocity_squared_term_coefficient",
}
_OUTDOOR_AIR = "DesignSpecification:OutdoorAir"
_SPECIFICATION = "design_specification_outdoor_air_object_name"
_NO_LIMIT = 100.0  # degC or K, to either side
_NO_WIND_LIMIT = 40.0  # m/s


class Air:
    def __init__(self, draft: Draft, building: Building, schedules: Schedules, gains: Gains) -> None:
        self._draft = draft
        self._building = building
        self._schedules = schedules
        self._gains = gains

    def add_all(self) -> None:
        adders = {
            "ZoneInfiltration:DesignFlowRate": self._by_design_flow,
            "ZoneInfiltration:EffectiveLeakageArea": self._by_leakage_area,
            "ZoneInfiltration:FlowCoefficient": self._by_flow_coefficient,
            "ZoneVentilation:DesignFlowRate": self._by_design_flow,
            "ZoneVentilation:WindandStackOpenArea": self._by_open_area,
            "ZoneMixing": self._mixing,
            "ZoneCrossMixing": self._mixing,
        }
        for origin in self._draft.model.all(*adders):
            with self._draft.problems.collecting():
                field = ANY_PLACE if ANY_PLACE in origin.kind.fields else "zone_or_space_name"
                places = places_of(self._draft, self._building, origin, field)
                for place in places:
                    adders[origin.kind.name](origin, place, self._draft.names.new(place.own_name(origin, len(places))))
        self._through_air_boundaries()

    def _add(self, origin: Object, name: str, zone: Zone, signal: str | None, source: str = "", **keys: Any) -> None:
        link = Infiltration(name, source or outdoors(self._draft), zone.name, signal, **keys)
        if link.flow or link.leakage:
            is_steady = (link.constant, link.by_temperature, link.by_wind, link.by_wind2) == (1, 0, 0, 0)
            is_plain = is_steady and link.flow not in (0, 1)
            comment = f"{link.flow * HOUR / zone.volume:.3g} air changes an hour" * is_plain
            self._draft.add(SECTION, origin, link, comment)

    def _design_flow(self, origin: Object, place: Place) -> float:
        outer = "flow_rate_per_exterior_surface_area"
        methods = {
            "flow/zone": ("design_flow_rate", 1.0),
            "flow/area": ("flow_rate_per_floor_area", place.floor_area),
            "flow/person": ("flow_rate_per_person", self._gains.people_in(place)),
            "flow/exteriorarea": (outer, place.outer_area("wall", "roof", "ceiling", "floor")),
            "flow/exteriorwallarea": (outer, place.outer_area("wall")),
            "airchanges/hour": ("air_changes_per_hour", place.volume / HOUR),
        }
        return tidy(by_method(self._draft, origin, "design_flow_rate_calculation_method", methods))

    def _wind(self, zone: Zone) -> str:
        """At the height of the zone."""
        return f"{wind_share(terrain_of(self._draft), zone.height):.4g} * weather.wind"

    def _gated(self, origin: Object, name: str, signal: str | None, conditions: list[str]) -> str | None:
        if not conditions:
            return signal
        expression = f"if({' and '.join(conditions)}, {spelt(signal) if signal else 1}, 0)"
        return self._draft.formula(origin, f"{name}_open", expression)

    def _limit(self, origin: Object, field: str, type: str = "t") -> str | None:
        """A schedule goes before the constant. One that no temperature reaches is none."""
        constant = origin.optional(field)
        if origin.text(f"{field}_schedule_name"):
            values = self._schedules.values(origin, f"{field}_schedule_name")
            if len(values) > 1 or abs(min(values)) < _NO_LIMIT:
                return self._schedules.in_formula(origin, f"{field}_schedule_name", type)
            constant = min(values)
        is_none = constant is None or constant * (1 if field.startswith("max") else -1) >= _NO_LIMIT
        return None if is_none else f"{constant:.10g}"

    def _conditions(self, origin: Object, temperatures: dict[str, str]) -> Iterator[str]:
        for place, temperature in temperatures.items():
            for end, sign in (("minimum", ">="), ("maximum", "<=")):
                if limit := self._limit(origin, f"{end}_{place}_temperature"):
                    yield f"{temperature} {sign} {limit}"

    def _ventilation_conditions(self, origin: Object, zone: Zone) -> list[str]:
        air = spelt(f"{zone.name}.T")
        conditions = list(self._conditions(origin, {"indoor": air, "outdoor": "weather.T"}))
        if difference := self._limit(origin, "delta_temperature", "d"):
            conditions.append(f"{air} - weather.T >= {difference}")
        if (strongest := origin.number("maximum_wind_speed")) < _NO_WIND_LIMIT:
            conditions.append(f"{self._wind(zone)} <= {strongest:g}")
        return conditions

    def _by_design_flow(self, origin: Object, place: Place, name: str) -> None:
        zone, signal = place.zone, self._schedules.optional(origin, "schedule_name")
        keys: dict[str, Any] = {key: origin.number(field) for key, field in _COEFFICIENTS.items()}
        keys |= {"height": zone.height} if keys["by_wind"] or keys["by_wind2"] else {}
        keys["density"] = _DENSITIES[origin.choice("density_basis") or "outdoor"]
        if origin.kind.name.startswith("ZoneVentilation"):
            signal = self._gated(origin, name, signal, self._ventilation_conditions(origin, zone))
            has_fan = origin.number("fan_pressure_rise") * origin.number("fan_total_efficiency")
            if origin.choice("ventilation_type") in ("intake", "balanced") and has_fan:
                self._draft.caution(origin, "the heat of its intake fan is left out", "add it as a link gain")
        self._add(origin, name, zone, signal, flow=self._design_flow(origin, place), **keys)

    def _by_leakage_area(self, origin: Object, place: Place, name: str) -> None:
        """EnergyPlus counts in cm2 and L/s, and takes the wind of the weather station."""
        zone = place.zone
        as_at_the_station = tidy(height_of_the_weathers_wind(terrain_of(self._draft)))
        stack, wind = (tidy(origin.number(f"{key}_coefficient") * 100) for key in ("stack", "wind"))
        area = tidy(origin.number("effective_air_leakage_area") * 1e-4)
        signal = self._schedules.optional(origin, "schedule_name")
        self._add(origin, name, zone, signal, leakage=area, height=as_at_the_station, stack=stack, wind=wind)

    def _by_formula(self, origin: Object, zone: Zone, name: str, flow: str) -> None:
        """The signal is the flow in m3/s."""
        self._add(origin, name, zone, self._draft.formula(origin, f"{name}_flow", flow), flow=1.0)

    def _by_flow_coefficient(self, origin: Object, place: Place, name: str) -> None:
        exponent, zone = origin.number("pressure_exponent"), place.zone
        stack = f"{origin.number('stack_coefficient'):g} * abs({spelt(f'{zone.name}.T')} - weather.T) ^ {exponent:g}"
        wind = f"{origin.number('wind_coefficient'):g} * ({origin.number('shelter_factor'):g} * weather.wind)"
        flow = f"{origin.number('flow_coefficient'):g} * sqrt(({stack}) ^ 2 + ({wind} ^ {2 * exponent:g}) ^ 2)"
        signal = self._schedules.optional(origin, "schedule_name")
        self._by_formula(origin, zone, name, f"{spelt(signal)} * {flow}" if signal else flow)

    def _by_open_area(self, origin: Object, place: Place, name: str) -> None:
        zone, air = place.zone, spelt(f"{place.zone.name}.T")
        difference = f"abs({air} - weather.T)"
        # The opening's effectiveness falls from 0.55 for a wind head-on, and is 0 for one from behind.
        angle = f"180 - abs(180 - abs(weather.wind_direction - {origin.number('effective_angle'):g}))"
        effectiveness, discharge = map(origin.optional, ("opening_effectiveness", "discharge_coefficient_for_opening"))
        by_wind = f"table({angle}, 0, 0.55, 90, 0.05, 90.01, 0)" if effectiveness is None else f"{effectiveness:g}"
        by_stack = f"(0.4 + 0.0045 * {difference})" if discharge is None else f"{discharge:g}"
        buoyancy = f"{2 * GRAVITY * origin.number('height_difference'):.6g} * {difference} / ({air} + {KELVIN})"
        speed = f"sqrt(({by_wind} * {self._wind(zone)}) ^ 2 + {by_stack} ^ 2 * {buoyancy})"
        flow = f"{origin.number('opening_area'):.8g} * {speed}"
        if signal := self._schedules.optional(origin, "opening_area_fraction_schedule_name"):
            flow = f"{spelt(signal)} * {flow}"
        conditions = self._ventilation_conditions(origin, zone)
        self._by_formula(origin, zone, name, f"if({' and '.join(conditions)}, {flow}, 0)" if conditions else flow)

    def _mixing(self, origin: Object, place: Place, name: str) -> None:
        source = self._building.zone_named_by(origin, "source_zone_or_space_name", "Space")
        own, other = (spelt(f"{zone.name}.T") for zone in (place.zone, source))
        conditions = list(self._conditions(origin, {"receiving": own, "source": other, "outdoor": "weather.T"}))
        is_mutual = origin.kind.name == "ZoneCrossMixing"
        difference = self._limit(origin, "delta_temperature", "d")
        if difference not in (None, "0"):
            # A negative difference asks for a source that is so much cooler.
            sign = f"if({difference} < 0, {own} - {other}, {other} - {own})"
            conditions.append(f"{sign} >= abs({difference})")
        signal = self._gated(origin, name, self._schedules.optional(origin, "schedule_name"), conditions)
        flow = self._design_flow(origin, place)
        if source is not place.zone and not (is_mutual and self._is_second_of_a_pair(origin, place.zone, source, flow)):
            self._add(origin, name, place.zone, signal, source.name, flow=flow, returns="yes" if is_mutual else "no")

    def _is_second_of_a_pair(self, origin: Object, zone: Zone, source: Zone, flow: float) -> bool:
        """Older files state one exchange once from each side."""
        return self._draft.once(("cross mixing", frozenset((zone, source)), flow), lambda: zone) is source

    def _through_air_boundaries(self) -> None:
        firsts: dict[frozenset[Zone], Surface] = {}  # between each two zones
        for surface in self._building.surfaces.values():
            stated, partner = surface.construction, surface.partner
            if stated.kind.name != AIR_BOUNDARY or not (partner and surface.builds):
                continue
            first = firsts.setdefault(frozenset((surface.zone, partner.zone)), surface)
            changes = stated.number("simple_mixing_air_changes_per_hour")
            if stated.choice("air_exchange_method") == "simplemixing" and first is surface:
                name = self._draft.names.new(f"{surface.side}_mixing")
                signal = self._schedules.optional(stated, "simple_mixing_schedule_name")
                flow = tidy(changes * min(surface.zone.volume, partner.zone.volume) / HOUR)
                self._add(stated, name, surface.zone, signal, partner.zone.name, flow=flow)

    def add_outdoor_air(self, zones: list[Zone]) -> None:
        """For the design number of people, whether or not they are there."""
        stated = dict(self._specifications())
        for zone in zones:
            if zone not in stated:
                self._draft.caution(zone.origin, "the file states no outdoor air for it", f"add a {_OUTDOOR_AIR}")
            for origin, place in stated.get(zone, ()):
                name = self._draft.names.new(f"{(place.space or zone.origin).name}_outdoor_air")
                signal = self._schedules.optional(origin, "outdoor_air_schedule_name")
                self._add(origin, name, zone, signal, flow=self._outdoor_flow(origin, place), density="inside")

    def _specifications(self) -> Iterator[tuple[Zone, list[tuple[Object, Place]]]]:
        """Of several for one zone, the last counts."""
        model, building = self._draft.model, self._building
        for template in (one for one in model.objects if one.kind.name.startswith("HVACTemplate:Zone:")):
            method = template.choice("outdoor_air_method")
            field = next((name for name in template.kind.fields if name.startswith(_SPECIFICATION[:32])), "")
            zone = building.zone_named_by(template, "zone_name")
            if method == "detailedspecification":
                yield zone, self._specified(template, field, zone)
            elif method not in ("", "none"):
                yield zone, [(template, Place(zone))]
        for sizing in model.unmarked("Sizing:Zone"):
            for place in places_of(self._draft, building, sizing, "zone_or_zonelist_name"):
                if sizing.text(_SPECIFICATION):
                    yield place.zone, self._specified(sizing, _SPECIFICATION, place.zone)
        for connections in model.unmarked("ZoneHVAC:EquipmentConnections"):
            inlet = connections.text("zone_air_inlet_node_or_nodelist_name").upper()
            lists = [one for one in model.unmarked("NodeList") if one.name.upper() == inlet]
            inlets = {inlet, *(row.text("node_name").upper() for one in lists for row in one.rows)}
            for ideal in model.unmarked("ZoneHVAC:IdealLoadsAirSystem"):
                if ideal.text("zone_supply_air_node_name").upper() in inlets and ideal.text(_SPECIFICATION):
                    zone = building.zone_named_by(connections, "zone_name")
                    yield zone, self._specified(ideal, _SPECIFICATION, zone)

    def _specified(self, user: Object, field: str, zone: Zone) -> list[tuple[Object, Place]]:
        model = self._draft.model
        named = model.named_by(user, field, _OUTDOOR_AIR, f"{_OUTDOOR_AIR}:SpaceList")
        if not named.rows:
            return [(named, Place(zone))]
        return [
            (model.named_by(row, f"space_{_SPECIFICATION}", _OUTDOOR_AIR), place)
            for row in named.rows
            for place in places_of(self._draft, self._building, row, "space_name")
            if place.zone is zone
        ]

    def _outdoor_flow(self, origin: Object, place: Place) -> float:
        stem = "outdoor_air_flow" if origin.kind.name == _OUTDOOR_AIR else "outdoor_air_flow_rate"
        sizes = {
            "flow/person": (f"{stem}_per_person", self._gains.people_in(place)),
            "flow/area": (f"{stem}_per_zone_floor_area", place.floor_area),
            "flow/zone": (f"{stem}_per_zone", 1.0),
            "airchanges/hour": (f"{stem}_air_changes_per_hour", place.volume / HOUR),
        }
        flows = {method: (origin.optional(field) or 0.0) * size for method, (field, size) in sizes.items()}
        flows["maximum"] = max(flows.values())
        summed = sum(flows[method] for method in sizes)
        return tidy(flows.get(origin.choice("outdoor_air_method"), summed))
