"""Step a network from Python."""

import math
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from .compiler import Options, compile_network
from .model import ledger
from .native.driver import Compiled, NativeDriver, compile_program
from .network import Network
from .runtime import saved_state
from .runtime.instance import Instance, SimulationError
from .runtime.program import COUNTER, SCORE, Program, Variable
from .scoring import SCORED_FROM, Criteria, since
from .system import progress
from .values.constants import DAY
from .values.problems import suggest

_WORTH_COMPILING = 8000  # steps: about where the interpreter has cost as much as the compiler would
_SMALL = 50  # unknowns; a step of a larger model counts for more
_MOST_ROWS = 10**8
_VALUES_IN_A_BATCH = 1 << 18
_MOST_DAYS, _SETTLED = 3650, 1e-5  # a day repeats until no temperature moves by more than this, in K
_DRIFT_DAYS = 20


class UnknownVariable(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Simulation:
    """A running network. Variables have the names and units of its FMU: `sim["RmAir.T"]`, `sim["switch"] = 1`.

    `schedules=False` leaves the BVF and DEF out, so that all they set is an input. `compiled=None` compiles to C
    once a run is long enough to gain by it; the numbers are the same either way.
    """

    def __init__(
        self,
        network: Network,
        *,
        scheme: str | None = None,
        tolerance: float | None = None,
        beta: float = 1.0,
        schedules: bool = True,
        start: float | None = None,
        steady: bool = False,
        parameters: Mapping[str, float] | None = None,
        compiled: bool | None = None,
        fixed_step: float | None = None,
        balance: bool = False,
        scored: bool = False,
    ) -> None:
        criteria = Criteria() if scored else None
        program = compile_network(
            network, Options(scheme, tolerance, beta, schedules, steady, fixed_step, ledger=balance, criteria=criteria)
        )
        self._attach(program, network.stop, compiled)
        self.reset(start=start, parameters=parameters)

    @classmethod
    def of_program(
        cls,
        program: Program,
        stop: float | None = None,
        *,
        compiled: bool | Compiled | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> "Simulation":
        """For tools that compile a network themselves. `compiled` may be the program's code, if that is at hand."""
        simulation = cls.__new__(cls)
        cls._attach(simulation, program, stop, compiled)
        simulation.reset(parameters=parameters)
        return simulation

    def _attach(self, program: Program, stop: float | None, compiled: bool | Compiled | None) -> None:
        self.program = program
        self._stop = stop
        self._instance = Instance(program)
        self._variables = program.by_name
        self._before_scoring: dict[str, float] = {}
        self._initial = program.initial.copy()
        if isinstance(compiled, Compiled):
            self._use(compiled)
        else:
            self._steps_before_compiling = {None: _WORTH_COMPILING, True: 0, False: math.inf}[compiled]
            self._expect(0.0)

    @property
    def state(self) -> np.ndarray:
        """A copy of the whole state, which `program.places` and the variables' offsets point into."""
        return self._instance.state.copy()

    @property
    def counts(self) -> dict[str, int]:
        """The steps since the start, or since a state was restored, and what ended them."""
        return {name.removeprefix(COUNTER): round(self[name]) for name in self._variables if name.startswith(COUNTER)}

    @property
    def time(self) -> float:
        """Seconds from the start of 1 January."""
        return self._instance.time

    @property
    def inputs(self) -> list[str]:
        return self._names("input")

    @property
    def outputs(self) -> list[str]:
        return self._names("output")

    @property
    def parameters(self) -> list[str]:
        return self._names("parameter")

    def __getitem__(self, name: str) -> float:
        return self._instance.get(self._variable(name))

    def __setitem__(self, name: str, value: float | None) -> None:
        """Set an input or a tunable parameter from now on.

        Setting what the model sets itself overrides it, and None hands it back.
        """
        variable = self._variable(name)
        if variable.causality == "output" and f"{name}_activate" in self._variables:
            if value is not None:
                self[f"{name}_u"] = value
            self[f"{name}_activate"] = value is not None
        elif variable.tunable and value is not None:
            self._instance.tune(variable, float(value))
        elif variable.causality != "input":
            remedy = "pass it to reset(parameters=...)" if variable.causality == "parameter" else "set an input"
            raise ValueError(f"'{name}' is not an input; {remedy}")
        elif value is None:
            raise ValueError(f"nothing in the model sets '{name}'; give it a number")
        else:
            self._instance.state[variable.offset] = self._instance.admit(variable, float(value))

    def step(self, seconds: float) -> None:
        self._instance.check_reachable(self.time + seconds)
        self._expect(seconds)
        self._instance.step_to(self.time + seconds)
        self._pass_on_warnings()

    def _pass_on_warnings(self) -> None:
        for message in self._instance.new_warnings():
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def run(
        self, stop: float | None = None, *, every: float | None = None, outputs: Iterable[str] | None = None
    ) -> dict[str, np.ndarray]:
        """Step to `stop`, by default the network's. Gives "time" and each output, from now on and `every` seconds."""
        names = self.outputs if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
        times = self.sample_times(stop, every)
        rows = np.concatenate([rows for _, rows in self.batches(times, names)])
        return dict(zip(names, np.ascontiguousarray(rows.T), strict=True)) | {"time": times}

    @progress.work("repeating the first day")
    def repeat_day(self, most: int | None = None) -> int:
        """Run the next 24 hours again and again until they end as they began. Gives the number of days it took.

        The cycles of on-off controls need not fit a day. With them it is enough that each state has stopped drifting.
        With `most`, it ends after that many days even if they have not settled.
        """
        if most is not None and most < 1:
            raise ValueError(f"most is {most}; give 1 or more days")
        instance, start = self._instance, self.time
        unknowns = self.program.places.unknowns
        in_kelvin = 100 / instance.state[self.program.places.scales]  # 100 is the scale of a temperature
        changes: deque[np.ndarray] = deque(maxlen=_DRIFT_DAYS)
        wandering = np.zeros(len(unknowns), bool)
        for day in range(1, (most or _MOST_DAYS) + 1):
            before = instance.state[unknowns]
            self.step(DAY)
            instance.set_start(start)
            instance.run("restart")
            changes.append((instance.state[unknowns] - before) * in_kelvin)
            if day >= 2 * _DRIFT_DAYS and len(self.program.places.memories):
                wandering |= np.abs(np.sum(changes, axis=0)) < np.abs(changes).sum(axis=0) / 2
            if day == most or np.all(wandering | (np.abs(changes[-1]) < _SETTLED)):
                return day
        raise SimulationError(f"the day has not settled after {_MOST_DAYS} repeats; give the heat a way out")

    def reset(self, *, start: float | None = None, parameters: Mapping[str, float] | None = None) -> None:
        """Go back to the start. A start time or parameters given here stay for later resets."""
        trial = Instance(self.program)
        trial.state[:] = self._initial
        if start is not None:
            trial.set_start(start)
        for name, value in self._with_overrides(parameters or {}).items():
            variable = self._variable(name)
            if variable.causality == "output":
                raise ValueError(f"'{name}' is an output; name a parameter or an input")
            trial.state[variable.offset] = trial.admit(variable, float(value))
        self._instance.state[:] = self._initial = trial.state
        self._instance.run("initialise")
        self._before_scoring = {}

    def _with_overrides(self, values: Mapping[str, float]) -> dict[str, float]:
        """What the model sets itself is set through its override."""
        stated: dict[str, float] = {}
        for name, value in values.items():
            overrides = self._variable(name).causality == "output" and f"{name}_activate" in self._variables
            stated |= {f"{name}_u": value, f"{name}_activate": 1.0} if overrides else {name: value}
        return stated

    def energy_balance(self) -> dict[str, float]:
        """The heat in J that each source has given since the start, and under "stored" what the nodes have gained."""
        heats = {
            name.removeprefix(ledger.PREFIX): self[name] for name in self._variables if name.startswith(ledger.PREFIX)
        }
        if not heats:
            raise ValueError("this simulation keeps no energy balance; create it with balance=True")
        return heats | {ledger.STORED: heats[ledger.STORED] - self[ledger.FIRST_CONTENT]}

    def scores(self) -> dict[str, float]:
        """Energy, peaks, costs and discomfort, since the start or `begin_scores`. `scoring.kpis` takes them."""
        found = {name.removeprefix(SCORE): self[name] for name in self._variables if name.startswith(SCORE)}
        if not found:
            raise ValueError("this simulation keeps no scores; add a score line, or create it with scored=True")
        return dict.fromkeys(found, 0.0) if self.time <= self[SCORED_FROM] else since(found, self._before_scoring)

    def begin_scores(self) -> None:
        """What has run so far was a warm-up."""
        self._before_scoring = {}
        self._instance.state[self._variable(SCORED_FROM).offset] = -math.inf
        self._before_scoring = self.scores()
        self._instance.state[self._variable(SCORED_FROM).offset] = self.time

    def save(self) -> bytes:
        """The whole state, for `restore` on this or another simulation of the same network and options."""
        return saved_state.pack(self.program, self._instance.state, saved_state.STEPPING)

    def restore(self, saved: bytes) -> None:
        scored_from = self[SCORED_FROM] if SCORED_FROM in self._variables else None
        self._instance.load(saved_state.unpack(self.program, saved))
        if scored_from is None or scored_from == self[SCORED_FROM]:
            return
        self._before_scoring = {}  # they were the totals of another warm-up
        if self[SCORED_FROM] > self._variable(SCORED_FROM).start:
            message = "a saved state does not hold the totals of its warm-up, so the scores include them"
            warnings.warn(f"{message}; save it before begin_scores(), and call that after restore()", stacklevel=2)

    def _names(self, causality: str) -> list[str]:
        return [variable.name for variable in self.program.offered if variable.causality == causality]

    def _variable(self, name: str) -> Variable:
        if name not in self._variables:
            raise UnknownVariable(
                f"unknown variable '{name}'; {suggest(str(name), self._variables, 'see inputs and outputs')}"
            )
        return self._variables[name]

    def _expect(self, seconds: float, steps: int = 1) -> None:
        """Note work that is about to be done, and switch to compiled code if that has come to pay."""
        typical = {"multirate": self.program.natural_step, "adaptive": 600, "exact": 1e4}[self.program.scheme]
        self._steps_before_compiling -= max(steps, seconds / typical) * max(
            1.0, len(self.program.places.unknowns) / _SMALL
        )
        if self._steps_before_compiling <= 0:
            self._use(compile_program(self.program))

    def _use(self, code: Compiled) -> None:
        self._instance.driver = NativeDriver(code, self._instance.state)
        self._steps_before_compiling = math.inf

    def sample_times(self, stop: float | None, every: float | None) -> np.ndarray:
        """From the present to `stop`, as `run` takes them."""
        stop = self._stop if stop is None else stop
        every = self.program.natural_step if every is None else every
        if stop is None:
            raise ValueError("the network has no stop time; pass stop, in seconds")
        self._instance.check_reachable(stop)
        if not 0 < every < math.inf or (stop - self.time) / every > _MOST_ROWS:
            raise ValueError(f"cannot sample every {every} s; give an interval above 0, for at most {_MOST_ROWS} rows")
        return np.append(self.time + every * np.arange(max(1, math.ceil((stop - self.time) / every - 1e-9))), stop)

    def batches(self, times: np.ndarray, names: list[str]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Times and their rows, a few at a time. The first of `times` is the present."""
        variables = [self._variable(name) for name in names]
        offsets = np.array([variable.offset for variable in variables], dtype=int)
        scales, shifts = np.array([(variable.scale, variable.shift) for variable in variables]).reshape(-1, 2).T
        is_plain = np.all(scales == 1) and not shifts.any()
        self._expect(times[-1] - times[0], len(times))
        yield times[:1], self._instance.state[offsets][None] * scales + shifts
        least = 100 if len(self.program.places.unknowns) <= _SMALL else 1  # a long batch would hide the progress
        size = max(1, min(_VALUES_IN_A_BATCH // (len(names) + 1), max(len(times) // 50, least)))
        for first in range(1, len(times), size):
            batch = times[first : first + size]
            rows = np.empty((len(batch), len(names)))
            self._instance.driver.sample(batch, offsets, rows)
            self._instance.raise_fault()
            self._pass_on_warnings()
            yield batch, rows if is_plain else rows * scales + shifts
