"""What `heatlens undo`, `erase` and `plant` share. Imported late, as it loads the stores."""

from collections.abc import Iterator

import pandas as pd

from heatlens.errors import InputError
from heatlens.ingest.files.report import counted, printable
from heatlens.plant.model import Plant
from heatlens.plant.times import range_text
from heatlens.reports.schedule import revise_issued
from heatlens.site.corrections.plants import Belongings
from heatlens.site.records.imports import Import
from heatlens.site.site import Site
from heatlens.store.protocol import Span


def confirm(what_goes: str, yes: bool) -> None:
    print(what_goes)
    try:
        answer = "y" if yes else input("It cannot be undone. Go on? [y/N] ")
    except (EOFError, OSError):
        answer = ""
        print()
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("nothing was changed. To go on, answer y, or give --yes.")


def import_lines(one: Import, timezone: str) -> Iterator[str]:
    when = f"{one.imported_at.tz_convert(timezone):%Y-%m-%d %H:%M}"
    changed = counted(one.changed_values, "stored value")
    yield f"{one.number}  {when}  {one.status}: {counted(one.rows, 'row')}, {changed} changed"
    for file in one.files:
        span = f", {range_text(file.span, timezone)}" if file.span else ""
        yield f"    {printable(file.name)}: {counted(file.rows, 'row')}{span}"
        yield f"      SHA-256 {file.sha256}"


def belongings_text(own: Belongings) -> str:
    span = f", from {range_text(own.span, 'UTC')} UTC" if own.span else ""
    parts = [
        *([f"its file, {own.file}"] if own.file else []),
        f"about {counted(own.rows, 'row')} of samples{span}, and the figures from them",
        counted(own.reports, "issued report"),
        f"{counted(own.notes, 'note')} and {counted(own.alerts, 'alert')}",
        f"the rights to it of {counted(own.accounts, 'account')} (users and tokens)",
    ]
    return "\n  ".join([f"This removes {own.plant_id}:", *parts])


def print_revisions(site: Site, plant: Plant, span: Span) -> None:
    for issued in revise_issued(site, plant, span, pd.Timestamp.now("UTC")):
        print(f"Issued revision {issued.revision} of the report for {issued.period}.")
