"""A short run of the campaign of broken meters. `make bench ARGS=broken_meters` is the long one."""

import pytest

from tests.support.campaign import demo, home, sound_month, trial
from tests.support.environment import shared_path
from tests.support.meter_faults import HARMLESS


@pytest.fixture(params=["real", "simulated"])
def subjects(request):
    if request.param == "simulated":
        return [demo("demo-live")]
    shared_path("data/homes")
    return [home("587", "interval"), home("587", "total"), home("615", "rate")]


def test_final_months_lie_within_their_bands(subjects):
    final = [one for seed in range(24) if (one := trial(seed, subjects)).month.is_final]
    assert len(final) >= 8
    outside = [one.faults for one in final if one.month.outside(one.truth)]
    # Some faults still pass unseen; docs/validation.md gives the rate.
    assert len(outside) <= 1


def test_resets_and_spikes_leave_a_month_final(subjects):
    trials = [trial(seed, subjects, tuple(HARMLESS)) for seed in range(6)]
    assert [one.faults for one in trials if not one.month.is_final] == []


def test_sound_months_have_no_fault(subjects):
    months = [sound_month(one, *month) for one in subjects for month in one.months]
    assert [month.faults for month in months if month.faults] == []
