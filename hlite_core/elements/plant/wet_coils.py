"""What a cold coil does to moist air, by its apparatus dew point and its bypass factor.

A share of the air, the contact factor, leaves saturated at the temperature of the surface. The rest passes unchanged.
"""

from typing import NamedTuple

import casadi as ca

from ...algebra.laws import greater
from ...algebra.terms import Expr, Value, law
from ...model.tangents import Tangent
from ...values.constants import AIR_SPECIFIC_HEAT
from ...values.quantities import HEAT_FLOW, VAPOUR_FLOW
from .. import psychrometrics as moist
from ..humidity import is_humid
from ..zones import air_pressure
from .air_streams import downstream_temperature, inlet_humidity, take_up_vapour
from .stream import Stream, per_rate

LEAST_FLOW = 1e-9  # kg/s
_RISE_OF_SATURATION = 0.067  # of its humidity ratio, for each K near 10 degC; near enough for a slope


class Cooling(NamedTuple):
    gross: Tangent  # the fall in the air's enthalpy
    net: Tangent  # that, less what the condensate carries off


@law
def _is_positive(value: Expr) -> Expr:
    return value > 0


@law
def contact_factor(ntu: Expr) -> Expr:
    return 1 - ca.exp(-ntu)


def surface_of(entering_enthalpy: Value, heat: Value, contacting_flow: Value, pressure: Value) -> tuple[Value, Value]:
    """The temperature and the humidity ratio of the surface, if it is wet."""
    surface = moist.saturation_temperature(entering_enthalpy - heat / (contacting_flow + LEAST_FLOW), pressure)
    return surface, moist.saturated_ratio(surface, pressure)


def cool_air(stream: Stream, gross: Tangent, contact: Value, is_fixed: Value = 0.0) -> Cooling:
    """Take so much enthalpy from the air. A negative amount warms it.

    If the air gets damper within a multirate step, more condenses. That adds to the total, unless `is_fixed` is 1.
    """
    model, link = stream.model, stream.link
    if not is_humid(model):
        stream.take_up(-gross)
        stream.show_leaving(-gross.value)
        return Cooling(gross, gross)
    entering = inlet_humidity(stream)
    contacting = stream.flow * contact
    enthalpy = moist.enthalpy(stream.inlet.value, entering.value)
    surface, saturated = surface_of(enthalpy, gross.value, contacting, air_pressure(model))
    dripping = greater(entering.value - saturated, 0.0) * contacting * _is_positive(gross.value)
    # At a fixed total the surface warms, and so lets more vapour pass.
    easing = saturated * is_fixed * (_RISE_OF_SATURATION * moist.LATENT_HEAT / AIR_SPECIFIC_HEAT)
    by_ratio = contacting * _is_positive(dripping) / (1 + easing)
    condensed = Tangent(dripping, (entering * by_ratio).slopes)
    take_up_vapour(stream, -condensed)

    # The vapour is taken from the node downstream, and so with its enthalpy there.
    of_vapour = moist.vapour_enthalpy(downstream_temperature(stream))
    sensible = gross - Tangent(dripping, (condensed * is_fixed).slopes) * of_vapour
    stream.take_up(-sensible)
    fall = gross.value - dripping * moist.vapour_enthalpy(stream.inlet.value)
    left_of_rate = 1 - per_rate(dripping * moist.VAPOUR_SPECIFIC_HEAT, stream.rate)
    stream.show_leaving(-fall / left_of_rate)
    latent = condensed * (of_vapour - surface * moist.CONDENSATE_SPECIFIC_HEAT)

    model.output(link, "Qlatent", latent.value, HEAT_FLOW, "heat that the vapour gives as it condenses", acting=True)
    model.meter(link, "Elatent", model.as_acted(latent), HEAT_FLOW, "that latent heat since the start")
    model.output(link, "G", dripping, VAPOUR_FLOW, "condensate", acting=True)
    model.meter(link, "M", model.as_acted(condensed), VAPOUR_FLOW, "condensate since the start")
    return Cooling(sensible + condensed * of_vapour, sensible + latent)
