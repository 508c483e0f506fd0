"""Heat recovery and the ice bank as tables, for the dashboard and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration import ice_bank, parts, recovery
from heatlens.analysis.rollups import column, local_starts
from heatlens.analysis.time_tables import calendar_sums, labelled_rows
from heatlens.design.figures import Figure, figure_table, record_table
from heatlens.design.sheet import Chart, Sheet, Table

_MOST_POINTS = 800
_BALANCE_HEADINGS = {
    "name": "Exchanger",
    "basis": "Basis",
    "available_kwh": "Available kWh",
    "recovered_kwh": "Recovered kWh",
    "rejected_kwh": "Rejected kWh",
    "expected_kwh": "Expected kWh",
    "design_kwh": "Design kWh",
}
_DUTY_HEADINGS = {
    "name": "Exchanger",
    "hours": "Hours",
    "mean_kw": "Mean kW",
    "design_kw": "Design kW",
    "ua_kw_k": "UA kW/K",
    "design_ua_kw_k": "Design UA kW/K",
    "effectiveness": "Effectiveness",
    "design_effectiveness": "Design effectiveness",
}


def recovery_sheet(period: Period) -> Sheet | None:
    found = recovery.heat_recovery(period)
    if found is None:
        return None
    if period.rollups.empty:
        return Sheet("heat_recovery", "Heat recovery", [], found, found["notes"])
    figures = [
        Figure(key, label, found[key], "kWh")
        for key, label in (
            ("recovered_kwh", f"Recovered, {found['basis']}"),
            ("available_kwh", "Available, estimated"),
            ("rejected_kwh", "Rejected, estimated"),
            ("design_kwh", "Promised by the design"),
            ("extra_electricity_kwh", "Extra electricity"),
            ("net_kwh", "Net of that electricity"),
        )
    ]
    tables = [figure_table("Heat recovery", figures), _recovery_over_time(period)]
    if exchangers := found["exchangers"]:
        tables += [
            record_table(
                "By exchanger",
                _BALANCE_HEADINGS,
                exchangers,
                "Expected: what the design's cycle offers at the measured load, in the hours that "
                "the exchanger recovered. Design: the promise for the time that has data.",
            ),
            record_table(
                "While recovering",
                _DUTY_HEADINGS,
                exchangers,
                "UA falls with the flows as well as with fouling: compare it at like duties.",
            ),
        ]
    return Sheet("heat_recovery", "Heat recovery", tables, found, found["notes"])


def ice_bank_sheet(period: Period) -> Sheet | None:
    if not parts.has_ice_bank(period.plant):
        return None
    history = ice_bank.charge_history(period)
    found = ice_bank.ice_bank_figures(period, history)
    if period.rollups.empty:
        return Sheet("ice_bank", "Ice bank", [], found, found["notes"])
    figures = [
        _percent(found, "state_of_charge", "Last state of charge, estimated"),
        _percent(found, "lowest_state_of_charge", "Lowest state of charge"),
        _percent(found, "low_tariff_share", "Electricity on the low tariff"),
        Figure("made_kwh", f"Cooling made, {found['basis']}", found["made_kwh"], "kWh"),
        Figure("used_kwh", "Cooling used", found["used_kwh"], "kWh"),
        Figure("capacity_kwh", "Design capacity", found["capacity_kwh"], "kWh"),
        Figure("charge_rate_kw", "Charge rate", found["charge_rate_kw"], "kW"),
        Figure("design_charge_rate_kw", "Design charge rate", found["design_charge_rate_kw"], "kW"),
    ]
    tables = [figure_table("Ice bank", figures)]
    if history["charge"].notna().any():
        tables.append(_charge_table(period, history["charge"]))
    if (low_kwh := ice_bank.low_tariff_kwh(period)) is not None:
        other_kwh = column(period.rollups, "electricity:kwh") - low_kwh
        by_tariff = {"Low tariff kWh": low_kwh, "Other hours kWh": other_kwh}
        tables.append(_over_time(period, "Electricity by tariff", by_tariff, tuple(by_tariff)))
    return Sheet("ice_bank", "Ice bank", tables, found, found["notes"])


def _percent(found: Mapping[str, Any], key: str, label: str) -> Figure:
    return Figure(key, label, None if found[key] is None else 100 * found[key], "%")


def _recovery_over_time(period: Period) -> Table:
    plant, rollups = period.plant, period.rollups
    names = parts.exchanger_names(plant)
    keys = {f"{name} kWh": recovery.recovered_columns(plant, name)[0] for name in names}
    keys = {heading: key for heading, key in keys.items() if key in rollups}
    keys = keys or {"Recovered kWh": "recovered_heat:kwh"}
    columns = {heading: column(rollups, key) for heading, key in keys.items()}
    if names:
        available = [column(rollups, f"{name}.recovery:available_kwh") for name in names]
        promised = [recovery.design_kwh_by_row(period, name) for name in names]
        for heading, rows in (("Available kWh", available), ("Design kWh", promised)):
            known = [row for row in rows if row is not None and row.notna().any()]
            if len(known) == len(names):
                columns[heading] = pd.concat(known, axis=1).sum(axis=1, min_count=1)
    return _over_time(period, "Recovered heat", columns, tuple(keys))


def _over_time(
    period: Period, title: str, columns: Mapping[str, "pd.Series[float]"], stacked: tuple[str, ...]
) -> Table:
    frame = pd.DataFrame({heading: values.to_numpy() for heading, values in columns.items()})
    sums = calendar_sums(period, frame)
    step = str(sums.index.name)
    chart = Chart("stacked", stacked, "kWh", replaces_table=step == "Day")
    return Table(title, (step, *columns), labelled_rows(sums.index, sums), chart=chart)


def _charge_table(period: Period, charge: "pd.Series[float]") -> Table:
    percent = 100 * charge.tz_convert(period.plant.timezone)
    hours = (percent.index[-1] - percent.index[0]) / pd.Timedelta(hours=1)
    if hours > _MOST_POINTS:
        days = percent.groupby(local_starts(percent.index, period.plant.timezone, "day"))
        frame = pd.DataFrame({"Highest %": days.max(), "Lowest %": days.min()})
        heading, pattern = "Day", "%Y-%m-%d"
    else:
        step = "15min" if 4 * hours <= _MOST_POINTS else "1h"
        sampled = percent.resample(step, closed="right", label="right").last()
        frame, heading, pattern = sampled.to_frame("State of charge %"), "Time", "%Y-%m-%d %H:%M"
    labels = pd.DatetimeIndex(frame.index).strftime(pattern)
    rows = labelled_rows(labels, frame)
    chart = Chart("line", tuple(frame.columns), "%", replaces_table=True)
    return Table("State of charge", (heading, *frame.columns), rows, chart=chart)
