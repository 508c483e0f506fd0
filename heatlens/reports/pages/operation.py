"""How the plant ran: energy by day, modes, last year, defrosts and the refrigerant circuit."""

from collections.abc import Callable

from heatlens.analysis.savings.last_year import COOLING_BASE_C, HEATING_BASE_C
from heatlens.reports import charts
from heatlens.reports.document import Block, Figure, Heading, Tile, Tiles
from heatlens.reports.model import Json
from heatlens.reports.pages.common import (
    energy_name,
    figure_rows,
    filled_table,
    side_by_side,
    steps_of,
)
from heatlens.reports.pages.savings import month_table
from heatlens.reports.wording import NOTHING, Wording

_ENERGIES = {
    "heat_kwh": charts.HEAT,
    "cooling_kwh": charts.COOLING,
    "recovered_heat_kwh": charts.RECOVERED,
    "electricity_kwh": charts.ELECTRICITY,
}
#: A dot for a day with less data would be noise.
_LEAST_COVERAGE = 0.5
_FEWEST_DOTS = 3


def pages(say: Wording, data: Json) -> list[Block]:
    without_savings = all(baseline["kwh"] is None for baseline in data["baselines"])
    return [
        Heading(say("operation.title")),
        *side_by_side([energy] if (energy := energy_chart(say, data)) else []),
        *_against_weather(say, data),
        *(month_table(say, data) if without_savings else []),
        *_modes(say, data),
        *_last_year(say, data),
        *_circuit(say, data),
        *_defrost(say, data),
    ]


def energy_chart(say: Wording, data: Json) -> Figure | None:
    step, records, labels = steps_of(say, data)
    series = [
        charts.Series(
            energy_name(say, data, key),
            [record[key] for record in records],
            colour,
        )
        for key, colour in _ENERGIES.items()
        if data[key]
    ]
    if not series:
        return None
    title = say(f"operation.energy_by_{step}") + (f": {series[0].name}" if len(series) == 1 else "")
    return Figure(title, charts.by_category(say, labels, series, "kWh", height=175))


def _against_weather(say: Wording, data: Json) -> list[Block]:
    days = [
        d for d in data["days"] if d["outdoor_c"] is not None and d["coverage"] >= _LEAST_COVERAGE
    ]
    outdoor_c = [day["outdoor_c"] for day in days]

    def dots(
        title: str, unit: str, colours: dict[str, str], value: Callable[[Json, str], float | None]
    ) -> list[Figure]:
        values = {key: [value(day, key) for day in days] for key in colours}
        series = [
            charts.Series(say(f"figure.{key}"), values[key], colour, "dot", outdoor_c)
            for key, colour in colours.items()
            if len(days) - values[key].count(None) >= _FEWEST_DOTS
        ]
        if not series:
            return []
        unit = unit or series[0].name * (len(series) == 1)
        svg = charts.by_number(say, series, say("operation.outdoor"), unit, charts.HALF_WIDTH, 175)
        return [Figure(say(f"operation.{title}"), svg)]

    ratios = {"cop": charts.HEAT, "eer": charts.COOLING}
    loads = {"heat_kwh": charts.HEAT, "cooling_kwh": charts.COOLING}
    figures = [
        *dots("ratio_by_weather", "", ratios, lambda day, key: day[key]),
        *dots(
            "load_by_weather",
            "kWh",
            loads,
            lambda day, key: day[key] or None if day["coverage"] > 0.9 else None,
        ),
    ]
    return side_by_side(figures) if len(figures) == 2 else []


def _modes(say: Wording, data: Json) -> list[Block]:
    if set(data["modes"]) <= {"unknown"}:
        return []
    rows = [
        [
            say(f"mode.{mode}") if say.has(f"mode.{mode}") else mode,
            say.number(row["hours"], 1),
            *(
                say.number(row[key] or None, 1)
                for key in ("heat_kwh", "cooling_kwh", "electricity_kwh")
            ),
            *(say.number(row[key], 2) for key in ("cop", "eer")),
            say.number(row["supply_c"] if row["cop"] else None, 1),
        ]
        for mode, row in data["modes"].items()
    ]
    keys = ("mode", "hours", "heat_kwh", "cooling_kwh", "electricity_kwh", "cop", "eer", "supply_c")
    notes, cycling = [], data["cycling"]
    if cycling and cycling["starts"] and cycling["mean_run_minutes"]:
        minutes = say.number(cycling["mean_run_minutes"], 0)
        notes.append(
            say("operation.starts", starts=say.number(cycling["starts"], 0), minutes=minutes)
        )
    boundaries = [
        f"{say.number(figures['cop'], 2)} ({say(f'boundary.{label}')})"
        for label, figures in data["boundaries"].items()
        if figures["cop"]
    ]
    if len(boundaries) > 1:
        notes.append(say("operation.boundaries", list="; ".join(boundaries)))
    columns = [say(f"column.{key}") for key in keys]
    return filled_table(say("operation.modes"), columns, rows, " ".join(notes))


