"""Run BOPTEST's heat-pump case under a predictive controller, through its FMU, beside the case's own PI loop.

The controller has a reduced linear model, a Kalman filter, forecasts, and a linear program that HiGHS solves.
docs/design.md explains it. Without a deck, it runs the shipped case on a winter's day that repeats.
"""

import argparse
import tempfile
from pathlib import Path

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave
from matplotlib.figure import Figure
from scipy.linalg import block_diag, solve_discrete_are
from scipy.optimize import linprog

from fmu_src import build_fmu
from hlite_core import LinearModel, Network, Simulation, forecast, linearise, load
from hlite_core import elements as e
from hlite_core.outlook import outlook_of
from hlite_core.scoring import kpis

MODELS = Path(__file__).parents[1] / "models"
HOUR, DAY, KELVIN = 3600, 86400, 273.15
SLOT, SLOTS = 300, 6  # the heat pump is on or off for a slot of 300 s, and a plan is made every 6 slots
STEP, HORIZON = SLOT * SLOTS, 48
ORDER = 8
MARGIN = 0.15  # K inside the band of comfort, for what the model gets wrong
PENALTY = 10.0  # euros for 1 K h outside it
OUTDOORS = (-15.0, -5.0, 5.0, 15.0, 25.0)  # degC at which the heat pump is tried
ZONE, HEAT = "reaTZon_y", "reaQHeaPumCon_y"
POWERS = ("reaPHeaPum_y", "reaPFan_y", "reaPPumEmi_y")


def house_model(network: Network) -> LinearModel:
    """From the heat that the water gets to the zone's temperature. A plain heater stands for the heat pump."""
    design = Network([*network.records, e.Signal("given", "d", 0.0), e.HeatSource("heater", 1.0, "warmed", "given")])
    design.weather, design.start = network.weather, network.start
    point = {"given": 3000, "oveHeaPumY": 0, "ovePum": 1, "weather.T": 5, "weather.IR": 300, "weather.wind": 4}
    full = linearise(design, at=point, inputs=["given"], outputs=[ZONE], disturbances=True)
    return full.reduced(ORDER).discretised(STEP)


def full_speed(network: Network) -> np.ndarray:
    """The heat and the electric power at each of OUTDOORS, after an hour at full speed.

    Its fan and its constant loss take 1.6 kW at any speed, so it pays to run at full speed, or not at all.
    """
    bench, rows = Simulation(network, compiled=False), []
    for outdoors in OUTDOORS:
        bench.reset(parameters={"weather.T": outdoors, "oveHeaPumY": 1})
        bench.step(HOUR)
        rows.append([bench[HEAT], sum(bench[name] for name in POWERS)])
    return np.array(rows).T


class Controller:
    """Its state is the model's, and one more: an unknown heat flow, which takes up the model's lasting errors."""

    def __init__(self, network: Network, times: np.ndarray, scenario: str, rating: np.ndarray) -> None:
        self.model = model = house_model(network)
        self.A = block_diag(model.A, 1.0)
        self.A[:-1, -1] = model.B[:, 0]
        self.B = np.vstack([model.B, np.zeros(len(model.inputs))])
        self.C = np.append(model.C[0], 0.0)
        self.state = np.zeros(len(self.A))

        # Each input is taken to be wrong by a fifth of its usual change, and the sensor by 0.05 K.
        spread = self.B * [model.input_sizes[name] / 5 for name in model.inputs]
        noise = spread @ spread.T + np.diag([0.0] * len(model.A) + [100.0**2])
        covariance = solve_discrete_are(self.A.T, self.C[:, None], noise, 0.05**2)
        self.gain = covariance @ self.C / (self.C @ covariance @ self.C + 0.05**2)

        # The zone's temperature at the end of each step ahead: from the state, and from each input in each step.
        powers = [self.C @ np.linalg.matrix_power(self.A, ahead) for ahead in range(HORIZON + 1)]
        self.by_state = np.array(powers[1:])
        pulses = np.array(powers[:-1]) @ self.B
        pulses[0] += model.D[0]
        lags = np.subtract.outer(np.arange(HORIZON), np.arange(HORIZON))
        self.by_input = np.where(lags[..., None] >= 0, pulses[lags], 0.0)

        middles = times + STEP / 2
        foreseen = forecast(network, model.disturbances, middles)
        self.disturbances = np.column_stack([foreseen[name] - model.point[name] for name in model.disturbances])
        self.heat, self.power = (np.interp(foreseen["weather.T"], OUTDOORS, row) for row in rating)
        outlook, tariff = outlook_of(network), f"PriceElectricPower{scenario.title().replace('_', '')}"
        self.price = outlook.at([tariff], middles)[tariff]
        # The end of a step must meet the limits that hold on either side of it.
        sides = [outlook.at(["LowerSetp[1]", "UpperSetp[1]"], times + part * STEP) for part in (0.5, 1.0, 1.5)]
        self.low = np.max([side["LowerSetp[1]"] for side in sides], axis=0)
        self.high = np.min([side["UpperSetp[1]"] for side in sides], axis=0)

    def observe(self, step: int, heat: float, zone: float) -> None:
        """After a step, with its mean heat and the temperature at its end."""
        inputs = np.append(heat - self.model.point["given"], self.disturbances[step])
        self.state = self.A @ self.state + self.B @ inputs
        expected = self.model.point[ZONE] + self.C @ self.state + self.model.D[0] @ inputs
        self.state += self.gain * (zone - expected)

    def duty(self, step: int) -> float:
        """The share of this step for which to run: the first of the cheapest plan."""
        ahead = slice(step, step + HORIZON)
        unheated = np.column_stack([np.full(HORIZON, -self.model.point["given"]), self.disturbances[ahead]])
        floating = self.model.point[ZONE] + self.by_state @ self.state + np.tensordot(self.by_input, unheated)
        warming, outside = self.by_input[..., 0] * self.heat[ahead], np.eye(HORIZON)
        # The unknowns are each step's duty, and then how far each ends outside the band.
        plan = linprog(
            np.append(self.price[ahead] * self.power[ahead] / 1000, np.full(HORIZON, PENALTY)),
            A_ub=np.block([[-warming, -outside], [warming, -outside]]),
            b_ub=np.append(floating - self.low[ahead] - MARGIN, self.high[ahead] - MARGIN - floating),
            bounds=[(0, 1)] * HORIZON + [(0, None)] * HORIZON,
        )
        if not plan.success:
            raise RuntimeError(f"no plan was found: {plan.message}")
        return plan.x[0]


