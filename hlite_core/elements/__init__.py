"""The records that a network is made of: one class for each record of a deck, in SI units."""

from .air_paths import AirPath, FixedFlow
from .conduction import Conductance, Conduction, Material
from .convection import ConstantConvection, Convection, ConvectionModel
from .equipment import Appliance, Equipment
from .lighting import Lamp, Luminaire
from .nodes import AirNode, EquipmentNode, LayerNode, MassNode, SurfaceNode
from .radiation import Enclosure, Radiation
from .reports import Display, Report
from .signals import BoundaryValues, Events, Signal
from .time_steps import TimeSteps

__all__ = [
    "AirNode",
    "AirPath",
    "Appliance",
    "BoundaryValues",
    "Conductance",
    "Conduction",
    "ConstantConvection",
    "Convection",
    "ConvectionModel",
    "Display",
    "Enclosure",
    "Equipment",
    "EquipmentNode",
    "Events",
    "FixedFlow",
    "Lamp",
    "LayerNode",
    "Luminaire",
    "MassNode",
    "Material",
    "Radiation",
    "Report",
    "Signal",
    "SurfaceNode",
    "TimeSteps",
]
