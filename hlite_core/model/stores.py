"""The kinds of number that a network's terms read."""

from enum import IntEnum

from ..algebra.terms import Pace, Slot, Store

PARAMETERS = Store(Pace.FIXED)
INPUTS = Store(Pace.HELD)
WINDOWS = Store(Pace.HELD)  # of each table, the two rows around the present
TIME = Store()
UNKNOWNS = Store()
MEMORIES = Store()
LOADS = Store()
HEATING = Store()  # the energy of each ideal load
COOLING = Store()
INTEGRALS = Store()
TALLIES = Store()  # the multirate scheme's integrals of report items
LAGGED = Store()  # values of the step before
FINE_DROPS = Store()  # the last digits of each air path's pressure drop
AT_START = Store()  # values that are noted when a run begins
AHEAD = Store()  # in the multirate scheme, each unknown at the end of the step

NOW = Slot(TIME)  # the time at which terms are being evaluated


class Clock(IntEnum):
    """The moment at which a table is read. They differ only in the multirate scheme."""

    HELD = 0  # the end of the step on the grid
    RAMPED = 1  # the end of the piece of it that is being taken
    PUNCTUAL = 2  # the middle of that piece
