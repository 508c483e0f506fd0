"""The jobs that validate a plant and keep its derived data up to date."""

import pandas as pd

from heatlens.analysis.registry import load
from heatlens.plant.model import Plant
from heatlens.site import Site
from heatlens.site.snapshots import update_month

#: Plant -> None, and Site -> None. Each validates its own tables and raises `InputError`.
PLANT_CHECKS = (
    "analysis.registry:check_plant",
    "design.registry:check",
    "reports.settings:check",
    "service.alerts.settings:plant_alerts",
)
SITE_CHECKS = (
    "service.settings:service_settings",
    "dashboard.settings:server_settings",
    "reports.settings:check_site",
    "service.alerts.delivery:check_targets",
)


def validate_plant(plant: Plant) -> None:
    for name in PLANT_CHECKS:
        load(name)(plant)


def check_sections(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    """Have a mistake in the design, the tariff or the like reported. Collection needs none."""
    plant.remember("sections are valid", lambda: validate_plant(plant))


def refresh_rollups(site: Site, plant: Plant, now: pd.Timestamp) -> None:
    site.refresh(plant, wait=False)
    update_month(site, plant, now)
