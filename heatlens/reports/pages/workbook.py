"""The workbook's sheets: days, the sums behind their money, and quarter hours.

Money is a formula. A day's cost and saving come from its row on that sum's sheet, and that row's
energy costs from its quarter hours, where the workbook has them.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from heatlens.analysis.figures.energy import Course
from heatlens.analysis.savings.figures import Saved
from heatlens.analysis.savings.steps import Record
from heatlens.figures import BASES, COVERAGE, MONEY, Figure
from heatlens.reports.formats.xlsx import Column, DataSheet, Formula, Value
from heatlens.reports.model import Json, Report
from heatlens.text import Text, Wording, joined, msg
from heatlens.views.layout import heading_of

_SAVED = ("energy_money", "fixed_money", "money", "kwh", "co2_kg", "primary_kwh")
_UNKNOWN, _BASIS = msg("not given"), msg("Measured or estimated")
#: A smaller share of a day would show as 0.0 %.
_LEAST_ESTIMATE = 0.0005
_SHARE_OF_MONTH = msg("Share of the month counted")
#: Each kind of energy that is bought: its amount, its mean price and its cost.
_BOUGHT = {
    "fuel": (msg("Baseline's fuel or heat"), msg("Cost of the baseline's fuel or heat")),
    "other": (msg("Baseline's electricity"), msg("Cost of the baseline's electricity")),
    "own": (msg("Plant's electricity"), msg("Cost of the plant's electricity")),
}
#: The quarter hours' columns of money, by sum and kind: the amount's column and the price's.
_BY_QUARTER = {
    (0, "own"): ("electricity_kwh", "price"),
    (1, "fuel"): ("baseline_fuel_kwh", "fuel_price"),
    (1, "other"): ("baseline_electricity_kwh", "price"),
    (1, "own"): ("counted_electricity_kwh", "price"),
}


def data_sheets(say: Wording, report: Report) -> list[DataSheet]:
    if report.about["kind"] != "plant":
        return []
    total, days = say(msg("Total")), report.data["days"]
    dates = Column(say(msg("Date")), [date.fromisoformat(d["date"]) for d in days], "yyyy-mm-dd")
    marks = [_mark(say, report, _day_is_estimated(day)) for day in days]
    front = [dates, Column(say(_BASIS), marks)]
    sums = []
    for number, terms in enumerate(report.day_terms):
        if any(_money_of(day, number) is not None for day in days):
            name = msg("Saving {number}", number=number) if number else msg("Cost")
            columns = [*front, *_sum_columns(say, report, number, terms)]
            sums.append(DataSheet(say(name), total, columns, f"sum{number}"))
    columns = [*front, *_day_columns(say, report.data, {sheet.key for sheet in sums})]
    sheets = [DataSheet(say(msg("Days")), total, columns), *sums]
    if report.quarters is not None and len(report.quarters):
        columns = list(_quarter_columns(say, report, report.quarters, {one.key for one in sums}))
        sheets.append(DataSheet(say(msg("Quarter hours")), total, columns, "quarters"))
    return sheets


def _day_is_estimated(day: Json) -> bool | None:
    has_energy = any(day[key] is not None for key in Course.figure_keys() if key.endswith("_kwh"))
    return day["estimated_share"] >= _LEAST_ESTIMATE if has_energy or day["coverage"] else None


def _mark(say: Wording, report: Report, is_estimated: bool | None) -> str:
    if is_estimated is None:
        return say(msg("no data"))
    is_estimated = is_estimated or report.data["basis"]["cop"] == BASES["estimated"]
    measured = BASES["simulated" if report.data["simulated"] else "measured"]
    return say(BASES["estimated"] if is_estimated else measured)


def _money_of(day: Json, number: int) -> float | None:
    money: float | None = (day["savings"][number - 1] or {}).get("money") if number else day["cost"]
    return money


def _day_columns(say: Wording, data: Json, sums: set[str]) -> list[Column]:
    days, unknown, currency = data["days"], say(_UNKNOWN), data["report"]["currency"]

    def linked(number: int, key: str, value: float | None) -> Value:
        if value is None:
            return unknown
        is_summed = f"sum{number}" in sums and key.endswith("money")
        return Formula(f"{{sum{number}!{key}}}", value) if is_summed else value

    columns = []
    for key in Course.figure_keys():
        declared, values = Course.declared(key), [day[key] for day in days]
        number_format = "0.0%" if declared.unit in ("%", COVERAGE) else "#,##0.00"
        heading = say(heading_of(declared))
        columns.append(Column(heading, values, number_format, adds_up=key.endswith("_kwh")))
    costs = [
        None if day["electricity_kwh"] is None else linked(0, "money", day["cost"]) for day in days
    ]
    columns.append(Column(say(_with_unit(Record.declared("cost"), currency)), costs))
    for number, baseline in enumerate(data["baselines"], 1):
        saved = [day["savings"][number - 1] for day in days]
        for key in _SAVED:
            if key in ("energy_money", "fixed_money") and not baseline["fixed_money"]:
                continue
            values = [day and linked(number, key, day[key]) for day in saved]
            heading = say(
                joined(baseline["baseline"], _with_unit(Saved.declared(key), currency), by=": ")
            )
            columns.append(Column(heading, values))
    return [c for c in columns if any(value not in (None, unknown) for value in c.values)]


def _with_unit(figure: Figure, currency: str | None) -> str:
    return joined(figure.label, currency if figure.unit == MONEY else figure.unit, by=", ")


def _sum_columns(say: Wording, report: Report, number: int, terms: pd.DataFrame) -> list[Column]:
    """Sum 0 is the cost of electricity. The others are a baseline's costs less the plant's."""
    currency, columns = report.about["currency"], []
    values = {str(key): terms[key].to_numpy(dtype=float) for key in terms.columns}

    def given(key: str, label: Text, unit: Text, shown: str = "#,##0.00") -> None:
        heading, adds_up = say(joined(label, unit, by=", ")), key.endswith("_kwh")
        columns.append(Column(heading, values[key].tolist(), shown, adds_up, key))

    def worked(key: str, label: Text, formula: str | list[str], results: np.ndarray) -> None:
        each = [formula] * len(results) if isinstance(formula, str) else formula
        cells = [
            Formula(text or "0", result) if np.isfinite(result) else say(_UNKNOWN)
            for text, result in zip(each, results.tolist(), strict=True)
        ]
        columns.append(Column(say(joined(label, currency, by=", ")), cells, key=key))
        values[key] = results

    def balance(suffix: str) -> tuple[str, np.ndarray]:
        """The sides that have such a term, as a formula and its results."""
        keys = [f"{kind}_{suffix}" for kind in _BOUGHT if f"{kind}_{suffix}" in shown_keys()]
        signs = [-1 if number and key.startswith("own") else 1 for key in keys]
        text = "".join(f"{'+-'[sign < 0]}{{{key}}}" for key, sign in zip(keys, signs, strict=True))
        parts = (sign * values[key] for key, sign in zip(keys, signs, strict=True))
        return text.removeprefix("+"), sum(parts, np.zeros(len(terms)))

    def shown_keys() -> set[str]:
        return {column.key for column in columns}

    def is_used(key: str) -> bool:
        return key in values and bool(values[key].any())

    for kind, (amount, cost) in _BOUGHT.items():
        if is_used(f"{kind}_kwh"):
            given(f"{kind}_kwh", amount, "kWh")
            formulas = _added_quarters(report, terms, (number, kind))
            if not formulas:
                given(f"{kind}_price", msg("Its mean price"), f"{currency}/kWh", "0.0000")
            product = f"{{{kind}_kwh}}*{{{kind}_price}}"
            worked(f"{kind}_money", cost, formulas or product, values[f"{kind}_money"])
    energy, energy_results = balance("money")
    if any(map(is_used, ("demand_rate", "other_fixed", "own_fixed"))):
        given("share", _SHARE_OF_MONTH, None, "0.0000")
    if is_used("demand_rate"):
        if is_used("other_peak"):
            given("other_peak", msg("Baseline's peak of the month"), "kW")
        given("own_peak", msg("Plant's peak of the month"), "kW")
        given("demand_rate", msg("Demand charge a month"), f"{currency}/kW")
        peaks, results = balance("peak")
        results = results * values["demand_rate"] * values["share"]
        label: str = msg("Demand charges saved") if number else msg("Demand charges")
        worked("demand", label, f"({peaks})*{{demand_rate}}*{{share}}", results)
        energy, energy_results = f"{energy}+{{demand}}", energy_results + results
    if is_used("other_fixed"):
        given("other_fixed", msg("Baseline's fixed costs a month"), currency)
    if is_used("own_fixed"):
        given("own_fixed", msg("Plant's fixed costs a month"), currency)
    if (fixed := balance("fixed"))[0]:
        if number:
            worked("energy_money", Saved.declared("energy_money").label, energy, energy_results)
            energy = "{energy_money}"
        label = Saved.declared("fixed_money").label if number else msg("Standing charge")
        worked("fixed_money", label, f"({fixed[0]})*{{share}}", fixed[1] * values["share"])
        energy, energy_results = f"{energy}+{{fixed_money}}", energy_results + values["fixed_money"]
    label = Record.declared("cost").label
    if number:
        name = report.data["baselines"][number - 1]["baseline"]
        label = joined(name, Saved.declared("money").label, by=": ")
    worked("money", label, energy, energy_results)
    return columns


def _added_quarters(report: Report, terms: pd.DataFrame, which: tuple[int, str]) -> list[str]:
    """For each day, the sum of its quarter hours' money. Empty if the workbook lacks those."""
    if report.quarters is None or which not in _BY_QUARTER:
        return []
    firsts = report.quarters.index.searchsorted(terms.index).tolist()
    stops = [*firsts[1:], len(report.quarters)]
    return [
        f"SUM({{quarters!{which[1]}{which[0]}@{first}:{stop - 1}}})" if stop > first else ""
        for first, stop in zip(firsts, stops, strict=True)
    ]


