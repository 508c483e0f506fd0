"""With neither a design nor a reference period, only what no healthy machine shows counts."""

import pytest

import heatlens as library
from heatlens.analysis.checks import check_plant
from heatlens.errors import InputError
from tests.support.cases import codes, plant_of
from tests.support.circuits import steady_summary
from tests.support.environment import shared_path

#: Propane boils at -20 °C at 2.45 bar, and condenses at 41 °C at 14 bar.
STARVED = {
    "outdoor_temperature": 7, "suction_pressure": 2.45, "suction_temperature": 5,
    "discharge_pressure": 14, "electric_power": 2,
}  # fmt: skip
#: On a hot day a valve holds the evaporator at 13 °C (6.94 bar), far below the air.
THROTTLED = {"outdoor_temperature": 37, "suction_pressure": 6.94, "suction_temperature": 35}


@pytest.mark.parametrize(
    ("changes", "hours", "found"),
    [
        ({"liquid_temperature": 40.5}, 1, {"low_charge"}),
        ({"liquid_temperature": 29}, 1, {"liquid_line_restriction"}),
        ({"liquid_temperature": 37}, 1, set()),
        ({"liquid_temperature": 40.5}, 0.25, set()),
        ({"liquid_temperature": 29} | THROTTLED, 1, set()),
        ({"liquid_temperature": 40.5, "outdoor_temperature": -12}, 1, set()),
    ],
    ids=["drained", "backed up", "unclear", "too short", "throttled", "suction-line exchanger"],
)
def test_a_starved_evaporator_shows_in_a_short_log(changes, hours, found):
    summary = steady_summary(STARVED | changes, hours)
    assert codes(summary) == found
    assert all(each["excess_kwh_per_month"] is None for each in summary["findings"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("reference = { from = 2026-02-01, to = 2026-01-01 }", '"to" must come after "from"'),
        ("envelope.supply_c = [55, 20]", "lower limit first"),
        ("bivalence_c = 0", "bivalent_c"),
    ],
)
def test_a_mistaken_setting_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        check_plant(plant_of(["electric_power"], rest=f"[diagnosis]\n{table}"))


def test_the_daikin_week_raises_no_alarm_even_against_its_own_first_days():
    columns = {
        "supply_temperature": ("Flow Temp", "degC"), "return_temperature": ("Return Temp", "degC"),
        "outdoor_temperature": ("Outdoor Temp", "degC"), "flow_rate": ("Flow Rate", "l/min"),
        "electric_power": ("Power In", "W"), "backup_power": ("Immersion Power", "W"),
        "hot_water": ("Three Way Valve", ""), "defrost": ("Defrost Operation", ""),
    }  # fmt: skip
    channels = "".join(
        f'{name} = {{ column = "{column}", unit = "{unit}", sampling = "on-change" }}\n'
        for name, (column, unit) in columns.items()
    )
    reference = "[diagnosis]\nreference = { from = 2024-10-10, to = 2024-10-14 }"
    plant = plant_of({}, rest=f"[channels]\n{channels}{reference}")
    samples = library.read_files(plant, shared_path("data/daikin-2024/measured.csv"))
    summary = library.analyse(plant, samples).summary
    assert {found["severity"] for found in summary["findings"]} <= {"info"}
    checked = {"low_water_flow", "air_in_heat_meter", "needless_backup_heat"}
    assert set(summary["diagnosis"]["checked"]) == checked
    assert "suction_pressure" in summary["diagnosis"]["skipped"]["low_charge"]
