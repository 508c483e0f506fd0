"""Data: the sources' health, each channel's samples, and what more sensors would add."""

from typing import Any

from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.checks import check_plant
from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend
from heatlens.dashboard.charts.coverage import LEVELS, coverage_map
from heatlens.dashboard.data.energy import steps_of
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.data.signals import describe_signal
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.range_bar import has_data, no_data, range_bar
from heatlens.dashboard.pages.view import Content, Page, Panel, View
from heatlens.errors import InputError
from heatlens.site.records.health import SourceState, source_states

_STATES = {
    "ok": ("Delivering", "good"),
    "waiting": ("Waiting", "info"),
    "silent": ("Silent", "warning"),
    "failing": ("Failing", "critical"),
    "stopped": ("Not running", "warning"),
}


def _sources(view: View) -> Content:
    states = source_states(backend().site, view.plant.id)
    headings = ["Source", "Type", "State", "Last sample", "Last error"]
    rows = [_source_row(view, state) for state in states]
    none = "No live source: the data comes from imports or pushes. Add one under [sources]."
    card = ui.card(
        "Sources",
        "Where this plant's samples come from. A failing source is tried again by itself.",
        ui.table(headings, rows, long=[4], cards=True) if rows else ui.muted(none),
    )
    try:
        check_plant(view.plant)
    except InputError as error:
        return [ui.notice(str(error), "critical"), card]
    return card


def _source_row(view: View, source: SourceState) -> list[Content]:
    sampled = source.last_sample
    when = ui.muted(wording.moment(source.error_at, view.zone))
    return [
        source.name,
        source.type,
        ui.badge(*_STATES[source.state]),
        wording.ago(None if sampled is None else (view.now - sampled).total_seconds()),
        ui.box("cell", source.last_error, when) if source.last_error else "None",
    ]


def _channels(view: View) -> Content:
    if not has_data(view):
        return no_data(view)
    channels: dict[str, Any] = view.data.summary["channels"]
    rows = []
    for key, figures in channels.items():
        mapping, unit = view.plant.mappings[key][-1], figures["unit"]
        reasons = [
            f"{count:,} {reason.replace('_', ' ')}"
            for reason, count in figures["rejected_by_reason"].items()
        ]
        rows.append(
            [
                describe_signal(key)[0],
                " + ".join(mapping.columns) + (f" ({mapping.unit})" if mapping.unit else ""),
                *(wording.quantity(figures[name], unit) for name in ("min", "mean", "max")),
                f"{figures['samples']:,}",
                ", ".join(reasons) or "0",
            ]
        )
    headings = ["Channel", "Column", "Lowest", "Mean", "Highest", "Samples", "Rejected"]
    table = ui.card(
        "Channels",
        "The samples that were left after cleaning. A rejected sample stays in the store as it "
        "came, and Findings says why it was not used.",
        ui.table(headings, rows, range(2, 7), long=[1], cards=True),
    )
    length = view.range.length
    steps = view.data.of(
        steps_of, "hour" if length <= 8 * DAY else "day" if length <= 800 * DAY else "month"
    )
    coverage = ui.card(
        "Coverage",
        f"The share of each {steps.step} in which a channel had usable data. A blank had none.",
        ui.legend(LEVELS),
        ui.graph("coverage", "Coverage by channel", coverage_map(steps), 20 * len(channels) + 70),
    )
    return [coverage, table]


def _possible(view: View) -> Content:
    every = list(capabilities(view.plant).values())
    lacking = [[able.label, able.remedy] for able in every if not able.available]
    return ui.card(
        "What the sensors allow",
        "Map a channel under [channels] in the plant file. All history is then analysed again.",
        ui.box("row", *(ui.badge(f"✓ {able.label}", "good") for able in every if able.available)),
        ui.table(["Not yet", "Needs"], lacking) if lacking else None,
    )


PAGE = Page(
    "data",
    "Data",
    (Panel(_sources, every_s=5), Panel(range_bar), Panel(_channels), _possible),
    "30d",
)
