"""The records that a network is made of: one class for each record of a deck, in SI units."""

from .air_paths import AirPath, FixedFlow
from .calendar import Calendar
from .comfort import Comfort
from .condensing import Condensation
from .conduction import Conductance, Conduction, Material
from .controls.arithmetic import Calculation, Gain, Inverter, Selector, Switch, UpperLimit
from .controls.feedback import PIControl, PIDControl
from .controls.sensors import FirstOrderLag, FlowSensor, Sensor, SetTemperature, TemperatureSensor
from .controls.thermostats import ProportionalThermostat, Thermostat
from .convection import ConstantConvection, Convection, ConvectionModel
from .daily_patterns import DailySchedule, Pattern
from .details import CrossSection, Detail
from .equipment import Appliance, Equipment
from .exposure import SkyRadiation, WindConvection
from .gas import Filter, GasSource, Species
from .geometry import Polygon, PolygonEnclosure
from .heat_flows import HeatFlows
from .lighting import Lamp, Luminaire
from .modes import Modes
from .nodes import AirNode, EquipmentNode, LayerNode, MassNode, SurfaceNode
from .office.zone import Office
from .openings import Crack, Door, Duct, Fan, Orifice
from .radiation import Enclosure, Radiation
from .reports import Display, Report
from .rooms import Room
from .signals import BoundaryValues, Events, Signal
from .site import Site
from .solar import Glazing, Sunlight, Window
from .sources import HeatSource
from .time_steps import TimeSteps
from .walls import Construction, Wall

__all__ = [
    "AirNode",
    "AirPath",
    "Appliance",
    "BoundaryValues",
    "Calculation",
    "Calendar",
    "Comfort",
    "Condensation",
    "Conductance",
    "Conduction",
    "ConstantConvection",
    "Construction",
    "Convection",
    "ConvectionModel",
    "Crack",
    "CrossSection",
    "DailySchedule",
    "Detail",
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
    "HeatFlows",
    "HeatSource",
    "Inverter",
    "Lamp",
    "LayerNode",
    "Luminaire",
    "MassNode",
    "Material",
    "Modes",
    "Office",
    "Orifice",
    "PIControl",
    "PIDControl",
    "Pattern",
    "Polygon",
    "PolygonEnclosure",
    "ProportionalThermostat",
    "Radiation",
    "Report",
    "Room",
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
    "Wall",
    "WindConvection",
    "Window",
]
