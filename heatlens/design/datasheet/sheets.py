"""The data sheet, the heating curve and the loads as tables, for `heatlens design`."""

from typing import Any

import numpy as np

from heatlens.design.datasheet.building import Loads, heating_curve, loads_of
from heatlens.design.datasheet.performance import PerformanceMap, datasheet_of, performance_map
from heatlens.design.datasheet.ratings import DUTIES, RATIO_NAMES, Duty, parse_condition
from heatlens.design.sheet import MONTH_LABELS, Cell, Chart, Sheet, Table
from heatlens.plant.model import Plant

#: The source temperatures that a map is shown at, by duty and by whether the source is air.
_SHOWN_SOURCES_C: dict[tuple[Duty, bool], tuple[int, ...]] = {
    ("heating", True): (-15, -7, 2, 7, 12, 20),
    ("heating", False): (-5, 0, 5, 10, 15),
    ("cooling", True): (20, 25, 30, 35, 40),
    ("cooling", False): (15, 20, 25, 30, 35),
}
_SHOWN_SUPPLIES_C: dict[Duty, tuple[int, ...]] = {"heating": (35, 45, 55), "cooling": (7, 18)}


def check(plant: Plant) -> None:
    heating_curve(plant)
    loads_of(plant)
    for duty in DUTIES:
        performance_map(plant, duty)


def sheets(plant: Plant) -> list[Sheet]:
    makers = (_datasheet_sheet, _heating_curve_sheet, _loads_sheet)
    return [sheet for make in makers if (sheet := make(plant))]


def _datasheet_sheet(plant: Plant) -> Sheet | None:
    sheet = datasheet_of(plant)
    if sheet is None:
        return None
    tables, notes = [], []
    figures: dict[str, Any] = {"name": sheet.name}
    for duty in DUTIES:
        if performance := performance_map(plant, duty):
            points, shown = _points(performance), _shown_map(performance)
            figures |= {"boundary": performance.boundary, duty: points, f"{duty}_map": shown}
            tables += [_points_table(duty, points), _map_table(duty, shown)]
            if len(points) == 1:
                notes.append(
                    f"{duty.capitalize()} has one rating point, which is scaled by Carnot. "
                    "More points make the comparison firmer."
                )
    title = f"Data sheet: {sheet.name}" if sheet.name else "Data sheet"
    return Sheet("datasheet", title, tables, figures, notes)


def _points(performance: PerformanceMap) -> list[dict[str, Any]]:
    return [
        {
            "condition": written,
            "source_c": parse_condition(written).source_c,
            "supply_c": parse_condition(written).supply_c,
            "capacity_kw": rating.output_kw,
            "electric_kw": rating.electric_kw
            or (rating.output_kw and rating.output_kw / rating.ratio),
            RATIO_NAMES[performance.duty].lower(): rating.ratio,
        }
        for written, rating in performance.sheet.points(performance.duty).items()
    ]


def _points_table(duty: Duty, points: list[dict[str, Any]]) -> Table:
    name = RATIO_NAMES[duty]
    keys = ("condition", "capacity_kw", "electric_kw", name.lower())
    return Table(
        f"Rating points, {duty}",
        ("Condition", "Capacity kW", "Electric kW", name),
        [tuple(point[key] for key in keys) for point in points],
    )


def _shown_map(performance: PerformanceMap) -> list[dict[str, Any]]:
    duty, cells = performance.duty, []
    for source_c in _SHOWN_SOURCES_C[duty, performance.nominal.air]:
        for supply_c in _SHOWN_SUPPLIES_C[duty]:
            rated = performance.at(source_c, supply_c)
            cells.append(
                {
                    "source_c": source_c,
                    "supply_c": supply_c,
                    RATIO_NAMES[duty].lower(): float(rated.ratio),
                    "capacity_kw": float(rated.capacity_kw) if rated.capacity_kw > 0 else None,
                    "extrapolated": bool(rated.extrapolated),
                }
            )
    return cells


def _map_table(duty: Duty, cells: list[dict[str, Any]]) -> Table:
    name = RATIO_NAMES[duty]
    rows: list[tuple[Cell, ...]] = []
    for source_c in dict.fromkeys(cell["source_c"] for cell in cells):
        row = [cell for cell in cells if cell["source_c"] == source_c]
        outside = [f"{cell['supply_c']} °C" for cell in row if cell["extrapolated"]]
        flag = "all" if len(outside) == len(row) else ", ".join(outside) or "no"
        rows.append((source_c, *(round(cell[name.lower()], 2) for cell in row), flag))
    headings = tuple(f"{name} at {supply_c} °C" for supply_c in _SHOWN_SUPPLIES_C[duty])
    return Table(
        f"Expected {name} by source and supply temperature",
        ("Source °C", *headings, "Extrapolated"),
        rows,
        chart=Chart("line", headings, name),
    )


def _heating_curve_sheet(plant: Plant) -> Sheet | None:
    curve = heating_curve(plant)
    if curve is None:
        return None
    points = [(None, curve.supply_c[0])] if curve.is_fixed else list(curve.points)
    table = Table(
        "Design supply temperature",
        ("Outdoor °C", "Supply °C"),
        [("any" if outdoor is None else outdoor, supply) for outdoor, supply in points],
        chart=None if curve.is_fixed else Chart("line", ("Supply °C",), "°C"),
    )
    figures = {"points": [{"outdoor_c": outdoor, "supply_c": supply} for outdoor, supply in points]}
    return Sheet("heating_curve", "Heating curve", [table], figures)


def _loads_sheet(plant: Plant) -> Sheet | None:
    loads = loads_of(plant)
    if loads is None:
        return None
    facts = {
        "heating_kw": ("Heating load", loads.heating_kw, "kW"),
        "outdoor_c": ("Design outdoor temperature", loads.outdoor_c, "°C"),
        "cooling_kw": ("Cooling load", loads.cooling_kw, "kW"),
        "annual_heating_kwh": ("Heat need in a year", loads.annual_kwh("heating"), "kWh"),
        "annual_cooling_kwh": ("Cooling need in a year", loads.annual_kwh("cooling"), "kWh"),
        "seasonal_cop": ("Seasonal COP", loads.seasonal_cop, ""),
        "seasonal_eer": ("Seasonal EER", loads.seasonal_eer, ""),
    }
    figures: dict[str, Any] = {key: fact[1] for key, fact in facts.items()}
    rows: list[tuple[Cell, ...]] = [fact for fact in facts.values() if fact[1] is not None]
    tables = [Table("Design loads", ("Figure", "Value", "Unit"), rows)] if rows else []
    for duty in DUTIES:
        months = loads.monthly_kwh(duty)
        figures[f"monthly_{duty}_kwh"] = None if months is None else months.tolist()
    return Sheet("loads", "Loads and needs", tables + _monthly_tables(loads), figures)


def _monthly_tables(loads: Loads) -> list[Table]:
    needs = {
        f"{duty.capitalize()} kWh": np.round(months).tolist()
        for duty in DUTIES
        if (months := loads.monthly_kwh(duty)) is not None
    }
    if not needs:
        return []
    rows: list[tuple[Cell, ...]] = list(zip(MONTH_LABELS, *needs.values(), strict=True))
    chart = Chart("bar", tuple(needs), "kWh")
    return [Table("Monthly needs", ("Month", *needs), rows, chart=chart)]
