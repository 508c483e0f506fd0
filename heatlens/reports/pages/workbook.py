"""The workbook's sheets of days and of quarter hours."""

from datetime import date

import pandas as pd

from heatlens.reports.formats.xlsx import Column, DataSheet, Value
from heatlens.reports.model import Json, Report
from heatlens.reports.pages.common import baseline_name
from heatlens.reports.wording import Wording

_DAY_FIGURES = {
    "heat_kwh": True, "cooling_kwh": True, "recovered_heat_kwh": True, "electricity_kwh": True,
    "cop": False, "eer": False, "outdoor_c": False,
}  # fmt: skip


def data_sheets(say: Wording, report: Report) -> list[DataSheet]:
    if report.about["kind"] != "plant":
        return []
    total = say("savings.total")
    sheets = [DataSheet(say("workbook.days"), total, _day_columns(say, report.data))]
    if report.quarters is not None and len(report.quarters):
        sheets.append(
            DataSheet(say("workbook.quarters"), total, _quarter_columns(say, report.quarters))
        )
    return sheets


def _day_columns(say: Wording, data: Json) -> list[Column]:
    days, unknown = data["days"], say("workbook.not_given")
    columns = [
        Column(say("workbook.date"), [date.fromisoformat(d["date"]) for d in days], "yyyy-mm-dd")
    ]
    columns += [
        Column(say(f"column.{key}"), [day[key] for day in days], adds_up=adds_up)
        for key, adds_up in _DAY_FIGURES.items()
    ]
    columns.append(Column(say("column.coverage"), [day["coverage"] for day in days], "0.0%", False))
    costs: list[Value] = [
        unknown if day["cost"] is None and day["electricity_kwh"] is not None else day["cost"]
        for day in days
    ]
    columns.append(Column(f"{say('figure.cost')}, {say.currency}", costs))
    units = {
        "energy_money": say.currency,
        "fixed_money": say.currency,
        "money": say.currency,
        "kwh": "kWh",
        "co2_kg": "kg",
        "primary_kwh": "kWh",
    }
    for number, baseline in enumerate(data["baselines"]):
        saved = [day["savings"][number] for day in days]
        for key, unit in units.items():
            if key in ("energy_money", "fixed_money") and not baseline["fixed_money"]:
                continue
            values: list[Value] = [
                day and (unknown if day[key] is None else day[key]) for day in saved
            ]
            columns.append(
                Column(f"{baseline_name(say, baseline)}: {say(f'savings.{key}')}, {unit}", values)
            )
    return [c for c in columns if any(value not in (None, unknown) for value in c.values)]


def _quarter_columns(say: Wording, quarters: pd.DataFrame) -> list[Column]:
    times = pd.DatetimeIndex(quarters.index)
    columns = [
        Column(
            say("workbook.local_time"),
            list(times.tz_localize(None).to_pydatetime()),
            "yyyy-mm-dd hh:mm",
        ),
        Column(say("workbook.offset"), list(times.strftime("%z"))),
    ]
    for name in quarters.columns[quarters.notna().any()]:
        heading = say(f"workbook.{name}", currency=say.currency)
        columns.append(Column(heading, quarters[name].tolist(), "0.0000", "price" not in name))
    return columns
