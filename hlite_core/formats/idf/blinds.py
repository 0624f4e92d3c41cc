"""Shades, blinds and switchable glass, with what draws them."""

from typing import Any

from ...physics.slats import slat_optics
from ...values.expressions import spelt
from . import windows
from .constructions import layer_fields
from .draft import Draft
from .objects import Object, use
from .schedules import Schedules
from .surfaces import Surface, Zone
from .thermostats import SetPoints

_DEVICES = ("WindowMaterial:Shade", "WindowMaterial:Blind", "WindowMaterial:Screen")
_WITH_SHADING = "construction_with_shading_name"
# Each type of control as a formula, in which 1 and 2 stand for its set points.
_NIGHT, _DAY = "weather.GHI <= 0", "weather.GHI > 0"
_CONDITIONS = {
    "alwayson": "1",
    "alwaysoff": "0",
    "onifscheduleallows": "1",
    "onifhighsolaronwindow": "{sun} > {first}",
    "onifhighhorizontalsolar": "weather.GHI > {first}",
    "onifhighoutdoorairtemperature": "weather.T > {first}",
    "onifhighzoneairtemperature": "{air} > {first}",
    "onifhighzonecooling": "{cooling}",
    "onifhighoutdoorairtempandhighsolaronwindow": "weather.T > {first} and {sun} > {second}",
    "onifhighoutdoorairtempandhighhorizontalsolar": "weather.T > {first} and weather.GHI > {second}",
    "onifhighzoneairtempandhighsolaronwindow": "{air} > {first} and {sun} > {second}",
    "onifhighzoneairtempandhighhorizontalsolar": "{air} > {first} and weather.GHI > {second}",
    "onnightiflowoutdoortempandoffday": f"{_NIGHT} and weather.T < {{first}}",
    "onnightiflowinsidetempandoffday": f"{_NIGHT} and {{air}} < {{first}}",
    "onnightifheatingandoffday": f"{_NIGHT} and {{heating}}",
    "onnightiflowoutdoortempandondayifcooling": f"if({_NIGHT}, weather.T < {{first}}, {{cooling}})",
    "onnightifheatingandondayifcooling": f"if({_NIGHT}, {{heating}}, {{cooling}})",
    "offnightandondayifcoolingandhighsolaronwindow": f"{_DAY} and {{cooling}} and {{sun}} > {{first}}",
    "onnightandondayifcoolingandhighsolaronwindow": f"{_NIGHT} or {{cooling}} and {{sun}} > {{first}}",
}
_AT_THE_SET_POINT = 0.05  # K
# m2 K/W, by EN 13125 for a device of average tightness
_RESISTANCES = {"interior": 0.08, "exterior": 0.11, "betweenglass": 0.11}
_OF_SLATS = 0.5  # as much of that as they add


