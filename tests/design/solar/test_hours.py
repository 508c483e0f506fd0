"""Loop, tank and costs. The figures are Capan's, or come from a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatlens.design.solar.collector import field_loop
from heatlens.design.solar.costs import economics
from heatlens.design.solar.irradiance import front_row
from heatlens.design.solar.settings import Loop, Tank
from heatlens.design.solar.simulation import Conditions, simulate
from heatlens.design.solar.tank import capacity_kwh_k, layered_tank
from heatlens.design.solar.year import Totals, totals, year_conditions
from tests.support.solar import district, greensboro


def changed(**changes):
    return district().model_copy(update=changes)


@pytest.mark.parametrize(
    ("irradiance", "air_c", "power_kw", "without_pipes_kw"),
    [(800, 25, 270.98, 285.68), (300, 0, 55.27, 76.21), (100, 0, 0, 0)],
)
def test_the_loop_delivers(irradiance, air_c, power_kw, without_pipes_kw):
    insulated = changed(loop=Loop(pipe_loss_w_k=0, pipe_loss_w_m2_k=0))
    for design, expected_kw in ((district(), power_kw), (insulated, without_pipes_kw)):
        absorbed = 0.737 * 0.957 * irradiance
        power_w, _ = field_loop(design).deliver(irradiance, absorbed, air_c, 75, 75, 75)
        assert power_w / 1000 == pytest.approx(expected_kw, abs=0.02)


def test_a_cold_field_first_warms_itself():
    collector = district().collector.model_copy(update={"a5_j_m2_k": 7200})
    loop = field_loop(changed(collector=collector))
    absorbed = 0.737 * 0.957 * 800
    warm_w, _ = loop.deliver(800, absorbed, 25, 75, 75, 77.95)
    cold_w, _ = loop.deliver(800, absorbed, 25, 75, 75, 27.95)
    assert warm_w == pytest.approx(270_980, rel=1e-3)
    # 50 K x 7200 J/(m² K) x 548.8 m² in an hour, less what the cooler fluid spares.
    assert warm_w - cold_w == pytest.approx(54_880, rel=0.03)


@pytest.mark.parametrize(
    ("heater", "before_c", "demand", "solar", "heat_kwh", "loss_kwh", "after_c"),
    [
        ("inside", (72, 76, 82, 90), 150, 200, (150, 60, 0), 2.108, (79.435, 89.955)),
        ("outside", (72, 76, 82, 86), 150, 200, (120, 30, 0), 2.054, (79.435, 83.662)),
        ("inside", (70, 70, 70, 90), 1000, 0, (261.25, 261.25, 738.75), 1.867, (69.968, 89.955)),
    ],
)
def test_an_hour_of_the_tank(heater, before_c, demand, solar, heat_kwh, loss_kwh, after_c):
    tank = layered_tank(Tank(volume_m3=45, heater=heater))
    drawn = tank.draw(before_c, demand, 90, 70)
    layers, lost_kwh = tank.charge(drawn.layers, solar, 20)
    assert drawn[1:] == pytest.approx(heat_kwh, abs=0.002)
    assert lost_kwh == pytest.approx(loss_kwh, abs=0.002)
    assert layers == pytest.approx([after_c[0]] * 3 + [after_c[1]], abs=0.002)


@given(
    hours=st.lists(
        st.tuples(
            st.floats(0, 1200),
            st.floats(-20, 40),
            st.floats(0, 2000),
            st.floats(75, 95),
            st.floats(30, 70),
        ),
        min_size=1,
        max_size=60,
    ),
    volume_m3=st.floats(5, 500),
    heater=st.sampled_from(["inside", "outside"]),
    start_c=st.lists(st.floats(20, 100), min_size=4, max_size=4),
)
def test_the_energy_balance_closes(hours, volume_m3, heater, start_c):
    tank = Tank(volume_m3=volume_m3, heater=heater)
    rows = [(light, 0.7 * light, *rest) for light, *rest in hours]
    conditions = pd.DataFrame(rows, columns=Conditions._fields)
    run = simulate(changed(tank=tank), conditions, tuple(start_c))
    net_kwh = run["solar_kwh"] + run["auxiliary_kwh"] - run["tank_loss_kwh"] - run["demand_kwh"]
    stored_kwh = capacity_kwh_k(tank) * (run["mean_c"] - np.mean(start_c))
    assert net_kwh.cumsum().to_numpy() == pytest.approx(stored_kwh.to_numpy(), abs=1e-6)
    assert (run["bottom_c"] <= run["top_c"] + 1e-9).all()
    assert (run["auxiliary_kwh"] >= -1e-9).all()
    assert (run["solar_kwh"] >= 0).all()


@pytest.mark.parametrize(
    ("heater", "mwh", "highest_c", "peak_kw", "pump_hours", "january_and_july_mwh"),
    [
        ("inside", (465.9, 2505.6, 19.52), 102.0, 343.6, 3305, (24.87, 51.00)),
        ("outside", (471.6, 2498.6, 18.27), 98.6, 347.5, 3310, (25.07, 51.67)),
    ],
)
def test_the_year_of_greensboro(heater, mwh, highest_c, peak_kw, pump_hours, january_and_july_mwh):
    design = changed(tank=Tank(volume_m3=45, heater=heater))
    hours = simulate(design, year_conditions(design, greensboro()))
    year = totals(hours)
    found_kwh = np.array([year.solar_kwh, year.auxiliary_kwh, year.tank_loss_kwh])
    assert found_kwh / 1000 == pytest.approx(mwh, rel=0.002)
    assert year.highest_tank_c == pytest.approx(highest_c, abs=0.2)
    assert (year.peak_kw, year.pump_hours) == pytest.approx((peak_kw, pump_hours), rel=0.002)
    assert (year.irradiation_kwh_m2, year.demand_kwh) == pytest.approx((1710.7, 2_952_000), 1e-3)
    months_mwh = hours["solar_kwh"].groupby(hours.index.month).sum() / 1000
    assert (months_mwh[1], months_mwh[7]) == pytest.approx(january_and_july_mwh, rel=0.002)


def test_one_row_of_greensboro():
    light_w_m2 = year_conditions(front_row(district()), greensboro())["irradiance_w_m2"]
    assert light_w_m2.sum() / 1000 == pytest.approx(1735.8, rel=1e-3)


# Capan's table 9: tank, yield, and the published payback and cost of heat. Then the investment
# and the payback as recomputed from that yield.
TABLE_9 = [
    (4, 60.52, 25.27, 41.01, 49060, 25.68),
    (7.5, 119.08, 22.07, 37.98, 89375, 22.40),
    (11, 177.71, 20.25, 36.26, 127291, 20.81),
    (17, 237.93, 19.51, 34.53, 164271, 19.80),
    (28, 298.18, 19.04, 34.23, 201534, 19.33),
    (35, 356.43, 18.59, 33.65, 236860, 18.87),
    (45, 414.69, 18.37, 33.37, 272982, 18.63),
    (65, 471.56, 18.56, 33.53, 312231, 18.82),
    (223, 527.27, 21.69, 36.75, 383139, 21.99),
    (500, 574.43, 26.51, 41.57, 472760, 26.85),
]


def money_for(rows, volume_m3, solar_mwh):
    design = changed(area_m2=78.4 * rows, tank=Tank(volume_m3=volume_m3))
    loop = field_loop(design)
    year = Totals(*[0.0] * len(Totals._fields))._replace(
        solar_kwh=1000 * solar_mwh,
        tank_loss_kwh=19_720 * (volume_m3 / 45) ** 0.5,
        electricity_kwh=8.76 * loop.controller_w + 3 * loop.pump_w,
        peak_kw=347.6 * rows / 7,
    )
    return economics(design, design.costs, year)


def test_the_published_paybacks_follow_from_the_published_yields():
    found = [money_for(rows, *line[:2]) for rows, line in enumerate(TABLE_9, 1)]
    _, _, payback, heat_cost, investment, recomputed = np.array(TABLE_9).T
    paybacks = [money.payback_years for money in found]
    assert paybacks == pytest.approx(payback, rel=0.03)
    assert paybacks == pytest.approx(recomputed, rel=0.001)
    assert [money.heat_cost_per_mwh for money in found] == pytest.approx(heat_cost, rel=0.03)
    assert [money.investment for money in found] == pytest.approx(investment, rel=0.001)
    assert np.argmin(paybacks) + 1 == 7


def test_the_chosen_designs_costs():
    expected = (251_516, 15_223, 1242.8, 272_982, 17_765, 3119.3, 18.64, 33.87)
    assert money_for(7, 45, 414.49) == pytest.approx(expected, rel=0.001)


def test_a_plant_that_saves_less_than_it_costs_has_no_payback():
    assert money_for(7, 45, 50).payback_years is None
