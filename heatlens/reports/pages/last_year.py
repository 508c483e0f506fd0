"""The months so far, and the same period a year earlier."""

from heatlens.analysis.savings.last_year import COOLING_BASE_C, HEATING_BASE_C
from heatlens.reports.document import Block
from heatlens.reports.model import Json
from heatlens.reports.pages.common import filled_table
from heatlens.reports.pages.savings import month_table
from heatlens.reports.wording import NOTHING, Wording


def pages(say: Wording, data: Json) -> list[Block]:
    without_savings = all(baseline["kwh"] is None for baseline in data["baselines"])
    return [*(month_table(say, data) if without_savings else []), *_last_year(say, data)]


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
