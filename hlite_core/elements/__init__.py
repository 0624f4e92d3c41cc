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
from .controls.sensors import Fault, FirstOrderLag, FlowSensor, Sensor, SetTemperature, TemperatureSensor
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
from .humidity import Humidity
from .interface import Input, Interface, Output
from .lighting import Lamp, Luminaire
from .meters import Meter
from .modes import Modes
from .moisture import Humidistat, MoistureBuffer, VapourSource
from .nodes import AirNode, EquipmentNode, LayerNode, MassNode, SurfaceNode
from .office.zone import Office
from .openings import Crack, Door, Duct, Fan, Orifice
from .plant.air_heaters import AirCooler, AirHeater
from .plant.air_streams import DuctNode
from .plant.boilers import Boiler
from .plant.ducts import AirDuct
from .plant.dx_coils import DirectExpansionCoil
from .plant.embedded_pipes import EmbeddedPipes
from .plant.exchangers import Exchanger, HeatRecovery
from .plant.fans import AirFan
from .plant.fluids import Fluid
from .plant.heat_pumps import Chiller, HeatPump
from .plant.mixing_boxes import MixingBox
from .plant.performance import PerformanceCurves, PerformanceTable
from .plant.pipes import Pipe
from .plant.pumps import Pump, PumpCurve
from .plant.radiators import Radiator
from .plant.tanks import Tank
from .plant.valves import ThermostaticValve, ThreeWayValve, Valve
from .plant.vav_boxes import VavBox
from .plant.water_coils import WaterCoil
from .plant.water_nodes import WaterNode
from .radiation import Enclosure, Radiation
from .reports import Display, Report
from .rooms import Face, MoreFace, Room, Space, SpaceFace
from .scores import AirScore, ComfortScore, Forecast, Period, ScoredBuilding, Tariff
from .shade import Shade
from .signals import BoundaryValues, Events, Signal
from .site import Site
from .solar import Sunlight, Window
from .sources import HeatSource
from .supply import Supply
from .time_steps import TimeSteps
from .walls import Construction, Wall

__all__ = [
    "AirCooler",
    "AirDuct",
    "AirFan",
    "AirHeater",
    "AirNode",
    "AirPath",
    "AirScore",
    "Appliance",
    "Boiler",
    "BoundaryValues",
    "Calculation",
    "Calendar",
    "Chiller",
    "Comfort",
    "ComfortScore",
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
    "DirectExpansionCoil",
    "Display",
    "Door",
    "Duct",
    "DuctNode",
    "EmbeddedPipes",
    "Enclosure",
    "Equipment",
    "EquipmentNode",
    "Events",
    "Exchanger",
    "Face",
    "Fan",
    "Fault",
    "Filter",
    "FirstOrderLag",
    "FixedFlow",
    "FlowSensor",
    "Fluid",
    "Forecast",
    "Formula",
    "Furniture",
    "Gain",
    "Gap",
    "GasSource",
    "Glazing",
    "Ground",
    "HeatFlows",
    "HeatPump",
    "HeatRecovery",
    "HeatSource",
    "Humidistat",
    "Humidity",
    "Infiltration",
    "Input",
    "Interface",
    "Inverter",
    "Lamp",
    "LayerNode",
    "Luminaire",
    "MassNode",
    "Material",
    "Meter",
    "MixingBox",
    "Modes",
    "MoistureBuffer",
    "MoreFace",
    "Office",
    "Orifice",
    "Output",
    "PIControl",
    "PIDControl",
    "Pane",
    "Panes",
    "Pattern",
    "People",
    "PerformanceCurves",
    "PerformanceTable",
    "Period",
    "Pipe",
    "Polygon",
    "PolygonEnclosure",
    "ProportionalThermostat",
    "Pump",
    "PumpCurve",
    "Radiation",
    "Radiator",
    "RatedGlazing",
    "Report",
    "Room",
    "RoomGain",
    "ScoredBuilding",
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
    "Tank",
    "Tariff",
    "TemperatureSensor",
    "ThermalBridge",
    "Thermostat",
    "ThermostaticValve",
    "ThreeWayValve",
    "TimeSteps",
    "UpperLimit",
    "Valve",
    "VapourSource",
    "VavBox",
    "Wall",
    "WaterCoil",
    "WaterNode",
    "WindConvection",
    "Window",
]
