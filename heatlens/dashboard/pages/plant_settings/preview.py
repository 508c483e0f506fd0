"""What a plant's latest samples give with its present settings, and with changed ones."""

from collections.abc import Iterator

import pandas as pd

from heatlens.analysis.assessment import assess
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import analyse_window
from heatlens.analysis.rollups import QUARTER, mean
from heatlens.analysis.signals import describe
from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import Element
from heatlens.dashboard.forms.page import notice, table
from heatlens.dashboard.pages.view import View
from heatlens.plant.glossary import GLOSSARY, column_key, split_key
from heatlens.plant.model import Plant
from heatlens.site.history.samples import ROWS_PER_WINDOW
from heatlens.store.protocol import LATEST
from heatlens.text import ABSENT, Number, Text, msg
from heatlens.views.headline import energy_tiles

_LONGEST = pd.Timedelta(days=30)
_MOST_FINDINGS, _ROWS_FOR_NAMES = 4, 2000


def stored_columns(view: View) -> list[str]:
    """The names of the columns in the latest samples."""

    def read() -> list[str]:
        rows = backend().site.source(view.plant).nearest(LATEST, "before", _ROWS_FOR_NAMES)
        return sorted(map(str, rows.columns))

    return view.lately("columns", read)


def preview(view: View, changed: Plant) -> list[Element]:
    site, plant = backend().site, view.plant
    source = site.source(plant)
    if (span := source.span()) is None:
        return [notice(msg("There are no samples yet to try this on."))]
    end = span[1].floor(QUARTER) + QUARTER
    start = max(span[0].floor(QUARTER), end - _LONGEST)
    while (
        end - start > QUARTER and site.store.count_samples(plant.id, start, end) > ROWS_PER_WINDOW
    ):
        start = (start + (end - start) / 2).floor(QUARTER)
    periods = [analyse_window(one, source, start, end) for one in (plant, changed)]
    assessments = [assess(period) for period in periods]
    before, after = ({one.label: one.value for one in energy_tiles(a)} for a in assessments)
    rows: list[list[Text]] = [
        [label, before.get(label, ABSENT), after.get(label, ABSENT)] for label in before | after
    ]
    doubts = [one.message for one in assessments[1].findings if one.severity != "info"]
    when = msg(
        "From the samples of {first} to {last}.",
        first=view.moment(start),
        last=view.moment(span[1]),
    )
    return [
        table(["", msg("As saved"), msg("With the change")], [*rows, *_means(*periods)]),
        ["p", {"className": "muted small"}, when],
        *(notice(text, "warning") for text in (*_unseen(view, changed), *doubts[:_MOST_FINDINGS])),
    ]


def _means(before: Period, after: Period) -> Iterator[list[Text]]:
    for key in before.plant.mappings | after.plant.mappings:
        is_changed = before.plant.mappings.get(key) != after.plant.mappings.get(key)
        if is_changed and GLOSSARY[split_key(key)[1]].quantity not in ("energy", "flag"):
            label, unit = describe(key)
            # A number in per cent is given as a share.
            means = (mean(one.rollups, key) for one in (before, after))
            values = (Number(m and (m / 100 if unit == "%" else m), unit, 2) for m in means)
            yield [msg("{signal}, mean", signal=label), *values]


def _unseen(view: View, changed: Plant) -> Iterator[Text]:
    known = set(map(column_key, (*stored_columns(view), *view.plant.columns)))
    for column in changed.columns:
        if column_key(column) not in known:
            yield msg('The latest samples have no column "{column}".', column=column)