def _quarter_columns(
    say: Wording, report: Report, quarters: pd.DataFrame, sums: set[str]
) -> Iterator[Column]:
    currency = report.about["currency"]
    headings = {
        "electricity_kwh": msg("Electricity metered, kWh"),
        "price": msg("Price of electricity, {currency}/kWh", currency=currency),
        "counted_useful_kwh": msg("Heat and cooling counted, kWh"),
        "counted_electricity_kwh": msg("Electricity counted, kWh"),
        "baseline_fuel_kwh": msg("First baseline's fuel or heat, kWh"),
        "fuel_price": msg("Its price, {currency}/kWh", currency=currency),
        "baseline_electricity_kwh": msg("First baseline's electricity, kWh"),
        "baseline_price": msg("Its price, {currency}/kWh", currency=currency),
    }
    times = pd.DatetimeIndex(quarters.index)
    local = list(times.tz_localize(None).to_pydatetime())
    yield Column(say(msg("Local time")), local, "yyyy-mm-dd hh:mm")
    yield Column(say(msg("Offset from UTC")), list(times.strftime("%z")))
    marks = {flag: _mark(say, report, flag) for flag in (True, False, None)}
    yield Column(say(_BASIS), [marks[flag] for flag in quarters["is_estimated"].tolist()])
    for name, heading in headings.items():
        if name in quarters and quarters[name].notna().any():
            yield Column(say(heading), quarters[name].tolist(), "0.0000", "price" not in name, name)
    for (number, kind), (amount, price) in _BY_QUARTER.items():
        if f"sum{number}" not in sums or not report.day_terms[number][f"{kind}_kwh"].any():
            continue
        label = _BOUGHT[kind][1]
        if kind == "other" and "baseline_price" in quarters:
            price = "baseline_price"
        if kind == "own":
            label = (
                msg("Cost of the counted electricity")
                if number
                else msg("Cost of the metered electricity")
            )
        formula, unknown = f"{{{amount}}}*{{{price}}}", say(_UNKNOWN)
        cells: list[Value] = [
            Formula(formula, kwh * each) if np.isfinite(each) else unknown if kwh else None
            for kwh, each in zip(quarters[amount].tolist(), quarters[price].tolist(), strict=True)
        ]
        yield Column(say(joined(label, currency, by=", ")), cells, "0.0000", key=f"{kind}{number}")
