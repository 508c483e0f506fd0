"""A draft weighed as a whole, and the questions that stay open. All data here is made up."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import heatlens
from heatlens.cli.main import main
from heatlens.ingest.draft import draft_plant, render_plant
from heatlens.plant.load import parse_plant
from heatlens.plant.open_questions import open_questions
from tests.ingest.draft.test_guesses import (
    FLOW,
    HEAT,
    POWER,
    RETURN,
    ROWS,
    RUNS,
    SUPPLY,
    WOBBLE,
    cop,
    mapped,
    table,
)
from tests.support.files import write


def asked(draft, key):
    return {question.column: question.text for question in draft.questions if question.key == key}


def summary(draft, path):
    plant = parse_plant(render_plant(draft))
    return heatlens.analyse(plant, heatlens.read_files(plant, path)).summary


def test_a_total_that_creeps_back_at_standstill_proves_the_powers_unit(tmp_path):
    heat_kw = HEAT - 0.2 * ~RUNS
    columns = {"heatpump_heat": 1000 * heat_kw, "heatpump_heat_kwh": np.cumsum(heat_kw) / 60}
    draft = draft_plant([table(tmp_path, columns)])
    assert [(g.unit, g.counter) for g in draft.guesses] == [("W", "total"), ("kWh", "total")]
    assert not asked(draft, "unit")


def test_a_part_that_rests_is_summed_and_does_not_double_the_heat(tmp_path):
    columns = {"outlet temp": SUPPLY, "inlet temp": RETURN, "pump flow": FLOW}
    columns |= {"Heat_Power_Production": 1000 * HEAT, "DHW_Power_Production": 0 * HEAT}
    units = mapped(draft_plant([table(tmp_path, columns)]))
    assert units["pump flow"] == ("flow_rate", "l/min")
    assert units["DHW_Power_Production"] == ("heat_power", "W")


def test_a_days_use_is_an_energy(tmp_path):
    path = write(tmp_path, "date,electricity_used\n2026-03-13,8\n2026-03-14,5\n2026-03-15,4\n")
    assert summary(draft_plant([path]), path)["electricity_kwh"] == approx(17)


@pytest.mark.parametrize(
    ("name", "per_kw"),
    [("coolingdemand", 1), ("Plant load (RT)", 1 / 3.5169), ("Tons", 1 / 3.5169)],
)
def test_a_chiller_in_kilowatts_or_tons(tmp_path, name, per_kw):
    load_kw = 1500 + 100 * WOBBLE
    draft = draft_plant([table(tmp_path, {name: load_kw * per_kw, "Chiller power": load_kw / 6})])
    assert draft.settings["kind"] == "refrigeration"
    assert mapped(draft)["Chiller power"] == ("electric_power", "kW")
    assert mapped(draft)[name] == ("cooling_power", "kW" if per_kw == 1 else "RT")


def test_cold_water_makes_a_chiller_whose_condenser_is_not_the_supply(tmp_path):
    columns = {"Supply": 7 + WOBBLE, "Return": 12 + WOBBLE, "Condenser water entering": RETURN}
    draft = draft_plant([table(tmp_path, columns)])
    assert draft.settings["kind"] == "refrigeration"
    assert mapped(draft)["Condenser water entering"][0] == "source_in_temperature"


@pytest.mark.parametrize(
    ("columns", "channels"),
    [
        ({"T_out": np.linspace(-12, 30, ROWS), "T_in": 21 + WOBBLE}, ["outdoor", "room"]),
        ({"T_out": SUPPLY, "T_in": RETURN}, ["supply", "return"]),
        ({"T_out": RETURN, "T_in": SUPPLY}, ["return", "supply"]),
        ({"Discharge Air": RETURN, "Discharge pipe at Comp": 70 + WOBBLE}, ["", "discharge"]),
        ({"Water from Heat Exch": SUPPLY, "Water into Heat Exch": RETURN}, ["supply", "return"]),
        ({"Room temp": 150 + WOBBLE, "Outdoor [°C]": WOBBLE}, ["", "outdoor"]),
        ({"dev_Q": WOBBLE, "heating_capacity": HEAT}, ["", "heat_power"]),
        ({"evaporator_capacity": HEAT, "Power [kW]": WOBBLE}, ["", ""]),
        ({"Heat [kWh]": 7 + 0 * HEAT, "Heat [kW]": HEAT}, ["", "heat_power"]),
        ({"Framledning": SUPPLY, "Utetemperatur": WOBBLE}, ["supply", "outdoor"]),
        ({"Tin": RETURN, "Tout": SUPPLY, "Qth": HEAT}, ["return", "supply", "heat_power"]),
        ({"flow_in_temperature": SUPPLY, "flow_out_temperature": RETURN}, ["supply", "return"]),
        ({"P_TOT": POWER, "Q_TOT": POWER / 3, "S_TOT": POWER}, ["electric_power", "", ""]),
        ({"energymonitor_active_power": POWER}, ["electric_power"]),
        ({"Leistungsaufnahme Summe": np.cumsum(POWER)}, ["electric_energy"]),
        ({"Heat [kW]": HEAT, "DHW heat [kWh]": np.cumsum(HEAT) / 300}, ["heat_power", ""]),
        ({"kWh_Total": 2 * POWER, "kWh_HeatPump": POWER}, ["", "electric_energy"]),
        ({"Import kWh": 0 * POWER, "Export kWh": np.cumsum(POWER)}, ["electric_energy", ""]),
        ({"L1 max W": 1000 * POWER}, [""]),
        ({"Electric heating kW": POWER, "Electric cooling kW": POWER}, ["electric_power"] * 2),
        ({"boiler_compressor_power": POWER}, ["electric_power"]),
        ({"indoor_unit_w": 50 * POWER, "outdoor_unit_w": 900 * POWER}, ["electric_power"] * 2),
        (
            {"T1": SUPPLY, "T2": RETURN, "Flow [l/min]": FLOW, "Power [kW]": HEAT},
            ["supply", "return", "flow_rate", "heat_power"],
        ),
        (
            {"T1": SUPPLY, "T2": RETURN, "Flow [l/min]": FLOW, "Power [kW]": POWER},
            ["", "", "flow_rate", "electric_power"],
        ),
    ],
)
def test_values_and_neighbours_decide_a_channel(tmp_path, columns, channels):
    guesses = draft_plant([table(tmp_path, columns)]).guesses
    assert [guess.channel.removesuffix("_temperature") for guess in guesses] == channels


def test_water_heating_totals_are_summed_with_space_heatings(tmp_path):
    days = pd.date_range("2026-01-05", periods=4, freq="D")
    daily = {"consumed_heating": 24, "consumed_water_heating": 6}
    daily |= {"produced_heating": 84, "produced_water_heating": 15}
    columns = {f"hp_{name}_total": 500 + kwh * np.arange(4) for name, kwh in daily.items()}
    path = table(tmp_path, columns, index=days)
    assert cop(draft_plant([path]), path) == approx(99 / 30)


def test_a_part_that_seldom_moves_is_no_running_total(tmp_path):
    columns = {"Heating energy used": [0, 1, 0, 0, 0, 1], "DHW energy used": [2, 1, 2, 1, 3, 2]}
    path = table(tmp_path, columns, index=pd.date_range("2026-07-13", periods=6, freq="D"))
    assert summary(draft_plant([path]), path)["electricity_kwh"] == approx(13)


def test_a_coarse_counter_of_today_is_a_running_total(tmp_path):
    path = table(tmp_path, {"Consumed today [kWh]": np.arange(ROWS) % 80 // 30})
    assert draft_plant([path]).guesses[0].counter == "total"


def test_units_in_the_preamble_or_inside_a_header_are_used(tmp_path):
    rows = "".join(f"2026-03-{13 + n};{20_000 + 40 * n};{100 + n / 100}\n" for n in range(5))
    header = (
        "# All energies in Wh\n# Rated energy: 8 kWh\nDate;HeatProduced;Active kWh all phases\n"
    )
    draft = draft_plant([write(tmp_path, header + rows)])
    assert [(g.unit, g.unit_is_guessed) for g in draft.guesses] == [("Wh", False), ("kWh", False)]


def test_two_readings_and_a_contradiction_are_told(tmp_path):
    draft = draft_plant([table(tmp_path, {"electric power": 120 * POWER})])
    assert "in W or in kW?" in asked(draft, "unit")["electric power"]
    columns = {"heat [kW]": HEAT, "heat [kWh]": np.cumsum(HEAT) / 30}
    draft = draft_plant([table(tmp_path, columns)])
    assert "differ by a factor of 2.0" in asked(draft, "channel")["heat [kWh]"]


def test_guessed_fahrenheit_is_asked_about(tmp_path):
    columns = {"Supply temp": 1.8 * SUPPLY + 32, "Return temp": 1.8 * RETURN + 32}
    assert list(asked(draft_plant([table(tmp_path, columns)]), "unit")) == ["Supply temp"]


def test_analyse_repeats_a_question_until_it_is_answered(tmp_path, capsys):
    path = table(tmp_path, {"heat output": HEAT, "electric [kW]": POWER, "p_evap": 7 + WOBBLE})
    text = render_plant(draft_plant([path], {"kind": "air-to-water", "timezone": "UTC"}))
    with pytest.raises(SystemExit, match="0"):
        main(["analyse", str(write(tmp_path, text, "plant.toml")), str(path), "--json"])
    told = capsys.readouterr().err
    assert 'Is "heat output" in kW? The file states no unit. (assumed: unit = "kW")' in told
    assert "What does the electricity meter cover?" in told and 'unit is "p_evap"' in told
    gauge = 'suction_pressure = { column = "p_evap", unit = "bar'
    answers = (
        ('"heat output", unit = "kW"', '"heat output", unit = "W"'),
        ('# QUESTION: Is "heat output" in kW? The file states no unit.\n', ""),
        ("# boundary", "boundary"),
        (f'# {gauge}"', f'{gauge}g"'),
    )
    assert [len(open_questions(parse_plant(text.replace(*one)))) for one in answers] == [2] * 4
