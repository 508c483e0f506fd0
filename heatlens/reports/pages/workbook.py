"""The workbook's sheets of days and of quarter hours."""

from datetime import date

import pandas as pd

from heatlens.analysis.figures.energy import Course
from heatlens.analysis.savings.figures import Saved
from heatlens.analysis.savings.steps import Record
from heatlens.figures import MONEY, Figure
from heatlens.reports.formats.xlsx import Column, DataSheet, Value
from heatlens.reports.model import Json, Report
from heatlens.text import Wording, joined, msg
from heatlens.views.layout import heading_of

_SAVED = ("energy_money", "fixed_money", "money", "kwh", "co2_kg", "primary_kwh")


def data_sheets(say: Wording, report: Report) -> list[DataSheet]:
    if report.about["kind"] != "plant":
        return []
    total, currency = say(msg("Total")), report.about["currency"]
    sheets = [DataSheet(say(msg("Days")), total, _day_columns(say, report.data, currency))]
    if report.quarters is not None and len(report.quarters):
        columns = _quarter_columns(say, report.quarters, currency)
        sheets.append(DataSheet(say(msg("Quarter hours")), total, columns))
    return sheets


def _day_columns(say: Wording, data: Json, currency: str | None) -> list[Column]:
    days, unknown = data["days"], say(msg("not given"))
    dates = [date.fromisoformat(day["date"]) for day in days]
    columns = [Column(say(msg("Date")), dates, "yyyy-mm-dd")]
    for key in Course.figure_keys():
        heading, values = say(heading_of(Course.declared(key))), [day[key] for day in days]
        number_format = "0.0%" if key == "coverage" else "#,##0.00"
        columns.append(Column(heading, values, number_format, adds_up=key.endswith("_kwh")))
    costs: list[Value] = [
        unknown if day["cost"] is None and day["electricity_kwh"] is not None else day["cost"]
        for day in days
    ]
    columns.append(Column(say(_with_unit(Record.declared("cost"), currency)), costs))
    for number, baseline in enumerate(data["baselines"]):
        saved = [day["savings"][number] for day in days]
        for key in _SAVED:
            if key in ("energy_money", "fixed_money") and not baseline["fixed_money"]:
                continue
            values = [day and (unknown if day[key] is None else day[key]) for day in saved]
            heading = say(
                joined(baseline["baseline"], _with_unit(Saved.declared(key), currency), by=": ")
            )
            columns.append(Column(heading, values))
    return [c for c in columns if any(value not in (None, unknown) for value in c.values)]


def _with_unit(figure: Figure, currency: str | None) -> str:
    return joined(figure.label, currency if figure.unit == MONEY else figure.unit, by=", ")


def _quarter_columns(say: Wording, quarters: pd.DataFrame, currency: str | None) -> list[Column]:
    headings = {
        "electricity_kwh": msg("Electricity metered, kWh"),
        "price": msg("Price of electricity, {currency}/kWh", currency=currency),
        "counted_useful_kwh": msg("Heat and cooling counted, kWh"),
        "counted_electricity_kwh": msg("Electricity counted, kWh"),
        "baseline_fuel_kwh": msg("First baseline's fuel or heat, kWh"),
        "fuel_price": msg("Its price, {currency}/kWh", currency=currency),
        "baseline_electricity_kwh": msg("First baseline's electricity, kWh"),
    }
    times = pd.DatetimeIndex(quarters.index)
    local = list(times.tz_localize(None).to_pydatetime())
    return [
        Column(say(msg("Local time")), local, "yyyy-mm-dd hh:mm"),
        Column(say(msg("Offset from UTC")), list(times.strftime("%z"))),
        *(
            Column(say(headings[name]), quarters[name].tolist(), "0.0000", "price" not in name)
            for name in quarters.columns[quarters.notna().any()]
        ),
    ]
