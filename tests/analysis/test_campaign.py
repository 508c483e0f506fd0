"""A short run of the campaign of broken meters. `make bench ARGS=broken_meters` is the long one."""

import pandas as pd
import pytest

from tests.support.campaign import demo, home, sound_month, trial
from tests.support.environment import shared_path
from tests.support.meter_faults import HARMLESS

DAY = pd.Timedelta(days=1)


@pytest.fixture(params=["real", "simulated"])
def subjects(request):
    if request.param == "simulated":
        return [demo("demo-live")]
    shared_path("data/homes")
    return [home("587", "interval"), home("615", "total"), home("587", "rate")]


def test_final_months_lie_within_their_bands(subjects):
    final = [one for seed in range(24) if (one := trial(seed, subjects)).month.is_final]
    assert len(final) >= 8
    assert [one.faults for one in final if one.month.outside(one.truth)] == []


def test_resets_and_spikes_leave_a_month_final_and_no_wider(subjects):
    trials = [trial(seed, subjects, tuple(HARMLESS)) for seed in range(6)]
    assert [one.faults for one in trials if not one.month.is_final] == []
    assert [one.faults for one in trials if one.month.is_wider_than(one.truth)] == []


def test_sound_months_have_no_fault(subjects):
    # Home 587 has two runs at half its usual COP in October 2025, and 615 one in June.
    odd = {("home 587", 10), ("home 615", 6)}
    for subject in subjects:
        for start, end in subject.months:
            allowed = {"unconfirmed"} if (subject.name[:8], (start + DAY).month) in odd else set()
            assert {fault.kind for fault in sound_month(subject, start, end).faults} <= allowed
