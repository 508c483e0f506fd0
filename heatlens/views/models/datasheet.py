"""The data sheet, the heating curve and the loads as tables, for `heatlens design`."""

from collections.abc import Iterator
from typing import Any

from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.performance import (
    MISTYPED,
    PerformanceMap,
    datasheet_of,
    performance_map,
)
from heatlens.design.datasheet.ratings import DUTIES, RATIO_NAMES, Duty, parse_condition
from heatlens.figures import fact, plain_json
from heatlens.plant.media import Medium
from heatlens.plant.model import Plant
from heatlens.text import Text, joined, msg
from heatlens.views import names
from heatlens.views.blocks import Block
from heatlens.views.models.sheet import (
    MONTHS,
    Plot,
    Sheet,
    figure_list,
    record_table,
    values_of,
)

#: The source temperatures that a map is shown at, by duty and by whether the source is air.
_SHOWN_SOURCES_C: dict[tuple[Duty, bool], tuple[int, ...]] = {
    ("heating", True): (-15, -7, 2, 7, 12, 20),
    ("heating", False): (-5, 0, 5, 10, 15),
    ("cooling", True): (20, 25, 30, 35, 40),
    ("cooling", False): (15, 20, 25, 30, 35),
}


def sheets(plant: Plant) -> list[Sheet]:
    makers = (_datasheet_sheet, _heating_curve_sheet, _loads_sheet)
    return [sheet for make in makers if (sheet := make(plant))]


def _datasheet_sheet(plant: Plant) -> Sheet | None:
    sheet = datasheet_of(plant)
    if sheet is None:
        return None
    tables: list[Block] = []
    notes: list[Text] = []
    figures: dict[str, Any] = {"name": sheet.name}
    for duty in DUTIES:
        if performance := performance_map(plant, duty):
            points, shown = _points(performance), _shown_map(performance, plant.traits.medium)
            figures |= {"boundary": performance.boundary, duty: points, f"{duty}_map": shown}
            tables += [*_points_table(duty, points), *_map_table(duty, shown, plant.traits.medium)]
            notes += _remarks(performance)
            if len(points) == 1:
                notes.append(
                    msg(
                        "{duty} has one rating point, which is scaled by Carnot. More points make "
                        "the comparison firmer.",
                        duty=names.DUTIES[duty],
                    )
                )
    title = joined(msg("Data sheet"), sheet.name, by=": ")
    return Sheet("datasheet", title, tables, figures, notes)


def _remarks(performance: PerformanceMap) -> Iterator[Text]:
    if performance.is_mistyped:
        yield MISTYPED
    if performance.part_load:
        yield msg(
            "The COP follows the EN 14825 points. Their outputs are part loads, and do not say "
            "what the machine can give."
        )
    if performance.part_load and performance.sheet.model:
        yield msg("From Heat Pump KEYMARK certificates, compiled by hplib (CC BY 4.0).")


def _points(performance: PerformanceMap) -> list[dict[str, Any]]:
    full_load = performance.sheet.points(performance.duty)
    part_load = performance.points if performance.part_load else {}
    return [
        {
            "condition": written,
            "standard": standard,
            "source_c": parse_condition(written).source_c,
            "supply_c": parse_condition(written).supply_c,
            "capacity_kw": rating.output_kw,
            "electric_kw": rating.electric_kw
            or (rating.output_kw and rating.output_kw / rating.ratio),
            RATIO_NAMES[performance.duty].lower(): rating.ratio,
        }
        for standard, points in (("EN 14511", full_load), ("EN 14825", part_load))
        for written, rating in points.items()
    ]


def _points_table(duty: Duty, points: list[dict[str, Any]]) -> list[Block]:
    headings = {
        "condition": msg("Condition"),
        "standard": msg("Standard"),
        "capacity_kw": msg("Output, kW"),
        "electric_kw": msg("Electric power, kW"),
        RATIO_NAMES[duty].lower(): RATIO_NAMES[duty],
    }
    title = msg("Rating points, {duty:lower}", duty=names.DUTIES[duty])
    return record_table(title, headings, points)


