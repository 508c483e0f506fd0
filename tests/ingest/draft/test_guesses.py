"""What a draft makes of names and values. All data here is made up."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import heatlens
from heatlens.errors import InputError
from heatlens.ingest.draft import draft_plant, render_plant
from heatlens.plant.load import parse_plant
from tests.support.files import minutes, write

ROWS = 241
RUNS = np.arange(ROWS) % 60 < 40
WOBBLE = np.round(np.sin(np.arange(ROWS)) / 5, 1)
# 20 l/min through 5 K is 6.93 kW, which with 2 kW is a COP of 3.46.
SUPPLY, RETURN, FLOW = 30.5 + 5 * RUNS + WOBBLE, 30.5 + WOBBLE, 20.0 * RUNS
POWER, HEAT = 2.0 * RUNS, 6.93 * RUNS


def table(folder, columns, name="log.csv", index=None):
    frame = pd.DataFrame(columns, minutes(ROWS) if index is None else index)
    return write(folder, frame.to_csv(index_label="time"), name)


def mapped(draft):
    return {guess.column: (guess.channel, guess.unit) for guess in draft.guesses if guess.channel}


def cop(draft, *paths):
    plant = parse_plant(render_plant(draft))
    return heatlens.analyse(plant, heatlens.read_files(plant, paths)).summary["cop"]


NAMES = {
    "supply_temperature": [
        "Flow Temp", "heatpump_flowT", "Leaving water temp", "LWT", "Vorlauftemperatur [°C]",
        "T_VL", "Aanvoertemperatuur", "Temperatura polaza", "Polaz (°C)", "BT2",
        "sensor.heat_pump_supply_temperature", "Condenser outlet (°F)",
        "Outdoor unit supply temp", "boiler_current_flow_temperature",
    ],
    "return_temperature": [
        "Rücklauf", "Ruecklauftemperatur", "Retour", "Povrat", "Return flow temperature",
        "Inlet water temp",
    ],
    "outdoor_temperature": [
        "Außentemperatur", "Buitentemperatuur", "Vanjska temperatura", "T_amb", "OAT", "outsideT",
    ],
    "room_temperature": ["Raumtemperatur", "Kamertemperatuur", "Sobna temperatura"],
    "hot_water_temperature": ["DHW tank", "Warmwasser Ist", "Temperatura PTV"],
    "setpoint_temperature": ["Vorlauf Soll", "Flow Setpoint", "Calculated supply temp"],
    "source_in_temperature": ["Brine in", "Sole Eintritt", "Brontemperatuur in"],
    "suction_temperature": ["Sauggastemperatur", "Zuiggas", "Temperatura usisa"],
    "discharge_temperature": ["Heißgas", "Persgastemperatuur", "Hot gas (BT14)"],
    "suction_pressure": ["Niederdruck", "Zuigdruk [bar]", "Tlak isparavanja", "LP [psig]"],
    "discharge_pressure": ["Hochdruck", "HP [bar]", "Tlak kondenzacije", "p_cond_bar"],
    "flow_rate": ["Volumenstrom", "Durchfluss [l/h]", "Debiet", "Protok", "heatpump_flowrate"],
    "electric_power": [
        "Leistungsaufnahme", "Elektrisch vermogen", "Električna snaga", "heatpump_elec", "P_el",
        "sensor.heat_pump_power", "Stromverbrauch [W]", "Wärmepumpe Leistung", "HP power",
    ],
    "heat_power": [
        "Heizleistung", "Thermisch vermogen", "Toplinska snaga", "heatpump_heat", "Q [kW]",
        "heatmeter_power", "Heat output",
    ],
    "heat_energy": ["Wärmemenge", "Warmte [GJ]", "Toplinska energija", "heatpump_heat_kwh"],
    "electric_energy": ["Stromzähler", "Verbruik (kWh)", "Potrošnja struje [kWh]"],
    "compressor_speed": ["Verdichterdrehzahl", "Compressor [Hz]"],
    "": [
        "Delta T", "DHW Setpoint", "Water pressure [bar]", "Spreizung", "Fan speed", "COP", "T1",
        "Supply voltage", "Power factor", "Evaporating temperature", "Return air temp",
        "Power limit", "Compressor current [A]", "Heat pump runtime", "Outdoor fan",
        "Supply pump", "Defrost count",
    ],
}  # fmt: skip


@pytest.mark.parametrize("channel", NAMES)
def test_names_in_four_languages(tmp_path, channel):
    cells = np.cumsum(POWER) if channel.endswith("energy") else SUPPLY
    draft = draft_plant([table(tmp_path, dict.fromkeys(NAMES[channel], cells))])
    found = {guess.column: guess.channel or guess.candidate for guess in draft.guesses}
    assert found == dict.fromkeys(NAMES[channel], channel)


@pytest.mark.parametrize(
    ("flow_unit", "per_l_min"), [("l/min", 1), ("m3/h", 0.06), ("l/h", 60), ("m3/s", 1 / 60_000)]
)
@pytest.mark.parametrize(("power_unit", "per_kw"), [("kW", 1), ("W", 1000)])
def test_units_from_values(tmp_path, flow_unit, per_l_min, power_unit, per_kw):
    columns = {"supply": SUPPLY, "return": RETURN, "flow rate": FLOW * per_l_min}
    path = table(tmp_path, columns | {"power in": POWER * per_kw})
    draft = draft_plant([path])
    assert [unit for _, unit in mapped(draft).values()] == ["degC", "degC", flow_unit, power_unit]
    assert {q.column for q in draft.questions if q.key == "unit"} == {"flow rate", "power in"}
    assert cop(draft, path) == approx(3.46, rel=0.02)


def test_a_stated_unit_settles_the_others(tmp_path):
    columns = {"heat [kW]": 150 * HEAT, "electric power": 150 * POWER + WOBBLE}
    assert mapped(draft_plant([table(tmp_path, columns)]))["electric power"][1] == "kW"


@pytest.mark.parametrize(
    ("change", "unit", "scale"),
    [
        (lambda c: c * 1.8 + 32, "degF", 1),
        (lambda c: c + 273.15, "K", 1),
        (lambda c: np.round(c * 10), "degC", 0.1),
    ],
)
def test_temperature_scales(tmp_path, change, unit, scale):
    columns = {"Return temp": change(RETURN), "Outdoor temp": change(WOBBLE - 2)}
    guesses = draft_plant([table(tmp_path, columns)]).guesses
    assert [(guess.unit, guess.scale) for guess in guesses] == [(unit, scale)] * 2


@pytest.mark.parametrize("name", ["Suction pressure [bar]", "p_evap", "P_EVAP_BAR"])
def test_gauge_or_absolute_is_never_guessed(tmp_path, name):
    draft = draft_plant([table(tmp_path, {name: 7 + WOBBLE})])
    assert [q.choices for q in draft.questions if q.blocking] == [("barg", "bara")]
    with pytest.raises(InputError, match="gauge or absolute"):
        parse_plant(render_plant(draft))
    answered = draft.revised(channels={name: {"unit": "barg"}})
    assert not any(question.blocking for question in answered.questions)
    assert parse_plant(render_plant(answered)).channels["suction_pressure"][0].unit == "barg"


def test_a_header_may_state_gauge_or_absolute(tmp_path):
    columns = {"Niederdruck abs [bar]": 7 + WOBBLE, "p_cond_barg": 24 + WOBBLE}
    draft = draft_plant([table(tmp_path, columns)])
    assert [guess.unit for guess in draft.guesses] == ["bara", "barg"]


def test_phases_are_summed_unless_there_is_a_total(tmp_path):
    phases = {f"Power L{n} [kW]": POWER / 3 for n in (1, 2, 3)} | {"Heat [kW]": HEAT}
    path = table(tmp_path, phases)
    assert cop(draft_plant([path]), path) == approx(3.465)
    path = table(tmp_path, phases | {"Total power [kW]": POWER})
    assert set(mapped(draft_plant([path]))) == {"Heat [kW]", "Total power [kW]"}


def test_heating_and_hot_water_counters_are_summed(tmp_path):
    heat, used = 900 + np.cumsum(HEAT) / 60, 300 + np.cumsum(POWER) / 60
    columns = {"Wärmemenge Heizung": 0.75 * heat, "Wärmemenge Warmwasser": 0.25 * heat}
    path = table(tmp_path, columns | {"Stromzähler [Wh]": 1000 * used})
    assert cop(draft_plant([path]), path) == approx(3.465)


def test_a_home_assistant_history_without_units(tmp_path):
    signals = {
        "heat_power_production": 700 * HEAT,
        "dhw_power_production": 300 * HEAT,
        "heat_power_consumption": 600 * POWER,
        "dhw_power_consumption": 400 * POWER,
    }
    rows = [
        f"sensor.heat_pump_{name},{value:.0f},{time.isoformat()}Z\n"
        for name, cells in signals.items()
        for time, value in pd.Series(cells, minutes(ROWS)).loc[lambda s: s.diff() != 0].items()
    ]
    path = write(tmp_path, "entity_id,state,last_changed\n" + "".join(rows))
    draft = draft_plant([path])
    assert len(mapped(draft)) == 4 and cop(draft, path) == approx(3.465)


def test_a_choice_between_two_circuits_is_asked(tmp_path):
    draft = draft_plant([table(tmp_path, {"Supply temperature": SUPPLY, "T_out": RETURN})])
    assert [q.column for q in draft.questions if q.key == "channel"] == ["Supply temperature"]


def test_a_heat_meters_bare_power_is_heat(tmp_path):
    columns = {"Supply": SUPPLY, "Return": RETURN, "Flow [l/min]": FLOW, "Power [kW]": HEAT}
    assert mapped(draft_plant([table(tmp_path, columns)]))["Power [kW]"][0] == "heat_power"


def test_meters_that_may_count_twice_or_belong_elsewhere_wait(tmp_path):
    columns = {"heat [kW]": HEAT, "Heizstab [kW]": POWER, "House power [kW]": POWER}
    draft = draft_plant([table(tmp_path, columns)])
    assert list(mapped(draft)) == ["heat [kW]"] and "# backup_power = {" in render_plant(draft)
    assert "Heizstab [kW]" in mapped(draft.revised({"boundary": "H2"}))


def test_a_column_of_modes_gives_flags(tmp_path):
    modes = np.resize(["Heizen", "Warmwasser", "Abtauen", "Aus"], ROWS)
    draft = draft_plant([table(tmp_path, {"Betriebsart": modes, "Verdichter": 1 * RUNS})])
    flags = {name: m[0].on for name, m in parse_plant(render_plant(draft)).channels.items()}
    assert flags == {"hot_water": ("Warmwasser",), "defrost": ("Abtauen",), "compressor": ()}


def test_on_change_logging_and_slow_polling(tmp_path):
    every_half_hour = np.where(np.arange(ROWS) % 30 == 0, WOBBLE + np.arange(ROWS) / 99, np.nan)
    level = np.repeat(np.arange(41) % 7 * 0.5, np.resize([1, 2, 15], 41))[:ROWS]
    changes = pd.Series(np.resize(level, ROWS)).where(lambda s: s.diff() != 0).to_numpy()
    columns = {"power [kW]": changes, "supply": SUPPLY, "outdoor": every_half_hour}
    guesses = draft_plant([table(tmp_path, columns)]).guesses
    found = [(guess.sampling, guess.interval) for guess in guesses]
    assert found == [("on-change", ""), ("polled", ""), ("polled", "30min")]


def test_energy_for_each_interval_with_its_start(tmp_path):
    rows = (f"13.01.2026 {h}:00;13.01.2026 {h + 1}:00;{1 + h % 3},5\n" for h in range(12))
    path = write(tmp_path, "Von;Bis;Verbrauch [kWh]\n" + "".join(rows))
    plant = parse_plant(render_plant(draft_plant([path])))
    summary = heatlens.analyse(plant, heatlens.read_files(plant, path)).summary
    assert summary["electricity_kwh"] == approx(4 * (1.5 + 2.5 + 3.5))


@pytest.mark.parametrize("header", ["value", "kW"])
def test_one_file_for_each_signal_and_month(tmp_path, header):
    paths = [
        table(tmp_path, {header: cells}, f"{name}_{month}.csv", minutes(ROWS, month))
        for name, cells in (("heat_power", HEAT), ("electric_power", POWER))
        for month in ("2026-01", "2026-02")
    ]
    draft = draft_plant(paths)
    assert len(draft.guesses) == 2 and cop(draft, *paths) == approx(3.465)


def test_what_a_file_leaves_open_is_asked_and_not_written(tmp_path):
    path = write(tmp_path, "time,supply\n03/04/2026 10:00,35.5\n")
    draft = draft_plant([path, write(tmp_path, "time,room\n03/24/2026 10:00,21\n", "other.csv")])
    assert [q.key for q in draft.questions if q.blocking] == ["file.date_order"]
    with pytest.raises(InputError, match="date_order"):
        heatlens.read_files(parse_plant(render_plant(draft)), path)
    plant = parse_plant(render_plant(draft_plant([path], {"file.date_order": "mdy"})))
    assert heatlens.read_files(plant, path).index[0].month == 3


def test_corrections(tmp_path):
    draft = draft_plant([table(tmp_path, {"T1": SUPPLY, "supply": RETURN, "x": 1000 * POWER})])
    chosen = {"T1": {"channel": "supply_temperature"}, "x": {"channel": "electric_power"}}
    revised = draft.revised({"kind": "brine-to-water", "fluid": "propylene-glycol 30%"}, chosen)
    assert mapped(revised) == {"T1": ("supply_temperature", "degC"), "x": ("electric_power", "W")}
    assert parse_plant(render_plant(revised)).fluid.mass_fraction == 0.3
    for wrong, message in (
        ({"supply": {"channel": "supply_temperature"}}, "are both supply_temperature"),
        ({"x": {"unit": "degC"}}, "no unit of electric_power"),
        ({"y": {"channel": "defrost"}}, 'no column "y"'),
    ):
        with pytest.raises(InputError, match=message):
            revised.revised(channels=wrong)
    with pytest.raises(InputError, match='Did you mean "Europe/Zagreb"'):
        draft.revised({"timezone": "Europe/Zagrep"})


def test_a_header_stays_text(tmp_path):
    name = 'supply "A" \\ }] # \x7f'
    draft = draft_plant([table(tmp_path, {name: SUPPLY, "x\n[sources.a]": FLOW})], {"name": "a\nb"})
    plant = parse_plant(render_plant(draft))
    assert (plant.columns, plant.name, plant.sources) == ((name,), "a\nb", None)


def test_the_preview_spans_a_long_file_in_few_rows(tmp_path):
    times = minutes(20_000)
    preview = draft_plant([table(tmp_path, {"a": range(20_000)}, index=times)]).preview
    assert 1000 <= len(preview) <= 2000 and preview["a"].iloc[-1] > 19_900
    assert (preview.index.tz_localize(None) - times[0]).total_seconds().tolist() == approx(
        (60 * preview["a"]).tolist(), abs=7200
    )


def test_a_second_circuit_is_drafted_as_a_component_to_confirm(tmp_path):
    columns = {"Electric power [kW]": 2 * POWER}
    for number in (1, 2):
        columns[f"HC{number} supply [°C]"], columns[f"HC{number} return [°C]"] = SUPPLY, RETURN
        columns[f"HC{number} flow [l/min]"] = FLOW
    path = table(tmp_path, columns)
    asked, _, block = render_plant(draft_plant([path])).partition("# [components.circuit-2]")
    plant = parse_plant(asked + "[components.circuit-2]" + block.replace("\n# ", "\n"))
    summary = heatlens.analyse(plant, heatlens.read_files(plant, path)).summary
    assert summary["cop"] == approx(3.46, abs=0.03)


def test_daily_amounts_of_heating_and_hot_water_are_summed_energies(tmp_path):
    days = pd.date_range("2026-01-01", periods=20, freq="D")
    electricity = 20_000 + 3000 * (np.arange(20) % 2)
    columns = {
        "ConsumedElectricalEnergy:Heating": electricity,
        "ConsumedElectricalEnergy:DomesticHotWater": electricity / 4,
        "HeatGenerated:Heating": 4 * electricity,
        "HeatGenerated:DomesticHotWater": electricity / 2,
    }
    path = table(tmp_path, columns, index=days)
    assert cop(draft_plant([path]), path) == approx(4.5 / 1.25, abs=0.01)
