"""A finding: something a user should know, as data."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from heatlens.figures import Meter

Severity = Literal["info", "warning", "critical"]
Category = Literal["data", "operation", "fault"]
#: Heat or cooling cannot be right together with the electricity. Either meter may be at fault.
RATIOS = (Meter.COP, Meter.EER)


@dataclass(frozen=True)
class Departure:
    """A quantity day by day, beside what was expected of it and the limit that it is held to."""

    label: str
    unit: str
    #: Local midnights.
    days: tuple[pd.Timestamp, ...]
    measured: tuple[float, ...]
    expected: tuple[float, ...]
    limit: tuple[float, ...]
    #: The days that count towards the finding.
    counted: tuple[bool, ...]


@dataclass(frozen=True)
class Finding:
    #: Stable across releases. `findings/titles.py` gives it its title.
    code: str
    channel: str | None
    message: str
    severity: Severity = "warning"
    category: Category = "data"
    since: pd.Timestamp | None = None
    #: By JSON key. Each number is a `fact`, with a label that can be understood alone.
    evidence: dict[str, Any] = field(default_factory=dict)
    #: What to check on site. A setting to change follows as a `remedy`.
    check: str | None = None
    #: Estimated extra electricity in 30 days like those since it began. The assessment prices it.
    excess_kwh_per_month: float | None = None
    #: Or the recovered or solar heat that is lost in that time.
    lost_heat_kwh_per_month: float | None = None
    #: Signals whose plot shows the evidence.
    signals: tuple[str, ...] = ()
    #: The end of the last time at which it was seen, where the rule knows that.
    until: pd.Timestamp | None = None
    #: The start and end of each event that it counts, to be marked on the plot.
    marks: tuple[tuple[pd.Timestamp, pd.Timestamp], ...] = ()
    #: Plotted in place of `signals`.
    departures: tuple[Departure, ...] = ()
    #: Each entry is a set of meters that cannot all be right. It withholds every figure that rests
    #: on the whole set. Only the rules that `trust.py` lists can cast doubt.
    doubts: tuple[Meter, ...] = ()
    #: The component whose own sensors `doubts` is about.
    component: str | None = None
    #: While one of these meters is in doubt, the finding is left out.
    rests_on: Meter = Meter.NONE
