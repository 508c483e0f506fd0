"""A plant's name and details, its profiles, and how its files are read."""

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import Answers, Field, Form, Section
from heatlens.dashboard.forms.toml_forms import PlantFile, entries, toml_form
from heatlens.dashboard.pages.draft_form import CHOICES, LABELS, SUGGESTIONS, time_zones
from heatlens.dashboard.pages.view import View
from heatlens.plant.profiles import PROFILES, profile_names
from heatlens.site.config.toml_edits import Changes
from heatlens.text import msg

_TITLE = msg("Name and details")
_PIPES = {"return": msg("The return pipe"), "supply": msg("The supply pipe")}


def _as_when_added(key: str, required: bool = False, help: str = "") -> Field:
    return Field(
        key,
        LABELS[key],
        "choice" if key in CHOICES else "text",
        help=help,
        choices=CHOICES.get(key, {}),
        suggestions=time_zones() if key.endswith("timezone") else SUGGESTIONS.get(key, ()),
        required=required,
    )


def _details(file: PlantFile) -> Form:
    traits = file.plant.traits
    fields = [
        _as_when_added("name"),
        _as_when_added("kind", required=True),
        _as_when_added("timezone", True, msg("Days, months and tariffs follow it.")),
    ]
    if traits.has_compressor:
        fields += map(_as_when_added, ("refrigerant", "boundary", "backup_heater"))
    fluids = {"fluid": LABELS["fluid"]}
    if traits.has_source_loop:
        fluids["source_fluid"] = msg("Fluid of the source")
    fields += (
        Field(key, label, suggestions=SUGGESTIONS["fluid"])
        for key, label in fluids.items()
        # A table of a fluid's properties fits no field.
        if not isinstance(file.table.get(key), dict)
    )
    fields.append(
        Field("flow_meter_on", msg("The flow meter is on"), "choice", "return", choices=_PIPES)
    )
    return toml_form(file, "details", _TITLE, fields)


def _profiles(file: PlantFile) -> list[Form]:
    used, names = entries(file, ("extends",)), profile_names(backend().site.folder / PROFILES)
    if not (used or names):
        return []
    choices = {"": msg("None")} | {name: name for name in names}
    fields = [
        Field(f"profile-{at}", msg("Profile {number}", number=at), "choice", name, choices=choices)
        for at, name in enumerate([*used, None], 1)
    ]

    def changes(answers: Answers) -> Changes:
        return {("extends",): list(dict.fromkeys(filter(None, answers.values()))) or None}

    intro = msg("A later profile wins over an earlier one, and this plant's own values over all.")
    title = msg("Shared settings")
    return [toml_form(file, "profiles", title, fields, changes=changes, intro=intro)]


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    keys = ("time_column", "timezone", "date_order", "decimal")
    reading = toml_form(
        file,
        "file",
        msg("How files are read"),
        [_as_when_added(f"file.{key}") for key in keys],
        intro=msg("This counts for later uploads. To correct an earlier one, undo and repeat it."),
        is_folded=True,
    )
    return [_details(file), *_profiles(file), reading]


SECTION = Section("details", _TITLE, _forms)
