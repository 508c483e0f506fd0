"""A real home's meters, broken in one known way at a known time. The truth is the sound month."""

import numpy as np
import pandas as pd
import pytest

from tests.support.campaign import home, month_of, sound_month
from tests.support.environment import shared_path
from tests.support.meter_faults import broken

JULY, NOVEMBER = "2025-07", "2025-11"


def broken_month(form, month, meters, fault, since, hours):
    shared_path("data/homes")
    subject = home("615", form)
    start = pd.Timestamp(month, tz="Europe/London")
    edges = [edge.tz_convert("UTC") for edge in (start, start + pd.offsets.MonthBegin())]
    first = pd.Timestamp(f"{month}-{since}", tz="UTC")
    span = first, first + pd.Timedelta(hours=hours)
    columns = [subject.meters[meter][0] for meter in meters]
    samples = broken(subject.samples, columns, fault, *span, np.random.default_rng(0))
    return month_of(subject, *edges, samples, span), sound_month(subject, *edges), span


@pytest.mark.parametrize(
    ("form", "month", "meters", "fault", "since", "hours"),
    [
        ("total", JULY, ["electric"], "loses a phase", "05", 100),
        ("interval", JULY, ["heat"], "doubles", "01", 200),
        ("interval", JULY, ["heat"], "dies", "04", 50),
        ("total", JULY, ["electric", "heat"], "freezes", "04T02:00", 20),
        ("total", NOVEMBER, ["heat"], "loses a phase", "12", 2000),
        ("interval", NOVEMBER, ["electric"], "loses half", "20", 30),
    ],
)
def test_the_fault_is_dated_and_the_bands_hold_the_truth(form, month, meters, fault, since, hours):
    found, truth, (first, last) = broken_month(form, month, meters, fault, since, hours)
    assert truth.is_final and not truth.faults
    assert found.outside(truth) == []
    margin = pd.Timedelta(days=4)
    assert all(first - margin < one.start and one.end < last + margin for one in found.faults)
    assert {one.meter for one in found.faults} & set(meters)


def test_a_month_whose_heat_is_largely_in_doubt_is_provisional():
    found, _, _ = broken_month("total", NOVEMBER, ["heat"], "loses a phase", "02", 2000)
    assert [one.kind for one in found.faults] == ["disputed"]
    assert not found.is_final
