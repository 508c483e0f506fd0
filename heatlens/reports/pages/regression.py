"""The model of a site's earlier use: its fit, and what its terms come to in this period."""

from heatlens.reports import charts
from heatlens.reports.document import Block, Figure, Figures, Table
from heatlens.reports.model import Json
from heatlens.reports.pages.common import baseline_name, filled_table
from heatlens.reports.wording import Wording


def regression_blocks(say: Wording, baseline: Json) -> list[Block]:
    model = baseline["model"]
    if model is None:
        return []
    series = [
        charts.Series(say(f"regression.{name}"), model[key], colour, "dot", model["outdoor_c"])
        for name, key, colour in (
            ("measured", "kwh_per_day", charts.NEUTRAL),
            ("fitted", "fitted_kwh_per_day", charts.ELECTRICITY),
        )
    ]
    svg = charts.by_number(say, series, say("operation.outdoor"), say("regression.kwh_a_day"))
    period = " – ".join(say.day(model[end]) for end in ("first_day", "last_day"))
    statistics = [
        [say("regression.model"), say(f"regression.{model['model']}")],
        [say("regression.period"), period],
        [say("regression.observations"), say.number(model["observations"], 0)],
        [say("regression.parameters"), say.number(model["parameters"], 0)],
        ["CV(RMSE)", say.percent(model["cv_rmse"], 2)],
        ["R²", say.number(model["r_squared"], 3)],
        [say("regression.autocorrelation"), say.number(model["autocorrelation"], 3)],
        [say("regression.independent"), say.number(model["independent_observations"], 1)],
    ]
    terms = [
        [
            _term_name(say, term),
            say.number(term["kwh_per_day"], 4),
            say.number(term["sum"], 3),
            say.number(None if term["sum"] is None else term["sum"] * term["kwh_per_day"], 1),
        ]
        for term in model["terms"]
    ]
    columns = ["", say("regression.coefficient"), say("regression.sum"), "kWh"]
    title = say("regression.title", name=baseline_name(say, baseline))
    return [
        Figures([Figure(title, svg)]),
        Table("", [], statistics, say("regression.note")),
        *filled_table("", columns, terms, say("regression.terms_note")),
    ]


def _term_name(say: Wording, term: Json) -> str:
    weekdays = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    if term["term"] in weekdays:
        return say("regression.weekday", day=say.weekday(weekdays.index(term["term"])))
    return say(f"regression.{term['term']}", at=say.exact(term["at_c"], "°C"))