def _last_year(say: Wording, data: Json) -> list[Block]:
    if (both := data["last_year"]) is None:
        return []
    years = ("last_year", "this_year")
    quantity = "solar_kwh" if both["quantity"] == "heat" else "electricity_kwh"
    rows = [
        [say("last_year.days"), *(say.number(both[f"{year}_days"], 0) for year in years)],
        [
            say("last_year.outdoor"),
            *(say.number(both[f"{year}_outdoor_c"], 1, "°C") for year in years),
        ],
        [say(f"figure.{quantity}"), *(say.kwh(both[f"{year}_kwh"]) for year in years)],
    ]
    bases = {"heating": HEATING_BASE_C, "cooling": COOLING_BASE_C}
    for part in both["corrections"]:
        driver = part["driver"]
        label = say(f"last_year.{driver}", base=say.exact(bases.get(driver), "°C"))
        rows.append([label, *(say.number(part[year], 1) for year in years)])
        rows.append([say("last_year.driven"), say.kwh(part["last_year_kwh"]), ""])
    corrected = both["corrected_kwh"] is not None
    if corrected:
        rows.append(
            [
                say("last_year.corrected"),
                *(say.kwh(both[f"{key}_kwh"]) for key in ("corrected", "this_year")),
            ]
        )
    rows.append([say("last_year.change"), "", say.percent(both["change"], 1, signed=True)])
    return filled_table(
        say("last_year.title"),
        ["", *(say(f"last_year.{year}") for year in years)],
        [row for row in rows if row[1] != NOTHING],
        say(
            "last_year.note" if corrected else "last_year.note_uncorrected",
            days=say.days(both["days"]),
        ),
        totals=(-1,),
    )


def _circuit(say: Wording, data: Json) -> list[Block]:
    """Without the figures that the comparison with the design shows."""
    circuit = data.get("circuit")
    if not circuit or not circuit["steady_hours"]:
        return []
    compared = (data.get("design") or {}).get("quantities") or []
    units = {"cop": "", "eer": "", "capacity_kw": "kW", "isentropic_efficiency": ""}
    if not any(quantity["key"] == "superheat" for quantity in compared):
        units = {
            "evaporating_c": "°C",
            "condensing_c": "°C",
            "superheat_k": "K",
            "subcooling_k": "K",
        } | units
    rows = [
        [say(f"circuit.{key}"), say.number(circuit[key], 1 if unit else 2, unit)]
        for key, unit in units.items()
    ]
    return figure_rows(say("circuit.title"), rows, " ".join(map(say.label, circuit["notes"])))


def _defrost(say: Wording, data: Json) -> list[Block]:
    defrost = data["defrost"]
    if not defrost or not defrost["count"]:
        return []
    minutes = say.number((defrost["mean_duration_s"] or 0) / 60, 1, "min")
    count_note = (
        say("defrost.lower_bound")
        if defrost["lower_bound"]
        else say("defrost.each", minutes=minutes)
    )
    cost = [
        say("basis.estimated"),
        *([say.money(defrost["cost_money"])] if defrost["cost_money"] else []),
    ]
    tiles = [
        Tile(say("defrost.count"), say.number(defrost["count"], 0), count_note),
        Tile(say("defrost.heat_drawn"), say.kwh(defrost["heat_drawn_kwh"])),
        Tile(say("defrost.cost"), say.kwh(defrost["cost_kwh"]), "; ".join(cost)),
        Tile(
            say("defrost.cop_without"),
            say.number(defrost["cop_without"], 2),
            say("basis.estimated"),
        ),
        Tile(say("defrost.lowest_water"), say.number(defrost["lowest_water_c"], 1, "°C")),
    ]
    step, records, labels = steps_of(say, data)
    key = "date" if step == "day" else "month"
    counts = [sum(one["start"].startswith(row[key]) for one in data["defrosts"]) for row in records]
    bins = [row for row in defrost["by_outdoor"] if row["per_hour"] is not None]

    def figure(title: str, labels: list[str], values: list[float], unit: str) -> Figure:
        series = [charts.Series("", values, charts.COOLING)]
        width = charts.HALF_WIDTH if bins else charts.FULL_WIDTH
        return Figure(title, charts.by_category(say, labels, series, unit, width=width, height=140))

    figures = [figure(say(f"defrost.by_{step}"), labels, [*counts], "")]
    if bins:
        degrees = [say.number(row["outdoor_c"], 0) + "°" for row in bins]
        per_hour = [row["per_hour"] for row in bins]
        figures.append(
            figure(say("defrost.by_outdoor"), degrees, per_hour, say("defrost.per_hour"))
        )
    shown = [tile for tile in tiles if tile.value != NOTHING]
    return [Heading(say("defrost.title")), Tiles(shown), *side_by_side(figures)]
