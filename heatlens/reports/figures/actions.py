"""The three things most worth doing: from findings, and from settings that cost money."""

from collections.abc import Iterator

import numpy as np

from heatlens.analysis.comparison import what_if
from heatlens.analysis.findings.evidence import per_month
from heatlens.analysis.savings import mean_electricity_price
from heatlens.analysis.savings.quarters import Quarters, valued
from heatlens.plant.tariffs import is_low_tariff
from heatlens.reports.model import Json

_SHOWN = 3
_TRIAL_K = 2
#: Below these, there is little left to lower.
_LOWEST_SUPPLY_C, _LOWEST_CONDENSING_C = 35, 27
#: A change worth less than this share of the electricity is not worth the owner's time.
_LEAST_SHARE = 0.005


def best_actions(quarters: Quarters, summary: Json, baselines: list[Json]) -> list[Json]:
    """By worth. A critical finding comes first, since it may spoil the figures or the machine."""
    actions = [
        {
            "code": finding["code"],
            "finding": place,
            "urgent": finding["severity"] == "critical",
            "kwh_per_month": finding["excess_kwh_per_month"],
            "money_per_month": finding["cost_per_month"],
            **_lost_yield(quarters, finding, baselines),
        }
        for place, finding in enumerate(summary["findings"])
        if finding["severity"] != "info"
        or (finding["excess_kwh_per_month"] and finding["category"] != "fault")
    ]
    codes = {action["code"] for action in actions}
    if "below_design" in codes and sum(bool(a["kwh_per_month"]) for a in actions) > 1:
        # It is the sum of the other findings, and no action of its own.
        actions = [action for action in actions if action["code"] != "below_design"]
    if summary["electricity_kwh"] and not summary["withheld"].keys() & {"cop", "eer"}:
        actions += [*_lower_temperature(quarters, summary, codes), *_use_low_tariff(quarters)]
    actions.sort(
        key=lambda a: (-a["urgent"], -(a["money_per_month"] or 0), -(a["kwh_per_month"] or 0))
    )
    first_of_each = {action["code"]: action for action in reversed(actions)}
    return [action for action in actions if first_of_each[action["code"]] is action][:_SHOWN]


def _lost_yield(quarters: Quarters, finding: Json, baselines: list[Json]) -> Json:
    """Solar heat that was lost or missed is worth what the first baseline pays for heat."""
    evidence = finding["evidence"]
    kwh = per_month(quarters.period, evidence.get("lost_kwh") or evidence.get("missed_kwh"))
    if quarters.plant.kind != "solar" or not kwh:
        return {}
    prices = (
        service["baseline_money"] / service["delivered_kwh"]
        for baseline in baselines[:1]
        for service in baseline["services"]
        if service["baseline_money"] and service["delivered_kwh"]
    )
    price = next(prices, None)
    return {"kwh_per_month": kwh, "money_per_month": price and kwh * price}


def _suggestion(code: str, kwh: float | None, money: float | None, **figures: float) -> Json:
    worth = {"kwh_per_month": kwh, "money_per_month": money}
    return {"code": code, "finding": None, "urgent": False, **worth, **figures}


def _lower_temperature(quarters: Quarters, summary: Json, codes: set[str]) -> Iterator[Json]:
    period = quarters.period
    if period.plant.kind == "refrigeration":
        seconds = quarters.sum("condensing_temperature:seconds").sum()
        now_c = quarters.sum("condensing_temperature:integral").sum() / seconds if seconds else 0
        # Recovery needs its condensing temperature.
        if now_c <= _LOWEST_CONDENSING_C or summary["recovered_heat_kwh"]:
            return
        code, trial = "lower_condensing", what_if(period, condensing_change_k=-_TRIAL_K)
    else:
        now_c = summary["modes"].get("space_heating", {}).get("supply_c") or 0
        if (
            now_c <= _LOWEST_SUPPLY_C
            or "supply_above_curve" in codes
            or period.plant.kind == "solar"
        ):
            return
        code, trial = "lower_supply", what_if(period, supply_change_k=-_TRIAL_K)
    kwh, price = per_month(period, trial.saving_kwh), mean_electricity_price(period)
    if kwh and (trial.saving_kwh or 0) > _LEAST_SHARE * summary["electricity_kwh"]:
        money = None if price is None else kwh * price
        yield _suggestion(code, kwh, money, now_c=float(now_c), change_k=_TRIAL_K)


def _use_low_tariff(quarters: Quarters) -> Iterator[Json]:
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
            yield _suggestion(code, None, monthly, share=share)
