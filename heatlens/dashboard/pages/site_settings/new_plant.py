"""A plant without an upload: an empty one for a live source, or one made from an existing one."""

from typing import Any

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.reach import refuse_new_reach
from heatlens.dashboard.forms.toml_forms import PlantFile, check_plant, entries
from heatlens.dashboard.pages.draft_form import CHOICES, LABELS, time_zones
from heatlens.dashboard.pages.view import View, address, plant_path
from heatlens.errors import InputError
from heatlens.ingest.draft.settings import id_from_name, own_timezone
from heatlens.plant.channels import one_or_many
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant, safe_name
from heatlens.plant.profiles import merged
from heatlens.site.config.toml_edits import Keys, edited, value_at
from heatlens.site.corrections.adding import add_empty
from heatlens.text import msg

_TITLE = msg("New plant")
#: These are true of one house only.
_NOT_COPIED: tuple[Keys, ...] = (
    ("sources",), ("exclude",), ("change",), ("simulated",), ("compressor_loss",),
    ("diagnosis", "reference"), ("report", "customer"), ("report", "mail_to"),
)  # fmt: skip
_OF_ONE_METER = ("from", "exchanges", "offset")


def _add(answers: Answers, text: str, changes: dict[Keys, Any], like: Plant | None) -> Outcome:
    site, plant_id = backend().site, answers["id"] or id_from_name(answers["name"])
    try:
        path = site.folder / "plants" / f"{safe_name(plant_id)}.toml"
    except InputError:
        raise FieldError("id", msg('Use up to 64 letters, digits, "-" and "_".')) from None
    text = edited(text, {("id",): plant_id, ("name",): answers["name"]} | changes)
    if like:
        refuse_new_reach(like, text)
    plant = parse_plant(text, path)
    check_plant(plant)
    try:
        add_empty(site, plant)
    except InputError as error:
        raise FieldError("id", error.text) from None
    page = plant_path(
        plant_id, "settings/imports" if like and not like.sources else "settings/sources"
    )
    return Outcome(go_to=address(page, {"like": like.id if like and like.sources else None}))


def _add_empty(answers: Answers) -> Outcome:
    keys = ("kind", "timezone", "boundary")
    return _add(answers, "", {(key,): answers[key] for key in keys}, None)


def _copy(answers: Answers) -> Outcome:
    original = backend().site.plants()[answers["like"]]
    file = PlantFile(original)
    changes: dict[Keys, Any] = dict.fromkeys(_NOT_COPIED)
    # What a preset gave is written out, since thresholds can name it.
    written = merged(file.layers).get("channels", {})
    changes |= {
        ("channels", channel): mapping
        for channel, mapping in file.table.get("channels", {}).items()
        if channel not in written
    }
    places: list[Keys] = [("components", name) for name in file.own_table.get("components", {})]
    for at in ((*place, "channels") for place in [(), *places]):
        for channel, own in (value_at(file.own_table, at) or {}).items():
            latest = one_or_many(own)[-1]
            kept = {key: value for key, value in latest.items() if key not in _OF_ONE_METER}
            # An offset corrects one sensor, unless it is part of how a device writes its values.
            kept |= {"offset": latest["offset"]} if {"scale", "offset"} <= latest.keys() else {}
            changes |= {(*at, channel): kept} if kept != own else {}
    baselines = entries(file, ("baseline",)) if "baseline" in file.own_table else []
    if (general := [one for one in baselines if one.get("type") != "history"]) != baselines:
        changes["baseline",] = general or None
    return _add(answers, file.text, changes, original)


def _forms(view: View) -> list[Form]:
    naming = [
        Field("name", LABELS["name"], required=True),
        Field("id", LABELS["id"], help=msg("Leave it empty to follow the name.")),
    ]
    plants = backend().site.plants()
    zone = next((plant.timezone for plant in plants.values()), own_timezone())
    details = [
        Field("kind", LABELS["kind"], "choice", "air-to-water", choices=CHOICES["kind"]),
        Field("timezone", LABELS["timezone"], value=zone, suggestions=time_zones(), required=True),
        Field("boundary", LABELS["boundary"], "choice", choices=CHOICES["boundary"]),
    ]
    empty = Form(
        "empty",
        msg("A plant with a live source"),
        [*naming, *details],
        [Action("add", msg("Add it and choose its source"), _add_empty)],
    )
    titles = {plant.id: plant.title for plant in plants.values()}
    copy = Form(
        "copy",
        msg("A plant like an existing one"),
        [Field("like", msg("Like"), "choice", choices=titles, required=True), *naming],
        [Action("copy", msg("Add this plant"), _copy)],
        msg(
            "It gets the same profiles, channels, model, loads, prices and thresholds. Samples, "
            "addresses, secrets, corrections and the customer are not copied."
        ),
    )
    return [empty, copy] if plants else [empty]


SECTION = Section("new", _TITLE, _forms)
