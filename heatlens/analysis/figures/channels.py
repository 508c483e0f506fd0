"""Each channel's samples after cleaning."""

from typing import Any

import pandas as pd

from heatlens.analysis.cleaning.readings import Reason
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import ratio, total
from heatlens.analysis.signals import describe


def rejections(rollups: pd.DataFrame, key: str) -> dict[str, int]:
    """How many of a channel's samples were rejected, by reason."""
    reasons = (reason.name.lower() for reason in Reason)
    counts = {reason: total(rollups, f"rejected:{reason}:{key}") for reason in reasons}
    return {reason: round(count) for reason, count in counts.items() if count}


def channels_section(period: Period) -> dict[str, Any]:
    rollups, channels = period.rollups, {}
    for key in period.plant.mappings:
        samples, rejected = total(rollups, f"{key}:samples"), rejections(rollups, key)
        channels[key] = {
            "samples": round(samples or 0),
            "rejected": sum(rejected.values()),
            "min": total(rollups, f"{key}:min"),
            "mean": ratio(total(rollups, f"{key}:total"), samples),
            "max": total(rollups, f"{key}:max"),
            "unit": describe(key)[1],
            "rejected_by_reason": rejected,
        }
    return {"channels": channels}
