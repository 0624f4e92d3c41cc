"""Air nodes as zones with a pressure. Boundary air nodes are the outdoors, whose pressure on the ground is zero."""

import math

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Slot, Value, law
from ..model.contributions import UNLIMITED, Gain
from ..model.equations import Equations
from ..model.network import BaseNetwork
from ..values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT, KELVIN, STANDARD_PRESSURE
from ..values.quantities import LENGTH, PRESSURE
from .site import place_of
from .weather import outdoors, wind_at

_BRANCH_VOLUME = 1e-3  # m3
_GAS_CONSTANT = 287.055  # J/(kg K), of dry air


class AirLink:
    """A link through which pressures may drive air."""

    def driven_ends(self, network: BaseNetwork) -> list[tuple[str, str]]:
        """The pairs of nodes between which they do."""
        raise NotImplementedError


@law
def barometric_pressure(elevation: Expr) -> Expr:
    return STANDARD_PRESSURE * (1 - 2.25577e-5 * elevation) ** 5.2559


def _density_times_kelvin(model: Equations) -> Value:
    stated = place_of(model.network).elevation
    elevation = model.parameter(
        None, "site.elevation", stated, LENGTH, "elevation of the site", min(stated, -500), max(stated, 9000)
    )
    return model.once(barometric_pressure(elevation) / _GAS_CONSTANT)


def air_pressure(model: Equations) -> Value:
    product = model.shared("density times kelvin", lambda: _density_times_kelvin(model))
    return model.shared("air pressure", lambda: product * _GAS_CONSTANT)


def density(model: Equations, node: str) -> Value:
    product = model.shared("density times kelvin", lambda: _density_times_kelvin(model))
    return model.shared(f"density {node}", lambda: product / (model.temperature(node) + KELVIN))


def is_zone(network: BaseNetwork, name: str) -> bool:
    node = network.find("node", name)
    links = (user for user, _ in network.users(node) if isinstance(user, AirLink))
    return bool(node.role != "b" and any(name in ends for link in links for ends in link.driven_ends(network)))


def mixing_volume(model: Equations, node: str) -> float:
    """Without any volume, a branch's temperature would jump as its flow reverses, which no error control can follow."""
    volume: float = model.network.find("node", node).volume
    return volume or _BRANCH_VOLUME * (not model.stepwise and is_zone(model.network, node))


def zone_pressure(model: Equations, node: str) -> Slot | None:
    """Carried down to the ground through the zone's own air. None if the node is no zone."""

    def make() -> Slot | None:
        if not is_zone(model.network, node):
            return None
        owner = model.network.find("node", node)
        unknown = model.node(model.inner_node(owner, "p"))
        unknown.thermal, unknown.is_pressure, unknown.scale = False, True, UNLIMITED
        if not owner.volume:
            model.add_capacity(node, AIR_DENSITY * AIR_SPECIFIC_HEAT * mixing_volume(model, node))
        model.output(owner, "p", unknown.value, PRESSURE, "pressure above the outdoors, at the height of the ground")
        return unknown.value

    return model.shared(f"pressure {node}", make)


def add_air(model: Equations, node: str, inflow: Value) -> None:
    if pressure := zone_pressure(model, node):
        model.unknowns[pressure.index].gains.append(Gain(model.contributor, inflow))


@law
def _cosine_series(angle: Expr, constant: Expr, *weights: Expr) -> Expr:
    return constant + sum(weight * ca.cos(order * angle * (math.pi / 180)) for order, weight in enumerate(weights, 1))


def _coefficient_at(angle: Value, coefficients: tuple[float, ...]) -> Value:
    """The smooth, even and periodic curve through coefficients at equal angles from 0 to 180 degrees."""
    angles = np.linspace(0, math.pi, len(coefficients))
    weights = np.linalg.solve(np.cos(np.outer(angles, range(len(angles)))), coefficients)
    return _cosine_series(angle, *weights.tolist())


def wind_pressure(
    model: Equations, outside: str, coefficients: tuple[float, ...], azimuth: float, height: float
) -> Value:
    coefficient: Value = coefficients[0]
    if len(coefficients) > 1:
        coefficient = model.between_events(_coefficient_at(outdoors(model, "wind_direction") - azimuth, coefficients))
    speed = wind_at(model, height)
    return density(model, outside) * speed * speed * coefficient / 2
