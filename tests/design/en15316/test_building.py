"""The Sisak office of Matić 2019, and a box by hand."""

import numpy as np
from pytest import approx

from heatlens.design.en15316 import need
from heatlens.design.en15316.settings import inputs_of
from tests.support.buildings import building, steady_span, year_of

# Table 20: January to April and October to December.
LOSS_KWH = np.array([50625.85, 40650.32, 33715.28, 20790.47, 23162.2, 34559.72, 49404.09])
GAIN_KWH = np.array([17545.64, 19768.67, 24737.14, 28711.72, 24744.04, 18063.72, 13871.59])
SEASON = np.array([1, 1, 1, 0.76, 1, 1, 1])
TIME_CONSTANT_H = 12.245
BOX = {
    "building__heating_need_kwh": None,
    "building__length_m": 10,
    "building__width_m": 8,
    "building__storey_height_m": 3,
    "building__air_volume_m3": 400,
    "building__window_m2": 20,
    "building__wall_u_w_m2k": 0.3,
    "building__roof_u_w_m2k": 0.2,
    "building__floor_u_w_m2k": 0.4,
    "building__window_u_w_m2k": 1.2,
}


def test_the_published_utilisation_factors():
    published = [0.899, 0.840, 0.739, 0.538, 0.623, 0.824, 0.926]
    assert need.utilisation(GAIN_KWH / LOSS_KWH, TIME_CONSTANT_H) == approx(published, abs=0.002)
    assert need.utilisation(np.array([0, 1, 50.0]), 15) == approx([1, 2 / 3, 0.02], abs=1e-5)


def test_the_need_by_the_printed_formulas():
    """As recomputed apart from this code. The thesis's own total does not follow from them."""
    recomputed = [13588.5, 9374.7, 6017.2, 1584.1, 3016.9, 7666.8, 14256.2]
    found = SEASON * need.heating_need_kwh(LOSS_KWH, GAIN_KWH, TIME_CONSTANT_H, 0.39)
    assert found == approx(recomputed, abs=15)


def test_the_season_ends_where_the_gain_ratio_passes_its_limit():
    before, ratio, after = np.array([[0.3, 1.0, 1.0, 3], [0.5, 1.4, 1.6, 4], [0.7, 2.2, 3, 5]])
    assert need.season_share(before, ratio, after, 15) == approx([1, 0.625, 1 / 3, 0])


def test_the_published_heat_loss_coefficients():
    elements = """building.elements = [
        { name = "outer walls", area_m2 = 403.7, u_w_m2k = 0.53 },
        { area_m2 = 390, u_w_m2k = 0.35 },
        { area_m2 = 330.5, u_w_m2k = 0.38 },
        { area_m2 = 60.58, u_w_m2k = 0.37 },
        { area_m2 = 106, u_w_m2k = 3.5 },
        { area_m2 = 871.94, u_w_m2k = 1.5, window = "south" },
    ]"""
    found = year_of(
        elements,
        building__heating_need_kwh=None,
        building__floor_area_m2=908.5,
        building__air_volume_m3=2782.16,
        building__n50_per_h=6,
        building__wind_factor=0.1,
    )["building"]
    published = 255.016 + 174.409 + 160.331 + 28.234 + 382.029 + 1307.91  # Table 19
    assert found["transmission_w_k"] == approx(published, rel=0.001)
    assert found["ventilation_w_k"] == approx(567.56 + 94.59, abs=0.05)


def test_a_published_room_s_ventilation_and_reheat_loads():
    """P14 on the ground floor, Table 5: an office of 743 W / 23 W/m², 3.2 m high."""
    found = year_of(
        **BOX | {"building__air_volume_m3": 32.3 * 3.2},
        building__floor_area_m2=32.3,
        building__indoor_c=21,
        building__air_changes_per_h=1,
        building__hours_per_day=13,
        climate__design_outdoor_c=-12,
    )["building"]
    assert [found["ventilation_kw"], found["reheat_kw"]] == approx([1.160, 0.743], abs=0.001)


def test_the_design_load_of_a_box_by_hand():
    found = year_of(**BOX)["building"]
    to_air_w_k = 196 * 0.4 + 80 * 0.3 + 20 * 1.2
    to_ground_w = 1.45 * 80 * 0.4 * (20 - 10.8)
    assert found["design_load_kw"] == approx((30 * (to_air_w_k + 0.34 * 200) + to_ground_w) / 1000)
    fans = year_of(**BOX, building__supply_air_m3_h=200, building__heat_recovery=0.8)["building"]
    assert fans["ventilation_kw"] == approx(0.34 * (2 * 400 * 4 * 0.03 + 40) * 30 / 1000)


def test_january_of_a_box_by_hand():
    loss_kwh = (158.4 + 68) * 20.6 * 0.744
    sun_kwh = 5 * (51 + 86 + 160 + 86) / 3.6 * 0.9 * 0.6 * 0.7 * 0.8 - 24 * 0.9 * 0.744
    gain_kwh = 5 * 150 * 0.744 + sun_kwh
    a, ratio = 1 + 165 * 150 / 3.6 / 226.4 / 15, gain_kwh / loss_kwh
    expected_kwh = loss_kwh - gain_kwh * (1 - ratio**a) / (1 - ratio ** (a + 1))
    months = year_of(**BOX)["months"]
    assert months[0]["heating_need_kwh"] == approx(expected_kwh)
    assert months[6]["heating_need_kwh"] == 0


def test_a_given_need_follows_the_weather_by_degree_days():
    def need_kwh(given, outdoor_c, hours):
        inputs = inputs_of(building(building__heating_need_kwh=given))
        return need.demand_of(inputs, steady_span(outdoor_c, hours)).need_kwh

    degree_days = 2165.5  # below 15.5 °C, from Table 10.2
    assert need_kwh(10 * degree_days, 5.5, 48) == approx(10 * 10 * 2)
    months = [3100, 10 * degree_days - 3100] + [0] * 10
    assert need_kwh(months, -0.6, 24) == approx(100)
    assert need_kwh(months, -2.6, 24) == approx(100 + 10 * 2)
    assert need_kwh(months, 18, 24) == 0


def test_classes_made_from_monthly_means_are_near_the_measured_ones():
    inland_c = [-0.6, 2.2, 6.5, 11.2, 15.9, 19.2, 21.1, 20.1, 16.4, 11.1, 5.6, 0.9]
    own = year_of(climate__site=None, climate__outdoor_c=inland_c)["heat_pump"]
    assert own["spf_heat_pump"] == approx(year_of()["heat_pump"]["spf_heat_pump"], rel=0.03)
