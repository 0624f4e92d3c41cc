"""What a cold coil does to moist air, by its apparatus dew point and its bypass factor.

A share of the air, the contact factor, leaves saturated at the temperature of the surface. The rest passes unchanged.
"""

from typing import NamedTuple

import casadi as ca

from ...algebra.laws import greater
from ...algebra.terms import Expr, Value, law
from ...model.tangents import Tangent
from ...values.quantities import HEAT_FLOW, VAPOUR_FLOW
from .. import psychrometrics as moist
from ..humidity import is_humid
from ..zones import air_pressure
from .air_streams import inlet_humidity, take_up_vapour
from .stream import Stream

LEAST_FLOW = 1e-9  # kg/s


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


def cool_air(stream: Stream, gross: Tangent, contact: Value) -> Cooling:
    """Take so much enthalpy from the air. A negative amount warms it."""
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
    condensed = Tangent(dripping, (entering * (contacting * _is_positive(dripping))).slopes)
    take_up_vapour(stream, -condensed)

    # The vapour is taken from the node downstream, and so with its enthalpy there.
    downstream = stream.entering([model.temperature(end) for end in stream.ends[::-1]])
    of_vapour = moist.vapour_enthalpy(downstream)
    sensible = Tangent(gross.value - dripping * of_vapour, gross.slopes)
    stream.take_up(-sensible)
    stream.show_leaving(-sensible.value)
    latent = condensed * (of_vapour - surface * moist.CONDENSATE_SPECIFIC_HEAT)

    model.output(link, "Qlatent", latent.value, HEAT_FLOW, "heat that the vapour gives as it condenses", acting=True)
    model.meter(link, "Elatent", model.as_acted(latent), HEAT_FLOW, "that latent heat since the start")
    model.output(link, "G", dripping, VAPOUR_FLOW, "condensate", acting=True)
    model.meter(link, "M", model.as_acted(condensed), VAPOUR_FLOW, "condensate since the start")
    return Cooling(sensible + condensed * of_vapour, sensible + latent)
