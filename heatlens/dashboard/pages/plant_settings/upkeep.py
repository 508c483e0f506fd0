"""The history of a plant's settings, and renaming or removing the plant."""

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.history import history_form
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.toml_forms import UNCHANGED, PlantFile
from heatlens.dashboard.pages.view import View, plant_path
from heatlens.errors import InputError
from heatlens.plant.profiles import as_written
from heatlens.site.corrections.plants import belongings, remove_plant, rename_plant
from heatlens.site.records.edits import list_edits
from heatlens.text import msg


def _history(view: View) -> list[Form]:
    edits, in_force = list_edits(backend().site, view.plant), as_written(view.plant.text)
    return [history_form(PlantFile(view.plant), edits, view.zone, in_force)]


def _rename(plant_id: str) -> Form:
    def rename(answers: Answers) -> Outcome:
        if not answers.changed:
            return UNCHANGED
        try:
            rename_plant(backend().site, plant_id, answers["id"])
        except InputError as error:
            raise FieldError("id", error.text) from None
        return Outcome(go_to=plant_path(answers["id"], "settings/rename"))

    return Form(
        "rename",
        msg("Change the id"),
        [Field("id", msg("Id, for addresses and commands"), value=plant_id, required=True)],
        [Action("rename", msg("Rename"), rename)],
        msg(
            "Its history, reports, notes, alerts and rights go along. Whatever pushes to it, or "
            "links to it, needs the new id."
        ),
    )


def _remove(plant_id: str) -> Form:
    def remove(answers: Answers) -> Outcome:
        if answers["sure"] != plant_id:
            raise FieldError("sure", msg('Type "{id}" to remove this plant.', id=plant_id))
        remove_plant(backend().site, plant_id)
        return Outcome(go_to="/")

    own = belongings(backend().site, plant_id)
    return Form(
        "remove",
        msg("Remove this plant"),
        [Field("sure", msg('Type "{id}" to remove this plant.', id=plant_id))],
        [Action("remove", msg("Remove it for good"), remove, "danger")],
        msg(
            "This cannot be undone. It deletes the plant's settings, its samples (about {rows} "
            "rows), its issued reports ({reports}), its notes and alerts, and every right to it.",
            rows=own.rows,
            reports=own.reports,
        ),
    )


HISTORY = Section("changes", msg("History of changes"), _history)
RENAME = Section(
    "rename", msg("Rename or remove"), lambda view: [_rename(view.plant.id), _remove(view.plant.id)]
)
