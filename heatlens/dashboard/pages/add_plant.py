"""Adding a plant: drop an export, confirm the guesses, see the COP."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, dcc, html

from heatlens.dashboard.backend import backend, require_admin
from heatlens.dashboard.blocks import draw_tile
from heatlens.dashboard.data import drafts
from heatlens.dashboard.data.drafts import Answers
from heatlens.dashboard.data.uploads import too_large_message, without_folders
from heatlens.dashboard.language import say
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.draft_form import ABOUT_BOUNDARY, columns_card, settings_card
from heatlens.dashboard.pages.view import Content, Page, View
from heatlens.errors import InputError
from heatlens.ingest.draft import Draft, Question
from heatlens.ingest.draft.choosing import FURTHER_METERS
from heatlens.plant.glossary import GLOSSARY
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
        "again": msg("Drop other files to replace these. Your answers stay."),
        "forget": msg("Start again"),
        "add": msg("Add this plant"),
        "adding": msg("Adding the plant…"),
        "noAnswer": msg("The server did not answer. Your answers are kept, so try again."),
    }
    said = {"texts": {key: say(text) for key, text in texts.items()}}
    waiting = {"data-waiting": say(msg("Reading the files…"))}
    form = html.Div(id="draft-form", className="stack", **waiting)
    result = ui.card(
        msg("What the files give"),
        msg("Worked out again after each answer. Nothing is stored until you add the plant."),
        html.Div(id="draft-result", className="stack tight"),
        html.Div(ui.drawing(["AddButton", said]), id="draft-save"),
    )
    return ui.box(
        "stack",
        html.H1(say(PAGE.title)),
        ui.drawing(["Drop", said | {"mostBytes": settings.max_upload_bytes}]),
        ui.box(
            "row",
            ui.muted(msg("No export at hand?")),
            ui.link_button(msg("Connect a live source, or copy a plant"), "/settings/new"),
        ),
        ui.box("draft", form, result),
        dcc.Store(id="draft-answers"),
    )


def _problem(error: InputError) -> Content:
    return ui.notice(drafts.problem_text(error), "critical")


def _draw(sent: dict[str, Any]) -> tuple[Content, Content, bool]:
    """The form, the result, and whether adding must wait. A wrong answer stays to be corrected."""
    require_admin()
    answers = Answers.model_validate(sent)
    try:
        first = drafts.first_draft(answers)
    except InputError as error:
        return settings_card(answers.settings_with_id, [], True), _problem(error), True
    settings, questions = first.settings | answers.settings_with_id, []
    guesses = [
        replace(guess, channel=chosen.get("channel", guess.channel))
        for guess in first.guesses
        for chosen in [answers.channels.get(guess.column, {})]
    ]
    try:
        draft = drafts.answered_draft(answers)
        settings, guesses = draft.settings, draft.guesses
        questions = [*draft.questions, *_newly_used(first, draft)]
        result, must_wait = _result(drafts.drafted_plant(draft), draft, answers.upload), False
    except InputError as error:
        result, must_wait = _problem(error), True
    form = [
        settings_card(settings, questions, False),
        columns_card(guesses, first.guesses, first.preview, questions),
    ]
    return form, result, must_wait


def _newly_used(first: Draft, draft: Draft) -> list[Question]:
    """Say which further meters were taken into use by the answer about the main one."""
    unused = {guess.column for guess in first.guesses if not guess.channel}
    return [
        Question(
            msg(
                "As you have said what the electricity meter covers, {column} is used as the "
                "{channel:lower}. If it is not that, set it to Not used.",
                column=f'"{guess.column}"',
                channel=GLOSSARY[guess.channel].label,
            ),
            key,
            column,
        )
        for guess in draft.guesses
        if guess.column in unused
        and guess.channel.startswith(FURTHER_METERS)
        and guess.confidence != "confirmed"
        for key, column in (("channel", guess.column), (ABOUT_BOUNDARY, ""))
    ]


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


def add_callbacks(app: Dash) -> None:
    app.callback(
        Output("draft-form", "children"),
        Output("draft-result", "children"),
        Output("draft-save", "hidden"),
        Input("draft-answers", "data"),
        prevent_initial_call=True,
    )(_draw)


PAGE = Page("add", msg("Add a plant"), (_page,))
