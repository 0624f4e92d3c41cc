"""The variables that model exchange adds: the states that no output shows, and the derivative of every state."""

import math
from typing import NamedTuple

from hlite_core.runtime.program import Exchange, Variable


class State(NamedTuple):
    """By value references."""

    value: int
    derivative: int
    nominal: float
    may_jump: bool


def with_states(variables: list[Variable], exchange: Exchange) -> tuple[list[Variable], list[State]]:
    """The new variables come last, so the others have the value references that they have in co-simulation."""
    variables = list(variables)
    taken = {variable.name for variable in variables}
    shown = {
        variable.offset: reference
        for reference, variable in reversed(list(enumerate(variables, 1)))
        if variable.causality == "output" and math.isinf(variable.least) and math.isinf(variable.most)
    }

    def add(variable: Variable) -> int:
        name, number = variable.name, 1
        while name in taken:
            number += 1
            name = f"{variable.name}_{number}"
        taken.add(name)
        variables.append(variable._replace(name=name))
        return len(variables)

    references = [
        shown.get(address) or add(Variable(name, "local", address, "", "a state; in degC if it is a temperature"))
        for address, name in zip(exchange.states.tolist(), exchange.names, strict=True)
    ]
    states, jumping = [], set(exchange.jumping.tolist())
    for reference, address, nominal in zip(references, exchange.rates.tolist(), exchange.nominals, strict=True):
        state = variables[reference - 1]
        unit = "W" if state.unit == "J" else ""
        rate = Variable(f"der({state.name})", "local", address, unit, "its change in a second", scale=state.scale)
        states.append(State(reference, add(rate), float(nominal * abs(state.scale)), state.offset in jumping))
    return variables, states
