"""The topics that every plant has, on invented samples that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.analysis.figures.channels import channel_coverage
from heatlens.text import Wording, plain_text
from heatlens.views import data, defrost, findings, operation
from heatlens.views.blocks import Beside, Chart, Items, Table, Tiles
from tests.support.cases import held, plant_of, samples_of

RUNNING = held((60, 1.0), (60, 0.0))


def assessed(samples):
    return analyse(plant_of(list(samples.columns)), samples).assessment


def heating(electric_kw):
    """An hour at 8 kW of heat, and an hour of standby."""
    runs = np.array(RUNNING)
    return assessed(
        samples_of(1, heat_power=8 * runs, electric_power=electric_kw * runs, compressor=runs)
    )


def rows_of(blocks, title):
    (table,) = (one for one in blocks if isinstance(one, Table) and one.title == title)
    cells = ([plain_text(Wording()(cell)) for cell in row] for row in table.rows)
    return {first: rest for first, *rest in cells}


def test_data_does_not_tick_a_figure_that_is_withheld():
    sound, turned = (rows_of(data.lay_out(heating(kw)), "What the sensors allow") for kw in (2, -2))
    assert (sound["COP"], sound["Electricity"], turned["Heat"]) == (["✓"],) * 3
    assert turned["COP"][0].startswith("Withheld. The electricity meter")
    assert turned["Electricity"] == turned["COP"]
    assert sound["Superheat"][0].startswith("Needs ")


def test_the_modes_keep_their_heat_when_the_clamp_is_reversed():
    sound, turned = (rows_of(operation.lay_out(heating(kw)), "By mode") for kw in (2, -2))
    hours, heat_kwh, _, cop = map(float, sound["Space heating"])
    assert (hours, heat_kwh, cop) == approx((1, 8, 4), rel=0.01)
    assert turned["Space heating"] == [*sound["Space heating"][:2], "Withheld"]


@pytest.mark.parametrize("locale", ["en_GB", "hr_HR"])
def test_a_customer_reads_no_setting_and_no_empty_advice(locale):
    gappy = samples_of([0, 1, 2, 120, 121], heat_power=8.0, electric_power=-5.0)
    (listed,) = (one for one in findings.lay_out(assessed(gappy)) if isinstance(one, Items))
    lines = [line for item in listed.items for line in item.lines]
    assert {item.title for item in listed.items} == {"Meter counts backwards", "Gaps in the data"}
    assert any("electric_power" in Wording(locale)(line) for line in lines)
    for line in map(Wording(locale, for_customer=True), lines):
        assert "_" not in line
        assert not line.strip().endswith(":")


def test_defrosts_are_counted_on_their_local_day():
    # The samples start at 07:00 in Berlin, so local midnight comes after 17 hours.
    pieces = [(600, 0), (5, 1), (445, 0), (5, 1), (60, 0), (5, 1), (60, 0)]
    flag = np.array(held(*pieces))
    blocks = defrost.lay_out(
        assessed(samples_of(1, defrost=flag, heat_power=8 - 14 * flag, electric_power=2.0))
    )
    (by_day,) = (one for one in blocks if isinstance(one, Chart))
    (row,) = (one for one in blocks if isinstance(one, Tiles))
    assert by_day.series[0].values == [1, 2]
    assert row.tiles[0].value.value == 3
    assert all(tile.help for tile in row.tiles)


def test_an_hour_without_samples_keeps_its_place_in_the_coverage():
    minutes = [*range(61), *range(150, 241)]
    assessment = assessed(samples_of(minutes, electric_power=2.0))
    covered = assessment.of(channel_coverage, "hour")
    assert list(covered.shares["electric_power"][:4]) == approx([1, 0, 0.5, 1])
    assert covered.edges[2] == pd.Timestamp("2026-01-12T08:00", tz="UTC")


def test_humidity_reads_in_per_cent():
    channels = rows_of(
        data.lay_out(assessed(samples_of(1, outdoor_humidity=[60, 70, 80]))), "Channels"
    )
    assert channels["Outdoor humidity"][1:4] == ["60 %", "70 %", "80 %"]


def test_a_boundary_whose_meter_fell_silent_says_how_little_it_covers():
    pump_kw = np.where(np.arange(241) <= 60, 0.5, np.nan)
    samples = samples_of(1, heat_power=8.0, electric_power=2.0, pump_power=pump_kw)
    plant = plant_of(list(samples.columns), top='boundary = "H3"')
    blocks = operation.lay_out(analyse(plant, samples).assessment)
    (efficiency, _) = next(one.blocks for one in blocks if isinstance(one, Beside))
    assert [(label, value.value) for label, value in efficiency.pairs] == [
        ("COP at H3, with backup heater", approx(4)),
        ("COP at H4, with distribution pumps or fans, over 25 % of the period", approx(8 / 2.5)),
    ]


def test_no_modes_are_named_when_the_reversed_clamp_is_all_that_shows_running():
    runs = np.array(RUNNING)
    blocks = operation.lay_out(
        assessed(samples_of(1, heat_power=8 * runs, electric_power=-2 * runs))
    )
    assert not any(isinstance(block, Table) for block in blocks)
