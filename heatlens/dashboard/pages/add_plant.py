"""Adding a plant: drop an export, confirm the guesses, see the COP."""

from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html

from heatlens.dashboard.backend import backend, require_admin
from heatlens.dashboard.blocks import draw_tile
from heatlens.dashboard.data import drafts
from heatlens.dashboard.data.drafts import Answers
from heatlens.dashboard.data.uploads import too_large_message, without_folders
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.draft_form import columns_card, settings_card
from heatlens.dashboard.pages.view import Content, Page, View, plant_path
from heatlens.errors import InputError
from heatlens.ingest.draft import Draft
from heatlens.plant.model import Plant
from heatlens.text import counted, msg
from heatlens.views.headline import energy_tiles

_MOST_FINDINGS = 4


def _page(_: View) -> Content:
    settings = backend().settings
    texts = {
        "tooLarge": too_large_message(),
        "invitation": msg("Drop exports here, or choose them"),
        "hint": msg(
            "CSV, Excel, LabVIEW, JSON or Parquet, packed or not, from a logger or a controller. "
            "Up to {size:g} MiB.",
            size=settings.max_upload_mb,
        ),
        "sending": msg("Sending…"),
        "chosen": msg("Files chosen:"),
        "again": msg("Drop other files to start again."),
    }
    zone = {"mostBytes": settings.max_upload_bytes, "texts": {k: say(v) for k, v in texts.items()}}
    waiting = {"data-waiting": say(msg("Reading the files…"))}
    form = html.Div(id="draft-form", className="stack", **waiting)
    result = ui.card(
        msg("What the files give"),
        msg("Worked out again after each answer. Nothing is stored until you add the plant."),
        html.Div(id="draft-result", className="stack tight"),
        html.Button(say(msg("Add this plant")), id="draft-save", className="button primary"),
        html.Div(id="draft-outcome"),
    )
    return ui.box(
        "stack",
        html.H1(say(PAGE.title)),
        ui.drawing(["Drop", zone]),
        ui.box("draft", form, result),
        dcc.Store(id="draft-answer"),
        dcc.Store(id="draft-answers"),
    )


def _problem(error: InputError) -> Content:
    text = without_folders(say(error.text, remedies=False)).removeprefix("the settings: ")
    return ui.notice(text, "critical")


def _draw(sent: dict[str, Any]) -> tuple[Content, Content, bool]:
    """The form, the result, and whether adding must wait. A wrong answer stays to be corrected."""
    require_admin()
    answers = Answers.model_validate(sent)
    try:
        first = drafts.first_draft(answers)
    except InputError as error:
        return settings_card(answers.settings, [], True), _problem(error), True
    settings, questions = first.settings | answers.settings, []
    guesses = [
        replace(guess, channel=chosen.get("channel", guess.channel))
        for guess in first.guesses
        for chosen in [answers.channels.get(guess.column, {})]
    ]
    try:
        draft = drafts.answered_draft(answers)
        settings, questions, guesses = draft.settings, draft.questions, draft.guesses
        result, must_wait = _result(drafts.drafted_plant(draft), draft, answers.upload), False
    except InputError as error:
        result, must_wait = _problem(error), True
    form = [
        settings_card(settings, questions, False),
        columns_card(guesses, first.guesses, first.preview, questions),
    ]
    return form, result, must_wait


def _result(plant: Plant, draft: Draft, upload: str) -> Content:
    trial = drafts.try_plant(plant, upload)
    doubts = [finding for finding in trial.assessment.findings if finding.severity != "info"]
    reading = "\n".join(without_folders(report.describe()) for report in draft.reports)
    files = counted(
        len(draft.reports), "What was read from {count} file", "What was read from {count} files"
    )
    return ui.box(
        "stack tight",
        ui.tiles(*map(draw_tile, energy_tiles(trial.assessment))),
        not trial.is_whole
        and ui.muted(msg("From the first rows only. Adding the plant reads all.")),
        *(ui.notice(finding.message, "warning") for finding in doubts[:_MOST_FINDINGS]),
        html.Details([html.Summary(say(files)), html.Pre(reading)]),
        html.Details([html.Summary(say(msg("The plant file"))), html.Pre(plant.text)]),
    )


def _save(_clicks: int, sent: dict[str, Any]) -> Content:
    require_admin()
    try:
        plant = drafts.save_plant(Answers.model_validate(sent))
    except InputError as error:
        return _problem(error)
    return dcc.Location(id="draft-done", href=f"{plant_path(plant.id, 'history')}?range=all")


def add_callbacks(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("heatlens", "answer"),
        Output("draft-answers", "data"),
        Input("draft-answer", "data"),
        State("draft-answers", "data"),
        prevent_initial_call=True,
    )
    app.callback(
        Output("draft-form", "children"),
        Output("draft-result", "children"),
        Output("draft-save", "hidden"),
        Input("draft-answers", "data"),
        prevent_initial_call=True,
    )(_draw)
    app.callback(
        Output("draft-outcome", "children"),
        Input("draft-save", "n_clicks"),
        State("draft-answers", "data"),
        running=[(Output("draft-save", "disabled"), True, False)],
        prevent_initial_call=True,
    )(_save)


PAGE = Page("add", msg("Add a plant"), (_page,))
