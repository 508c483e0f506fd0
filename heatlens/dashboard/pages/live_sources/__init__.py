"""A plant's live sources: their states, and a page to connect or change each."""

from functools import partial
from typing import Any

from werkzeug.exceptions import NotFound

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import Action, Answers, Element, Form, Outcome, Section
from heatlens.dashboard.forms.page import link, notice, press, table
from heatlens.dashboard.forms.reach import server_keys
from heatlens.dashboard.forms.toml_forms import PlantFile
from heatlens.dashboard.pages.live_sources.kinds import KINDS
from heatlens.dashboard.pages.live_sources.proposal import without_source, written_source
from heatlens.dashboard.pages.live_sources.source_form import can_be_repeated, source_form
from heatlens.dashboard.pages.quality import SOURCE_STATES
from heatlens.dashboard.pages.view import View, address, plant_path
from heatlens.site.config.saved_secrets import saving_secrets
from heatlens.site.records.health import source_states
from heatlens.text import ABSENT, Text, joined, msg

_TITLE = msg("Live sources")


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    original = backend().site.plant_by_id(view.query.get("like", ""))
    other = PlantFile(original) if original else None
    match view.steps[4:]:
        case []:
            return [*_present(view, file), _offered(view, other)]
        case ["new", kind] if kind in KINDS:
            name = view.query.get("source", "")
            like = (other, name) if other and _kind_to_repeat(other, name) == kind else None
            return [source_form(file, kind, None, like)]
        case ["edit", name] if known := _kind_for_a_form(file, name):
            return [source_form(file, known, name)]
    raise NotFound(msg("There is no such page. Check the address."))


def _kind_for_a_form(file: PlantFile, name: str) -> str | None:
    """None for a source that only the server's own editor can change."""
    source, written = (file.plant.sources or {}).get(name), written_source(file, name)
    if not isinstance(source, dict) or not written or source.get("type") not in KINDS:
        return None
    is_bare_url = source["type"] == "url" and ("url" in written or "preset" not in written)
    names_files = any(not key.endswith("_env") for key in server_keys(written))
    return None if is_bare_url or names_files else str(source["type"])


def _kind_to_repeat(other: PlantFile, name: str) -> str | None:
    kind = _kind_for_a_form(other, name)
    return kind if kind and can_be_repeated(kind, other, name) else None


def _present(view: View, file: PlantFile) -> list[Form]:
    def remove(name: str, _: Answers) -> Outcome:
        with saving_secrets(backend().site.folder):
            file.save(without_source(file, name))
        return Outcome(msg("Removed. Its samples stay, and its secret is deleted."))

    rows: list[list[Any]] = []
    actions = []
    for one in source_states(backend().site, view.plant.id):
        key, question = f"remove-{one.name}", msg("Stop reading this source?")
        actions.append(Action(key, msg("Remove"), partial(remove, one.name), "inline", question))
        page = plant_path(view.plant.id, f"settings/sources/edit/{one.name}")
        change: Element = link(msg("Try or change"), page, "button small")
        if not _kind_for_a_form(file, one.name):
            change = ["span", {"className": "muted small"}, msg("Changed only on the server.")]
        state = joined(
            SOURCE_STATES[one.state][0], one.last_error * (one.state == "failing"), by=": "
        )
        buttons = ["div", {"className": "row"}, change, press(key)]
        rows.append([one.name, state, view.moment(one.last_sample) or ABSENT, buttons])
    headings: list[Text] = [msg("Source"), msg("State"), msg("Last sample"), ""]
    body = [table(headings, rows, long=(1, 3))]
    return [Form("sources", _TITLE, actions=actions, body=body)] if rows else []


def _offered(view: View, other: PlantFile | None) -> Form:
    def offer(kind: str, about: Text, **query: str | None) -> Element:
        page = address(plant_path(view.plant.id, f"settings/sources/new/{kind}"), query)
        title: Element = ["strong", {}, KINDS[kind].title]
        return ["Link", {"href": page}, title, ["span", {"className": "muted small"}, about]]

    alike = [
        offer(
            kind,
            msg("Set up like {source} of {plant}.", source=name, plant=other.plant.title),
            like=other.plant.id,
            source=name,
        )
        for name in (other.plant.sources or () if other else ())
        if other and (kind := _kind_to_repeat(other, name))
    ]
    usual = [offer(kind, one.intro) for kind, one in KINDS.items()]
    body = [["div", {"className": "offers"}, *offers] for offers in (alike, usual) if offers]
    body.append(notice(msg("Serial ports, folders, M-Bus and OPC UA are set up on the server.")))
    return Form("connect", msg("Connect a live source"), body=body)


SECTION = Section("sources", _TITLE, _forms, has_pages=True)
