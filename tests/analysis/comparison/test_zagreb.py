"""The real rows beside their own design and data sheet, recomputed here row by row."""

import numpy as np
import pandas as pd
import pytest

from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES
from tests.support.steady_plant import quantities, steps

FOLDER = EXAMPLES / "fsb-zagreb"


def analysed(*limits):
    outcome = heatlens("analyse", FOLDER / "plant.toml", FOLDER / "measured.csv", "--json", *limits)
    return outcome.json()["design"]


@pytest.fixture(scope="module")
def design():
    return analysed()


def test_the_waterfall_runs_from_the_design_cop_to_the_meter(design):
    *parts, measured = steps(design).values()
    assert parts[0] == pytest.approx(9.654 / 2.865, abs=0.005)
    assert sum(parts) == pytest.approx(measured) == pytest.approx(2.462, abs=0.002)
    assert steps(design, "money")["measured"] == pytest.approx(2.462 * 0.87, abs=0.002)
    assert quantities(design)["cop"]["measured"] == pytest.approx(3.92, abs=0.005)
    assert design["verdict"] == "as designed"


def test_the_data_sheet_is_scaled_by_carnot_at_its_own_boundary(design):
    rows = pd.read_csv(FOLDER / "measured.csv", parse_dates=["time"])
    hours = (rows["time"].diff().dt.total_seconds() / 3600).where(lambda h: h < 0.1).to_numpy()

    def energy(kw):
        return np.nansum(kw.rolling(2).mean() * hours)

    lift_k = rows["t_supply_C"] - rows["t_outdoor_C"]
    carnot = (rows["t_supply_C"] + 273.15) / np.maximum(lift_k, (lift_k + 25) / 2)
    frost = np.interp(rows["t_outdoor_C"], [-7, 2, 7], [0.04, 0.08, 0])
    cop = 3.26 / 0.92 * carnot / (308.15 / 33) * (1 - frost)
    heat_kwh, rated = energy(rows["q_heat_kW"]), quantities(design)["cop_datasheet"]
    assert rated["expected"] == pytest.approx(heat_kwh / energy(rows["q_heat_kW"] / cop), rel=0.005)
    assert rated["measured"] == pytest.approx(heat_kwh / energy(rows["p_el_kW"] + 0.135), rel=0.001)
    assert "extrapolated" in rated["note"]


def test_the_frosted_run_stands_beside_the_design_cycle():
    found = quantities(analysed("--from", "2018-11-30"))
    assert (found["superheat"]["expected"], found["subcooling"]["expected"]) == (5, 3)
    assert found["superheat"]["measured"] == pytest.approx(2.97, abs=0.05)
    assert found["subcooling"]["measured"] == pytest.approx(2.58, abs=0.05)
    # 10 kW over the LMTD of 48 °C against 40 and 45 °C
    assert found["condenser_ua"]["expected"] == pytest.approx(1.96, rel=0.03)
    discharge = found["discharge_temperature"]
    assert discharge["expected"] - discharge["measured"] > 25
    assert "in doubt" in discharge["note"]
