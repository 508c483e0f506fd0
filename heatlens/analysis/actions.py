"""The three things most worth doing: from findings, and from settings that cost money."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.comparison import what_if
from heatlens.analysis.findings.evidence import per_month, seconds_since
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.analysis.period import Period
from heatlens.analysis.savings import mean_electricity_price
from heatlens.analysis.savings.quarters import Quarters, valued
from heatlens.analysis.savings.timer import best_timer, has_ice_bank
from heatlens.figures import MONEY, Meter, Section, figure

_SHOWN = 3
_TRIAL_K = 2
#: Below these, there is little left to lower.
_LOWEST_SUPPLY_C, _LOWEST_CONDENSING_C = 35, 27
#: A change worth less than this share of the electricity is not worth the owner's time.
_LEAST_SHARE = 0.005
#: Another month, or the rest of the building, would overturn a smaller lead.
_LEAST_TARIFF_SHARE = 0.05
#: Of a hybrid's cost. Less is within what the COP's line can be off.
_LEAST_SWITCH_SHARE = 0.02
#: Findings that one job would mend. Only the dearest of them is an action.
_SAME_JOB = {
    "no_weather_compensation": "lower_supply",
    "supply_above_curve": "lower_supply",
    "short_cycling": "oversized",
    "efficiency_drift": "below_design",
}


class Action(Section):
    code: str
    #: Its place among the period's findings. None for a change of settings.
    finding: int | None = None
    urgent: bool = False
    since: pd.Timestamp | None = None
    currency: str | None = None
    #: Those of a timer, such as "02:00–04:00".
    hours: str | None = None
    #: The name of a cheaper tariff.
    tariff: str | None = None
    kwh_per_month: float | None = figure(
        "Energy a month",
        "kWh",
        "In 30 days like those since it began.",
        digits=0,
        basis="estimated",
    )
    money_per_month: float | None = figure(
        "Worth a month", MONEY, "In 30 days like those since it began.", basis="estimated"
    )
    now_c: float | None = figure("Present temperature", "°C", digits=0)
    change_k: float | None = figure("Lowered by", "K", digits=0)
    share: float | None = figure("Bought outside the cheapest hours", "%")


def best_actions(period: Period) -> list[Action]:
    """By worth. A critical finding comes first, since it may spoil the figures or the machine."""
    assessment = assess(period)
    findings = assessment.findings if assessment.has_data else []
    actions = [
        _of_finding(place, finding)
        for place, finding in enumerate(findings)
        if _is_worth_doing(assessment, finding) and not _is_explained(finding, findings)
    ]
    if assessment.energy.electricity_kwh and not assessment.doubt(Meter.ENERGY_BALANCE):
        if not any(_SAME_JOB.get(action.code) == "lower_supply" for action in actions):
            actions += _lower_temperature(assessment)
        actions += [*_set_a_timer(Quarters(period)), *_change_tariff(assessment)]
        actions += _move_switch_over(assessment)
    actions.sort(key=lambda a: (-a.urgent, -(a.money_per_month or 0), -(a.kwh_per_month or 0)))
    dearest: dict[str, Action] = {}
    for action in actions:
        dearest.setdefault(_SAME_JOB.get(action.code, action.code), action)
    return list(dearest.values())[:_SHOWN]


def _is_worth_doing(assessment: Assessment, finding: PricedFinding) -> bool:
    if finding.code == "without_effect":
        return False
    if finding.severity != "info":
        # A probe that this plant lacks is a slip in its file, and nothing for its owner to do.
        return finding.code != "no_samples" or not (assessment.energy.cop or assessment.energy.eer)
    monthly_kwh = per_month(assessment.period, assessment.energy.electricity_kwh) or 0
    is_dear = (finding.excess_kwh_per_month or 0) > _LEAST_SHARE * monthly_kwh
    return is_dear and finding.category != "fault"


def _is_explained(finding: PricedFinding, findings: list[PricedFinding]) -> bool:
    """A shortfall is no action of its own once named causes account for half of it."""
    if finding.code == "below_design":
        causes = [one for one in findings if one.category == "fault"]
    elif finding.code == "efficiency_drift" and finding.since:
        began = finding.since - pd.Timedelta(days=7)
        causes = [
            one for one in findings if one is not finding and one.since and one.since >= began
        ]
        causes = [one for one in causes if one.code != "below_design"]
    else:
        return False
    named_kwh = sum(one.excess_kwh_per_month or 0 for one in causes)
    return named_kwh > (finding.excess_kwh_per_month or 0) / 2


def _of_finding(place: int, finding: PricedFinding) -> Action:
    return Action(
        code=finding.code,
        finding=place,
        urgent=finding.severity == "critical",
        since=finding.since,
        currency=finding.currency,
        kwh_per_month=finding.excess_kwh_per_month or finding.lost_heat_kwh_per_month,
        money_per_month=finding.cost_per_month,
    )


def _lower_temperature(assessment: Assessment) -> Iterator[Action]:
    period, traits, energy = assessment.period, assessment.plant.traits, assessment.energy
    if traits.main_output == "cooling":
        quarters = Quarters(period)
        seconds = quarters.sum("condensing_temperature:seconds").sum()
        now_c = quarters.sum("condensing_temperature:integral").sum() / seconds if seconds else 0
        # Recovery needs its condensing temperature.
        if now_c <= _LOWEST_CONDENSING_C or energy.recovered_heat_kwh:
            return
        code, duty = "lower_condensing", "cooling"
        trial = what_if(period, condensing_change_k=-_TRIAL_K)
    else:
        heating = assessment.modes.get("space_heating")
        now_c = (heating and heating.supply_c) or 0
        if now_c <= _LOWEST_SUPPLY_C or not traits.heats_water:
            return
        # A few hours a day may all be hot water, which no heating curve moves.
        hours = (heating and heating.hours) or 0
        if not period.plant.tells_hot_water and hours * 3600 < seconds_since(period, None) / 4:
            return
        code, duty = "lower_supply", "heating"
        trial = what_if(period, supply_change_k=-_TRIAL_K)
    saving_kwh = next((one.saving_kwh for one in trial.duties if one.duty == duty), None)
    kwh, price = per_month(period, saving_kwh), mean_electricity_price(period)
    if kwh and (saving_kwh or 0) > _LEAST_SHARE * (energy.electricity_kwh or 0):
        money = None if price is None else kwh * price
        yield Action(
            code=code,
            kwh_per_month=kwh,
            money_per_month=money,
            now_c=float(now_c),
            change_k=_TRIAL_K,
        )


def _change_tariff(assessment: Assessment) -> Iterator[Action]:
    best = min(assessment.tariffs, key=lambda one: one.difference or 0, default=None)
    saved = -(best.difference or 0) if best else 0
    monthly = per_month(assessment.period, saved)
    if best and monthly and saved > _LEAST_TARIFF_SHARE * (best.total or 0):
        yield Action(code="change_tariff", money_per_month=monthly, tariff=best.name)


def _move_switch_over(assessment: Assessment) -> Iterator[Action]:
    if (hybrid := assessment.hybrid) is None:
        return
    switch = hybrid.switch_over
    now_c, cheaper_c = switch.boiler_takes_over_below_c, switch.boiler_cheaper_below_c
    monthly = per_month(assessment.period, switch.avoidable_cost)
    if now_c is None or not monthly or switch.always_cheaper == "boiler":
        return
    if (switch.avoidable_cost or 0) > _LEAST_SWITCH_SHARE * (hybrid.cost or 0):
        is_late = cheaper_c is not None and cheaper_c > now_c
        code = "raise_switch_over" if is_late else "lower_switch_over"
        yield Action(code=code, money_per_month=monthly, now_c=now_c)


def _set_a_timer(quarters: Quarters) -> Iterator[Action]:
    if (timer := best_timer(quarters)) is None:
        return
    bill = np.nansum(valued(quarters.sum("electricity:kwh"), quarters.prices))
    monthly = per_month(quarters.period, timer.saving)
    if monthly and timer.saving > _LEAST_SHARE * bill:
        code = "charge_on_low_tariff" if has_ice_bank(quarters) else "hot_water_on_low_tariff"
        yield Action(
            code=code, money_per_month=monthly, share=timer.outside_share, hours=timer.hours
        )