class Blinds:
    def __init__(self, draft: Draft, schedules: Schedules, set_points: dict[Zone, SetPoints]) -> None:
        self._draft = draft
        self._schedules = schedules
        self._set_points = set_points

    def _controls_of(self, window: Object) -> list[Object]:
        model = self._draft.model
        if window.text("shading_control_name"):
            return [model.named_by(window, "shading_control_name", "WindowProperty:ShadingControl")]
        return [
            use(control)
            for control in model.unmarked("WindowShadingControl")
            if window.name.upper() in (row.text("fenestration_surface_name").upper() for row in control.rows)
        ]

    def of_window(self, window: Surface, glazed: windows.Glazed) -> dict[str, Any]:
        """The keys of its line. Any of its controls draws the device of the first."""
        controls = self._controls_of(window.origin)
        conditions = [condition for control in controls if (condition := self._condition(control, window))]
        if not conditions:
            return {}
        expression = conditions[0] if len(conditions) == 1 else " or ".join(f"({one})" for one in conditions)
        name = f"{window.origin.name if window.node in expression else controls[0].name}_drawn"
        signal = self._draft.once(expression, lambda: self._draft.formula(controls[0], name, expression))
        devices = [self._device(control, glazed) for control in controls]
        if any(device != devices[0] for device in devices):
            self._draft.caution(window.origin, "its controls draw different devices; all get the first", "check it")
        keys = zip(("blind_passes", "blind_absorbs", "blind_resists"), devices[0], strict=True)
        return {"blind": signal} | {key: round(value, 3) for key, value in keys}

    def _condition(self, control: Object, window: Surface) -> str | None:
        control_type = control.choice("shading_control_type")
        if control_type not in _CONDITIONS:
            what = f"the control {control.text('shading_control_type')} cannot be imported, so the window stays bare"
            self._draft.caution(control, what, "give its line a blind= of your own")
            control.read.update(control.entries)
            return None
        template, air = _CONDITIONS[control_type], spelt(f"{window.zone.name}.T")
        heat_to, cool_to, _ = self._set_points.get(window.zone, SetPoints())
        if "{cooling}" in template or "{heating}" in template:
            what = "a load counts as there whenever the air is at its set point, however small it is"
            self._draft.caution(control, what, "check the formula that draws it")
        host = next(surface for surface in window.zone.surfaces if window in surface.openings)
        condition = template.format(
            sun="0" if host.origin.choice("sun_exposure") == "nosun" else spelt(f"{window.node}.I"),
            air=air,
            first=f"{control.optional('setpoint') or 0:g}",
            second=f"{control.optional('setpoint_2') or 0:g}",
            cooling=f"{air} >= {spelt(cool_to)} - {_AT_THE_SET_POINT}" if cool_to else "0",
            heating=f"{air} <= {spelt(heat_to)} + {_AT_THE_SET_POINT}" if heat_to else "0",
        )
        is_scheduled = control.choice("shading_control_is_scheduled") == "yes" or control_type == "onifscheduleallows"
        if not (control.text("schedule_name") and is_scheduled) or control_type.startswith("always"):
            return condition
        allowed = f"{self._schedules.in_formula(control, 'schedule_name')} > 0"
        return allowed if condition == "1" else f"{allowed} and ({condition})"

    def _device(self, control: Object, glazed: windows.Glazed) -> tuple[float, float, float]:
        """The shares of the sun that it passes and gives the room as heat, and its resistance."""
        model, shading_type = self._draft.model, control.choice("shading_type", is_needed=True)
        if shading_type == "switchableglazing":
            dark = windows.glazed(self._draft, model.named_by(control, _WITH_SHADING, "Construction"))
            return min(dark.transmittance / glazed.transmittance, 1.0), 0.0, 0.0
        device = self._material(control)
        passed, reflected = _optics(self._draft, device)
        position = next(name for name in _RESISTANCES if shading_type.startswith(name))
        resistance = _RESISTANCES[position] * (1 if device.kind.name == _DEVICES[0] else _OF_SLATS)
        bounces = 1 / (1 - reflected * windows.DIFFUSE_REFLECTANCE)
        absorbed = max(1 - passed - reflected, 0.0) * bounces
        if position == "exterior":  # what it gives inward counts as passing it
            u, g = windows.u_and_g(self._draft, glazed.name)
            return min(passed * bounces + absorbed * _inward_from_outside(u) / g, 1.0), 0.0, resistance
        inward = 1.0 if position == "interior" else 0.5
        return passed * bounces, min(max(absorbed, 0.001) * inward, 0.999 - passed * bounces), resistance

    def _material(self, control: Object) -> Object:
        model = self._draft.model
        if not control.text(_WITH_SHADING):
            return model.named_by(control, "shading_device_material_name", *_DEVICES)
        control.read.add("shading_device_material_name")
        construction = model.named_by(control, _WITH_SHADING, "Construction")
        layers = (model.find(construction.text(field), *_DEVICES) for field in layer_fields(construction))
        found = next(filter(None, layers), None)
        return found or construction.refuse("it has no shade, blind or screen", "add one as a layer")


def _inward_from_outside(u: float) -> float:
    """The share of an outer device's heat that reaches the room through glazing of this U-value (ISO 52022-1)."""
    to_the_glass, to_the_outdoors = 5.0, 10.0  # W/(m2 K)
    return 1 / (1 / u + 1 / to_the_glass + 1 / to_the_outdoors) / to_the_outdoors


def _optics(draft: Draft, device: Object) -> tuple[float, float]:
    """Its transmittance and reflectance, each one value for all directions."""
    what = "it acts by one transmittance for all directions, and by a usual resistance"
    draft.caution(device, what, "check blind_passes= and blind_resists= of its windows")
    device.read.update(device.entries)
    if device.kind.name == "WindowMaterial:Shade":
        return device.number("solar_transmittance"), device.number("solar_reflectance")
    if device.kind.name == "WindowMaterial:Screen":
        openness = (1 - device.number("screen_material_diameter") / device.number("screen_material_spacing")) ** 2
        return 0.75 * openness, device.number("diffuse_solar_reflectance")  # at a slant, the threads hide more
    reflectance = sum(device.number(f"{side}_side_slat_diffuse_solar_reflectance") for side in ("front", "back")) / 2
    return slat_optics(
        device.number("slat_width") / device.number("slat_separation"),
        device.number("slat_angle"),
        device.number("slat_diffuse_solar_transmittance"),
        reflectance,
    )
