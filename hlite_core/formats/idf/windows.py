"""Glazings and frames."""

from typing import NamedTuple

import numpy as np

from ...elements import Gap, Pane, Panes, RatedGlazing
from ...elements.glazings import GlazingLayer
from ...physics.glass import Sheet, through_sheets
from ...physics.glazing import GLASS_EMITTANCE, GlazingSystem, g_value, u_value
from ...physics.planes import Plane
from .constructions import SECTION, layer_fields
from .draft import Draft, tidy
from .objects import Object

_SIMPLE = "WindowMaterial:SimpleGlazingSystem"
_PANES = ("WindowMaterial:Glazing", "WindowMaterial:Glazing:RefractionExtinctionMethod")
_GASES = ("WindowMaterial:Gas", "WindowMaterial:GasMixture")
LAYER_KINDS = (_SIMPLE, *_PANES, *_GASES)
DIFFUSE_REFLECTANCE = 0.15  # of usual glazing
_FILMS_OF_A_RATING = 0.17  # m2 K/W
_LEAST = 0.001  # that a pane transmits, reflects or emits
# Wavelengths in µm, and the share of the sun's beam below each (ASTM G173).
_WAVELENGTHS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.3, 1.5, 1.8, 2.0, 2.5)
_SUN_BELOW = (0, 0.034, 0.163, 0.313, 0.454, 0.570, 0.669, 0.728, 0.796, 0.876, 0.896, 0.964, 0.967, 1)
_OF_THE_EYE = (0.50, 0.535, 0.56, 0.585, 0.62)  # each stands for a fifth of what it sees of daylight


class Glazed(NamedTuple):
    name: str
    emittances: tuple[float, float]  # outside and inside
    transmittance: float  # for the sun at normal incidence, or the g-value of a simple one


def is_glazed(draft: Draft, construction: Object) -> bool:
    layers = {construction.text(field).upper() for field in layer_fields(construction)}
    return any(one.name.upper() in layers for one in draft.model.unmarked(_SIMPLE, *_PANES))


def glazed(draft: Draft, construction: Object) -> Glazed:
    """Puts it into the deck."""
    return draft.once((Glazed, construction), lambda: _glazed(draft, construction))


