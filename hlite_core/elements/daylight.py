"""Daylight at a point of a room: the sky that it sees through the windows, and what the surfaces reflect to it."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import numpy as np

from ..algebra.terms import Value, apart, total
from ..model.equations import Equations
from ..model.fields import Number, Series
from ..model.network import BaseNetwork
from ..model.records import record
from ..physics.daylight import Reflectances, split_flux, view_from_desk
from ..physics.planes import NEAR, Plane, point_text
from ..values.problems import Problem
from ..values.quantities import LENGTH, RATIO
from .controls.base import Control, Out
from .geometry import PolygonEnclosure, enclosure_of
from .nodes import AirNodeName
from .solar import Admitted, Window

# Luminous efficacies in lm/W: the usual means over a year.
_OF_THE_BEAM = 100.0
_OF_THE_SKY = 120.0


@record("control", "daylight")
class DaylightSensor(Control):
    """The daylight in lx on a level surface at a point of a room, by the split-flux method."""

    room: AirNodeName
    out: Out
    at: Annotated[tuple[float, ...], Series("x;y;z of the point in the building", Number("", LENGTH), 3, key="at")]
    _: KW_ONLY
    reflectances: Annotated[
        tuple[float, ...],
        Series("for light, of floor;walls;ceiling", Number("", RATIO, least=0, most=0.99), 3, key="reflectances"),
    ] = (0.2, 0.5, 0.7)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        enclosure = enclosure_of(network, self.room)
        if len(self.at) != 3 or len(self.reflectances) != 3:
            yield self.error("its point and its reflectances are three numbers each", "part them with ;")
        elif enclosure is None:
            yield self.error(f"node '{self.room}' has no surfaces", "name a room or a space")
        else:
            corners = np.concatenate([one.points for one in enclosure.polygons(network) if one.loose == "no"])
            if (corners.min(axis=0) - NEAR > self.at).any() or (corners.max(axis=0) + NEAR < self.at).any():
                what = f"its point {point_text(np.array(self.at))} lies outside '{self.room}'"
                yield self.warning(what, "count from the building's origin, and not the room's")
            if not _windows(network, enclosure):
                yield self.warning(f"'{self.room}' has no window to the sky", "take the sensor out")

    def contribute(self, model: Equations) -> None:
        enclosure = enclosure_of(model.network, self.room)
        assert enclosure is not None
        windows = filter(model.is_sound, _windows(model.network, enclosure)) if model.is_sound(enclosure) else ()
        self.drive(model, self.out, apart(total(self._through(model, enclosure, window) for window in windows)))

    def _through(self, model: Equations, enclosure: PolygonEnclosure, window: Window) -> Value:
        network = model.network
        polygons = enclosure.polygons(network)
        planes = [Plane(np.array(one.points)) for one in polygons]
        areas = enclosure.views(network).areas * [one.loose == "no" for one in polygons]
        panes = [plane for plane, one in zip(planes, polygons, strict=True) if one.node == window.inner]
        of_falling, of_rising = split_flux(planes, areas, panes, Reflectances(*self.reflectances))
        of_sky = view_from_desk(np.array(self.at), panes)
        sun = Admitted.of(model, window)
        light = (
            sun.beam * (_OF_THE_BEAM * of_falling)
            + sun.sky * (_OF_THE_SKY * (of_falling + of_sky))
            + sun.ground * (_OF_THE_SKY * of_rising)
        )
        return light * network.find("element", window.element).light_over_sun(network)


def _windows(network: BaseNetwork, enclosure: PolygonEnclosure) -> list[Window]:
    users = (user for user, field in network.users(enclosure) if field.key == "into")
    return [user for user in users if isinstance(user, Window) and user.lit == "yes"]
