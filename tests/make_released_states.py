"""Write the fixtures of a release's saved states: `python tests/make_released_states.py OUT.zip`, with that release.

For each shipped model and each way of running it, the archive holds a state from the middle of a run, and the outputs
at that moment and after running on.
"""

import json
import sys
import warnings
import zipfile
from pathlib import Path

from hlite_core import InputError, Simulation, load

WAYS = {
    "default": {},
    "inputs": {"schedules": False},
    "adaptive": {"scheme": "adaptive", "balance": True},
    "fixed": {"fixed_step": 30.0},
    "exact": {"scheme": "exact"},
}
SAVED_AFTER, RUN_ON = 4000.0, 3200.0  # s; the first lies inside a step of most decks
# At its default tolerance the release switches a thermostat of these a second late, which is 0.2 % of the heat.
RUN_ON_CLOSELY = ("five_zones.inputs",)


def main(models, target):
    warnings.simplefilter("ignore")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as archive:
        for deck in sorted(models.rglob("*.ndf")):
            for way, options in WAYS.items():
                try:
                    simulation = Simulation(load(deck), compiled=False, **options)
                except InputError:  # the exact scheme refuses what is not linear
                    continue
                simulation.step(SAVED_AFTER)
                state, then = simulation.save(), [simulation[name] for name in simulation.outputs]
                if f"{deck.stem}.{way}" in RUN_ON_CLOSELY:
                    simulation._instance.set_tolerance(1e-8)
                simulation.step(RUN_ON)
                later = [simulation[name] for name in simulation.outputs]
                facts = {"options": options, "names": simulation.outputs, "then": then, "later": later}
                archive.writestr(f"{deck.stem}.{way}.state", state)
                archive.writestr(f"{deck.stem}.{way}.json", json.dumps(facts))


if __name__ == "__main__":
    main(Path("models"), sys.argv[1])
