"""A Gymnasium environment over a deck or an FMU of ours, in this process. It needs the extra `gym`."""

import math
import os
import tempfile
import warnings
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from fmu_src import build_fmu
from hlite_core import Network, load
from hlite_core.runtime.instance import LARGEST_VALUE
from hlite_core.scoring import KWH, Criteria, kpis
from hlite_core.values.constants import DAY
from hlite_core.values.problems import one_of, suggest

from .hosting import Host, Unpacked, unpack
from .scorecard import Scorecard
from .serve.forecast import Forecaster
from .serve.points import Commands, Point, points_of

_KEPT_STARTS = 512
_CLOCKS = {"time_of_day": DAY, "time_of_week": 7 * DAY, "time_of_year": 365 * DAY}

Reward = Callable[[Mapping[str, float]], float]


class _Start(NamedTuple):
    """A warmed-up building, and what is known beforehand of its episode: a row for each step."""

    state: Any
    foreseen: np.ndarray


class BuildingEnv(gymnasium.Env):
    """Actions and observations are in the units of the model's variables. docs/learning.md has each argument."""

    def __init__(
        self,
        model: Network | str | os.PathLike[str],
        *,
        weather: str | os.PathLike[str] | None = None,
        actions: Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
        observations: Sequence[str] | None = None,
        forecasts: Sequence[str] = (),
        horizon: int = 0,
        step: float = 900.0,
        period: str | None = None,
        days: float | None = None,
        start_days: Sequence[float] | None = None,
        warmup_days: float | None = None,
        tariff: str | None = None,
        discomfort_weight: float = 1.0,
        reward: Reward | None = None,
        **building: Any,
    ) -> None:
        if not (1e-3 <= step < math.inf and horizon >= 0):
            raise ValueError("give a step of 0.001 s or more, and a horizon of 0 steps or more")
        self._scratch = tempfile.TemporaryDirectory(prefix="hlite", ignore_cleanup_errors=True)
        self._model = _unpacked(model, weather, building, Path(self._scratch.name))
        self._outlook = self._model.outlook()
        self._step, self._horizon, self._reward = step, horizon, reward
        self._commands = Commands(self._model)
        self._choose_times(period, days, start_days, warmup_days)
        self._choose_actions(actions)
        self._choose_observations(observations, forecasts)
        self._host = Host(self._model, lambda message: warnings.warn(message, RuntimeWarning, stacklevel=2))
        self._scorecard = Scorecard(self._host, self._model, Criteria())
        self._choose_weights(tariff, discomfort_weight)
        self._starts: OrderedDict[float, _Start] = OrderedDict()
        self._steps_taken: int | None = None

    def _choose_times(
        self, period: str | None, days: float | None, start_days: Sequence[float] | None, warmup_days: float | None
    ) -> None:
        periods, start = self._outlook.periods, self._model.start
        if period is not None and period not in periods:
            raise ValueError(f"unknown period '{period}'; {suggest(period, periods, 'add its line to the deck')}")
        warm, start, stop = periods[period] if period else (start, start, start + DAY)
        self._start_times = [start] if start_days is None else [day * DAY for day in start_days]
        self._warm_up = start - warm if warmup_days is None else warmup_days * DAY
        self._step_count = round((stop - start if days is None else days * DAY) / self._step)
        if not self._start_times or self._step_count < 1 or self._warm_up < 0:
            raise ValueError("give at least one start, an episode of at least one step, and no negative warm-up")

    def _choose_actions(self, actions: Sequence[str] | Mapping[str, tuple[float, float]] | None) -> None:
        points = {point.name: point for point in points_of(self._model) if point.input is not None}
        limited = [name for name, point in points.items() if math.isfinite(point.most - point.least)]
        self.actions = limited if actions is None else _listed(actions)
        if not self.actions:
            raise ValueError("no input has both limits; give actions={name: (least, most)}, or limits in the deck")
        points |= {f"{name}_u": point for name, point in points.items() if point.switch is not None}
        chosen: list[Point] = [_known(name, points, "input") for name in self.actions]
        if len({point.input for point in chosen}) < len(chosen):
            raise ValueError("two actions set one input; keep NAME or NAME_u")
        stated = actions if isinstance(actions, Mapping) else {}
        limits = [stated.get(name, (one.least, one.most)) for name, one in zip(self.actions, chosen, strict=True)]
        for point, (least, most) in zip(chosen, limits, strict=True):
            if not (point.least <= least < most <= point.most and math.isfinite(most - least)):
                within = f"within {point.least:g} to {point.most:g}"
                raise ValueError(f"'{point.name}' needs finite limits {within}; give actions={{name: (least, most)}}")
        self._least, self._most = np.array(limits, float).T
        self.action_space = gymnasium.spaces.Box(self._least.astype(np.float32), self._most.astype(np.float32))
        self._acted = np.array([point.input for point in chosen])
        wanted = np.full(len(self._model.inputs), np.nan)
        wanted[self._acted] = self._least
        self._inputs = self._commands.inputs(wanted)

    def _choose_observations(self, observations: Sequence[str] | None, forecasts: Sequence[str]) -> None:
        outputs = {output.name: place for place, output in enumerate(self._model.outputs)}
        if observations is None:  # meters grow without end, and overrides repeat the actions
            overrides = {name.removesuffix("_own") for name in outputs if name.endswith("_own")}
            own = (one for one in self._model.outputs if one.name.removesuffix("_own") not in overrides)
            observations = [one.name for one in own if one.unit not in ("J", "J/m2", "var.s", "kg", "kWh")]
        names = _listed(observations)
        self._clocks = [name for name in names if name in _CLOCKS and name not in outputs]
        measured = [name for name in names if name not in self._clocks]
        self._measured = np.array([_known(name, outputs, "output") for name in measured], int)
        self._forecaster = Forecaster(self._model, self._outlook)
        self._forecasts = _listed(forecasts)
        for name in self._forecasts:
            _known(name, self._forecaster.points, "forecast")
        ahead = [f"{name}+{turn}" for name in self._forecasts for turn in range(self._horizon + 1)]
        self.observations = [*measured, *self._clocks, *ahead]
        if not self.observations:
            raise ValueError("there is nothing to observe; name outputs or forecasts")
        self.observation_space = gymnasium.spaces.Box(-LARGEST_VALUE, LARGEST_VALUE, (len(self.observations),))

    def _choose_weights(self, tariff: str | None, discomfort_weight: float) -> None:
        scenarios, names = self._outlook.scenarios, self._scorecard.names
        if tariff is not None and tariff not in scenarios:
            raise ValueError(f"the model has no tariff '{tariff}'; choose {one_of(scenarios or ['none'])}")
        self._tariff, self._area = tariff or next(iter(scenarios), None), self._outlook.area or 1.0
        self._weights = np.zeros(len(names))
        paid, size = (f"cost.{self._tariff}", 1.0) if self._tariff else ("energy", KWH)
        self._weights[names.index(paid)] = -1 / (size * self._area)
        self._weights[names.index("discomfort")] = -discomfort_weight

    @property
    def time(self) -> float:
        return self._host.time

    def kpis(self) -> dict[str, float | None]:
        """Of this episode so far, under BOPTEST's names."""
        scores = dict(zip(self._scorecard.names, self._scorecard.values().tolist(), strict=True))
        return kpis(scores, self._area, self._tariff)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[np.ndarray, dict]:
        """The option `start_day` takes the place of the random one."""
        super().reset(seed=seed)
        day = (options or {}).get("start_day")
        start = self._start_times[self.np_random.integers(len(self._start_times))] if day is None else day * DAY
        if start not in self._starts:
            self._starts[start] = self._warmed_up(start)
            if len(self._starts) > _KEPT_STARTS:
                self._host.forget(self._starts.popitem(last=False)[1].state)
        self._starts.move_to_end(start)
        state, self._foreseen = self._starts[start]
        self._host.return_to(state)
        self._scorecard.begin()
        self._start, self._steps_taken, self._scores = start, 0, self._scorecard.values()
        return self._observed(0), {"time": start}

    def _warmed_up(self, start: float) -> _Start:
        """Under the model's own controls, from time 0 at the earliest."""
        begin, released = max(start - self._warm_up, min(start, 0.0)), self._commands.released
        self._host.initialise(begin, released, scored_from=start)
        if start > begin:
            self._host.step_to(start, released)
        times = start + self._step * np.arange(self._step_count + 1 + self._horizon)
        columns = [times % _CLOCKS[name] / _CLOCKS[name] for name in self._clocks]
        columns += self._forecaster.at(self._forecasts, times).values()
        return _Start(self._host.keep(), np.array(columns, np.float32).reshape(len(columns), len(times)))

    def _observed(self, turn: int) -> np.ndarray:
        clocks = len(self._clocks)
        ahead = self._foreseen[clocks:, turn : turn + self._horizon + 1].ravel()
        return np.concatenate(
            [self._host.outputs[self._measured], self._foreseen[:clocks, turn], ahead], dtype=np.float32
        )

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict]:
        """An action beyond its limits acts as the limit."""
        if self._steps_taken is None or self._steps_taken == self._step_count:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset")
        if np.shape(action) != self._least.shape:
            raise ValueError(f"an action has the shape {self._least.shape}: one value for each of {self.actions}")
        self._inputs[self._acted] = np.minimum(np.maximum(action, self._least), self._most)
        turn, self._steps_taken = self._steps_taken + 1, None  # a step that fails ends the episode
        self._host.step_to(self._start + turn * self._step, self._inputs)
        self._steps_taken = turn
        self._scorecard.note_step()
        before, self._scores = self._scores, self._scorecard.values()
        gained = self._scores - before
        if self._reward:
            reward = float(self._reward(dict(zip(self._scorecard.names, gained.tolist(), strict=True))))
        else:
            reward = float(gained @ self._weights)
        is_over = turn == self._step_count
        info = {"time": self._host.time} | ({"kpis": self.kpis()} if is_over else {})
        return self._observed(turn), reward, False, is_over, info

    def close(self) -> None:
        if os.path.isdir(self._scratch.name):
            self._steps_taken = None
            self._host.close()
            self._scratch.cleanup()


def _unpacked(
    model: Network | str | os.PathLike[str], weather: Any, building: dict[str, Any], folder: Path
) -> Unpacked:
    is_built = not isinstance(model, Network) and Path(model).suffix.lower() == ".fmu"
    if weather and (is_built or isinstance(model, Network)) or building and is_built:
        raise ValueError(
            f"{next(iter(building), 'weather')} is for the path of a deck; use it to load or build the model"
        )
    if isinstance(model, Network) or not is_built:
        network = model if isinstance(model, Network) else load(model, weather=weather)
        model = build_fmu(
            network, folder / "building.fmu", embed_schedules=True, **{"criteria": Criteria(), **building}
        )
    return unpack(Path(model), folder / "unpacked")


def _listed(names: Sequence[str] | Mapping[str, Any]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _known(name: str, known: Mapping[str, Any], what: str) -> Any:
    if name not in known:
        raise ValueError(
            f"unknown {what} '{name}'; {suggest(name, known, 'the model has ' + (', '.join([*known][:8]) or 'none'))}"
        )
    return known[name]


gymnasium.register("hlite/Building-v0", entry_point=f"{__name__}:BuildingEnv")
