"""Who sends the reports, with their logo; and the history of heatlens.toml."""

import hashlib
from xml.etree import ElementTree

from heatlens.dashboard.backend import backend
from heatlens.dashboard.data.uploads import discard_upload, upload_paths
from heatlens.dashboard.forms.history import history_form
from heatlens.dashboard.forms.model import (
    Action,
    Answers,
    Element,
    Field,
    FieldError,
    Form,
    Outcome,
    Section,
)
from heatlens.dashboard.forms.toml_forms import SAVE, SAVED, toml_form
from heatlens.dashboard.pages.site_settings.site_file import site_file
from heatlens.dashboard.pages.view import View
from heatlens.errors import InputError
from heatlens.ingest.draft.settings import own_timezone
from heatlens.reports.formats.pdf import can_draw
from heatlens.reports.model import Logo
from heatlens.reports.settings import operator_of, read_logo
from heatlens.site.records.edits import list_edits
from heatlens.store.durable import replacing
from heatlens.text import msg

_TITLE = msg("Operator and logo")
_SUFFIXES = {"image/png": "png", "image/jpeg": "jpg", "image/svg+xml": "svg"}


def _uploaded_logo(upload: str) -> Logo:
    paths = upload_paths(upload)
    try:
        logo = read_logo(paths[0]) if len(paths) == 1 else None
    except InputError:
        logo = None
    discard_upload(upload)
    if logo is None or not _stands_alone(logo) or not can_draw(logo):
        problem = msg("Choose one picture of up to 2 MB: PNG, JPEG, or SVG that links to nothing.")
        raise FieldError("logo", problem)
    return logo


def _stands_alone(logo: Logo) -> bool:
    """An SVG picture can link to a file, which would then be drawn into reports."""
    if _SUFFIXES[logo.media_type] != "svg":
        return True
    try:
        parts = () if b"<!ENTITY" in logo.content else ElementTree.fromstring(logo.content).iter()
    except ElementTree.ParseError:
        return False
    links = (to for part in parts for key, to in part.attrib.items() if key.endswith("href"))
    inside = ("#", "data:image/png;", "data:image/jpeg;")
    return bool(parts) and all(to.startswith(inside) for to in links)


def _save_logo(answers: Answers) -> Outcome:
    logo, folder = _uploaded_logo(answers["logo"]), backend().site.folder
    # Named by its content, so that the history can go back to an earlier one.
    name = f"logo-{hashlib.sha256(logo.content).hexdigest()[:8]}.{_SUFFIXES[logo.media_type]}"
    with replacing(folder / name) as file:
        file.write(logo.content)
    site_file().save({("operator", "logo"): name})
    return Outcome(SAVED)


def _remove_logo(_: Answers) -> Outcome:
    site_file().save({("operator", "logo"): None})
    return Outcome(msg("Removed. The history has a way back."))


def _picture() -> list[Element]:
    try:
        logo = operator_of(backend().site)[1]
    except InputError:
        return []
    return [["img", {"src": logo.data_url, "alt": "", "className": "logo"}]] if logo else []


def _forms(_: View) -> list[Form]:
    file, locales = site_file(), ("en_GB", "en_US", "hr_HR")
    fields = [
        Field("name", msg("Name")),
        Field("contact", msg("Contact"), placeholder="+385 1 555 0100, service@example.org"),
        Field("locale", msg("Language and formats"), placeholder="en_GB", suggestions=locales),
    ]
    actions = [Action("save", SAVE, _save_logo)]
    if "logo" in file.table.get("operator", {}):
        actions.append(Action("remove", msg("Remove"), _remove_logo, "quiet", reads_fields=False))
    upload = Field("logo", msg("PNG, JPEG or SVG"), "files", required=True)
    intro = msg("Reports name you as their sender. Those already issued stay as they are.")
    return [
        toml_form(file, "operator", msg("Operator"), fields, ("operator",), intro=intro),
        Form("logo", msg("Logo"), [upload], actions, body=_picture()),
    ]


def _history(_: View) -> list[Form]:
    file = site_file()
    return [history_form(file, list_edits(backend().site, file.path), own_timezone())]


SECTION = Section("operator", _TITLE, _forms)
HISTORY = Section("changes", msg("History of changes"), _history)
