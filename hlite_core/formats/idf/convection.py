"""The file's choice of convection: for the building, for a zone, or for a surface."""

from typing import Any

from .draft import Draft
from .objects import Object
from .surfaces import Surface, Zone

# For each side: our key, and our models by EnergyPlus's, of which the first is the default of both.
_MODELS = {
    "inside": ("convection_in", {"tarp": "walton", "simple": "constant"}),
    "outside": ("convection_out", {"doe-2": "doe2", "tarp": "tarp", "mowitt": "mowitt", "simplecombined": "combined"}),
}
_OF_ONE, _OF_MANY = "SurfaceProperty:ConvectionCoefficients", "SurfaceProperty:ConvectionCoefficients:MultipleSurface"
_PLURALS = {"wall": "walls", "floor": "floors", "roof": "roofs ceilings", "ceiling": "roofs ceilings"}


class Films:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def of_zone(self, zone: Zone) -> dict[str, Any]:
        keys = {}
        for side, (key, models) in _MODELS.items():
            usual = self._draft.model.single(f"SurfaceConvectionAlgorithm:{side.title()}")
            choices = [(zone.origin, f"zone_{side}_convection_algorithm"), *[(usual, "algorithm")] * bool(usual)]
            stated = [(origin, field) for origin, field in choices if origin and origin.choice(field)]
            default = next(iter(models))
            for origin, field in stated[:1]:
                if origin.choice(field) not in models:
                    what = f"{side}, {default.upper()} takes the place of {origin.text(field)}"
                    self._draft.caution(origin, what, "expect other loads, or choose that in the file too")
                keys[key] = models.get(origin.choice(field), models[default])
        return keys

    def of_surface(self, surface: Surface, is_window: bool) -> dict[str, Any]:
        model = self._draft.model
        plurals = ["surfaces", *("windows" if is_window else _PLURALS.get(surface.role, "")).split()]
        place = "exterior" if surface.boundary == "outdoors" else "interior"
        groups = [f"all{place}{plural}" for plural in plurals]
        stated = [one for one in model.all(_OF_MANY) if one.choice("surface_type") in groups]
        stated += [
            one for one in model.unmarked(_OF_ONE) if one.text("surface_name").upper() == surface.origin.name.upper()
        ]
        keys: dict[str, Any] = {}
        for one in stated:
            one.is_used = True
            keys |= self._constants(one)
        return keys if surface.boundary == "outdoors" else {key: keys[key] for key in keys if key == "inside"}

    def _constants(self, stated: Object) -> dict[str, float]:
        found = {}
        for field in ("convection_coefficient_1", "convection_coefficient_2"):
            if (side := stated.choice(f"{field}_location")) and stated.choice(f"{field}_type") == "value":
                found[side] = stated.number(field)
            elif side:
                what = f"the zone's model takes the place of the type {stated.text(f'{field}_type')}"
                self._draft.caution(stated, what, "give that face inside= or outside= for a constant")
        return found
