"""Linear models of a network at an operating point, for control design."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from .algebra.derivatives import Derivatives
from .algebra.evaluator import Calculator
from .algebra.terms import Pace, Slot, Store, Term, Value
from .compiler import Options, frame_of, program_of
from .design import sunshine
from .design.linear_model import LinearModel as LinearModel
from .design.ports import WEATHER, Port, Ports, listed
from .model import stores
from .network import Network
from .schemes.balance import BalanceTerms
from .schemes.frame import Frame
from .schemes.linear_system import reduce_numbers
from .schemes.variables import unknown_names
from .simulation import Simulation
from .values.problems import refuse

MOST_STATES = 3000
_USUAL_WEATHER = ("weather.T", "weather.IR", "weather.wind", "weather.dew_point")
_USUAL_CHANGES = {"W/m2": 100.0, "m/s": 2.0, "W": 1000.0, "1": 0.5}  # of an input, by its own unit
_USUAL_WARMING = 5.0  # K


def linearise(
    network: Network,
    *,
    at: Mapping[str, float] | None = None,
    steady: bool = True,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
    disturbances: Iterable[str] | bool = False,
) -> LinearModel:
    """`at` sets inputs and parameters. The point is the steady state under them, or else the initial state.

    Massless and held nodes are no states. The load of a held node omits the heat of moving its own set point.
    An override `NAME_u` that is not active adds to what the model sets.

    `disturbances` are further inputs, which come last. With True they are the weather, the sun on five planes and the
    scheduled signals, as far as they act on the model. The inputs then default to those that the deck chose.
    """
    options = Options("adaptive", schedules=False, steady=steady)
    frame = frame_of(network, options)
    if not 0 < len(frame.solved) <= MOST_STATES:
        refuse(network.source, f"a linear model takes 1 to {MOST_STATES} unknowns", "add nodes, or condense parts")
    ports, balance = Ports(frame.model), BalanceTerms(frame)
    controls, outside = _input_names(ports, inputs, disturbances)
    is_sun = {name: name in sunshine.PLANES and sunshine.has_sun(ports) for name in (*controls, *outside)}
    plain = ports.find_inputs(name for name in (*controls, *outside) if not is_sun[name])
    observed = ports.find_outputs(ports.own_outputs if outputs is None else outputs)
    state = Simulation.of_program(program_of(frame, options), compiled=False, parameters=at).state
    planes = [sunshine.plane(frame.model, name) for name in is_sun if is_sun[name]]
    if planes and {port.place for port in plain} & {port.place for port in ports.find_inputs(sunshine.BEAM_AND_SKY)}:
        raise ValueError("the sun is among the inputs twice; keep either the planes, or weather.DNI and weather.DHI")

    columns = [*plain, *planes]
    numbers = _numbers(frame, state)
    values = Calculator([port.value for port in (*columns, *observed)], numbers)(numbers)
    functions = [*(balance.residuals[index] for index in frame.solved), *(port.value for port in observed)]
    jacobian, forcing, masses = _slopes(balance, state, functions, plain, values)
    if planes:
        by_sun = sunshine.fitted_slopes(balance, ports, state, functions, planes)
        forcing = np.column_stack([forcing[:, :-1], by_sun, forcing[:, -1]])
    size = len(frame.solved)
    by_x, by_u = np.hsplit(reduce_numbers(jacobian, masses, forcing)[1], [size])
    storing = np.flatnonzero(masses)

    column_of = {port.name: column for column, port in enumerate(columns)}
    if disturbances is True:
        outside = [name for name in outside if by_u[:, column_of[name]].any()]
    order = [column_of[name] for name in (*controls, *outside)]
    chosen = [columns[column] for column in order]
    input_scales = np.array([port.scale for port in chosen])
    output_scales = np.array([port.scale for port in observed]).reshape(-1, 1)
    unknowns = np.array(frame.solved)[storing]
    names = unknown_names(frame)
    states = [names[index] for index in unknowns]
    point = dict(zip(states, state[frame.x[unknowns].addresses].tolist(), strict=True))
    shown = zip((*chosen, *observed), (*values[order], *values[len(columns) :]), strict=True)
    return LinearModel(
        A=by_x[np.ix_(storing, storing)],
        B=by_u[storing][:, order] / input_scales,
        C=by_x[size:, storing] * output_scales,
        D=by_u[size:, order] * output_scales / input_scales,
        states=states,
        inputs=[port.name for port in chosen],
        outputs=[port.name for port in observed],
        point=point | {port.name: float(value * port.scale + port.shift) for port, value in shown},
        drift=by_u[storing, -1],
        disturbances=outside,
        in_a_loop=[port.name for port in plain if _is_in_a_loop(port, ports, numbers[stores.INPUTS])],
        units={port.name: port.unit for port in (*chosen, *observed)},
        input_sizes={columns[column].name: _usual_change(columns[column], values[column]) for column in order},
        output_sizes={port.name: port.scale for port in observed if port.is_temperature},
    )


def _input_names(
    ports: Ports, inputs: Iterable[str] | None, disturbances: Iterable[str] | bool
) -> tuple[list[str], list[str]]:
    """Those that a controller sets, and the disturbances."""
    if disturbances is False:
        return listed(ports.own_inputs if inputs is None else inputs), []

    def apart(names: list[str], others: list[str]) -> list[str]:
        taken = {ports.inputs[name].place if name in ports.inputs else name for name in others}
        return [name for name in names if (ports.inputs[name].place if name in ports.inputs else name) not in taken]

    if disturbances is True:
        outside = [name for name in _USUAL_WEATHER if name in ports.inputs]
        outside += [*sunshine.PLANES] * sunshine.has_sun(ports) + ports.scheduled
        outside = apart(outside, ports.chosen_inputs if inputs is None else (inputs := listed(inputs)))
    else:
        outside = listed(disturbances)
    if inputs is None:
        unset = [name for name in ports.own_inputs if not ports.inputs[name].is_override]
        inputs = apart(ports.chosen_inputs or [name for name in unset if not name.startswith(WEATHER)], outside)
    controls = listed(inputs)
    if twice := [name for name in sunshine.PLANES if [*controls, *outside].count(name) > 1]:
        raise ValueError(f"'{twice[0]}' is among the inputs twice; keep one")
    return controls, outside


def _is_in_a_loop(port: Port, ports: Ports, inputs: np.ndarray) -> bool:
    timed = [one for name, one in ports.inputs.items() if name in ports.scheduled or name.startswith(WEATHER)]
    return port.is_override and inputs[port.place + 1] < 0.5 and all(port.place != one.place for one in timed)


def _usual_change(port: Port, value: float) -> float:
    """In the port's unit. Scaled by these, watts, kelvins and fractions weigh alike in a reduction."""
    if port.is_temperature:
        change = _USUAL_WARMING
    elif math.isfinite(port.span):
        change = port.span / 2
    elif port.quantity.unit == "W/m2":
        change = _USUAL_CHANGES["W/m2"]
    else:
        change = max(_USUAL_CHANGES.get(port.quantity.unit, 0.0), abs(value) / 2) or 1.0
    return float(change * port.scale)


