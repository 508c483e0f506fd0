"""Progress towards paying back the investment: simple payback, with no interest or escalation."""

from datetime import date

import pandas as pd

from heatlens.analysis.savings.quarters import known
from heatlens.figures import MONEY, Section, figure

#: A yearly rate needs this much of the last twelve months, or one season would stand for all.
_LEAST_COVERAGE = 0.9


class Payback(Section):
    """Summed over months that were each assessed, and so without those in doubt."""

    investment: float = figure("Investment", MONEY, "What the plant cost more than its baseline.")
    #: The first day that was counted and priced.
    since: date | None
    days_counted: int
    days_unpriced: int
    saved: float | None = figure("Saved so far", MONEY, basis="modelled")
    share: float | None = figure(
        "Paid back", "%", "The money saved so far, as a share of the investment.", basis="modelled"
    )
    yearly_saving: float | None = figure(
        "Saving a year, from the last twelve months", MONEY, basis="estimated"
    )
    yearly_energy_saving: float | None = figure(
        "Saving a year on energy alone", MONEY, basis="estimated"
    )
    years: float | None = figure("Payback time, years", basis="estimated")
    years_on_energy_alone: float | None = figure(
        "Payback time on energy alone, years", basis="estimated"
    )


def payback_years(investment: float, yearly_saving: float | None) -> float | None:
    """None where the saving is unknown, nothing or negative."""
    return investment / yearly_saving if yearly_saving and yearly_saving > 0 else None


def payback_progress(investment: float, days: pd.DataFrame) -> Payback:
    """From the `Savings.days` of the plant's whole life, up to the end of the report."""
    counted = days[days["coverage"] > 0]
    priced = counted.dropna(subset="money")
    saved = float(priced["money"].sum()) if len(priced) else None
    yearly = yearly_energy = None
    if len(days):
        last_year = days[days.index > days.index[-1] - pd.DateOffset(years=1)]
        covered_years = last_year["coverage"].sum() / max(len(last_year), 365)
        if covered_years >= _LEAST_COVERAGE:
            years_with_data = (last_year["coverage"] > 0).sum() / max(len(last_year), 365)
            yearly_energy = known(last_year["energy_money"].to_numpy().sum() / covered_years)
            fixed = float(last_year["fixed_money"].sum() / years_with_data)
            yearly = None if yearly_energy is None else yearly_energy + fixed
    return Payback(
        investment=investment,
        since=priced.index[0].date() if len(priced) else None,
        days_counted=len(priced),
        days_unpriced=len(counted) - len(priced),
        saved=saved,
        share=None if saved is None else saved / investment,
        yearly_saving=yearly,
        yearly_energy_saving=yearly_energy,
        years=payback_years(investment, yearly),
        years_on_energy_alone=payback_years(investment, yearly_energy),
    )
