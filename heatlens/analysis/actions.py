"""The three things most worth doing: from findings, and from settings that cost money."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.comparison import what_if
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.findings.priced import PricedFinding
from heatlens.analysis.period import Period
from heatlens.analysis.savings import mean_electricity_price
from heatlens.analysis.savings.quarters import Quarters, valued
from heatlens.figures import MONEY, Meter, Section, figure, plain_json
from heatlens.plant.tariffs import is_low_tariff

_SHOWN = 3
_TRIAL_K = 2
#: Below these, there is little left to lower.
_LOWEST_SUPPLY_C, _LOWEST_CONDENSING_C = 35, 27
#: A change worth less than this share of the electricity is not worth the owner's time.
_LEAST_SHARE = 0.005


class Action(Section):
    code: str
    #: Its place among the period's findings. None for a change of settings.
    finding: int | None = None
    urgent: bool = False
    kwh_per_month: float | None = figure(
        "Energy a month", "kWh", "In 30 days like those of the period.", digits=0, basis="estimated"
    )
    money_per_month: float | None = figure(
        "Worth a month", MONEY, "In 30 days like those of the period.", basis="estimated"
    )
    now_c: float | None = figure("Present temperature", "°C", digits=0)
    change_k: float | None = figure("Lowered by", "K", digits=0)
    share: float | None = figure("Bought at the higher price", "%")


def best_actions(period: Period) -> list[Action]:
    """By worth. A critical finding comes first, since it may spoil the figures or the machine."""
    assessment = assess(period)
    actions = [
        _of_finding(assessment, place, finding)
        for place, finding in enumerate(assessment.findings if assessment.has_data else [])
        if finding.severity != "info"
        or (finding.excess_kwh_per_month and finding.category != "fault")
    ]
    codes = {action.code for action in actions}
    if any(action.kwh_per_month and action.code != "below_design" for action in actions):
        # It is the sum of the other findings, and no action of its own.
        actions = [action for action in actions if action.code != "below_design"]
    if assessment.energy.electricity_kwh and not assessment.doubt(Meter.ENERGY_BALANCE):
        actions += [*_lower_temperature(assessment, codes), *_use_low_tariff(Quarters(period))]
    actions.sort(key=lambda a: (-a.urgent, -(a.money_per_month or 0), -(a.kwh_per_month or 0)))
    first_of_each = {action.code: action for action in reversed(actions)}
    return [action for action in actions if first_of_each[action.code] is action][:_SHOWN]


def _of_finding(assessment: Assessment, place: int, finding: PricedFinding) -> Action:
    """Solar heat that was lost or missed is worth what the first baseline pays for heat."""
    action = Action(
        code=finding.code,
        finding=place,
        urgent=finding.severity == "critical",
        kwh_per_month=finding.excess_kwh_per_month,
        money_per_month=finding.cost_per_month,
    )
    evidence = plain_json(finding.evidence)
    kwh = per_month(assessment.period, evidence.get("lost_kwh") or evidence.get("missed_kwh"))
    if assessment.plant.traits.source != "sun" or not kwh:
        return action
    prices = (
        service.baseline_money / service.delivered_kwh
        for baseline in assessment.baselines[:1]
        for service in baseline.services
        if service.baseline_money and service.delivered_kwh
    )
    price = next(prices, None)
    return replace(action, kwh_per_month=kwh, money_per_month=price and kwh * price)


def _lower_temperature(assessment: Assessment, codes: set[str]) -> Iterator[Action]:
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
        if now_c <= _LOWEST_SUPPLY_C or "supply_above_curve" in codes or not traits.is_heat_pump:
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


def _use_low_tariff(quarters: Quarters) -> Iterator[Action]:
    """At most what storage could save: the tank's or the ice bank's electricity, all bought low."""
    plant = quarters.plant
    low = is_low_tariff(plant, quarters.times)
    has_ice_bank = "ice_bank" in (plant.design or {})
    if low is None or not low.any() or np.isnan(quarters.prices).any():
        return
    stored_kwh = quarters.sum("electricity:kwh", ("cooling",) if has_ice_bank else ("hot_water",))
    dear_kwh = stored_kwh * ~low.to_numpy()
    money = float(valued(dear_kwh, quarters.prices - quarters.prices[low.to_numpy()].mean()).sum())
    if money > _LEAST_SHARE * valued(quarters.sum("electricity:kwh"), quarters.prices).sum() > 0:
        code = "charge_on_low_tariff" if has_ice_bank else "hot_water_on_low_tariff"
        share = float(dear_kwh.sum() / stored_kwh.sum())
        if monthly := per_month(quarters.period, money):
            yield Action(code=code, money_per_month=monthly, share=share)
