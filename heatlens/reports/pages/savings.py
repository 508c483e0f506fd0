"""The savings: baselines side by side, by service, by day, and over the year."""

from collections.abc import Callable

from heatlens.reports import charts
from heatlens.reports.document import Block, Figure, Figures, Heading, Paragraph
from heatlens.reports.model import Json
from heatlens.reports.pages.common import (
    baseline_name,
    figure_rows,
    filled_table,
    first_baseline,
    month_name,
    plus_minus,
    steps_of,
)
from heatlens.reports.wording import NOTHING, Wording

_BASELINES_IN_A_TABLE = 4


def pages(say: Wording, data: Json) -> list[Block]:
    every, first = data["baselines"], first_baseline(data)
    compared = [baseline for baseline in every if baseline["kwh"] is not None]
    notes = [
        Paragraph(f"{baseline_name(say, baseline)}: {' '.join(lines)}", small=True)
        for baseline in every
        if (lines := note_lines(say, baseline))
    ]
    blocks: list[Block] = []
    for at in range(0, len(compared), _BASELINES_IN_A_TABLE):
        blocks += _side_by_side(say, compared[at : at + _BASELINES_IN_A_TABLE])
    if not compared:
        return []
    blocks += notes
    if first:
        blocks += [*_services(say, first), _savings_chart(say, data, first)]
    blocks += month_table(say, data)
    for baseline in compared:
        blocks += _payback(say, baseline)
    return [Heading(say("savings.title"), new_page=True), *blocks]


def note_lines(say: Wording, baseline: Json) -> list[str]:
    def shown(key: str, value: object) -> object:
        if key in ("share", "limit") and isinstance(value, float):
            return say.percent(value)
        return say.days(value) if key in ("days", "needed") and isinstance(value, int) else value

    return [
        say(f"note.{note['code']}", **{key: shown(key, value) for key, value in note.items()})
        for note in baseline["notes"]
    ]


def _side_by_side(say: Wording, baselines: list[Json]) -> list[Block]:
    def row(key: str, cell: Callable[[Json], str]) -> list[str]:
        return [say(f"savings.{key}"), *map(cell, baselines)]

    def money(key: str, value: Callable[[Json], float]) -> list[str]:
        return row(key, lambda one: NOTHING if one["money"] is None else say.money(value(one)))

    def used(part: str) -> bool:
        return any(one[side][part] for one in baselines for side in ("against", "plant"))

    rows = [
        row("basis", lambda one: say(f"basis.{one['basis']}")),
        money("baseline_cost", lambda one: one["against"]["money"]),
        money("plant_cost", lambda one: -one["plant"]["money"]),
    ]
    if used("demand"):
        rows.append(money("demand", lambda one: one["against"]["demand"] - one["plant"]["demand"]))
    if used("fixed"):
        rows.append(money("energy_money", lambda one: one["energy_money"]))
        rows.append(money("fixed_money", lambda one: one["fixed_money"]))
    totals = [money("money", lambda one: one["money"]), row("kwh", lambda one: say.kwh(one["kwh"]))]
    rows += [
        totals[0],
        row("band", lambda one: plus_minus(say.money(one["money_uncertainty"]))),
        row("baseline_kwh", lambda one: say.kwh(one["against"]["kwh"])),
        row("plant_kwh", lambda one: say.kwh(-one["plant"]["kwh"])),
        totals[1],
        row("band", lambda one: plus_minus(say.kwh(one["kwh_uncertainty"]))),
        row("co2_kg", lambda one: say.kg(one["co2_kg"])),
        row("primary_kwh", lambda one: say.kwh(one["primary_kwh"])),
        row("coverage", lambda one: say.coverage(one["coverage"])),
    ]
    rows = [cells for cells in rows if any(cell != NOTHING for cell in cells[1:])]
    columns = [say("savings.against"), *(baseline_name(say, one) for one in baselines)]
    places = tuple(at for at, cells in enumerate(rows) if cells in totals)
    lacks_co2 = all(one["co2_kg"] is None for one in baselines)
    return filled_table("", columns, rows, say("savings.no_co2") if lacks_co2 else "", places)


def service_name(say: Wording, service: Json) -> str:
    only_stood = service["service"] == "heating" and service["delivered_kwh"] == 0
    name = say("mode.standby" if only_stood else f"service.{service['service']}")
    return f"{name}: {service['name']}" if service["name"] else name


