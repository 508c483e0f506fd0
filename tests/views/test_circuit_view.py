import numpy as np
from pytest import approx

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.summary import summarise
from heatlens.views.circuit import lay_out
from tests.support.cases import codes, plant_of, samples_of
from tests.support.circuits import PROPANE

TOP = 'refrigerant = "R290"\nboundary = "H1"'
COUNT = 37


def three_hours(**more):
    tremor = 1 + 1e-4 * (-1) ** np.arange(COUNT)
    readings = {name: value * tremor for name, value in (PROPANE | more).items()}
    plant = plant_of(dict.fromkeys(readings, ""), top=TOP)
    return analyse_samples(plant, samples_of(5, **readings))


def test_a_period_with_both_duties_shows_each_with_its_own_ratio():
    cools = np.arange(COUNT) >= 24
    period = three_hours(
        electric_power=2,
        heat_power=np.where(cools, -6.4, 8.2),
        suction_pressure=np.where(cools, 4.6, 4.7),
    )
    heating, cooling = lay_out(assess(period))
    assert heating.title.endswith("Heating") and cooling.title.endswith("Cooling")
    heats, cools = dict(heating.pairs), dict(cooling.pairs)
    assert heats["Suction pressure"].value == approx(4.7, abs=0.01)
    assert cools["Suction pressure"].value == approx(4.6, abs=0.01)
    # The losses are learnt from the meter, so the ratios are its 8.2 and 6.4 kW over 2 kW.
    assert heats["Refrigerant-side COP, estimated"].value == approx(4.1, abs=0.02)
    assert cools["Refrigerant-side EER, estimated"].value == approx(3.2, abs=0.05)
    assert "Refrigerant-side EER, estimated" not in heats


def test_a_reversed_clamp_withholds_the_circuit_and_blames_none_of_its_sensors():
    # Only a blip reads as running, and in it the two pressures lie the wrong way round.
    blip = np.arange(COUNT) >= 30
    period = three_hours(
        electric_power=np.where(blip, 0.5, -2),
        suction_pressure=np.where(blip, 6.5, 4.7),
        discharge_pressure=np.where(blip, 5, 14),
    )
    summary = summarise(period)
    assert codes(summary) == {"meter_reversed"}
    assert (summary["circuit"]["suction_bara"], summary["circuit"]["state_points"]) == (None, [])
    assert "electricity meter" in summary["withheld"]["refrigerant_cop"]
    assert summary["diagnosis"]["checked"] == []
    (shown,) = lay_out(assess(period))
    assert shown.pairs == [("Every figure", "Withheld")]
