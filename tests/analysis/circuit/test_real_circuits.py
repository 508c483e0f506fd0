"""Two healthy machines: the Zagreb heat pump, and the split unit of NISTIR 7350 in cooling."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import heatlens as library
from tests.support.cases import finding, plant_of, samples_of
from tests.support.environment import EXAMPLES, shared_path

ZAGREB = EXAMPLES / "fsb-zagreb"
LIQUID = {
    "liquid_temperature": ("LIQUID", "Cond Unit Exit Temp"),
    "liquid_pressure": ("LIQUID", "Cond Unit Exit Pres"),
}
EVAPORATOR = {
    "suction_temperature": ("EVAP", "Exit Temp"),
    "suction_pressure": ("EVAP", "Exit Pres"),
}
COMPRESSOR = {
    f"{side}_{quantity}": ("COMP", f"{side.title()} {quantity.title()}")
    for side in ("suction", "discharge")
    for quantity in ("temperature", "pressure")
} | {"electric_power": ("COMP", "Comp Power")}


@pytest.mark.parametrize("day", [None, "2018-11-12", "2018-11-15", "2018-11-20", "2018-11-30"])
def test_the_zagreb_discharge_probe_is_named_and_no_fault_is(day):
    plant = library.load_plant(ZAGREB / "plant.toml")
    edges = (day, f"{day}T12:00") if day else ()
    samples = library.read_files(plant, ZAGREB / "measured.csv")
    summary = library.analyse(plant, samples, *edges).summary
    doubt = finding(summary, "discharge_temperature_implausible")
    assert (doubt["channel"], summary["refrigerant_cop"]) == ("discharge_temperature", None)
    assert doubt["evidence"]["isentropic_efficiency"] > 1.05
    assert None not in (summary["cop"], summary["superheat_k"], summary["subcooling_k"])
    assert [found for found in summary["findings"] if found["severity"] != "info"] == [doubt]


def nist_row(part, label):
    """The report's table has a column for each of 16 tests, and rows under bracketed headings."""
    path = shared_path("data/nist-7350/nistir_7350_NF_excerpt.csv")
    table = pd.read_csv(path, sep=";", index_col=0, dtype=str)
    parts = table.index.to_series().where(table.index.str.startswith("(")).ffill().fillna("(")
    chosen = parts.str.startswith(f"({part}").to_numpy() & table.index.str.startswith(label)
    return table[chosen].iloc[0].str.replace(",", ".").astype(float).to_numpy()


def nist_plant_and_samples(rows):
    """Each test is held for an hour, on a day of its own."""
    units = {"temperature": "degF", "pressure": "psia", "power": "W"}
    channels = {name: f'unit = "{units[name.split("_")[1]]}"' for name in rows}
    plant = plant_of(channels, 'refrigerant = "R410A"\nboundary = "H1"', kind="refrigeration")
    minutes = np.add.outer(1440 * np.arange(16), np.arange(0, 61, 10)).ravel()
    columns = {name: np.repeat(nist_row(*row), 7) for name, row in rows.items()}
    return plant, samples_of(minutes, **columns)


def test_the_nist_superheat_and_subcooling():
    rows = library.analyse(*nist_plant_and_samples(EVAPORATOR | LIQUID)).samples[3::7]
    assert 1.8 * rows["superheat"].to_numpy() == approx(nist_row("EVAP", "Exit Super"), abs=0.2)
    assert 1.8 * rows["subcooling"].to_numpy() == approx(nist_row("COND", "Exit Sub"), abs=0.3)


def test_the_energy_balance_beside_the_nist_flow_meter():
    """docs/refrigerant-circuit.md quotes the range: this small scroll loses more than 7 %."""
    plant, samples = nist_plant_and_samples(COMPRESSOR | LIQUID)
    kelvin, pascal = (samples[3::7] + 459.67) / 1.8, samples[3::7] * 6894.757
    suction, liquid = (
        PropsSI("H", "P", [*pascal[f"{at}_pressure"]], "T", [*kelvin[f"{at}_temperature"]], "R410A")
        for at in ("suction", "liquid")
    )
    metered_kw = nist_row("COMP", "Mass Flow") * 0.45359237 / 3600 * (suction - liquid) / 1000
    result = library.analyse(plant, samples)
    share = result.samples["refrigerant_capacity_kw"][3::7] / metered_kw
    assert (share.min(), share.max()) == approx((1.05, 1.14), abs=0.005)
    assert {found["severity"] for found in result.summary["findings"]} <= {"info"}
    assert "wet_suction" in result.summary["diagnosis"]["checked"]
