"""From verdicts on single days to a fault that has lasted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

DAY = pd.Timedelta(days=1)
FEWEST_DAYS = 3
#: An episode that is over needs more evidence: a long period offers many chances of a false one.
_FEWEST_DAYS_IF_OVER = 5
#: A day without the symptom outweighs two with it.
_CLEAR_DAY = -2
_DAYS_IN_MONTH = 30


@dataclass(frozen=True)
class Episode:
    #: Both in UTC.
    since: pd.Timestamp
    until: pd.Timestamp
    #: The local days that showed the symptom.
    days: pd.Index
    #: True once two judged days have passed without it.
    over: bool

    def per_month(self, amount: float) -> float:
        return amount * _DAYS_IN_MONTH / max((self.until - self.since) / DAY, 1.0)


def episode_of_days(shown: "pd.Series[bool]") -> Episode | None:
    """The latest spell of days that mostly show a symptom. `shown` has each day that was judged."""
    verdicts = shown.to_numpy(dtype=bool)
    latest, score, first = None, 0, 0
    for position, verdict in enumerate(verdicts):
        if score <= 0:
            score, first = 0, position
        # Capped, so that a long fault does not swallow the healthy days after its repair.
        score = min(score + (1 if verdict else _CLEAR_DAY), -2 * _CLEAR_DAY + 1)
        over = len(verdicts) - position > 2
        if verdict and score >= (_FEWEST_DAYS_IF_OVER if over else FEWEST_DAYS):
            latest = first, position, over
    if latest is None:
        return None
    first, last, over = latest
    days = shown.index[first + np.flatnonzero(verdicts[first : last + 1])]
    return _episode(days[0], days, over)


def episode_of_points(seen: pd.DataFrame, judged: pd.DataFrame) -> Episode:
    """For a symptom that needs no days of evidence, from the operating points that show it."""
    days = pd.Index(seen["day"].unique())
    over = judged.loc[judged["day"] > days[-1], "day"].nunique() >= 2
    return _episode(seen["time"].iloc[0], days, over)


def _episode(since: pd.Timestamp, days: pd.Index, over: bool) -> Episode:
    return Episode(since.tz_convert("UTC"), days[-1].tz_convert("UTC") + DAY, days, over)
