"""Quantities, constants, names, schedules and problems: what every other layer speaks in."""
