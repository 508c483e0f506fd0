"""Each channel's samples after cleaning."""

import numpy as np
import pandas as pd

from heatlens.analysis.cleaning.readings import Reason
from heatlens.analysis.grouping import Step, divide, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import mean, ratio, total
from heatlens.analysis.signals import describe
from heatlens.analysis.tracks import Floats
from heatlens.figures import Section, figure
from heatlens.text import joined, msg

#: Why samples were rejected. Each is the label of a count.
REJECTIONS = {
    "unreadable": msg("Text in place of a value"),
    "marked_missing": msg("Values marked as missing"),
    "error_code": msg("Error codes or false fixed readings"),
    "impossible": msg("Readings outside the possible range"),
    "spike": msg("Readings far from those around"),
    "dropout": msg("Zeros while the counter was out"),
    "excluded": msg("Readings in an excluded period"),
}


class Channel(Section):
    """What a sensor read. It is the evidence for any doubt, and so is never withheld."""

    samples: int = figure("Samples", "", "Readings that were accepted.")
    rejected: int = figure("Left out", "", "Readings that were text, error codes or impossible.")
    min: float | None = figure("Lowest", "", "The lowest accepted reading.")
    mean: float | None = figure(
        "Mean", "", "The mean of the accepted readings; over time, where only changes are logged."
    )
    max: float | None = figure("Highest", "", "The highest accepted reading.")
    unit: str
    rejected_by_reason: dict[str, int]


class ChannelCoverage(Section):
    """When each channel had usable data."""

    step: Step
    #: One more than there are steps, and cut to the period.
    edges: pd.DatetimeIndex
    #: By channel, the share of each step.
    shares: dict[str, Floats]


def channel_coverage(period: Period, step: Step) -> ChannelCoverage:
    steps = grouped(period, step)
    starts = steps.starts
    if step == "hour":  # the grouping has only the hours with data
        starts = pd.date_range(starts[0], starts[-1], freq="h").union(starts)
    last_end = starts[-1] + pd.Timedelta(seconds=steps.whole_seconds[-1])
    edges_ns = np.append(starts.as_unit("ns").asi8, last_end.value)
    places = starts.get_indexer(steps.starts)

    def share(key: str) -> Floats:
        # A counter has no signal of its own: its meter knows the time that it covers.
        covered = divide(
            steps.sum(f"{key.removesuffix('_energy')}:seconds"), steps.expected_seconds
        )
        each = np.zeros(len(starts))
        each[places] = np.nan_to_num(covered).clip(0, 1)
        return each

    return ChannelCoverage(
        step=step,
        edges=pd.to_datetime(
            edges_ns.clip(period.expected[0].value, period.expected[1].value), utc=True
        ),
        shares={key: share(key) for key in period.plant.mappings},
    )


def rejections(rollups: pd.DataFrame, key: str) -> dict[str, int]:
    """How many of a channel's samples were rejected, by reason."""
    reasons = (reason.name.lower() for reason in Reason)
    counts = {reason: total(rollups, f"rejected:{reason}:{key}") for reason in reasons}
    return {reason: round(count) for reason, count in counts.items() if count}


def rejections_text(counts: dict[str, int]) -> str:
    parts = (
        msg("{reason:lower} ({count})", reason=REJECTIONS[reason], count=count)
        for reason, count in counts.items()
    )
    return joined(*parts, by=", ")


def channel_figures(period: Period) -> dict[str, Channel]:
    return {key: _channel(period, key) for key in period.plant.mappings}


def _channel(period: Period, key: str) -> Channel:
    rollups = period.rollups
    # A source that writes only changes writes most while the plant runs.
    is_held = period.plant.mappings[key][-1].sampling == "on-change"
    over_time = mean(rollups, key) if is_held else None
    samples, rejected = total(rollups, f"{key}:samples"), rejections(rollups, key)
    return Channel(
        samples=round(samples or 0),
        rejected=sum(rejected.values()),
        min=total(rollups, f"{key}:min"),
        mean=ratio(total(rollups, f"{key}:total"), samples) if over_time is None else over_time,
        max=total(rollups, f"{key}:max"),
        unit=describe(key)[1],
        rejected_by_reason=rejected,
    )
