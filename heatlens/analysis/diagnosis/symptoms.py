"""A finding from the days on which the features departed from the baseline in a fault's pattern."""

from dataclasses import dataclass

import pandas as pd

from heatlens.analysis.diagnosis.baseline import Baseline
from heatlens.analysis.diagnosis.case import Case
from heatlens.analysis.diagnosis.episodes import episode_of_days
from heatlens.analysis.finding import Finding
from heatlens.figures import Figure, Reading
from heatlens.text import joined, listed, msg

_SIGNALS = {
    "condenser_approach": "condensing_temperature",
    "evaporator_approach": "evaporating_temperature",
    "spread": "return_temperature",
}
#: Each feature's label as measured, and as expected.
_LABELS = {
    "superheat": (msg("Superheat"), msg("Expected superheat")),
    "subcooling": (msg("Subcooling"), msg("Expected subcooling")),
    "condenser_approach": (msg("Condenser approach"), msg("Expected condenser approach")),
    "evaporator_approach": (msg("Evaporator approach"), msg("Expected evaporator approach")),
    "spread": (msg("Water spread"), msg("Expected water spread")),
}
#: Figures are quoted from an episode's last days, since a leak or fouling grows.
_QUOTED_DAYS = 7
_UNCHANGED_K = 0.3


@dataclass(frozen=True)
class Suspicion:
    code: str
    #: A whole sentence: "Suspected ...".
    what: str
    channel: str
    features: tuple[str, ...]
    check: str


def feature_fact(feature: str, kelvin: float, expected: bool = False) -> Reading:
    declared = Figure(_LABELS[feature][expected], "K")
    return Reading(declared, declared.number(float(kelvin)))


def from_symptoms(
    case: Case, suspicion: Suspicion, baseline: Baseline, shown: "pd.Series[bool]"
) -> Finding | None:
    episode = episode_of_days(shown)
    if episode is None:
        return None
    days = episode.days[-_QUOTED_DAYS:]
    measured, departure = baseline.measured.loc[days].mean(), baseline.departure.loc[days].mean()
    features = [name for name in suspicion.features if pd.notna(measured[name])]
    evidence: dict[str, str | Reading] = {"compared_with": baseline.kind}
    clauses = []
    for name in features:
        now_k, expected_k = float(measured[name]), float(measured[name] - departure[name])
        evidence[f"{name}_k"] = feature_fact(name, now_k)
        evidence[f"expected_{name}_k"] = feature_fact(name, expected_k, expected=True)
        values = {"feature": _LABELS[name][0], "now_k": now_k, "expected_k": expected_k}
        clauses.append(
            msg("{feature:lower} is {now_k:.1f} K as expected", **values)
            if abs(now_k - expected_k) < _UNCHANGED_K
            else msg("{feature:lower} is {now_k:.1f} K instead of {expected_k:.1f} K", **values)
        )
    compared = (
        msg("Compared with the reference period at like conditions, {seen}.", seen=listed(clauses))
        if baseline.kind == "reference"
        else msg("Compared with the design at like conditions, {seen}.", seen=listed(clauses))
    )
    # At the same mean water temperature, a wider spread raises the supply by half of it.
    shares = {"condenser_approach": 1.0, "evaporator_approach": 1.0, "spread": 0.5}
    extra_lift_k = sum(departure[name] * shares.get(name, 0.0) for name in features)
    return case.suspect(
        suspicion.code,
        joined(suspicion.what, compared),
        episode,
        channel=suspicion.channel,
        evidence=evidence,
        check=suspicion.check,
        signals=[_SIGNALS.get(name, name) for name in features],
        excess_kwh_per_month=case.cost_of_lift(episode, float(extra_lift_k)),
    )
