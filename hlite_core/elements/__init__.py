"""The records that a network is made of: one class for each record of a deck, in SI units."""

from .air_paths import AirPath, FixedFlow
from .calendar import Calendar
from .comfort import Comfort
from .condensing import Condensation
from .conduction import Conductance, Conduction, Material
from .contents import Furniture, Infiltration, People, RoomGain, ThermalBridge
from .controls.arithmetic import Calculation, Gain, Inverter, Selector, Switch, UpperLimit
from .controls.feedback import PIControl, PIDControl
from .controls.formulas import Formula
from .controls.sensors import FirstOrderLag, FlowSensor, Sensor, SetTemperature, TemperatureSensor
from .controls.thermostats import ProportionalThermostat, Thermostat
from .convection import ConstantConvection, Convection, ConvectionModel
from .daily_patterns import DailySchedule, Pattern
from .daylight import DaylightSensor
from .details import CrossSection, Detail
from .equipment import Appliance, Equipment
from .exposure import SkyRadiation, WindConvection
from .gas import Filter, GasSource, Species
from .geometry import Polygon, PolygonEnclosure
from .glazings import Gap, Glazing, Pane, Panes, RatedGlazing
from .ground import Ground
from .heat_flows import HeatFlows
from .lighting import Lamp, Luminaire
from .modes import Modes
from .nodes import AirNode, EquipmentNode, LayerNode, MassNode, SurfaceNode
from .office.zone import Office
from .openings import Crack, Door, Duct, Fan, Orifice
from .radiation import Enclosure, Radiation
from .reports import Display, Report
from .rooms import Face, MoreFace, Room, Space, SpaceFace
from .shade import Shade
from .signals import BoundaryValues, Events, Signal
from .site import Site
from .solar import Sunlight, Window
from .sources import HeatSource
from .supply import Supply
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
    "DaylightSensor",
    "Detail",
    "Display",
    "Door",
    "Duct",
    "Enclosure",
    "Equipment",
    "EquipmentNode",
    "Events",
    "Face",
    "Fan",
    "Filter",
    "FirstOrderLag",
    "FixedFlow",
    "FlowSensor",
    "Formula",
    "Furniture",
    "Gain",
    "Gap",
    "GasSource",
    "Glazing",
    "Ground",
    "HeatFlows",
    "HeatSource",
    "Infiltration",
    "Inverter",
    "Lamp",
    "LayerNode",
    "Luminaire",
    "MassNode",
    "Material",
    "Modes",
    "MoreFace",
    "Office",
    "Orifice",
    "PIControl",
    "PIDControl",
    "Pane",
    "Panes",
    "Pattern",
    "People",
    "Polygon",
    "PolygonEnclosure",
    "ProportionalThermostat",
    "Radiation",
    "RatedGlazing",
    "Report",
    "Room",
    "RoomGain",
    "Selector",
    "Sensor",
    "SetTemperature",
    "Shade",
    "Signal",
    "Site",
    "SkyRadiation",
    "Space",
    "SpaceFace",
    "Species",
    "Sunlight",
    "Supply",
    "SurfaceNode",
    "Switch",
    "TemperatureSensor",
    "ThermalBridge",
    "Thermostat",
    "TimeSteps",
    "UpperLimit",
    "Wall",
    "WindConvection",
    "Window",
]