class Plant:
    """The FMU, with its variables by name."""

    def __init__(self, folder: str, start: float) -> None:
        description = fmpy.read_model_description(folder)
        self.references = {variable.name: variable.valueReference for variable in description.modelVariables}
        identifier = description.coSimulation.modelIdentifier
        self.fmu = FMU2Slave(guid=description.guid, unzipDirectory=folder, modelIdentifier=identifier)
        self.fmu.instantiate()
        self.fmu.setupExperiment(startTime=start)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self.time = start

    def __getitem__(self, name: str) -> float:
        return self.fmu.getReal([self.references[name]])[0]

    def advance(self, duty: float | None) -> float:
        """One step, under the case's own controller if there is no duty. Gives the mean heat."""
        heats = []
        for slot in range(SLOTS):
            if duty is not None:
                names = "oveHeaPumY_activate", "oveHeaPumY_u"
                self.fmu.setReal([self.references[name] for name in names], [1.0, float(slot < round(duty * SLOTS))])
            self.fmu.doStep(self.time, SLOT)
            self.time += SLOT
            heats.append(self[HEAT])
        return float(np.mean(heats))

    def scores(self) -> dict[str, float]:
        return {name.removeprefix("score."): self[name] for name in self.references if name.startswith("score.")}


def run(folder: str, times: np.ndarray, start: float, controller: Controller | None) -> tuple[dict, np.ndarray]:
    """The case's own controller runs the warm-up. Gives the scores from `start`, and the zone after each step."""
    plant, before, zone = Plant(folder, times[0]), {}, []
    for step, time in enumerate(times):
        if time == start:
            before = plant.scores()
        heat = plant.advance(controller.duty(step) if controller and time >= start else None)
        zone.append(plant[ZONE])
        if controller:
            controller.observe(step, heat, zone[-1])
    scores = {name: value - before[name] for name, value in plant.scores().items()}
    plant.fmu.terminate()
    plant.fmu.freeInstance()
    return scores, np.array(zone)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("deck", nargs="?", help="the case with its weather and prices, as docs/boptest.md writes it")
    parser.add_argument("--scenario", choices=("constant", "dynamic", "highly_dynamic"), default="dynamic")
    parser.add_argument("--days", type=int, choices=range(1, 15), default=14, metavar="N", help="of each period")
    arguments = parser.parse_args()
    if arguments.deck:
        network = load(arguments.deck)
    else:
        network = load(MODELS / "boptest/bestest_hydronic_heat_pump.ndf", weather=MODELS / "weather/winter_day.epw")
    outlook = outlook_of(network)
    if not network.weather or arguments.scenario not in outlook.scenarios:
        parser.error("the deck lacks the weather or this tariff; write one as docs/boptest.md shows")
    periods = list(outlook.periods.items())[: None if arguments.deck else 1]
    rating = full_speed(network)
    figure = Figure(figsize=(9, 2.6 * len(periods)), layout="constrained")

    print("period            controller  EUR/m2  K h outside  kWh/m2")
    with tempfile.TemporaryDirectory() as folder:
        fmpy.extract(str(build_fmu(network, "out/heat_pump_case.fmu")), folder)
        for place, (period, (warm_up, start, _)) in enumerate(periods):
            network.start = start  # so that the model has the sun of that season
            stop = start + arguments.days * DAY
            times = np.arange(warm_up, stop, STEP)
            predictive = Controller(
                network, np.arange(warm_up, stop + HORIZON * STEP, STEP), arguments.scenario, rating
            )
            axes, days = figure.add_subplot(len(periods), 1, place + 1), (times + STEP - start) / DAY
            for label, controller in (("baseline", None), ("predictive", predictive)):
                scores, zone = run(folder, times, start, controller)
                found = kpis(scores, outlook.area, arguments.scenario)
                cost, discomfort, energy = (found[key] for key in ("cost_tot", "tdis_tot", "ener_tot"))
                print(f"{period:17} {label:10} {cost:7.4f} {discomfort:12.2f} {energy:7.3f}")
                axes.plot(days, zone - KELVIN, linewidth=1, label=label)
            for limit in outlook.at(["LowerSetp[1]", "UpperSetp[1]"], times + STEP).values():
                axes.step(days, limit - KELVIN, where="post", color="grey", linewidth=0.6)
            axes.set(title=period, xlabel="day", ylabel="zone, °C", xlim=(0, arguments.days), ylim=(18, 27))
    figure.axes[0].legend(loc="upper right", ncols=2)
    figure.savefig("out/predictive_control.png", dpi=100)


if __name__ == "__main__":
    main()
