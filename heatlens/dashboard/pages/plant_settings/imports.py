"""Upload more data to a plant, see its imports, and undo one."""

from functools import partial

from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.data.uploads import discard_upload, upload_paths, without_folders
from heatlens.dashboard.forms.model import Action, Answers, Element, Field, Form, Outcome, Section
from heatlens.dashboard.forms.page import link, notice, press, table
from heatlens.dashboard.pages.view import View
from heatlens.ingest.importing import import_files
from heatlens.reports.schedule import revise_issued
from heatlens.site.corrections.undo import span_of, undo_import
from heatlens.site.history.unfinished import unfinished_change
from heatlens.site.records.imports import Import, list_imports
from heatlens.site.records.snapshots import take_snapshot
from heatlens.text import ABSENT, Number, Text, counted, joined, msg

_MOST_IMPORTS, _MOST_NAMES, _MOST_WARNINGS = 100, 3, 8
_STATUS = {"unfinished": msg("Not finished"), "undone": msg("Undone")}


def _upload(view: View, answers: Answers) -> Outcome:
    site, key = backend().site, answers["files"]
    earlier = len(list_imports(site, view.plant.id))
    try:
        imported = import_files(site, view.plant, upload_paths(key), answers.progress)
    finally:
        discard_upload(key)
    take_snapshot(site, imported.plant, utc_now())
    new = list_imports(site, view.plant.id)[earlier:]
    changed = sum(one.changed_values for one in new)
    text = joined(
        counted(imported.rows, "Stored {count} row.", "Stored {count} rows."),
        counted(
            changed,
            "{count} value that was stored before is different now.",
            "{count} values that were stored before are different now.",
        )
        if changed
        else None,
        None if imported.changed_quarters else msg("No figure changed."),
    )
    warnings = [
        *imported.notes[:-1],  # the last names the command that undoes it
        *(f"{one.path.name}: {warning}" for one in imported.reports for warning in one.warnings),
    ]
    reading = "\n".join(without_folders(report.describe()) for report in imported.reports)
    body: list[Element] = [
        *(notice(without_folders(one), "warning") for one in warnings[:_MOST_WARNINGS]),
        ["details", {}, ["summary", {}, msg("What was read")], ["pre", {}, reading]],
        ["p", {}, link(msg("Show all data"), view.tab("history", {"range": "all"}))],
    ]
    return Outcome(text, "warning" if changed else "good", body)


def _undo(view: View, number: int, _: Answers) -> Outcome:
    site, plant = backend().site, view.plant
    undone = undo_import(site, plant, number)
    revised = revise_issued(site, plant, span_of(undone), utc_now())
    take_snapshot(site, plant, utc_now())
    revisions = counted(
        len(revised), "{count} issued report was revised.", "{count} issued reports were revised."
    )
    text = msg("Import {number} is undone.", number=str(number))
    return Outcome(joined(text, revisions if revised else None))


def _row(view: View, one: Import, can_undo: bool) -> list[Text | Element]:
    names = [file.name for file in one.files]
    shown = ", ".join(names[:_MOST_NAMES]) + ", …" * (len(names) > _MOST_NAMES)
    status = joined(_STATUS.get(one.status))
    return [
        f"{one.number}. {shown}",
        view.moment(one.imported_at),
        joined(*map(view.moment, one.span), by=" – ") if one.span else ABSENT,
        Number(one.rows, "", 0),
        ["div", {"className": "row"}, status, press(f"undo-{one.number}") if can_undo else None],
    ]


def _imports(view: View) -> list[Form]:
    site = backend().site
    latest = list_imports(site, view.plant.id)[::-1][:_MOST_IMPORTS]
    change = unfinished_change(site.state, view.plant.id)
    # An undo that was interrupted is finished by pressing its button again.
    half_undone = change.details.get("number") if change else None
    numbers = [one.number for one in latest if one.status != "undone" or one.number == half_undone]
    question = msg("Its rows are removed, and the values that it overwrote come back.")
    actions = [
        Action(f"undo-{number}", msg("Undo"), partial(_undo, view, number), "inline", question)
        for number in numbers
    ]
    headings = [msg("Files"), msg("Imported"), msg("Period"), msg("Rows"), ""]
    body = [table(headings, [_row(view, one, one.number in numbers) for one in latest], (2, 4))]
    return [Form("imports", msg("Imports"), actions=actions, body=body)] if latest else []


def _forms(view: View) -> list[Form]:
    upload = Form(
        "upload",
        msg("Upload more data"),
        [Field("files", msg("Drop exports here, or choose them"), "files", required=True)],
        [Action("upload", msg("Upload"), partial(_upload, view))],
        msg("Files may overlap what is stored: nothing is counted twice."),
    )
    return [upload, *_imports(view)]


SECTION = Section("imports", msg("Upload and imports"), _forms)
