"""Each past month's sums, kept in the state database so that a long life costs a report little."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict

import sqlalchemy as sql

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import fingerprint
from heatlens.analysis.savings.life import MonthSums, month_sums
from heatlens.analysis.screening.screen import AHEAD
from heatlens.plant.model import Plant
from heatlens.reports.figures.inputs import named_files
from heatlens.reports.periods import Days
from heatlens.site.history.noted_changes import noted_changes
from heatlens.site.history.stale import staleness
from heatlens.site.site import Site
from heatlens.store.upsert import upsert
from heatlens.version import __version__

#: Raised when `MonthSums` changes, so that months kept in another layout are worked out again.
_LAYOUT = 5
_KEPT = sql.Table(
    "report_months",
    sql.MetaData(),
    sql.Column("plant_id", sql.String(64), primary_key=True),
    sql.Column("period", sql.String(32), primary_key=True),
    sql.Column("inputs", sql.String(64), nullable=False),
    sql.Column("sums", sql.Text, nullable=False),
)


def kept_month_sums(site: Site, plant: Plant, months: Iterable[Days]) -> Iterator[MonthSums]:
    """For each month. A kept one serves for as long as nothing it rests on changes."""
    site.state.ensure(_KEPT)
    with site.state.transaction() as connection:
        rows = connection.execute(_KEPT.select().where(_KEPT.c.plant_id == plant.id))
        kept = {(row.period, row.inputs): row.sums for row in rows}
    # Dirty ranges first, as in reading a period.
    marks = site.dirty_ranges.of(plant.id)
    headings = site.rollup_index.overview(plant.id)
    stale = staleness(plant, site.source(plant), marks, headings).ranges
    noted = noted_changes(site.state, plant.id)
    settings = __version__, _LAYOUT, fingerprint(plant), plant.text, named_files(plant), noted
    for month in months:
        start, end = month.in_utc(plant.timezone)
        # Other months count too: a baseline is fitted to them, and meters are held against them.
        reach = end + AHEAD
        stored = sorted(heading for heading in headings if heading.start_ns < reach.value)
        inputs = hashlib.sha256(repr((settings, stored)).encode()).hexdigest()
        is_settled = month.kind == "month" and not any(first < reach for first, _ in stale)
        if is_settled and (text := kept.get((month.label, inputs))):
            yield MonthSums(**json.loads(text))
            continue
        sums = month_sums(assess(site.period(plant, start, end)))
        if is_settled:
            row = {"plant_id": plant.id, "period": month.label, "inputs": inputs}
            with site.state.transaction() as connection:
                upsert(connection, _KEPT, [row | {"sums": json.dumps(asdict(sums))}])
        yield sums
