"""A solar plant's views, for the dashboard and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.period import Period
from heatlens.analysis.rollups import column, combine, local_starts, means
from heatlens.analysis.solar import comparison, figures, power_check
from heatlens.analysis.solar.check_hours import REASONS
from heatlens.analysis.solar.findings import solar_doubts
from heatlens.analysis.solar.stage import TANK_SENSORS
from heatlens.analysis.time_tables import calendar_sums, labelled_rows
from heatlens.design.figures import Figure, figure_table, record_table
from heatlens.design.sheet import Cell, Chart, Sheet, Table
from heatlens.design.solar.settings import solar_of

_MOST_BARS = 62
_MOST_HOURS = 800
_CURVE_BAND_K_M2_W = 0.01
_BRIGHT_W_M2 = 300.0
_STEADY_K = 3.0
_DATE_HEADINGS = {
    "hours": "Hours compared",
    "irradiation_kwh_m2": "Sun on rows kWh/m²",
    "measured_kwh": "Measured kWh",
    "modelled_kwh": "Modelled kWh",
    "percent": "Deviation %",
}


def field_sheet(period: Period) -> Sheet | None:
    if period.plant.traits.source != "sun":
        return None
    if unusable := _unusable(period, "solar_field", "Solar field"):
        return unusable
    found = figures.field_figures(period)
    shown = [
        _figure(found, "yield_kwh_m2", "Specific yield", "kWh/m²"),
        _figure(
            found, "irradiation_kwh_m2", f"Irradiation, {found['irradiation_basis']}", "kWh/m²"
        ),
        _figure(found, "efficiency", "Efficiency", "%"),
        _figure(found, "curve_ratio", "Of the collectors' curve", "%"),
        _figure(found, "solar_fraction", "Solar fraction", "%"),
        _figure(found, "collecting_hours", "Collecting", "h"),
        _figure(found, "night_loss_kwh", "Night losses", "kWh"),
        _figure(found, "stagnation_hours", "Stagnation", "h"),
    ]
    tables = [figure_table("Solar field", shown), _curve_table(period)]
    if (found["night_loss_kwh"] or 0) >= 1:
        tables.append(_night_losses(period))
    notes = []
    if found["area_m2"] is None:
        notes.append("Efficiency and the comparisons need the field's data in [design.solar].")
    elif found["irradiation_kwh_m2"] is None:
        notes.append("Efficiency needs plane_irradiance or horizontal_irradiance.")
    return Sheet("solar_field", "Solar field", tables, found, notes)


def model_sheet(period: Period) -> Sheet | None:
    if solar_of(period.plant) is None:
        return None
    if unusable := _unusable(period, "solar_model", "Against model"):
        return unusable
    hours = comparison.modelled_hours(period)
    found = comparison.compare(period, hours)
    if hours is None or found is None:
        note = "The model needs whole hours of heat, irradiance and outdoor temperature."
        return Sheet("solar_model", "Against model", [], {}, [note])
    origin = "simulated" if period.plant.simulated else "measured"
    shown = [
        _figure(found, "measured_kwh", f"Yield, {origin}", "kWh"),
        _figure(found, "modelled_kwh", "Yield, modelled", "kWh"),
        _figure(found, "deviation", "Deviation", "%"),
        _figure(found, "hours", "Compared", "h"),
        Figure(
            "payback", "Payback, modelled", (found["costs"] or {}).get("payback_years"), "years"
        ),
    ]
    days = comparison.by_date(period, hours, "day")
    tables = [
        figure_table("Against model", shown),
        _dated("Yield by day", "day", days),
        _side_by_side(found),
        _dated("Yield by month", "month", found["months"]),
    ]
    driven = "weather and demand" if found["with_tank"] else "weather and inlet temperature"
    note = (
        f"The hourly design model runs on the plant's own {driven}. Hours with a gap are left out "
        "on both sides. It knows no dirt, snow or shade from the surroundings."
    )
    return Sheet(
        "solar_model", "Against model", tables, found | {"days": days}, [note, *found["notes"]]
    )


def power_check_sheet(period: Period) -> Sheet | None:
    found = power_check.power_check(period)
    if found is None:
        return None
    if unusable := _unusable(period, "power_check", "Power check"):
        return unusable
    shown = [
        _figure(found, "ratio", "Of the estimate", "%"),
        _figure(found, "safety_factor", "Needed to pass", "%"),
        _figure(found, "valid_hours", "Valid hours", "h"),
        _figure(found, "measured_w_m2", "Measured", "W/m²"),
        _figure(found, "estimated_w_m2", "Estimated", "W/m²"),
    ]
    top = figure_table("Power check", shown)
    top.rows.insert(0, ("Verdict", (found["verdict"] or "none yet").capitalize(), ""))
    hours = power_check.valid_hours(period, found["formula"]).sort_values("estimated_w_m2")
    points: list[tuple[Cell, ...]] = [
        (estimated, 100 * (measured / estimated - 1), 100 * (found["safety_factor"] - 1))
        for measured, estimated in hours.to_numpy().tolist()
        if estimated > 0
    ]
    headings = ("Estimated W/m²", "Measured %", "Needed to pass %")
    chart = Chart("scatter", headings[1:], "%", replaces_table=True)
    left_out: list[tuple[Cell, ...]] = [(REASONS[r], n) for r, n in found["left_out_hours"].items()]
    tables = [
        top,
        Table(
            "Each valid hour against its estimate",
            headings,
            points,
            "The verdict is on their mean.",
            chart,
        ),
        Table("Bright hours left out", ("Reason", "Hours"), left_out),
    ]
    method = (
        f"Formula {found['formula']} of the power check, following the published method of "
        "ISO 24194:2022. This is not a certified test."
    )
    return Sheet("power_check", "Power check", tables, found, [method, *found["notes"]])


def tank_sheet(period: Period) -> Sheet | None:
    found = figures.tank_figures(period) if period.plant.traits.source == "sun" else None
    if found is None:
        return None
    shown = [
        _figure(found, "charge", "Last charge, estimated", "%"),
        _figure(found, "stored_kwh", "Last stored heat, estimated", "kWh"),
        _figure(found, "highest_c", "Highest temperature", "°C"),
        _figure(found, "above_limit_hours", "Above its limit", "h"),
        _figure(found, "unaccounted_kwh", "Losses and meter error", "kWh"),
    ]
    note = (
        "The charge is 0 % at the network's return temperature and 100 % at its supply temperature."
        if found["charge"] is not None
        else "The charge needs the tank's top and bottom temperatures, and [design.solar.tank]."
    )
    tables = [figure_table("Solar tank", shown), _tank_over_time(period)]
    return Sheet("solar_tank", "Solar tank", tables, found, [note])


def _unusable(period: Period, key: str, title: str) -> Sheet | None:
    notes = [doubt.message for doubt in solar_doubts(period)]
    notes = ["There is no data in this period."] if period.rollups.empty else notes
    return Sheet(key, title, [], {}, notes) if notes else None


def _figure(found: Mapping[str, Any], key: str, label: str, unit: str) -> Figure:
    value = found[key]
    return Figure(key, label, 100 * value if unit == "%" and value is not None else value, unit)


def _frame_table(
    title: str, heading: str, frame: pd.DataFrame, labels: Any, chart: Chart, note: str = ""
) -> Table:
    rows = labelled_rows(labels, frame)
    return Table(title, (heading, *frame.columns), rows if len(frame.columns) else [], note, chart)


def _night_losses(period: Period) -> Table:
    lost_kwh = -column(period.rollups, "solar:night_kwh")
    sums = calendar_sums(period, lost_kwh.to_frame("Lost kWh")).clip(lower=0)
    chart = Chart("bar", ("Lost kWh",), "kWh", replaces_table=True)
    return _frame_table("Night losses", str(sums.index.name), sums, sums.index, chart)


def _curve_table(period: Period) -> Table:
    """Efficiency in bands of reduced temperature, each a ratio of sums."""
    solar, rollups = solar_of(period.plant), period.rollups
    light_w_m2 = means(rollups, "field_irradiance_w_m2")
    fluid_c = (means(rollups, "supply_temperature") + means(rollups, "return_temperature")) / 2
    reduced = (fluid_c - means(rollups, "outdoor_temperature")) / light_w_m2
    sums = pd.DataFrame(
        {
            "band": np.round(reduced / _CURVE_BAND_K_M2_W) * _CURVE_BAND_K_M2_W,
            "Measured %": column(rollups, "solar:curve:heat_kwh"),
            "Collectors' curve %": column(rollups, "solar:curve:divisor"),
            "light": column(rollups, "field_irradiance_w_m2:integral") / 3.6e6,
            "seconds": column(rollups, "solar:curve:seconds"),
        }
    )
    swing_k = column(rollups, "supply_temperature:max") - column(rollups, "supply_temperature:min")
    steady = (light_w_m2 >= _BRIGHT_W_M2) & (sums["seconds"] >= 899) & (swing_k <= _STEADY_K)
    bands = sums[steady].dropna().groupby("band").sum()
    bands = bands[bands["seconds"] >= 3600]
    sunshine_kwh = bands["light"] * (solar.area_m2 if solar else np.nan)
    percent = 100 * bands[["Measured %", "Collectors' curve %"]].div(sunshine_kwh, axis=0)
    note = (
        f"Steady quarter hours in at least {_BRIGHT_W_M2:.0f} W/m². The curve is taken at "
        "the same sun angles, shade and warming."
    )
    chart = Chart("line", tuple(percent.columns), "%", replaces_table=True)
    heading = "Fluid above air, per irradiance K m²/W"
    return _frame_table(
        "Efficiency", heading, percent, bands.index.to_numpy().round(3).tolist(), chart, note
    )


def _dated(title: str, unit: str, records: list[dict[str, Any]]) -> Table:
    rows = [record | {"percent": _figure(record, "deviation", "", "%").value} for record in records]
    series = ("Measured kWh", "Modelled kWh")
    chart = Chart("bar" if len(rows) <= _MOST_BARS else "line", series, "kWh", unit == "day")
    headings = {unit: unit.capitalize(), **_DATE_HEADINGS}
    return record_table(title, headings, rows, chart=chart if unit == "day" or rows[2:] else None)


def _side_by_side(found: Mapping[str, Any]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for key, label, unit in (
        ("peak_kw", "Best hour", "kW"),
        ("pump_hours", "Pump running", "h"),
        ("solar_fraction", "Solar fraction", "%"),
        ("auxiliary_kwh", "Auxiliary heat", "kWh"),
        ("highest_tank_c", "Hottest hour of the tank", "°C"),
    ):
        if f"modelled_{key}" in found:
            sides = (_figure(found, f"{s}_{key}", label, unit) for s in ("measured", "modelled"))
            rows.append((label, *(side.value for side in sides), unit))
    return Table("The plant and its model", ("Figure", "Measured", "Modelled", "Unit"), rows)


def _tank_over_time(period: Period) -> Table:
    timezone, by_hour = period.plant.timezone, period.seconds <= _MOST_HOURS * 3600
    rows = period.rollups.filter(regex=r"^tank_\w+_temperature:")
    index = pd.DatetimeIndex(rows.index)
    sums = combine(rows, index.floor("h") if by_hour else local_starts(index, timezone, "day"))
    columns = {
        f"{key.split('_')[1].capitalize()} °C": means(sums, key) for key in TANK_SENSORS[::-1]
    }
    if not by_hour:
        columns = {"Highest °C": column(sums, "tank_top_temperature:max"), **columns}
    frame = pd.DataFrame(columns).dropna(axis=1, how="all")
    local = pd.DatetimeIndex(frame.index).tz_convert(timezone)
    labels = local.strftime("%Y-%m-%d %H:%M" if by_hour else "%Y-%m-%d")
    chart = Chart("line", tuple(frame.columns), "°C", replaces_table=True)
    return _frame_table("Tank temperatures", "Time" if by_hour else "Day", frame, labels, chart)
