"""A counter that is misread: a total for each interval's energy, the reverse, or swapped words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import COUNTERS, counted_parts
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import METER_OF
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, total
from heatlens.figures import Meter
from heatlens.plant.glossary import sensor_name, split_key
from heatlens.text import msg, remedy

_ACCOUNTS = {counter: account for account, counter in COUNTERS.items()}
_LEAST_RESETS = 4
_LEAST_RISES = 24


def counter_kind_findings(period: Period) -> Iterator[Finding]:
    for key, mappings in period.plant.mappings.items():
        if not (account := _ACCOUNTS.get(split_key(key)[1])):
            continue
        meter = sensor_name(key)
        code = "counter_kind"
        if _has_swapped_words(period.rollups, key):
            code = "energy_implausible"
            message = msg(
                "{meter:cap} rises in steps of 65,536 units. The two halves of its number seem "
                "to be swapped.",
                meter=meter,
            )
            check = msg("Reverse the order of words where the meter's register is read.")
        elif mappings[-1].counter == "total" and _keeps_falling(period.rollups, key):
            message = msg("{meter:cap} falls too often to be a running total.", meter=meter)
            check = remedy('If each value is one interval\'s energy, set counter = "per-interval".')
        elif mappings[-1].counter == "per-interval" and _only_rises(period.rollups, key):
            message = msg("{meter:cap} only ever rises, as a running total does.", meter=meter)
            check = remedy('If it is a running total, set counter = "total".')
        else:
            continue
        # Without a meter of its own, cooling is what the heat counter counts backwards.
        also_cooling = account == "heat" and not counted_parts(period.plant, "cooling")
        yield Finding(
            code,
            key,
            message,
            "critical",
            check=check,
            signals=(key,),
            doubts=(METER_OF[account], *[Meter.COOLING] * also_cooling),
        )


def _has_swapped_words(rollups: pd.DataFrame, key: str) -> bool:
    steps = total(rollups, f"swapped_words:{key}") or 0
    return steps >= max(_LEAST_RESETS, 0.002 * (total(rollups, f"{key}:samples") or 0))


def _keeps_falling(rollups: pd.DataFrame, key: str) -> bool:
    resets = total(rollups, f"resets:{key}") or 0
    falls = resets + (total(rollups, f"rejected:spike:{key}") or 0)
    return resets >= _LEAST_RESETS and falls > 0.1 * (total(rollups, f"{key}:samples") or 0)


def _only_rises(rollups: pd.DataFrame, key: str) -> bool:
    highest = column(rollups, f"{key}:max").dropna().groupby(level=0).max()
    steps = np.diff(highest.to_numpy())
    if (steps > 0).sum() < _LEAST_RISES or (steps < 0).any():
        return False
    return bool(highest.index[-1] - highest.index[0] >= pd.Timedelta(days=1))
