"""Every check of a plant file's and of heatlens.toml's sections."""

import os
from collections.abc import Iterable

import pandas as pd

from heatlens.analysis.registry import CHECKS, load
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.reports.settings import mail_settings, report_settings
from heatlens.site.site import Site

#: Each raises `InputError`. They take a plant, a site, and a site and a plant.
PLANT_CHECKS = (
    *CHECKS,
    "reports.settings:check",
    "service.alerts.settings:plant_alerts",
)
SITE_CHECKS = (
    "service.settings:service_settings",
    "dashboard.settings:server_settings",
    "reports.settings:check_site",
    "service.validation:check_mail_password",
    "service.alerts.delivery:check_targets",
)
RECIPIENT_CHECKS = ("service.alerts.settings:plant_targets", "service.validation:check_mail_server")


def mistakes(checks: Iterable[str], *arguments: object) -> list[str]:
    """One section's mistake hides no other's."""
    found = []
    for name in checks:
        try:
            load(name)(*arguments)
        except InputError as error:
            found.append(str(error))
    return list(dict.fromkeys(found))


def check_mail_password(site: Site) -> None:
    mail = mail_settings(site)
    if mail and mail.password_env and not os.environ.get(mail.password_env):
        raise site.settings.error("mail.password_env", "this environment variable is not set.")


def check_mail_server(site: Site, plant: Plant) -> None:
    if report_settings(plant).mail_to and mail_settings(site) is None:
        raise plant.error("report.mail_to", "heatlens.toml names no server. Add [mail] to it.")


def check_sections(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    """Have a mistake in the design, the tariff or the like reported. Collection needs none."""

    def validate() -> None:
        if found := mistakes(PLANT_CHECKS, plant) or mistakes(RECIPIENT_CHECKS, site, plant):
            raise InputError(found[0])

    plant.remember("sections are valid", validate)


def check_settings(site: Site, now: pd.Timestamp) -> None:
    """So that a wrong target or mail login shows before the first notice is due."""
    if found := mistakes(SITE_CHECKS, site):
        raise InputError(found[0])
