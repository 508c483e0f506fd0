"""heatlens.toml, as forms edit it."""

from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.toml_forms import SiteFile
from heatlens.errors import InputError
from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import parse_toml
from heatlens.reports.settings import Mail, Operator, read_logo, report_settings
from heatlens.reports.targets import DEFAULT_VARIABLE, SiteAlerts
from heatlens.site.config.settings import LIVE_TABLES, parse_settings
from heatlens.site.config.toml_edits import value_at
from heatlens.site.records.edits import present_text
from heatlens.text import listed, msg


def site_file() -> SiteFile:
    return SiteFile(backend().site.settings.path, _check)


def _check(text: str) -> None:
    site = backend().site
    path = site.settings.path
    new, old = parse_settings(text, path), parse_toml(present_text(path), path.name)
    changed = {key for key in new.tables | old if new.tables.get(key) != old.get(key)}
    if changed - set(LIVE_TABLES):
        raise InputError(
            msg("That would change the store or the server. Do it in the file itself.")
        )
    operator = new.section("operator", Operator) if "operator" in changed else None
    if operator and operator.logo:
        read_logo(site.folder / operator.logo)
    plants = site.plants().values()
    if "mail" in changed and not new.section("mail", Mail):
        _refuse_if_needed([plant.title for plant in plants if report_settings(plant).mail_to])
    if "alerts" in changed:
        kept = (new.section("alerts", SiteAlerts) or SiteAlerts()).targets
        before = value_at(old, ("alerts", "targets")) or {"default": DEFAULT_VARIABLE}
        gone = set(before) - set(kept)
        chosen = {plant.title: (plant.alerts or {}).get("notify") or () for plant in plants}
        _refuse_if_needed([title for title, to in chosen.items() if gone & set(one_or_many(to))])


def _refuse_if_needed(titles: list[str]) -> None:
    if titles:
        problem = msg("This is still used by {plants}. Change that first.", plants=listed(titles))
        raise InputError(problem)
