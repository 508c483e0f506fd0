from tests.support.cli import heatlens
from tests.support.devices import modbus_server
from tests.support.live import plant_text
from tests.support.serving import write_site

PLANT = """
[channels]
supply_temperature = {{ column = "supply", unit = "degF" }}
return_temperature = {{ column = "return", unit = "degC" }}
heat_power = {{ column = "heat", unit = "kW" }}

[sources.controller]
type = "modbus"
host = "127.0.0.1"
port = {port}
columns = {{ supply = {{ address = 0, scale = 0.1 }}, return = 1 }}
"""


def test_it_shows_what_analysis_makes_of_each_reading_and_stores_nothing(tmp_path):
    with modbus_server({0: [950, 3000]}) as (port, _):
        write_site(tmp_path, {"house": plant_text(PLANT.format(port=port))})
        checked = heatlens("check", "--site", tmp_path)
    assert checked.code == 0, checked.stderr
    for line in (
        "house.toml is valid",
        "Source controller (modbus): ok",
        "supply_temperature = 35 °C",
        "return_temperature REJECTED",
        "No source fills heat",
        "COP: Needs an electricity meter. In the plant file: electric_energy / electric_power.",
    ):
        assert line in checked.stdout
    assert not (tmp_path / "data").exists()


def test_plants_with_the_same_sensors_share_one_list_of_figures(tmp_path):
    meter = '[channels]\nheat_power = { column = "heat", unit = "kW" }'
    plants = {"a": plant_text(meter, "a"), "b": plant_text("", "b"), "c": plant_text(meter, "c")}
    checked = heatlens("check", "--site", write_site(tmp_path, plants)).stdout
    assert checked.count("Can be computed:") == 2
    assert "c.toml is valid.\nThe same can be computed as for a." in checked


def test_every_sections_mistake_is_listed_in_one_run(tmp_path):
    house = """
        [tariff]
        prise = 1
        [design.datashet]
        [report]
        mail_to = "nobody"
        [alerts]
        notify = "pager"
        [sources.meter]
        type = "modbsu"
    """
    plants = {
        "house": plant_text(house),
        "barn": plant_text("[report]\nmail_to = 'a@b.org'", "barn"),
    }
    settings = '[service]\nlease = 5\n[alerts.targets]\nphone = "UNSET_IN_TESTS"'
    checked = heatlens("check", "--site", write_site(tmp_path, plants | {"shed": "id ="}, settings))
    assert checked.code == 2 and "barn.toml has mistakes" in checked.stdout
    for mistake in (
        "tariff.prise", "design.datashet", "not a mail address", '"pager" is not a target',
        "sources.meter.type", "Add [mail]", "shed.toml", "service.lease", "UNSET_IN_TESTS",
    ):  # fmt: skip
        assert mistake in checked.stderr


def test_a_folder_without_plants_says_how_to_begin(tmp_path):
    checked = heatlens("check", "--site", tmp_path)
    assert checked.code == 2 and "heatlens init FILE" in checked.stderr
