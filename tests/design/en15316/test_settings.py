import json
import re

import pytest
from pytest import approx

from heatlens.design.en15316.parameters import TABLES, TOP, schema_of, table_of
from heatlens.design.en15316.year import reference_year
from heatlens.design.registry import check
from heatlens.errors import InputError
from tests.support.buildings import building, year_of
from tests.support.cli import heatlens
from tests.support.designs import notes_of
from tests.support.environment import EXAMPLES

EXAMPLE = EXAMPLES / "en15316-house" / "plant.toml"


def test_a_dozen_facts_give_a_result_and_its_defaults():
    found = heatlens("design", EXAMPLE, "--json").json()["en15316"]
    assert found["primary_kwh_m2"] == approx(1.614 * found["delivered_kwh"] / 180)
    assert sum(month["delivered_kwh"] for month in found["months"]) == approx(
        found["delivered_kwh"]
    )
    defaults = {each["key"]: each for each in found["defaults"]}
    assert defaults["emission.control_efficiency"]["value"] == 0.93
    assert defaults["emission.control_efficiency"]["source"].startswith("Dović et al. 2021, Tables")
    assert not defaults.keys() & {"hot_water.tank_l", "boiler.built", "heat_pump.map_cop_w35"}
    printed = heatlens("design", EXAMPLE).stdout
    assert "Primary energy per m²" in printed and "Defaults used" in printed


@pytest.mark.parametrize(
    "keys",
    [
        {"hot_water__circulation": "timed", "solar__aperture_m2": 5, "buffer__volume_l": 200},
        {
            "boiler__kind": "condensing",
            "emission__emitter": "floor",
            "boiler__auxiliary_to_water": 0.5,
        },
    ],
)
def test_every_default_can_be_written_out_and_is_then_no_default(keys):
    year = reference_year(building(**keys))
    written = {each.key.replace(".", "__"): each.value for each in year.defaults}
    again = reference_year(building(**keys, **written))
    assert again.defaults == []
    assert again.figures["delivered_kwh"] == approx(year.figures["delivered_kwh"])


@pytest.mark.parametrize("name", [TOP, *TABLES])
def test_each_tabulated_default_has_a_source_and_lies_in_its_range(name):
    def leaves(default):
        return (
            [x for row in default.values() for x in leaves(row)]
            if isinstance(default, dict)
            else [default]
        )

    schema = schema_of(name)
    for key, each in table_of(name).items():
        for value in leaves(each.default) if each.default is not None else ():
            assert each.source, key
            assert getattr(schema.model_validate({key: value}), key) == value


def test_the_rest_of_the_plant_file_is_not_asked_for_twice():
    rest = f"""
    [design.loads]
    heating_kw = 9
    outdoor_c = -15
    heating_kwh = 20000
    hot_water_kwh = 3000
    monthly_outdoor_c = {json.dumps([0, 1, 5, 10, 14, 18, 20, 19, 15, 10, 5, 1])}
    [tariff]
    primary_factor = [{{ value = 2.5 }}, {{ from = 2024-01-01, value = 1.5 }}]
    """
    year = year_of(rest, climate__site=None, building__heating_need_kwh=None)
    assert [year["heating_need_kwh"], year["hot_water_need_kwh"]] == approx([20000, 3000])
    assert [year["building"][key] for key in ("design_load_kw", "design_outdoor_c")] == [9, -15]
    assert year["primary_kwh"] == approx(1.5 * year["delivered_kwh"])


def test_a_missing_factor_gives_no_figure_and_says_so():
    keys = {"boiler__kind": "standard", "primary_factor__electricity": 2}
    assert year_of(**keys)["primary_kwh"] is None
    assert "Add primary_factor.gas" in notes_of(building(**keys))


def test_notes_name_idle_keys_and_a_generator_that_is_too_small():
    notes = notes_of(building(boiler__kind="standard", boiler__rated_kw=2, emission__screed="dry"))
    assert "no effect on this system: emission.screed." in notes
    assert "fall short" in notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"building__floor_area": 1}, 'line 8: design.en15316.building.floor_area: unknown key'),
        ({"building__floor_area_m2": None}, "floor_area_m2: this key is required"),
        ({"building__floor_area_m2": "150"}, "floor_area_m2: should be a valid number"),
        ({"building__heating_need_kwh": None}, "give heating_need_kwh; or wall_u_w_m2k"),
        ({"building__heating_need_kwh": [1, 2]}, "give 1 or 12 numbers, not 2"),
        ({"building__heating_need_kwh": None, "building__wall_u_w_m2k": 1}, "roof_u_w_m2k: this"),
        ({"climate__site": None}, 'give site = "zagreb" or "split", or twelve'),
        ({"climate__class_hours": [5], "climate__first_class_c": 0}, "they add up to 5"),
        ({"emission__emitter": "radiators"}, 'Did you mean "radiator"'),
        ({"emission__control": "spread"}, 'no default with emission.control = "spread"'),
        ({"distribution__return_c": 60}, "below the supply of 55 °C"),
        ({"boiler__rated_kw": 20}, "boiler.kind: this key is required"),
        ({"boiler__kind": "standard", "boiler__full_load_efficiency": 90}, "equal to 1.12"),
        ({"solar__collector": "unglazed"}, "solar.aperture_m2: this key is required"),
        ({"solar__aperture_m2": 4, "hot_water__tank_l": 0}, "the collectors need a tank"),
        ({"heat_pump__bin_edges_c": [0]}, "one point below, between and above"),
        ({"heat_pump__map_cop_w35": [3, 4]}, "one for each of the 5 map_source_c"),
        ({"weather": "measured"}, "map outdoor_temperature"),
        ({"primary_factor__peat": 1}, "is not one of"),
    ],
)  # fmt: skip
def test_a_mistake_names_its_key_and_remedy(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check(building(**keys))
