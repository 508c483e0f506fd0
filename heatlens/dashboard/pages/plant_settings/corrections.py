"""Periods to leave out, and meters that were exchanged."""

from functools import partial
from typing import Any

from heatlens.analysis.signals import describe
from heatlens.dashboard.forms.model import Field, Form, Section
from heatlens.dashboard.forms.toml_forms import PlantFile, entry_forms
from heatlens.dashboard.pages.plant_settings.channels import mappings_in
from heatlens.dashboard.pages.view import View
from heatlens.plant.glossary import GLOSSARY
from heatlens.text import Text, joined, msg


def _when(written: Any) -> str:
    return str(written).replace("T", " ")[: len("2027-01-31 12:00")]


def _exclusions(file: PlantFile) -> list[Form]:
    choices = {"": msg("All channels")} | {key: describe(key)[0] for key in file.plant.mappings}

    def fields(entry: dict[str, Any]) -> list[Field]:
        are_several = isinstance(entry.get("channels"), list) and len(entry["channels"]) > 1
        return [
            Field("from", msg("Start"), "moment", required=True),
            Field("to", msg("End"), "moment", required=True),
            Field(
                "channels", msg("Leave out"), "lines" if are_several else "choice", choices=choices
            ),
            Field("reason", msg("Reason")),
        ]

    def title(entry: dict[str, Any]) -> Text:
        start, end = (_when(entry.get(edge)) for edge in ("from", "to"))
        span = msg("Left out from {start} to {end}", start=start, end=end)
        return joined(span, entry.get("reason"), by=": ")

    intro = msg("Its samples stay stored, and count in no figure. Times are the plant's own.")
    adding = msg("Leave out a period")
    return entry_forms(file, ("exclude",), fields, title, adding, intro, is_wanted=True)


def _exchange_title(meter: Text, entry: dict[str, Any]) -> Text:
    return msg("{meter}: meter exchanged on {time}", meter=meter, time=_when(entry.get("at")))


def _exchanges(file: PlantFile) -> list[Form]:
    fields = [
        Field("at", msg("When"), "moment", required=True),
        Field("old_reading", msg("Last reading of the old meter"), "number"),
        Field("new_reading", msg("First reading of the new meter"), "number"),
    ]
    intro = msg(
        "Give readings as the column shows them. Without them, the energy between the two meters' "
        "samples counts as missing."
    )
    return [
        form
        for place, name, meter, _ in mappings_in(file)
        if GLOSSARY[name].quantity == "energy"
        for form in entry_forms(
            file,
            (*place, "exchanges"),
            lambda _: fields,
            partial(_exchange_title, meter),
            msg("{meter}: record a meter exchange", meter=meter),
            intro,
        )
    ]


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    return [*_exclusions(file), *_exchanges(file)]


SECTION = Section("corrections", msg("Exclusions and exchanges"), _forms)
