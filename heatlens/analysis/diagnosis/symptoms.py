"""A finding from the days on which the features departed from the baseline in a fault's pattern."""

from dataclasses import dataclass, replace

import pandas as pd

from heatlens.analysis.diagnosis.baseline import Baseline
from heatlens.analysis.diagnosis.case import Case
from heatlens.analysis.diagnosis.episodes import Episode, episode_of_days
from heatlens.analysis.diagnosis.features import FEATURES
from heatlens.analysis.finding import Departure, Finding
from heatlens.figures import Figure, Reading
from heatlens.text import Number, joined, listed, msg

#: Figures are quoted from an episode's last days, since a leak or fouling grows.
_QUOTED_DAYS = 7
#: Less than this share of its limit is no change worth words.
_UNCHANGED = 0.25
#: Judged days that are plotted on either side of an episode.
_DAYS_AROUND = 14
#: At the same mean water temperature, a wider spread raises the supply by half of it. The source
#: side's inlet is given, so its outlet moves by the whole.
_LIFT_SHARES = {
    "condenser_approach": 1.0,
    "evaporator_approach": 1.0,
    "spread": 0.5,
    "source_spread": 1.0,
}
_KEY_UNITS = {"K": "k", "l/s": "l_s"}


@dataclass(frozen=True)
class Suspicion:
    code: str
    #: A whole sentence: "Suspected ...".
    what: str
    channel: str
    features: tuple[str, ...]
    check: str


def feature_fact(name: str, value: float, expected: bool = False) -> Reading:
    feature = FEATURES[name]
    declared = Figure(feature.expected_label if expected else feature.label, feature.unit)
    return Reading(declared, declared.number(float(value)))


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
        now, expected = float(measured[name]), float(measured[name] - departure[name])
        key = f"{name}_{_KEY_UNITS[FEATURES[name].unit]}"
        evidence[key] = feature_fact(name, now)
        evidence[f"expected_{key}"] = feature_fact(name, expected, expected=True)
        unchanged = abs(now - expected) < min(_UNCHANGED * baseline.limit[name][days].mean(), 0.3)
        clauses.append(_clause(name, now, None if unchanged else expected))
    if baseline.kind == "design":
        compared = msg("Compared with the design at like conditions, {seen}.", seen=listed(clauses))
    elif case.reference and case.reference.origin == "proposed":
        compared = msg(
            "Compared with the proposed reference period at like conditions, {seen}.",
            seen=listed(clauses),
        )
    else:
        compared = msg(
            "Compared with the reference period at like conditions, {seen}.", seen=listed(clauses)
        )
    extra_lift_k = sum(departure[name] * _LIFT_SHARES.get(name, 0.0) for name in features)
    found = case.suspect(
        suspicion.code,
        joined(suspicion.what, compared),
        episode,
        channel=suspicion.channel,
        evidence=evidence,
        check=suspicion.check,
        signals=[FEATURES[name].signal for name in features],
        excess_kwh_per_month=case.cost_of_lift(episode, float(extra_lift_k)),
    )
    return replace(found, departures=tuple(_departure(baseline, one, episode) for one in features))


def _clause(name: str, now: float, expected: float | None) -> str:
    feature = FEATURES[name]
    digits = 1 if feature.unit == "K" else None
    values = {"feature": feature.label, "now": Number(now, feature.unit, digits)}
    if expected is None:
        return msg("{feature:lower} is {now} as expected", **values)
    usual = Number(expected, feature.unit, digits)
    return msg("{feature:lower} is {now} instead of {expected}", expected=usual, **values)


def _departure(baseline: Baseline, name: str, episode: Episode) -> Departure:
    judged = baseline.departure[name].dropna().index
    first, last = judged.searchsorted(episode.days[[0, -1]])
    days = judged[max(first - _DAYS_AROUND, 0) : last + 1 + _DAYS_AROUND]
    departure, expected = baseline.departure[name][days], baseline.expected[name][days]
    # The limit is drawn on the side that the fault went to, beyond what frost or flow explains.
    side = 1 if departure[days.isin(episode.days)].mean() >= 0 else -1
    explained = (side * (departure - baseline.unexplained[name][days])).clip(lower=0)
    return Departure(
        FEATURES[name].label,
        FEATURES[name].unit,
        tuple(days),
        tuple(baseline.measured[name][days]),
        tuple(expected),
        tuple(expected + side * (baseline.limit[name][days] + explained)),
        tuple(days.isin(episode.days).tolist()),
    )
