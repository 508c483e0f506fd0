import numpy as np
import pytest
from pytest import approx

from tests.support.cases import codes, finding, held, on_change, samples_of, summary_of

TARIFF = '[tariff]\ncurrency = "EUR"\nprice = 0.25'


def frosty(heat_pieces, cycles=4, outdoor_c=1.0, **more):
    heat = held(*heat_pieces * cycles, (30, heat_pieces[0][1]))
    samples = samples_of(1, heat_power=heat, electric_power=2.0, outdoor_temperature=outdoor_c)
    samples = samples.assign(**more)
    return summary_of(samples, on_change(*samples.columns), rest=TARIFF)


def test_a_defrost_is_measured_and_priced():
    summary = frosty([(40, 6.0), (14, 4.8), (6, -5.0)], cycles=1)
    (defrost,) = summary["defrosts"]
    assert (defrost["start"], defrost["end"]) == (
        "2026-01-12T07:54:00+01:00",
        "2026-01-12T08:00:00+01:00",
    )
    keys = ("heat_drawn_kwh", "electricity_kwh", "ice_kg", "capacity_loss", "recovery_s")
    assert [defrost[key] for key in keys] == approx([0.5, 0.2, 0.7 * 3600 / 333.5, 0.2, 0])
    heating_cop = (70 * 6 + 14 * 4.8) / (84 * 2)
    cost_kwh = 0.2 + 0.5 / heating_cop
    period = summary["defrost"]
    assert (period["cost_kwh"], period["cost_money"]) == approx((cost_kwh, cost_kwh / 4))
    assert period["cop_without"] == approx(heating_cop)
    assert period["by_outdoor"] == [
        {"outdoor_c": 1, "heating_hours": 1.4, "count": 1, "per_hour": approx(1 / 1.4)}
    ]
    assert not period["lower_bound"]


@pytest.mark.parametrize("scale", [0.5, 40])
def test_machines_of_any_size(scale):
    heat = scale * np.array(held((50, 6.0), (4, -5.0), (50, 6.0), (4, -5.0), (20, 6.0)))
    assert (
        len(summary_of(samples_of(1, heat_power=heat, electric_power=2 * scale))["defrosts"]) == 2
    )


def test_heat_lost_with_the_compressor_off_is_no_defrost():
    samples = samples_of(
        1,
        heat_power=held((40, 6.0), (3, -3.0), (40, 0.0), (2, -6.0), (30, 6.0)),
        electric_power=held((40, 2.0), (45, 0.05), (30, 2.0)),
    )
    assert summary_of(samples, on_change(*samples.columns))["defrosts"] == []


def test_pressures_show_a_defrost_without_a_heat_meter():
    # R290 evaporates at about -8 °C under 3.7 bar, and at 20 °C under 8.4 bar.
    pressure = held((50, 3.7), (5, 8.4), (20, 3.7))
    samples = samples_of(1, suction_pressure=pressure, electric_power=2.0, outdoor_temperature=1.0)
    summary = summary_of(samples, on_change("suction_pressure"), top='refrigerant = "R290"')
    assert [(d["duration_s"], d["heat_drawn_kwh"]) for d in summary["defrosts"]] == [(300, None)]


def test_a_flag_that_stays_on_for_hours_is_no_defrost():
    flag = held((30, 0), (5, 1), (30, 0), (180, 1), (30, 0))
    summary = summary_of(samples_of(1, defrost=flag, electric_power=2.0, heat_power=6.0))
    assert [defrost["duration_s"] for defrost in summary["defrosts"]] == [300]


def test_slow_sampling_makes_the_count_a_lower_bound():
    summary = summary_of(samples_of(5, heat_power=[6] * 9 + [-6] + [6] * 9, electric_power=2.0))
    assert (summary["defrost"]["count"], summary["defrost"]["lower_bound"]) == (1, True)


def test_ordinary_defrosts_raise_nothing():
    summary = frosty([(30, 6.0), (20, 5.0), (5, -5.0)], supply_temperature=30.0)
    assert summary["defrost"]["count"] == 4
    assert not any(code.startswith("defrost") for code in codes(summary))


def test_needless_defrosts():
    summary = frosty([(50, 6.0), (5, -5.0)], outdoor_c=14.0)
    assert finding(summary, "defrost_needless")["evidence"] == {"count": 4, "of": 4}


def test_too_frequent_defrosts():
    summary = frosty([(15, 6.0), (5, -5.0)], cycles=6)
    assert finding(summary, "defrost_too_frequent")["evidence"]["pause_minutes"] == 15


def test_incomplete_defrosts():
    pieces = [piece for kw in 9 * 0.8 ** np.arange(4) for piece in ((40, kw), (5, -5.0))]
    samples = samples_of(1, heat_power=held(*pieces, (30, 9 * 0.8**4)), electric_power=2.0)
    summary = summary_of(samples, on_change("heat_power"))
    assert finding(summary, "defrost_incomplete")["evidence"]["cop_regained"] == approx(0.8)


def test_a_thin_freeze_margin():
    supply = held((50, 30.0), (5, 4.0), (30, 30.0))
    summary = frosty([(50, 6.0), (5, -5.0)], cycles=1, supply_temperature=supply)
    thin = finding(summary, "defrost_freeze_margin")
    assert (thin["severity"], thin["evidence"]["margin_k"]) == ("critical", approx(4, abs=0.02))
