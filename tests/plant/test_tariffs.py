import math

import pandas as pd
import pytest

from heatlens.errors import InputError
from heatlens.plant import tariffs
from heatlens.plant.load import parse_plant

HEAD = 'id = "a"\nkind = "air-to-water"\ntimezone = "Europe/Zagreb"\n'
TIME_OF_USE = """
price = 0.20
rates = [
  { price = 0.05, days = "sat, sun" },
  { price = 0.10, hours = "22:00-06:00" },
  { price = 0.30, hours = "17-19:30", months = "nov-feb" },
]
"""


def plant_with(tariff, folder=None):
    text = f'{HEAD}[tariff]\ncurrency = "EUR"\n{tariff}'
    return parse_plant(text, folder and folder / "plant.toml")


def at(*stamps):
    moments = [pd.Timestamp(stamp) for stamp in stamps]
    local = [m if m.tzinfo else m.tz_localize("Europe/Zagreb") for m in moments]
    return pd.DatetimeIndex([moment.tz_convert("UTC") for moment in local])


def prices(plant, *stamps):
    values = tariffs.electricity_prices(plant, at(*stamps))
    return [None if math.isnan(value) else round(value, 6) for value in values]


def test_no_price_is_invented():
    plant = parse_plant(HEAD)
    assert tariffs.electricity_prices(plant, at("2026-01-01")) is None
    assert tariffs.currency(plant) is None
    assert tariffs.is_low_tariff(plant, at("2026-01-01")) is None


@pytest.mark.parametrize(
    ("local", "price"),
    [
        ("2026-01-05 05:45", 0.10),
        ("2026-01-05 06:00", 0.20),
        ("2026-01-05 19:15", 0.30),
        ("2026-01-05 19:30", 0.20),
        ("2026-07-06 18:00", 0.20),
        ("2026-07-06 22:00", 0.10),
        ("2026-01-10 23:00", 0.05),
    ],
)
def test_the_first_rate_that_fits_local_time_sets_the_price(local, price):
    assert prices(plant_with(TIME_OF_USE), local) == [price]


def test_low_tariff_is_the_night_and_the_cheap_weekend():
    times = at("2026-01-05 03:00", "2026-01-05 12:00", "2026-01-11 12:00")
    assert list(tariffs.is_low_tariff(plant_with(TIME_OF_USE), times)) == [True, False, True]


def test_a_rate_can_follow_the_clock_change():
    plant = plant_with(
        'price = 2\nrates = [{ price = 1, hours = "21-07", clock = "winter" },'
        ' { price = 1, hours = "22-08", clock = "summer" }]'
    )
    assert prices(plant, "2026-03-28 21:30", "2026-03-29 07:30", "2026-03-29 21:30") == [1, 1, 2]


def test_prices_change_at_local_midnight_and_lapse():
    plant = plant_with(
        "price = [{ from = 2026-01-01, value = 1 },"
        " { from = 2026-07-01, to = 2027-01-01, value = 2 }]"
    )
    stamps = "2025-12-31 23:45", "2026-06-30 23:45", "2026-07-01 00:00", "2027-01-01 00:00"
    assert prices(plant, *stamps) == [None, 1, 2, None]


AUTUMN = [("01:00", 100.5), ("02:00", 200), ("02:00", -30), ("03:00", 400), ("05:00", 500)]


@pytest.mark.parametrize(
    ("header", "row", "encoding", "order"),
    [
        ("time,price", "2026-10-25 {time},{price}", "utf-8", 1),
        ("", "2026-10-25T{time}:00,{price}", "utf-8-sig", -1),
        ("Cijene\n\nVrijeme;Cijena €", "25.10.2026. {time};{comma};", "cp1250", 1),
        ("Date\tHour\tPrice", "10/25/26\t{time}\t{price}", "utf-16", 1),
        (
            '"MTU","Price","Unit"',
            '"25.10.2026 {time} - 25.10.2026 09:00","{price}","EUR"',
            "ascii",
            1,
        ),
    ],
)
def test_market_prices_through_the_repeated_hour(tmp_path, header, row, encoding, order):
    rows = [row.format(time=t, price=p, comma=str(p).replace(".", ",")) for t, p in AUTUMN[::order]]
    (tmp_path / "spot.csv").write_bytes("\r\n".join([header, *rows]).encode(encoding))
    plant = plant_with(
        'market = { file = "spot.csv", per = "MWh", surcharge = 0.1, factor = 2 }', tmp_path
    )
    stamps = [
        f"2026-10-25T{t}" for t in ("01:45+02", "02:15+02", "02:15+01", "04:00+01", "05:45+01")
    ]
    assert prices(plant, *stamps) == [0.401, 0.6, 0.14, None, 1.2]


def test_a_missing_quarter_hour_falls_back_on_the_stated_price(tmp_path):
    rows = [f"2026-01-01 {time},1" for time in ("00:00", "00:15", "00:45", "01:00")]
    (tmp_path / "spot.csv").write_text("\n".join(rows))
    plant = plant_with('price = 9\nmarket = { file = "spot.csv", per = "kWh" }', tmp_path)
    assert prices(plant, "2026-01-01 00:15", "2026-01-01 00:30", "2026-01-01 01:15") == [1, 9, 9]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row starts with a date"),
        ("01/02/2026 00:00,1", "day first or month first"),
        ("2026-01-01 00:00,1\n2026-01-01 00:00,2", "line 2: .* stands twice"),
        ("2026-01-01 00:00,1\n2026-01-01 01:00,cheap", 'line 2: "cheap" is not a number'),
        ("2026-01-01 00:00,1,5\n2026-01-01 01:00,(2),6", "line 2: .* is not a number"),
        ("2026-01-01 00:00;1,250", "decimals or thousands"),
        ("2026-13-01 00:00,1", "line 1: .* is not a time"),
        ("time,HR,SI\n2026-01-01 00:00,1,2", "one of HR, SI"),
        ("time,price\n2026-01-01 00:00,1,25", "Quote decimal commas"),
    ],
)
def test_a_bad_price_file_is_named(tmp_path, content, message):
    (tmp_path / "spot.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        tariffs.check(plant_with('market = { file = "spot.csv", per = "kWh" }', tmp_path))


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ("prise = 1", 'line 6: tariff.prise: .*Did you mean "price"'),
        ('price = "0,18"', "with a point and no quotes"),
        ("price = [{ value = 1 }, { value = 2 }]", 'needs its "from"'),
        ("co2_kg_per_kwh = -1", "0 or more"),
        ('rates = [{ price = 1, hours = "22:10-06:00" }]', "quarter hours"),
        ('rates = [{ price = 1, days = "workdays" }]', "mon-fri"),
        ('market = { file = "a.csv", per = "kWh" }', "only a plant file on disk"),
    ],
)
def test_a_bad_tariff_is_named(tariff, message):
    with pytest.raises(InputError, match=message):
        tariffs.check(plant_with(tariff))
