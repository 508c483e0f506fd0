import pytest
from pytest import approx

from heatlens import InputError, load_plant
from heatlens.plant.load import parse_plant
from heatlens.plant.units import conversion

HEAD = 'id = "house"\nkind = "air-to-water"\ntimezone = "Europe/Zagreb"\n'


def channel(name, options):
    return f'{HEAD}[channels]\n{name} = {{ column = "x", {options} }}'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEAD + 'boundry = "H1"', ["line 4", "boundry", '"boundary"']),
        (HEAD.replace("air-to-water", "air-to-watter"), ["line 2", '"air-to-water"']),
        (HEAD.replace("Zagreb", "Zagrb"), ["timezone", '"Europe/Zagreb"']),
        (HEAD.replace("house", "../house"), ["id", "letters, digits"]),
        (HEAD.replace('id = "house"\n', ""), ["id"]),
        (HEAD + 'fluid = "propylen-glycol 30%"', ["fluid", '"propylene-glycol 30%"']),
        (HEAD + "boundary = H1", ["line 4"]),
        (channel("suply_temperature", 'unit = "degC"'), ["line 5", '"supply_temperature"']),
        (channel("heat_power", 'unti = "W"'), ["heat_power.unti", '"unit"']),
        (channel("heat_power", "scale = 2"), ["heat_power.unit", "required"]),
        (channel("heat_power", 'unit = "kWh"'), ["heat_power.unit", "not a unit of power"]),
        (channel("suction_pressure", 'unit = "bar"'), ["gauge or absolute?"]),
        (channel("heat_power", 'unit = "W", interval = "soon"'), ["interval", '"15min"']),
    ],
)
def test_an_error_names_the_key_and_the_near_miss(text, expected):
    with pytest.raises(InputError) as error:
        parse_plant(text)
    assert [part for part in expected if part not in str(error.value)] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_plant_file_however_it_was_saved(tmp_path, encoding):
    text = f'{HEAD}[channels]\nheat_energy = {{ column = "Wärmemenge", unit = "MWh" }}\n'
    (tmp_path / "plant.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_plant(tmp_path / "plant.toml").columns == ("Wärmemenge",)


@pytest.mark.parametrize(
    ("value", "unit", "quantity", "clean"),
    [
        (95, "degF", "temperature", 35),
        (308.15, "K", "temperature", 35),
        (3, "barg", "pressure", 4.01325),
        (145.038, "psia", "pressure", 10),
        (0, "psig", "pressure", 1.01325),
        (3.6, "m³/h", "flow", 1),
        (1, "gpm", "flow", 0.0630902),
        (3.6, "MJ", "energy", 1),
        (3412.14, "Btu/h", "power", 1),
        (860.42, "kcal/hour", "power", 1),
    ],
)
def test_units_as_engineers_write_them(value, unit, quantity, clean):
    factor, offset = conversion(unit, quantity)
    assert value * factor + offset == approx(clean, rel=1e-5)


def test_mega_is_never_guessed_from_milli():
    with pytest.raises(InputError, match="MW or mW"):
        conversion("mw", "power")
