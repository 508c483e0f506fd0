"""A finding from the days on which the features departed from the baseline in a fault's pattern."""

from dataclasses import dataclass

import pandas as pd

from heatlens.analysis.diagnosis.baseline import Baseline
from heatlens.analysis.diagnosis.case import Case
from heatlens.analysis.diagnosis.episodes import episode_of_days
from heatlens.analysis.finding import Finding

_SIGNALS = {
    "condenser_approach": "condensing_temperature",
    "evaporator_approach": "evaporating_temperature",
    "spread": "return_temperature",
}
#: Figures are quoted from an episode's last days, since a leak or fouling grows.
_QUOTED_DAYS = 7
_UNCHANGED_K = 0.3


@dataclass(frozen=True)
class Suspicion:
    code: str
    #: Completes "Suspected ...".
    what: str
    channel: str
    features: tuple[str, ...]
    check: str


def from_symptoms(
    case: Case, suspicion: Suspicion, baseline: Baseline, shown: "pd.Series[bool]"
) -> Finding | None:
    episode = episode_of_days(shown)
    if episode is None:
        return None
    days = episode.days[-_QUOTED_DAYS:]
    measured, departure = baseline.measured.loc[days].mean(), baseline.departure.loc[days].mean()
    features = [name for name in suspicion.features if pd.notna(measured[name])]
    evidence: dict[str, str | float] = {"compared_with": baseline.kind}
    clauses = []
    for name in features:
        now_k, expected_k = float(measured[name]), float(measured[name] - departure[name])
        evidence |= {f"{name}_k": now_k, f"expected_{name}_k": expected_k}
        usual = abs(now_k - expected_k) < _UNCHANGED_K
        beside = "as expected" if usual else f"instead of {expected_k:.1f} K"
        clauses.append(f"{name.replace('_', ' ')} is {now_k:.1f} K {beside}")
    # At the same mean water temperature, a wider spread raises the supply by half of it.
    shares = {"condenser_approach": 1.0, "evaporator_approach": 1.0, "spread": 0.5}
    extra_lift_k = sum(departure[name] * shares.get(name, 0.0) for name in features)
    return case.suspect(
        suspicion.code,
        f"Suspected {suspicion.what}. Compared with {baseline.name} at like conditions, "
        f"{', '.join(clauses[:-1])}{' and ' if len(clauses) > 1 else ''}{clauses[-1]}.",
        episode,
        channel=suspicion.channel,
        evidence=evidence,
        check=suspicion.check,
        signals=[_SIGNALS.get(name, name) for name in features],
        excess_kwh_per_month=case.cost_of_lift(episode, float(extra_lift_k)),
    )