def _numbers(frame: Frame, state: np.ndarray) -> dict[Store, np.ndarray]:
    return {store: state[cells.addresses] for store, cells in frame.all_stores.items()}


def _slopes(
    balance: BalanceTerms, state: np.ndarray, functions: list[Value], inputs: list[Port], values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the functions: by the unknowns; by the inputs, then their values; the masses.

    `values` are those that act at the inputs, which for an override that is not active is the model's own.
    """
    frame = balance.frame
    size = len(frame.solved)
    column_of = {index: column for column, index in enumerate(frame.solved)}
    column_of |= {len(frame.x) + port.place: size + column for column, port in enumerate(inputs)}

    def seed(slot: Slot) -> int | Term | None:
        if slot.store is stores.INPUTS:
            return len(frame.x) + slot.index
        if slot.store is stores.LOADS:
            return rate if isinstance(rate := balance.load_rates[slot.index], Term) else None
        return balance.column_of(slot)

    gradient = Derivatives(seed, slowest=Pace.HELD)
    entries = {(row, size + len(inputs)): function for row, function in enumerate(functions)}
    for row, function in enumerate(functions):
        entries |= {(row, column_of[key]): slope for key, slope in gradient(function).items() if key in column_of}

    calculate = Calculator(
        [*entries.values(), *(balance.masses[index] for index in frame.solved)], _numbers(frame, state)
    )
    rows, columns = np.array(list(entries)).T
    results = calculate(_numbers(frame, state))
    slopes = np.zeros((len(functions), size + len(inputs) + 1))
    slopes[rows, columns] = results[:-size]
    for column, port in enumerate(inputs):
        if not port.is_override:
            continue
        taken_over = state.copy()
        taken_over[frame.inputs.addresses[[port.place, port.place + 1]]] = values[column], 1.0
        is_its = columns == size + column
        slopes[rows[is_its], size + column] = calculate(_numbers(frame, taken_over))[:-size][is_its]
    return slopes[:, :size], slopes[:, size:], results[-size:]