def _services(say: Wording, baseline: Json) -> list[Block]:
    if len(baseline["services"]) < 2:
        return []
    rows = [
        [
            service_name(say, service),
            say.kwh(service["delivered_kwh"]),
            say.kwh(service["baseline_fuel_kwh"] + service["baseline_electricity_kwh"]),
            say.kwh(service["electricity_kwh"]),
            say.money(service["money"]),
        ]
        for service in baseline["services"]
    ]
    columns = [
        say(f"savings.{key}")
        for key in ("service", "delivered", "would_buy", "used", "energy_money")
    ]
    return filled_table(say("savings.by_service", name=baseline_name(say, baseline)), columns, rows)


def _savings_chart(say: Wording, data: Json, baseline: Json) -> Block:
    step, records, labels = steps_of(say, data)
    measure = "kwh" if baseline["money"] is None else "energy_money"
    values = [(record["savings"][0] or {}).get(measure) for record in records]
    unit = "kWh" if measure == "kwh" else baseline["currency"]
    series = [charts.Series("", values, charts.SAVING)]
    svg = charts.by_category(say, labels, series, unit, height=160, negative_colour=charts.LOSS)
    note = say("savings.without_fixed") if baseline["fixed_money"] and measure != "kwh" else ""
    return Figures(
        [Figure(say(f"savings.by_{step}", name=baseline_name(say, baseline)), svg, note)]
    )


def month_table(say: Wording, data: Json) -> list[Block]:
    year = data["year_to_date"]
    months = [row for row in (year or data)["months"] if row["coverage"]]
    if len(months) < 2:
        return []
    energies = ("heat_kwh", "cooling_kwh", "recovered_heat_kwh", "electricity_kwh")

    def cells(label: str, row: Json, saved: Json | None) -> list[str]:
        return [
            label,
            *(say.number(row[key], 0) for key in energies),
            *(say.number(row[key], 2) for key in ("cop", "eer")),
            say.coverage(row["coverage"]),
            *(say.number((saved or {}).get(key), 0) for key in ("kwh", "co2_kg")),
            say.money((saved or {}).get("money")),
        ]

    rows = [cells(month_name(say, row["month"]), row, _first(row)) for row in months]
    total, saved = (year["total"], _first(year["total"])) if year else (data, data["savings"])
    rows.append(cells(say("savings.total"), total, saved))
    keys = (
        "month",
        *energies,
        "cop",
        "eer",
        "coverage",
        "saved_kwh",
        "saved_co2_kg",
        "saved_money",
    )
    doubtful = ", ".join(
        month_name(say, month) for month in (year or {}).get("months_in_doubt", [])
    )
    return filled_table(
        say("savings.year_to_date" if year else "savings.months"),
        [say(f"column.{key}") for key in keys],
        rows,
        say("savings.months_left_out", months=doubtful) if doubtful else "",
        totals=(-1,),
    )


def _first(record: Json) -> Json | None:
    return next(iter(record["savings"]), None)


def _payback(say: Wording, baseline: Json) -> list[Block]:
    payback = baseline["payback"]
    if payback is None or payback["saved"] is None:
        return []
    since = say(
        "payback.saved", day=say.day(payback["since"]), days=say.days(payback["days_counted"])
    )
    rows = [
        [say("payback.investment"), say.money(payback["investment"])],
        [since, say.money(payback["saved"])],
        [say("payback.left"), say.money(max(payback["investment"] - payback["saved"], 0))],
        [say("payback.yearly"), say.money(payback["yearly_saving"])],
        [say("payback.years"), say.number(payback["years"])],
    ]
    if payback["years_on_energy_alone"] != payback["years"]:
        rows.append([say("payback.years_on_energy"), say.number(payback["years_on_energy_alone"])])
    notes = [say("payback.simple")]
    if payback["years"] is None:
        notes.append(
            say("payback.needs_a_year" if payback["yearly_saving"] is None else "payback.never")
        )
    if payback["days_unpriced"]:
        notes.append(say("payback.unpriced", days=say.days(payback["days_unpriced"])))
    return figure_rows(
        say("payback.title", name=baseline_name(say, baseline)), rows, " ".join(notes)
    )
