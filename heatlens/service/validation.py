"""Validate the sections of plant files and of heatlens.toml."""

from collections.abc import Callable, Iterable
from typing import TypeVarTuple

import pandas as pd

from heatlens.analysis.checks import CHECKS
from heatlens.dashboard.settings import server_settings
from heatlens.errors import InputError
from heatlens.ingest.sources.registry import build_sources
from heatlens.plant.model import Plant
from heatlens.reports.settings import check as check_report_section
from heatlens.reports.settings import check_site, mail_password, mail_settings, report_settings
from heatlens.service.alerts.delivery import check_targets
from heatlens.service.alerts.digest import check_digest
from heatlens.service.alerts.settings import plant_alerts, plant_targets
from heatlens.service.backups import backup_settings
from heatlens.service.settings import service_settings
from heatlens.site.config.saved_secrets import is_saved
from heatlens.site.site import Site

Arguments = TypeVarTuple("Arguments")

_UNSET = "this environment variable is not set."


def mistakes(checks: Iterable[Callable[[*Arguments], object]], *arguments: *Arguments) -> list[str]:
    """Run every check and return the distinct error messages, not just the first."""
    found = []
    for check in checks:
        try:
            check(*arguments)
        except InputError as error:
            found.append(str(error))
    return list(dict.fromkeys(found))


def check_mail_password(site: Site) -> None:
    mail = mail_settings(site)
    try:
        if mail:
            mail_password(site, mail)
    except InputError as error:
        problem = error.text if is_saved(mail and mail.password_env) else _UNSET
        raise site.settings.error("mail.password_env", problem) from None


def check_mail_server(site: Site, plant: Plant) -> None:
    if report_settings(plant).mail_to and mail_settings(site) is None:
        raise plant.error("report.mail_to", "heatlens.toml names no server. Add [mail] to it.")


#: Each check raises `InputError` for a mistake.
PLANT_CHECKS: tuple[Callable[[Plant], object], ...] = (
    *CHECKS,
    check_report_section,
    plant_alerts,
)
SITE_CHECKS: tuple[Callable[[Site], object], ...] = (
    service_settings,
    backup_settings,
    server_settings,
    check_site,
    check_mail_password,
    check_targets,
    check_digest,
)
RECIPIENT_CHECKS: tuple[Callable[[Site, Plant], object], ...] = (plant_targets, check_mail_server)


def check_sections(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    """Raise the first mistake in a plant's design, tariff or other section. Collection goes on."""

    def validate() -> None:
        _raise_first_mistake(site, plant)
        if not sources_problem(plant):
            site.plant_files.approve(plant)

    plant.remember("sections are valid", validate)


def check_edited(site: Site, plant: Plant) -> None:
    """Raise for any mistake that should leave the last valid plant file in force."""
    if problem := sources_problem(plant):
        raise InputError(problem)
    _raise_first_mistake(site, plant)


def _raise_first_mistake(site: Site, plant: Plant) -> None:
    if found := mistakes(PLANT_CHECKS, plant) or mistakes(RECIPIENT_CHECKS, site, plant):
        raise InputError(found[0])


def check_settings(site: Site, now: pd.Timestamp) -> None:
    """Raise the first mistake in heatlens.toml, so that it shows before a notice is due."""
    if found := mistakes(SITE_CHECKS, site):
        raise InputError(found[0])


def sources_problem(plant: Plant) -> str:
    def find() -> str:
        try:
            build_sources(plant)
        except InputError as error:
            return str(error)
        except Exception as error:
            return f"{plant.origin}: its sources cannot be set up ({error!r})."
        return ""

    return plant.remember("what is wrong with the sources", find)
