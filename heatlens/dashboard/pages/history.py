"""History: linked charts of any signal, and the energy figures of the range."""

import dash_mantine_components as dmc

from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.figures.by_step import has_coarse_meters
from heatlens.analysis.figures.heat_demand import daily_demand
from heatlens.analysis.grouping import Step
from heatlens.dashboard.backend import backend
from heatlens.dashboard.blocks import draw
from heatlens.dashboard.charts import energy as charts
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.data.signals import (
    COLUMN_PREFIX,
    MOST_SIGNALS,
    checked_signals,
    describe_signal,
    plant_signals,
)
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import notes
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import RANGE_BAR, has_data, no_data
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError
from heatlens.plant.glossary import column_key
from heatlens.site.records.notes import list_notes
from heatlens.text import joined, listed, msg
from heatlens.views.headline import ENERGY_TITLES, range_figures

_MOST_NOTES_MARKED = 60


def _totals(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    return draw(range_figures(view.data.assessment, with_saving=True), view)


def _chosen_signals(view: View) -> tuple[str, ...]:
    return checked_signals(view.plant, view.query.get("signals", "").split("|"))


def _signal_picker(view: View) -> Content:
    if view.span is None:
        return None
    try:
        chosen = _chosen_signals(view)
    except InputError:  # the charts say so, and here the visitor can choose again
        chosen = ()
    plant = view.plant
    latest = backend().site.source(plant).read(view.span[1] - DAY / 24, view.span[1] + DAY)
    read = {column_key(name) for name in plant.columns}
    unread = [COLUMN_PREFIX + name for name in latest.columns if column_key(name) not in read]
    names = [name for name in plant_signals(plant) if name in chosen or not _has_twin(view, name)]
    groups = {
        msg("Signals"): sorted(names, key=_signal_label),
        msg("Other columns, as recorded"): sorted({*unread, *chosen} - set(names)),
    }
    return dmc.MultiSelect(
        id={"query": "signals"},
        data=[
            {"group": say(group), "items": [{"value": n, "label": _signal_label(n)} for n in items]}
            for group, items in groups.items()
        ],
        value=list(chosen),
        label=say(msg("Signals to plot")),
        placeholder=say(msg("Add…")),
        searchable=True,
        maxValues=MOST_SIGNALS,
        nothingFoundMessage=say(msg("No such signal")),
        **{"data-absent": "|".join(checked_signals(plant, []))},
    )


def _signal_label(name: str) -> str:
    return say(describe_signal(name)[0])


def _has_twin(view: View, name: str) -> bool:
    """A power channel is offered once, as its meter's signal."""
    return name.endswith("_power") and f"{name[:-6]}_kw" in plant_signals(view.plant)


def _charts(view: View) -> Content:
    if not has_data(view):
        return None
    data, signals = view.data, _chosen_signals(view)
    history = history_of(data, signals)
    marked = list_notes(backend().site, view.plant.id, view.range.start, view.range.end)
    downloads = [
        ui.download_button(label, view.export("history.csv", step=step))
        for step, label in (
            ("sample", msg("Every sample")),
            ("15min", msg("Quarter hours")),
            ("day", msg("Days")),
        )
    ]
    return ui.card(
        msg("Signals"),
        msg(
            "The charts share one time axis, in the plant's local time. Shading marks hot water, "
            "cooling, backup heat and defrosts. Zooming in fetches finer data, down to the samples."
        ),
        timeline_block("history", data.period, history, marked[-_MOST_NOTES_MARKED:]),
        caption(data.period, history, signals),
        actions=ui.box("row", ui.muted(msg("Download CSV")), *downloads),
    )


def _energy(view: View) -> Content:
    if not has_data(view):
        return None
    assessment, length = view.data.assessment, view.range.length
    ratios = [key for key in ("cop", "eer") if getattr(assessment.energy, key)]
    is_coarse = has_coarse_meters(view.plant)
    step: Step = "hour" if length <= 2 * DAY else "day" if length <= 400 * DAY else "month"
    bars = charts.energy_by_mode(assessment, step, [] if is_coarse and step == "hour" else ratios)
    energy = ui.card(
        ENERGY_TITLES[step],
        msg(
            "Heat or cooling delivered in each mode, and the electricity that it took. Defrosts "
            "take heat back, so they stand below zero. A step with a gap in its data is too low."
        ),
        ui.graph("energy", ENERGY_TITLES[step], bars, 360 if ratios else 300),
    )
    return ui.box(
        "stack",
        energy if bars["data"] else None,
        ui.columns(
            _ratio_card(view, ratios, "day" if is_coarse or length > 21 * DAY else "hour"),
            _demand_card(view),
        ),
    )


def _ratio_card(view: View, ratios: list[str], step: Step) -> Content:
    if not ratios:
        return None
    course = view.data.assessment.by(step)
    figure = charts.ratio_against_outdoor(course, ratios)
    names = listed(course.declared(key).label for key in ratios)
    title = msg("{ratios} against outdoor temperature", ratios=names)
    dot = msg("Each dot is one day.") if step == "day" else msg("Each dot is one hour.")
    advice = msg("Dots that lie under the others at the same temperature are worth a closer look.")
    lacking = msg("This needs the outdoor temperature while the plant runs.")
    return ui.card(
        title,
        joined(dot, advice),
        ui.graph("ratio-outdoor", title, figure)
        if figure
        else ui.empty(msg("Nothing to plot"), lacking),
    )


def _demand_card(view: View) -> Content:
    assessment, able = view.data.assessment, capabilities(view.plant).get("heat_demand")
    if able is None or assessment.of(daily_demand).why_withheld("heat_kw"):
        return None
    figure, title = charts.heat_demand(assessment), able.label
    advice = able.lacking or msg("Choose a range with whole days of data.")
    line = demand if (demand := assessment.heat_demand) and demand.line else None
    fitted = line and msg(
        "Estimated heat loss {loss}; heating ends at {balance}. Days: {days}, R² {fit}.",
        loss=line.reading("loss_kw_k").number,
        balance=line.reading("balance_c").number,
        days=line.days,
        fit=line.reading("r_squared").number,
    )
    return ui.card(
        title,
        msg(
            "Each whole day's mean heat without hot water, against its mean outdoor temperature. "
            "The slope is the building's heat loss."
        ),
        ui.graph("demand", title, figure) if figure else ui.empty(msg("No whole days yet"), advice),
        ui.muted(fitted),
    )


PAGE = Page(
    "history",
    msg("History"),
    (
        RANGE_BAR,
        Panel(_totals),
        _signal_picker,
        Panel(_charts),
        Panel(_energy),
        Panel(notes.note_list, every_s=60),
        notes.note_form,
    ),
    "7d",
)
