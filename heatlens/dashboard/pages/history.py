"""History: linked charts of any signal, and the energy figures of the range."""

from typing import Any

import dash_mantine_components as dmc

from heatlens.analysis.assessment import assess
from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend
from heatlens.dashboard.charts import energy as charts
from heatlens.dashboard.data.energy import Step, has_coarse_meters, steps_of
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.data.signals import (
    COLUMN_PREFIX,
    MOST_SIGNALS,
    checked_signals,
    describe_signal,
    plant_signals,
)
from heatlens.dashboard.pages import notes
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import (
    range_tiles,
    ratio_keys,
    savings_tile,
    sensor_remedy,
    withheld_notices,
)
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.timelines import caption, history_of, timeline_block
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError
from heatlens.figures import plain_json
from heatlens.plant.glossary import column_key
from heatlens.site.records.notes import list_notes

_MOST_NOTES_MARKED = 60


def _totals(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    figures = view.data.of(headline)
    savings = None if figures["withheld"] else assess(view.data.period).savings
    tiles = ui.tiles(*range_tiles(view), savings_tile(savings))
    return [*withheld_notices(figures), tiles]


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
        "Signals": sorted(names, key=describe_signal),
        "Other columns, as recorded": sorted({*unread, *chosen} - set(names)),
    }
    return dmc.MultiSelect(
        id={"query": "signals"},
        data=[
            {"group": group, "items": [{"value": n, "label": describe_signal(n)[0]} for n in items]}
            for group, items in groups.items()
        ],
        value=list(chosen),
        label="Signals to plot",
        placeholder="Add…",
        searchable=True,
        maxValues=MOST_SIGNALS,
        nothingFoundMessage="No such signal",
    )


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
        for step, label in (("sample", "Samples"), ("15min", "Quarter hours"), ("day", "Days"))
    ]
    return ui.card(
        "Signals",
        "The charts share one time axis, in the plant's local time. Shading marks hot water, "
        "cooling, backup heat and defrosts. Zooming in fetches finer data, down to the samples.",
        timeline_block("history", data.period, history, marked[-_MOST_NOTES_MARKED:]),
        caption(data.period, history, signals),
        actions=ui.box("row", ui.muted("Download CSV"), *downloads),
    )


def _energy(view: View) -> Content:
    if not has_data(view):
        return None
    figures, length = view.data.of(headline), view.range.length
    ratios, coarse = ratio_keys(view.plant, figures), has_coarse_meters(view.plant)
    step: Step = "hour" if length <= 2 * DAY else "day" if length <= 400 * DAY else "month"
    bars = charts.energy_by_mode(
        view.data.of(steps_of, step), () if coarse and step == "hour" else ratios
    )
    withheld = {"heat_kwh", "cooling_kwh", "electricity_kwh"} & figures["withheld"].keys()
    energy = ui.card(
        f"Energy by {step}",
        "Heat or cooling delivered in each mode, and the electricity that it took. Defrosts "
        "take heat back, so they stand below zero. A step with a gap in its data is too low.",
        ui.graph("energy", f"Energy by {step} and mode", bars, 360 if ratios else 300),
    )
    heats_a_building = view.plant.kind not in ("refrigeration", "solar") and not withheld
    return ui.box(
        "stack",
        energy if bars["data"] and not withheld else None,
        ui.columns(
            _ratio_card(view, ratios, "day" if coarse or length > 21 * DAY else "hour"),
            _demand_card(view) if heats_a_building else None,
        ),
    )


def _ratio_card(view: View, ratios: tuple[str, ...], step: Step) -> Content:
    if not ratios:
        return None
    figure = charts.ratio_against_outdoor(view.data.of(steps_of, step), ratios)
    title = f"{' and '.join(key.upper() for key in ratios)} against outdoor temperature"
    return ui.card(
        title,
        f"Each dot is one {step}'s ratio of energies. Dots that lie under the others at the "
        "same temperature are worth a closer look.",
        ui.graph("ratio-outdoor", title, figure)
        if figure
        else ui.empty("Nothing to plot", "This needs outdoor_temperature while the plant runs."),
    )


def _demand_card(view: View) -> Content:
    line: dict[str, Any] | None = plain_json(assess(view.data.period).heat_demand)
    figure = charts.heat_demand(view.data.period, line)
    advice = sensor_remedy(view.plant, "heat_demand") or "Choose a range with whole days of data"
    fitted = line and (
        f"Estimated heat loss {wording.quantity(line['loss_kw_k'], 'kW/K')}; heating ends at "
        f"{wording.quantity(line['balance_c'], '°C')}. From {line['days']} days, "
        f"R² {line['r_squared']:.2f}."
    )
    return ui.card(
        "Heat demand",
        "Each whole day's mean heat without hot water, against its mean outdoor temperature. "
        "The slope is the building's heat loss.",
        ui.graph("demand", "Heat demand against outdoor temperature", figure)
        if figure
        else ui.empty("No whole days yet", f"{advice}."),
        ui.muted(fitted),
    )


PAGE = Page(
    "history",
    "History",
    (
        Panel(range_bar),
        Panel(_totals),
        _signal_picker,
        Panel(_charts),
        Panel(_energy),
        Panel(notes.note_list, every_s=60),
        notes.note_form,
    ),
    "7d",
)
