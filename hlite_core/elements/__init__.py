"""The records that a network is made of: one class for each record of a deck, in SI units."""

from ..climate.sun import Site
from .air_paths import AirPath, FixedFlow
from .comfort import Comfort
from .conduction import Conductance, Conduction, Material
from .controls.arithmetic import Calculation, Gain, Inverter, Selector, Switch, UpperLimit
from .controls.feedback import PIControl, PIDControl
from .controls.sensors import FirstOrderLag, FlowSensor, Sensor, SetTemperature, TemperatureSensor
from .controls.thermostats import ProportionalThermostat, Thermostat
from .convection import ConstantConvection, Convection, ConvectionModel
from .daily_patterns import Calendar, DailySchedule, Pattern
from .equipment import Appliance, Equipment
from .exposure import SkyRadiation, WindConvection
from .gas import Filter, GasSource, Species
from .lighting import Lamp, Luminaire
from .modes import Modes
from .nodes import AirNode, EquipmentNode, LayerNode, MassNode, SurfaceNode
from .openings import Crack, Door, Duct, Fan, Orifice
from .radiation import Enclosure, Radiation
from .reports import Display, Report
from .signals import BoundaryValues, Events, Signal
from .solar import Glazing, Sunlight, Window
from .sources import HeatSource
from .time_steps import TimeSteps

__all__ = [
    "AirNode",
    "AirPath",
    "Appliance",
    "BoundaryValues",
    "Calculation",
    "Calendar",
    "Comfort",
    "Conductance",
    "Conduction",
    "ConstantConvection",
    "Convection",
    "ConvectionModel",
    "Crack",
    "DailySchedule",
    "Display",
    "Door",
    "Duct",
    "Enclosure",
    "Equipment",
    "EquipmentNode",
    "Events",
    "Fan",
    "Filter",
    "FirstOrderLag",
    "FixedFlow",
    "FlowSensor",
    "Gain",
    "GasSource",
    "Glazing",
    "HeatSource",
    "Inverter",
    "Lamp",
    "LayerNode",
    "Luminaire",
    "MassNode",
    "Material",
    "Modes",
    "Orifice",
    "PIControl",
    "PIDControl",
    "Pattern",
    "ProportionalThermostat",
    "Radiation",
    "Report",
    "Selector",
    "Sensor",
    "SetTemperature",
    "Signal",
    "Site",
    "SkyRadiation",
    "Species",
    "Sunlight",
    "SurfaceNode",
    "Switch",
    "TemperatureSensor",
    "Thermostat",
    "TimeSteps",
    "UpperLimit",
    "WindConvection",
    "Window",
]
