"""A reversed clamp withholds the ratios, and the fleet says so only of those that a plant has."""

import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.fleet import fleet_record, fleet_row
from heatlens.analysis.summary import summarise
from tests.support.steady_plant import held


@pytest.mark.parametrize(
    ("kind", "output", "ratio"), [("air-to-water", "heat", "cop"), ("refrigeration", "cold", "eer")]
)
def test_json_names_both_ratios_and_the_fleet_only_the_plants_own(kind, output, ratio):
    period = held([(6, {output: 9, "power": -3})], kind=kind)
    assert {"cop", "eer"} <= summarise(period)["withheld"].keys()
    row = fleet_row(period.plant, fleet_record(assess(period)))
    assert [key for key in ("cop", "eer") if row.why_withheld(key)] == [ratio]


def test_standby_alone_is_given_as_the_reason_for_having_no_cop():
    assessment = assess(held([(6, {"heat": 0, "power": 0.02})]))
    assert assessment.energy.cop is None
    assert "only stood by" in assessment.why_absent("cop")
