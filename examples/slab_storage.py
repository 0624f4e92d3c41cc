"""The peak shift and the storage loss of the NETS paper's office, as its table 2 defines them."""

from pathlib import Path

from hlite_core import Simulation, load

CASES = {
    "no storage": ({"storing": 0}, None),
    "plenum 18 degC": ({"store_to": 18}, (36, 4)),
    "plenum 23 degC": ({"store_to": 23}, (15, 2)),
}
HOUR, WARM_UP_DAYS = 3600, 9

simulation = Simulation(load(Path(__file__).parents[1] / "models/airflow/slab_office.ndf"))
print(f"{'':14} night, MJ  day, MJ  shift, %  paper  loss, %  paper")
for name, (inputs, paper) in CASES.items():
    simulation.reset(parameters={"storing": 1} | inputs)
    simulation.step((24 * WARM_UP_DAYS + 22) * HOUR)
    loads = []
    for hours in (10, 14):  # from 22:00 to 08:00, and on to 22:00
        before = simulation["cooler.E"]
        simulation.step(hours * HOUR)
        loads.append((before - simulation["cooler.E"]) / 1e6)
    night, day = loads
    line = f"{name:14} {night:9.1f} {day:8.1f}"
    if paper is None:
        plain = day
    else:
        line += (
            f" {100 * (plain - day) / plain:9.1f} {paper[0]:6} {100 * (night + day - plain) / plain:8.1f} {paper[1]:6}"
        )
    print(line)
