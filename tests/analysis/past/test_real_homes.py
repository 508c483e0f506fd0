"""How often real homes are wrongly called changed, and a planted change is found."""

from collections import Counter

import pandas as pd

from heatlens.analysis.past.change import effect_on_day
from heatlens.analysis.past.drift import drift
from tests.support.home_periods import HOMES, home, with_more_electricity

NEW_UNIT = pd.Timestamp("2024-02-20", tz="UTC")


def verdicts(days, factor, every="84D"):
    """At evenly spaced dates, summer too. Validation's figures take every fourteenth day."""
    found, side = Counter(), pd.Timedelta(days=days + 1)
    for number in HOMES:
        whole = home(number)
        for date in pd.date_range(whole.start.ceil("D") + side, whole.end - side, freq=every):
            if number != 72 or abs(date - NEW_UNIT) > side:
                around = with_more_electricity(
                    whole.between(date - side, date + side), date, factor
                )
                found[effect_on_day(around, date, days).verdict] += 1
    return found


def test_ordinary_dates_are_seldom_called_a_change():
    found = verdicts(28, 1)
    assert found["better"] + found["worse"] <= 0.1 * found.total()


def test_a_planted_fifth_is_found():
    found = verdicts(28, 1.2)
    assert found["worse"] >= 0.8 * found.total()


def test_the_new_unit_is_dated_without_being_declared():
    found = drift(home(72))
    assert found.verdict == "better"
    assert abs((found.since - NEW_UNIT.date()).days) <= 3
    assert drift(home(117)) is None
