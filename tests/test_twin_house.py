"""The twin house N2 of IEA EBC Annex 58: fitted to its first experiment, and tried on its second."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition
from support import MODELS, ROOT

from hlite_core.values.constants import DAY
from hlite_core.varying import Variation
from hlite_tools.fit import fit

pytestmark = pytest.mark.long

ROOMS = "living", "corridor", "bath", "bedroom1", "kitchen", "entrance", "bedroom2"
FACADES = {"south": 180, "kitchen": 270, "north": 0, "east": 90, "west": 270}  # the kitchen has a blind of its own
BLINDS_DOWN = {1: ["south"], 2: ["kitchen", "north"]}  # in each experiment, by IDEAS's model of the house
YEARS = {1: 2013, 2: 2014}
LATITUDE, LONGITUDE = 47.87, 11.73
SUN = [f"{facade}_up" for facade in FACADES] + ["south_down", "kitchen_down", "north_down"]

MEASURED = {f"{room}_air.T": f"T_{room}" for room in ROOMS}
INPUTS = {"outdoors": "T_out", "attic": "T_attic", "cellar": "T_cellar", "fresh": "T_supply", "duct_power": "P_duct"}
INPUTS |= {f"{room}_power": f"P_{room}" for room in ROOMS if room != "corridor"} | {name: name for name in SUN}
FACTORS = ["*_air.C", "*_mass.C", "*_film.K"]
FACTORS += ["*_partition.K", "*_doorway.K", "*_sun.Q_rated", "*_blind.Q_rated"]
COMMON = {"measured": MEASURED, "inputs": INPUTS, "method": "simulation", "starts": 1}
LOSSES = {
    "four factors": ["*_loss_wall.K", "*_loss_opening.K", "*_loss_attic.K", "*_loss_cellar.K"],
    "two factors": ["*_loss_[wo]*.K", "*_loss_[ac]*.K"],
    "one factor": ["*_loss_*.K"],
}


def experiment(number):
    """Its rows, with the sun on each facade."""
    folder = Path(os.environ.get("HLITE_MEASURED", ROOT.parent / "shared/measured"))
    path = folder / f"twin_house_n2/experiment{number}.csv"
    if not path.exists():
        pytest.skip(f"needs the measurements twin_house_n2/{path.name}; name their folder in HLITE_MEASURED")
    rows = pd.read_csv(path).dropna()  # the last 39 rows of the second have no weather
    times = pd.Timestamp(f"{YEARS[number]}-01-01T00:00+01:00") + pd.to_timedelta(rows.time.to_numpy(), "s")
    sun = solarposition.get_solarposition(times, LATITUDE, LONGITUDE).reset_index()
    beam = ((rows.GHI - rows.DHI).clip(lower=0) / np.cos(np.radians(sun.zenith))).where(sun.zenith < 85, 0)
    rows[SUN] = 0.0
    for facade, azimuth in FACADES.items():
        light = irradiance.get_total_irradiance(
            90, azimuth, sun.zenith, sun.azimuth, beam, rows.GHI, rows.DHI, albedo=0.2
        )
        rows[f"{facade}_{'down' if facade in BLINDS_DOWN[number] else 'up'}"] = light["poa_global"]
    return rows


def fitted_to_the_first(losses, folder, test):
    experiment(1).to_csv(folder / "first.csv", index=False)
    how = {"parameters": FACTORS + LOSSES[losses], "initial": [], "warm_up": 2 * DAY, "test": test}
    return fit(MODELS["twin_house"], folder / "first.csv", **how, **COMMON)


def run_over_the_second(deck, folder):
    """Only the initial temperatures are fitted, to the first day, which is not scored."""
    rows = experiment(2)
    rows.to_csv(folder / "second.csv", index=False)
    assert rows.V_supply.quantile(0.99) - rows.V_supply.quantile(0.01) < 3  # so its mean stands for it
    (text,) = Variation(deck, ["supply"]).texts({"supply": rows.V_supply.mean()}).values()
    deck.write_bytes(text)
    later_rows = int((rows.time >= rows.time[0] + DAY).sum())
    return fit(deck, folder / "second.csv", initial=["*"], test=later_rows, keys={"gap": DAY}, **COMMON)


def overall(scores):
    return np.sqrt(np.mean([score.rmse**2 for score in scores.values()]))


def published(losses):
    """Its row of the validation page. The figures are what was found, and no targets."""
    page = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| {losses}"))
    return [float(cell.strip(" *")) for cell in row.split("|")[2:-1]]


@pytest.mark.parametrize("losses", LOSSES)
def test_the_twin_house_on_the_end_of_its_first_experiment(losses, tmp_path):
    error = overall(fitted_to_the_first(losses, tmp_path, test=0.3).unseen)
    print(f"all rooms: {error:.2f} K")
    assert error == pytest.approx(published(losses)[0], abs=0.01)


@pytest.mark.parametrize("losses", LOSSES)
def test_the_twin_house_on_its_second_experiment(losses, tmp_path):
    first = fitted_to_the_first(losses, tmp_path, test=0)
    first.save(tmp_path / "fitted.ndf")
    second = run_over_the_second(tmp_path / "fitted.ndf", tmp_path)
    for name, estimate in first.estimates.items():
        print(f"{name}: {estimate.value:.2f} ({estimate.low:.2g} to {estimate.high:.2g})")
    for name, score in second.unseen.items():
        print(f"{name}: fitted {first.fitted[name].rmse:.2f} K, predicted {score.rmse:.2f} K, bias {score.bias:+.2f} K")
    errors = [overall(first.fitted), overall(second.unseen)]
    print("all rooms: fitted {:.2f} K, predicted {:.2f} K".format(*errors), *first.warnings, sep="\n")
    assert errors == pytest.approx(published(losses)[1:], abs=0.01)
