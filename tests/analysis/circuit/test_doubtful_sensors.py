import pytest
from pytest import approx

from tests.support.cases import codes, finding
from tests.support.circuits import PROPANE, steady_summary

GAUGE = dict.fromkeys(["suction_pressure", "discharge_pressure"], 'unit = "barg"')


def test_a_blends_superheat_counts_from_its_dew_point():
    readings = {"suction_pressure": 5, "suction_temperature": 8, "electric_power": 2}
    summary = steady_summary(readings, fluid="R407C")
    assert summary["superheat_k"] == approx(5.6, abs=0.05)
    assert codes(summary) == set()


def test_suction_gas_within_a_blends_glide_is_wet():
    summary = steady_summary(dict(zip(PROPANE, (5, 18, 0, 60, 35), strict=True)), fluid="R407C")
    assert summary["superheat_k"] == approx(-2.4, abs=0.05)
    assert summary["refrigerant_cop"] is None
    assert finding(summary, "wet_suction")["channel"] == "suction_temperature"


def test_gauge_pressure_gains_an_atmosphere():
    readings = {"suction_pressure": 3, "discharge_pressure": 13, "suction_temperature": 0}
    assert steady_summary(readings, options=GAUGE)["superheat_k"] == approx(5.4, abs=0.05)


def test_absolute_pressure_mapped_as_gauge_is_named():
    summary = steady_summary(PROPANE | {"suction_temperature": 2}, options=GAUGE)
    assert "absolute pressure, not gauge" in finding(summary, "gauge_or_absolute")["message"]
    assert [summary[key] for key in ("superheat_k", "subcooling_k")] == [None, None]
    assert codes(summary) == {"gauge_or_absolute"}


def test_gauge_pressure_mapped_as_absolute_shows_at_rest():
    """Propane stands at 6.37 bar absolute at 10 °C."""
    resting = {"outdoor_temperature": 10, "electric_power": 0.02}
    for bar, found in ((6.37, set()), (5.36, {"gauge_or_absolute"})):
        pressures = {"suction_pressure": bar, "discharge_pressure": bar}
        assert codes(steady_summary(resting | pressures, hours=9)) == found


@pytest.mark.parametrize(
    ("changes", "code", "channel", "words", "withheld"),
    [
        ({"suction_temperature": 62}, "suction_probe_misplaced", "suction_temperature",
         "hot-gas line", "superheat_k"),
        ({"suction_temperature": 65, "discharge_temperature": 5}, "suction_probe_misplaced",
         "suction_temperature", "swapped", "superheat_k"),
        ({"suction_pressure": 14, "discharge_pressure": 4.7}, "pressures_swapped",
         "suction_pressure", "swapped", "subcooling_k"),
        ({"liquid_temperature": 55}, "saturation_impossible", "liquid_temperature",
         "cannot be", "subcooling_k"),
        ({"discharge_temperature": 50}, "discharge_temperature_implausible",
         "discharge_temperature", "too cool", "refrigerant_cop"),
        ({"discharge_temperature": 118}, "discharge_temperature_implausible",
         "discharge_temperature", "too hot", "refrigerant_cop"),
    ],
)  # fmt: skip
def test_one_wrong_sensor_gives_one_finding_that_names_it(changes, code, channel, words, withheld):
    summary = steady_summary(PROPANE | changes | {"electric_power": 2})
    (found,) = summary["findings"]
    assert (found["code"], found["channel"], words in found["message"]) == (code, channel, True)
    assert (summary[withheld], summary["refrigerant_cop"]) == (None, None)
    assert {"refrigerant_cop", "refrigerant_eer"} <= summary["withheld"].keys()


def test_swapped_probes_give_no_discharge_temperature_but_leave_the_pressures():
    swapped = {"suction_temperature": 65, "discharge_temperature": 5, "electric_power": 2}
    circuit = steady_summary(PROPANE | swapped)["circuit"]
    assert circuit["discharge_c"] is None
    assert circuit["suction_bara"] == approx(PROPANE["suction_pressure"])
    assert [point["label"] for point in circuit["state_points"]] == ["Liquid", "Evaporator inlet"]


def test_a_heat_meter_is_held_against_the_compressors_balance():
    for heat_kw, found in ((8, set()), (5, {"heat_meter_disagrees_with_circuit"})):
        summary = steady_summary(PROPANE | {"electric_power": 2, "heat_power": heat_kw}, hours=3)
        assert codes(summary) == found