def _shown_map(performance: PerformanceMap, medium: Medium) -> list[dict[str, Any]]:
    duty, cells = performance.duty, []
    for source_c in _SHOWN_SOURCES_C[duty, performance.nominal.air]:
        for supply_c in medium.tabulated_c[duty]:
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


def _map_table(duty: Duty, cells: list[dict[str, Any]], medium: Medium) -> list[Block]:
    name, supplies_c, records = RATIO_NAMES[duty], medium.tabulated_c[duty], []
    for source_c in dict.fromkeys(one["source_c"] for one in cells):
        row = [one for one in cells if one["source_c"] == source_c]
        outside = ", ".join(f"{one['supply_c']} °C" for one in row if one["extrapolated"])
        ratios = {one["supply_c"]: round(one[name.lower()], 2) for one in row}
        records.append({"source_c": source_c, **ratios, "outside": outside})
    headings: dict[str | int, Text] = {
        "source_c": msg("Source, °C"),
        **{c: msg("{ratio} at {supply} °C", ratio=name, supply=c) for c in supplies_c},
        "outside": msg("Extrapolated at"),
    }
    title = msg(
        "Expected {ratio} by source and {indoor:lower}", ratio=name, indoor=medium.load_label
    )
    return record_table(title, headings, records, plot=Plot("line", supplies_c, name))


def _heating_curve_sheet(plant: Plant) -> Sheet | None:
    curve = heating_curve(plant)
    if curve is None:
        return None
    pairs = [(None, curve.supply_c[0])] if curve.is_fixed else list(curve.points)
    points = [{"outdoor_c": outdoor, "supply_c": supply} for outdoor, supply in pairs]
    table = record_table(
        msg("Design supply temperature"),
        {"outdoor_c": msg("Outdoor, °C"), "supply_c": msg("Supply, °C")},
        [{**points[0], "outdoor_c": msg("any")}] if curve.is_fixed else points,
        plot=None if curve.is_fixed else Plot("line", ["supply_c"], "°C"),
    )
    return Sheet("heating_curve", msg("Heating curve"), table, {"points": points})


def _loads_sheet(plant: Plant) -> Sheet | None:
    loads = loads_of(plant)
    if loads is None:
        return None
    figures = {
        "heating_kw": fact("Heating load", loads.heating_kw, "kW"),
        "outdoor_c": fact("Design outdoor temperature", loads.outdoor_c, "°C"),
        "cooling_kw": fact("Cooling load", loads.cooling_kw, "kW"),
        "annual_heating_kwh": fact("Heat need in a year", loads.annual_kwh("heating"), "kWh"),
        "annual_cooling_kwh": fact("Cooling need in a year", loads.annual_kwh("cooling"), "kWh"),
        "seasonal_cop": fact("Seasonal COP", loads.seasonal_cop),
        "seasonal_eer": fact("Seasonal EER", loads.seasonal_eer),
    }
    sheet = Sheet("loads", msg("Loads and needs"), values=values_of(figures))
    if (stated := figure_list(msg("Design loads"), figures)).pairs:
        sheet.blocks.append(stated)
    needs = {duty: kwh for duty in DUTIES if (kwh := loads.monthly_kwh(duty)) is not None}
    sheet.values |= {f"monthly_{duty}_kwh": plain_json(needs.get(duty)) for duty in DUTIES}
    if needs:
        sheet.blocks += record_table(
            msg("Monthly needs"),
            {"month": msg("Month")}
            | {duty: joined(names.DUTIES[duty], "kWh", by=", ") for duty in needs},
            [
                {"month": month, **{duty: round(kwh[at]) for duty, kwh in needs.items()}}
                for at, month in enumerate(MONTHS)
            ],
            plot=Plot("bar", list(needs), "kWh"),
        )
    return sheet
