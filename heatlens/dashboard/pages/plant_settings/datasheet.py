"""The machine: a model from the catalogue, or the points of its data sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from heatlens.dashboard.backend import backend
from heatlens.dashboard.data.uploads import discard_upload, upload_paths
from heatlens.dashboard.forms.model import Action, Answers, Field, Form, Outcome, Section
from heatlens.dashboard.forms.page import press, table
from heatlens.dashboard.forms.toml_forms import SAVED, PlantFile, field_key, filled, toml_form
from heatlens.dashboard.pages.view import View
from heatlens.design.datasheet import catalogue
from heatlens.errors import InputError
from heatlens.ingest.catalogue import catalogue_path, load_catalogue, site_catalogue
from heatlens.site.config.toml_edits import Changes, Keys, value_at
from heatlens.text import Number, Text, counted, joined, msg

_AT = ("design", "datasheet")
_MOST_FOUND = 15
#: What most data sheets print, by the plant's source.
_USUAL_POINTS = {
    "air": ("A7/W35", "A2/W35", "A-7/W35", "A7/W55"),
    "brine": ("B0/W35", "B0/W55"),
    "water": ("W10/W35", "W10/W55"),
}
_PART_LOAD_POINTS = ("A-7", "A2", "A7", "A12")
_APPLICATIONS = {"low": msg("Low temperature, 35 °C"), "medium": msg("Medium temperature, 55 °C")}
_BOUNDARIES = {
    "": msg("As is usual for this source"),
    "H1": msg("The compressor"),
    "H2": msg("The compressor and the source's fan or pump"),
}


def _catalogue(file: PlantFile) -> Form:
    def search(answers: Answers) -> Outcome:
        words = answers["model"] or ""
        fitting = [
            entry
            for entry in catalogue.search(site_catalogue(backend().site.folder), words)
            if entry.source == file.plant.traits.source
        ]
        if not fitting:
            raise InputError(
                msg("No model of this kind has all these words. Try the type plate's code alone.")
            )
        rows: list[list[Any]] = [
            [one.name, Number(one.rated_kw, "kW", 1), one.refrigerant, _choice(one.name)]
            for one in fitting[:_MOST_FOUND]
        ]
        text = counted(len(fitting), "{count} model fits.", "{count} models fit.")
        narrow = msg("Add a word to narrow them down.") if len(fitting) > _MOST_FOUND else None
        found = table([msg("Model"), msg("Output"), msg("Refrigerant"), ""], rows)
        credit = ["p", {"className": "muted small"}, catalogue.CREDIT]
        return Outcome(joined(text, narrow), "info", [found, credit], is_saved=False)

    def choose(answers: Answers) -> Outcome:
        file.save({(*_AT, "model"): answers["model"], (*_AT, "en14825"): None})
        return Outcome(msg("Saved. The plant is compared with {model}.", model=answers["model"]))

    def drop(_: Answers) -> Outcome:
        sheet = value_at(file.table, _AT)
        file.save({(*_AT, "model") if sheet.keys() & {"heating", "cooling"} else _AT: None})
        return Outcome(SAVED)

    field = Field("model", msg("Maker and model"), placeholder="daikin edla08", required=True)
    actions = [
        Action("search", msg("Search"), search),
        Action("choose", msg("Choose"), choose, "inline"),
    ]
    if value_at(file.table, (*_AT, "model")):
        actions.append(Action("drop", msg("Use no model"), drop, "quiet", reads_fields=False))
    return Form("catalogue", msg("From the catalogue"), filled(file, [field], _AT), actions)


def _choice(name: str) -> list[Any]:
    return press("choose", {"model": name})


def _loading(is_loaded: bool) -> Form:
    def load(answers: Answers) -> Outcome:
        loaded = load_catalogue(backend().site.folder, str(upload_paths(answers["table"])[0]))
        discard_upload(answers["table"])
        return Outcome(counted(len(loaded), "Loaded {count} model.", "Loaded {count} models."))

    link = ["a", {"href": catalogue.ADDRESS, "rel": "noreferrer", "target": "_blank"}]
    return Form(
        "load",
        msg("Load a newer catalogue") if is_loaded else msg("Load the catalogue"),
        [Field("table", msg("The KEYMARK table"), "files", required=True)],
        [Action("load", msg("Load"), load)],
        msg("Save the open table of certified heat pumps, and upload it once for all plants."),
        [["p", {}, [*link, catalogue.ADDRESS.rpartition("/")[2]]]],
        is_folded=is_loaded,
    )


def _point(file: PlantFile, place: Keys, group: Text, ratio: str) -> Iterator[Field]:
    """A point that is written as a bare number is its COP or EER."""
    written = value_at(file.table, (*_AT, *place))
    point = written if isinstance(written, dict) else {ratio: written}
    values = point | {ratio: point.get("cop", point.get("eer"))}
    labels = {ratio: msg("COP") if ratio == "cop" else msg("EER"), "capacity_kw": msg("Output, kW")}
    if place[0] != "en14825" or "electric_kw" in point:
        labels["electric_kw"] = msg("Electric power, kW")
    for key, label in labels.items():
        yield Field(field_key(*place, key), label, "number", values.get(key), group=group)


def _rating(answers: Answers, place: Keys) -> dict[str, float] | None:
    keys = ("cop", "eer", "capacity_kw", "electric_kw")
    given = {key: answers.get(field_key(*place, key)) for key in keys}
    return {key: value for key, value in given.items() if value is not None} or None


def _changed_points(answers: Answers, places: Sequence[Keys]) -> dict[Keys, Any]:
    return {
        (*_AT, *place): _rating(answers, place)
        for place in places
        if any(key.startswith(f"{field_key(*place)}.") for key in answers.changed)
    }


def _full_load(file: PlantFile) -> Form:
    traits, sheet = file.plant.traits, value_at(file.table, _AT) or {}
    duty = "heating" if traits.is_heat_pump else "cooling"
    places: list[Keys] = [(d, at) for d in ("heating", "cooling") for at in sheet.get(d, {})]
    if not sheet.get(duty):
        usual = _USUAL_POINTS.get(traits.source, ()) if traits.is_heat_pump else ("A35/W7",)
        usual = ("A7/A20", "A-7/A20") if traits.serves_air else usual
        places += (
            [one for one in traits.medium.ratings.items() if one not in places]
            if traits.serves_air
            else [(duty, condition) for condition in usual]
        )
    ratios, another = {"heating": "cop", "cooling": "eer"}, msg("Another point")
    duties = {"heating": msg("Heating"), "cooling": msg("Cooling")}
    fields = [
        Field("name", msg("The machine's name")),
        Field("boundary", msg("Its electric power covers"), "choice", choices=_BOUNDARIES),
        *(f for at in places for f in _point(file, at, str(at[1]), ratios[str(at[0])])),
        Field(
            "condition", msg("Condition"), placeholder=traits.medium.ratings[duty], group=another
        ),
        Field("duty", msg("Duty"), "choice", duty, choices=duties, group=another),
        *(
            replace(field, label=msg("COP or EER")) if field.key == "new.cop" else field
            for field in _point(file, ("new",), another, "cop")
        ),
    ]

    def changes(answers: Answers) -> Changes:
        found = _changed_points(answers, places)
        found |= {(*_AT, key): answers[key] for key in answers.changed & {"name", "boundary"}}
        rating = _rating(answers, ("new",))
        if bool(rating) != bool(answers["condition"]):
            raise InputError(msg("Another point needs both its condition and its figures."))
        if rating:
            found[(*_AT, answers["duty"] or duty, answers["condition"])] = {
                ratios[answers["duty"] or duty] if key == "cop" else key: value
                for key, value in rating.items()
            }
        return found

    intro = msg("Points at full load, by EN 14511. One COP is enough to start.")
    return toml_form(file, "datasheet", msg("From a data sheet"), fields, _AT, changes, intro=intro)


def _part_load(file: PlantFile) -> Form:
    written = value_at(file.table, (*_AT, "en14825")) or {}
    groups: dict[Keys, Text] = {
        ("en14825", application, point): joined(label, point, by=": ")
        for application, label in _APPLICATIONS.items()
        for point in _with_usual(written.get(application, {}))
    }
    fields = [field for at, group in groups.items() for field in _point(file, at, group, "cop")]

    def changes(answers: Answers) -> Changes:
        return {(*_AT, "model"): None} | _changed_points(answers, list(groups))

    intro = msg(
        'The rows such as "Tj = -7 °C" of the average climate, by EN 14825. They take the place '
        "of a model from the catalogue."
    )
    title, is_folded = msg("From an energy label"), not written
    return toml_form(file, "label", title, fields, _AT, changes, intro=intro, is_folded=is_folded)


def _with_usual(points: dict[str, Any]) -> list[str]:
    """The usual points are offered too, unless the file spells its own in another way."""
    is_usual = points.keys() <= set(_PART_LOAD_POINTS)
    return list(_PART_LOAD_POINTS if is_usual else points)


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    if not view.plant.traits.heats_water:
        return [_full_load(file)]
    if catalogue_path(backend().site.folder).is_file():
        return [_catalogue(file), _full_load(file), _part_load(file), _loading(True)]
    return [_loading(False), _full_load(file), _part_load(file)]


SECTION = Section(
    "model", msg("Model or data sheet"), _forms, lambda v: v.plant.traits.has_compressor
)