def _glazed(draft: Draft, construction: Object) -> Glazed:
    name = draft.fabric_names.new(construction.name)
    layers = [draft.model.named_by(construction, field, *LAYER_KINDS) for field in layer_fields(construction)]
    if any(layer.kind.name == _SIMPLE for layer in layers):
        if len(layers) > 1:
            construction.refuse("a simple glazing system must be its only layer", "take the others out")
        u, g = layers[0].number("u_factor"), layers[0].number("solar_heat_gain_coefficient")
        visible = layers[0].optional("visible_transmittance")
        draft.add(SECTION, layers[0], RatedGlazing(name, u, g, rating="nfrc", visible=visible))
        return Glazed(name, (GLASS_EMITTANCE, GLASS_EMITTANCE), g)
    if [layer.kind.name in _PANES for layer in layers] != [True, False] * (len(layers) // 2) + [True]:
        construction.refuse("its panes and gases do not take turns", "begin and end with a pane")
    panes, lights = zip(*(_pane(draft, layer) for layer in layers[::2]), strict=True)
    names = [_pane(draft, one)[0].name if one.kind.name in _PANES else _gap(draft, one) for one in layers]
    visible = tidy(_straight_through(lights)) if all(lights) else None
    draft.add(SECTION, construction, Panes(name, tuple(map(GlazingLayer, names)), visible=visible))
    passed = _straight_through([pane.as_layer().sheet for pane in panes])
    return Glazed(name, (panes[0].emittance_out, panes[-1].emittance_in), passed)


def u_and_g(draft: Draft, name: str) -> tuple[float, float]:
    """Of glazing that is in the deck already."""
    known = {one.name: one for one in draft.records if isinstance(one, Pane | Gap | Panes | RatedGlazing)}
    unit = known[name]
    if isinstance(unit, RatedGlazing):
        return unit.u, unit.g
    assert isinstance(unit, Panes)
    parts = [known[layer.element] for layer in unit.layers]
    panes = tuple(part.as_layer() for part in parts if isinstance(part, Pane))
    system = GlazingSystem(panes, tuple(part.as_layer() for part in parts if isinstance(part, Gap)), ())
    return u_value(system, "en673"), g_value(system, "en673")


def _straight_through(sheets: tuple[Sheet, ...] | list[Sheet]) -> float:
    return float(through_sheets([sheet._replace(is_coated=True) for sheet in sheets], np.ones(1))[0, 0])


def _pane(draft: Draft, layer: Object) -> tuple[Pane, Sheet | None]:
    """With its values for light, if it has any."""

    def make() -> tuple[Pane, Sheet | None]:
        light: Sheet | None
        if layer.kind.name == _PANES[1]:
            sun, light = _by_refraction(layer, "solar"), _by_refraction(layer, "visible")
            emittances = [layer.number("infrared_hemispherical_emissivity")] * 2
        else:
            sun, light = _sun_and_light(draft, layer)
            emittances = [layer.number(f"{side}_side_infrared_hemispherical_emissivity") for side in ("front", "back")]
        clean = layer.number("dirt_correction_factor_for_solar_and_visible_transmittance")
        passed, front, back = (tidy(max(value, _LEAST)) for value in (sun[0] * clean, *sun[1:3]))
        pane = Pane(
            draft.fabric_names.new(layer.name),
            layer.number("thickness"),
            passed,
            front,
            reflectance_in=None if back == front else back,
            emittance_out=emittances[0],
            emittance_in=emittances[1],
            conductivity=layer.number("conductivity"),
        )
        draft.add(SECTION, layer, pane)
        return pane, light and light._replace(transmittance=max(light.transmittance * clean, _LEAST))

    return draft.once((Pane, layer), make)


def _sun_and_light(draft: Draft, layer: Object) -> tuple[Sheet, Sheet | None]:
    def stated(band: str) -> list[str]:
        parts = f"{band}_transmittance", f"front_side_{band}_reflectance", f"back_side_{band}_reflectance"
        return [f"{part}_at_normal_incidence" for part in parts]

    light = [layer.optional(field) for field in stated("visible")]
    data_type = layer.choice("optical_data_type")
    if data_type == "spectral":
        layer.read.update(stated("solar"))
        draft.caution(layer, "its spectrum is averaged, since panes are grey", "check the window with hlite window")
        spectrum = draft.model.named_by(layer, "window_glass_spectral_data_set_name", _SPECTRUM)
        of_the_sun = np.interp((np.arange(200) + 0.5) / 200, _SUN_BELOW, _WAVELENGTHS)
        return _averaged(spectrum, of_the_sun), _averaged(spectrum, np.array(_OF_THE_EYE))
    if data_type != "spectralaverage":
        layer.refuse("optical data by angle cannot be imported", "give SpectralAverage values", "optical_data_type")
    passed, front, back = map(layer.number, stated("solar"))
    return Sheet(passed, front, back), Sheet(light[0], light[1] or 0.0, light[2] or 0.0) if light[0] else None


_SPECTRUM = "MaterialProperty:GlazingSpectralData"


def _averaged(spectrum: Object, wavelengths: np.ndarray) -> Sheet:
    fields = "wavelength", "transmittance", "front_reflectance", "back_reflectance"
    numbered = [(spectrum, f"_{count}") for count in range(1, 5) if f"wavelength_{count}" in spectrum.entries]
    rows = [*numbered, *((row, "") for row in spectrum.rows)]
    if len(rows) < 2:
        spectrum.refuse("it has too few wavelengths", "give two or more")
    known, *columns = np.array(sorted([row.optional(field + end) or 0.0 for field in fields] for row, end in rows)).T
    passed, front, back = (float(np.interp(wavelengths, known, column).mean()) for column in columns)
    return Sheet(passed, front, back)


def _by_refraction(layer: Object, band: str) -> Sheet:
    index = layer.number(f"{band}_index_of_refraction")
    face = ((index - 1) / (index + 1)) ** 2
    one_pass = float(np.exp(-layer.number(f"{band}_extinction_coefficient") * layer.number("thickness")))
    passed = (1 - face) ** 2 * one_pass / (1 - (face * one_pass) ** 2)
    reflected = face * (1 + passed * one_pass)
    return Sheet(passed, reflected, reflected)


def _gap(draft: Draft, layer: Object) -> str:
    def make() -> str:
        if layer.kind.name == _GASES[0]:
            shares = {layer.choice("gas_type", is_needed=True): 1.0}
        else:
            numbers = range(1, int(layer.number("number_of_gases_in_mixture")) + 1)
            gases = [f"gas_{number}" for number in numbers]
            shares = {layer.choice(f"{gas}_type", is_needed=True): layer.number(f"{gas}_fraction") for gas in gases}
        others = [gas for gas, share in shares.items() if gas != "air" and share] or ["air"]
        if len(others) > 1 or others == ["custom"]:
            layer.refuse("this gas cannot be imported", "use air, or air with one of argon, krypton and xenon")
        name = draft.fabric_names.new(layer.name)
        draft.add(SECTION, layer, Gap(name, layer.number("thickness"), others[0], share=shares.get(others[0], 1.0)))
        return name

    return draft.once((Gap, layer), make)


class Frame(NamedTuple):
    outline: Plane
    width: float
    u_value: float
    absorptance: float


def frame_of(draft: Draft, stated: Object, glass: Plane) -> Frame | None:
    """EnergyPlus's frame lies around the glass. Dividers join it, which widens it inward."""
    rim = stated.number("frame_width")
    outline = glass.parts(glass.shape.buffer(rim, join_style="mitre"))[0] if rim else glass
    width, height = np.ptp(glass.flat(glass.corners), axis=0)
    bar = stated.number("divider_width")
    level, upright = (stated.number(f"number_of_{way}_dividers") for way in ("horizontal", "vertical"))
    areas = {
        "frame": outline.area - glass.area,
        "divider": float(bar * (level * width + upright * height - level * upright * bar)),
    }
    of_dividers = areas["divider"]
    for absent in [part for part, area in areas.items() if area <= 0]:
        stated.read.update(field for field in stated.entries if absent in field)
        del areas[absent]
    if not areas:
        return None
    if of_dividers >= 0.9 * glass.area:
        stated.refuse("its dividers leave no glass", "make them narrower", "divider_width")
    conductance, absorptance = (
        float(np.average([stated.number(f"{part}_{field}") for part in areas], weights=[*areas.values()]))
        for field in ("conductance", "solar_absorptance")
    )
    if not conductance:
        stated.refuse("its conductance is 0", "give that of the frame, without its films", "frame_conductance")
    # A rim of width w takes the area w (perimeter - 4 w) from a rectangle.
    half = glass.shape.length / 2
    inward = (half - (half**2 - 4 * of_dividers) ** 0.5) / 4
    u_value = min(1 / (1 / conductance + _FILMS_OF_A_RATING), 5.8)
    return Frame(outline, float(f"{rim + inward:.5g}"), float(f"{u_value:.5g}"), tidy(absorptance))
