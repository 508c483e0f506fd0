"""A channel or key either has its effect, or the user is told that it has none."""

from typing import get_args

import numpy as np
import pytest

from heatlens.analysis.checks import check_plant
from heatlens.analysis.without_effect import without_effect
from heatlens.errors import InputError
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.load import load_plant
from heatlens.plant.traits import PlantKind
from tests.support.cases import finding, plant_of, samples_of, summary_of
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, require_graz_data

RUNNING = {
    "heat_power": 6, "electric_power": 2, "supply_temperature": 35, "return_temperature": 30,
    "outdoor_temperature": 3,
}  # fmt: skip


def running(**more):
    wave = 1 + 0.02 * np.sin(np.arange(73))
    return samples_of(5, **{name: value * wave for name, value in (RUNNING | more).items()})


@pytest.mark.parametrize("kind", [kind for kind in get_args(PlantKind) if kind != "air-to-air"])
def test_channels_that_are_said_to_have_no_effect_move_no_figure(kind):
    idle = [one for one in without_effect(plant_of([*GLOSSARY], kind=kind)) if not one.is_refused]

    names = [one.channel for one in idle if not one.channel.endswith("_energy")]
    assert names
    with_them, without = (
        summary_of(samples, kind=kind)
        for samples in (running(**dict.fromkeys(names, 4)), running())
    )
    moved = {key for key in without if with_them[key] != without[key]}
    assert moved <= {"channels", "findings", "missing"}


@pytest.mark.parametrize(
    ("kind", "channels", "top", "idle"),
    [
        ("brine-to-water", ["coil_temperature", "source_in_temperature"], "", "coil_temperature"),
        ("air-to-water", ["demand_power", "auxiliary_power"], "", "demand_power"),
        ("solar", ["suction_pressure", "demand_power"], "", "suction_pressure"),
        ("solar", ["heat_power"], 'refrigerant = "R290"', "refrigerant"),
        ("air-to-water", ["heat_power"], 'flow_meter_on = "supply"', "flow_meter_on"),
        ("air-to-water", ["two.outdoor_temperature", "two.heat_power"], "", "outdoor_temperature"),
        ("air-to-water", {"heat_power": "rollover = 1000"}, "", "rollover"),
    ],
)
def test_a_released_key_without_effect_still_loads(kind, channels, top, idle):
    plant = plant_of(channels, top, kind=kind)
    check_plant(plant)
    assert [one.key.split(".")[-1] for one in without_effect(plant)] == [idle]


@pytest.mark.parametrize(
    ("kind", "channels", "rest", "says"),
    [
        ("refrigeration", ["fuel_power"], "", "boiler beside a heat pump"),
        ("air-to-water", ["electric_power", "pv_power"], "", "building's meter"),
        ("air-to-water", ["grid_power"], "", "own electricity meter"),
        ("air-to-water", [], '[tariff]\ncurrency = "EUR"\nexport_price = 0.1', "building's meter"),
        ("air-to-air", ["hot_water"], "", "air, not water"),
        ("air-to-water", ["supply_humidity"], "", "air-to-air"),
    ],
)
def test_a_new_key_without_effect_is_refused(kind, channels, rest, says):
    with pytest.raises(InputError, match=f"line .*no effect.*{says}"):
        check_plant(plant_of(channels, rest=rest, kind=kind))


def test_the_warning_reaches_the_findings_and_the_commands(tmp_path):
    samples = running(auxiliary_power=3)
    found = finding(summary_of(samples, kind="refrigeration"), "without_effect")
    assert (found["channel"], found["severity"]) == ("auxiliary_power", "warning")
    plant, data = tmp_path / "plant.toml", tmp_path / "in.csv"
    plant.write_text(plant_of(samples.columns, kind="refrigeration").text, encoding="utf-8")
    samples.to_csv(data, index_label="time")
    checked, analysed = heatlens("check", plant), heatlens("analyse", plant, data)
    assert (checked.code, analysed.code) == (0, 0)
    for said in (checked.stdout, analysed.stderr):
        assert "line 10: channels.auxiliary_power: no figure uses this" in said


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/*.toml")), ids=lambda p: p.parent.name)
def test_the_examples_have_nothing_without_effect(path):
    if path.parent.name == "graz":
        require_graz_data()
    assert without_effect(load_plant(path)) == []
