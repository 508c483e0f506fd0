import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.performance import performance_map
from heatlens.design.datasheet.ratings import parse_condition
from heatlens.design.registry import check
from heatlens.errors import InputError
from heatlens.plant.load import parse_plant

AIR_POINTS = {
    "A7/W35": 5.0, "A7/W45": 3.8, "A7/W55": 3.0, "A2/W35": 3.9, "A-7/W35": 2.9, "A-7/W55": 2.0,
}  # fmt: skip
# The default map for water-to-water machines in Matić 2019, table 40.
WATER_POINTS = {"W10/W35": 5.5, "W15/W35": 6.0, "W10/W50": 3.8, "W15/W50": 4.1}


def plant_with(design, kind="air-to-water"):
    return parse_plant(f'id = "p"\nkind = "{kind}"\ntimezone = "UTC"\n{design}')


def map_of(points, kind="air-to-water", duty="heating", settings=""):
    lines = "".join(f'"{key}" = {value}\n' for key, value in points.items())
    design = f"[design.datasheet]\n{settings}\n[design.datasheet.{duty}]\n{lines}"
    return performance_map(plant_with(design, kind), duty)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("A2/W35", (True, 2, 35)),
        ("a-7w55", (True, -7, 55)),
        ("A −7 / W 35 °C", (True, -7, 35)),
        ("A7(6)/W30-35", (True, 7, 35)),
        ("L2/W35", (True, 2, 35)),
        ("B0-W35", (False, 0, 35)),
        ("B-2,5/W35", (False, -2.5, 35)),
        ("W10_W45", (False, 10, 45)),
    ],
)
def test_conditions_are_read_as_sheets_print_them(written, expected):
    assert parse_condition(written) == expected


@pytest.mark.parametrize("interpolation", ["carnot", "linear"])
def test_every_rating_point_comes_back(interpolation):
    performance = map_of(AIR_POINTS, settings=f'interpolation = "{interpolation}"')
    for written, cop in AIR_POINTS.items():
        rated = performance.at(*parse_condition(written)[1:])
        assert rated.ratio == pytest.approx(cop)
        assert not rated.extrapolated


def test_one_point_is_scaled_by_carnot():
    rated = map_of({"B0/W35": "{ capacity_kw = 10, cop = 4.6 }"}, "brine-to-water").at(5, 50)
    # 4.6 x (323.15 / 45) / (308.15 / 35), and 10 kW x 35 / 30
    assert rated.ratio == pytest.approx(3.752, abs=0.001)
    assert rated.capacity_kw == pytest.approx(11.667, abs=0.001)
    assert rated.extrapolated


def test_a_frosting_point_does_not_carry_its_defrost_into_mild_weather():
    performance = map_of({"A2/W35": 3.26})
    # 3.26 / 0.92 x 33 / 28
    assert performance.ratio(7, 35) == pytest.approx(4.176, abs=0.001)
    assert performance.at([2, 7], 35).defrost_share == pytest.approx([0.08, 0])


def test_cooling_is_scaled_by_carnot():
    performance = map_of({"A35/W7": "{ capacity_kw = 9.1, electric_kw = 3.64 }"}, duty="cooling")
    assert performance.ratio(40, 7) == pytest.approx(2.5 * 28 / 33)


def test_linear_interpolation_gives_the_hand_figures():
    performance = map_of(WATER_POINTS, "water-to-water", settings='interpolation = "linear"')
    assert performance.ratio([10, 13], 45) == pytest.approx([4.37, 4.59], abs=0.005)


def test_a_left_out_point_is_found_again():
    performance = map_of({key: cop for key, cop in AIR_POINTS.items() if key != "A7/W45"})
    assert performance.ratio(7, 45) == pytest.approx(3.8, rel=0.03)


def test_extrapolation_is_flagged_outside_the_points_and_not_between_them():
    rated = map_of(AIR_POINTS).at([4, 8, 15, -15, 7], [38, 35, 35, 35, 62])
    assert rated.extrapolated.tolist() == [False, False, True, True, True]


@given(st.floats(-25, 35), st.floats(20, 65), st.floats(0.1, 10))
def test_a_greater_lift_never_raises_the_cop(source_c, supply_c, step_k):
    performance = map_of(AIR_POINTS)
    cop = performance.ratio(source_c, supply_c)
    assert 1 <= performance.ratio(source_c - step_k, supply_c) <= cop < 16
    if supply_c - source_c > 0:
        assert performance.ratio(source_c, supply_c + step_k) <= cop


@pytest.mark.parametrize("points", [AIR_POINTS, {"A2/W35": 3.26}])
def test_a_missing_temperature_gives_a_missing_cop(points):
    assert np.isnan(map_of(points).ratio([np.nan, 2], [35, np.nan])).all()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ('[design.datasheet.heating]\n"2/35" = 3', r"line 5.*not a rating condition"),
        ('[design.datasheet.heating]\n"A2/W35" = 32.6', r"line 5.*Carnot's 9.3"),
        ('[design.datasheet.heating]\n"A35/W7" = 2.5', "a cooling point"),
        ('[design.datasheet.cooling]\n"A2/W35" = 2.5', "a heating point"),
        ('[design.datasheet.heating]\n"B0/W35" = 4.5', 'does not fit kind = "air-to-water"'),
        ('[design.datasheet.heating]\n"A2/W35" = 3\nA2W35 = 3.1', "the same condition"),
        ('[design.datasheet.heating]\n"A2/W35" = { capacity_kw = 9 }', "give cop"),
        ('[design.datasheet.heating]\n"A2/W35" = { kop = 3 }', 'Did you mean "cop"'),
        (
            '[design.datasheet.heating]\n"A2/W35" = { capacity_kw = 9, electric_kw = 2, cop = 3 }',
            "is 4.50, not 3",
        ),
        ('[design.datasheet]\n"A2/W35" = 3', r"under \[design.datasheet.heating\]"),
        ('[design.datasheet]\nname = "x"', "add a point"),
        ("[design.heating_curve]\nsupply_c = [45, 30]", "one supply temperature for each"),
        ("[design.heating_curve]\noutdoor_c = [15, -12]\nsupply_c = [45, 30]", "rises"),
        ("[design.loads]\nheating_kwh = [1, 2]", "twelve months"),
    ],
)
def test_mistakes_are_named(design, message):
    with pytest.raises(InputError, match=message):
        check(plant_with(design))


def test_the_curve_is_straight_between_its_points_and_level_beyond():
    plant = plant_with("[design.heating_curve]\noutdoor_c = [15, -15]\nsupply_c = [30, 45]")
    assert heating_curve(plant).at([-20, 0, 25]).tolist() == [45, 37.5, 30]


def test_a_years_need_is_spread_by_degree_days():
    outdoor_c = [5.5, 20, 10.5, *[20] * 9]
    design = f"heating_kwh = 9000\nhot_water_kwh = 365\nmonthly_outdoor_c = {outdoor_c}"
    months = loads_of(plant_with(f"[design.loads]\n{design}")).monthly_kwh("heating")
    assert months[:3] == pytest.approx([6031, 28, 3031])


def test_a_years_need_without_a_climate_gives_no_months():
    loads = loads_of(plant_with("[design.loads]\nheating_kwh = 9000"))
    assert loads.monthly_kwh("heating") is None
    assert loads.annual_kwh("heating") == 9000
