"""The periodic jobs of the service, and how often each runs."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from heatlens.plant.model import Plant
from heatlens.reports.schedule import issue_due_reports
from heatlens.service.alerts.delivery import deliver_notices
from heatlens.service.alerts.digest import queue_digests
from heatlens.service.alerts.review import review_findings
from heatlens.service.backups import back_up_when_due, report_damage
from heatlens.service.upkeep import fetch_prices, refresh_rollups
from heatlens.service.validation import check_sections, check_settings
from heatlens.site.corrections.finishing import finish_changes
from heatlens.site.maintenance.retention import expire_raw_samples
from heatlens.site.site import Site


class PlantJob(NamedTuple):
    """Called as (site, plant, now) for each plant in turn, by the plant's owner alone."""

    name: str
    function: Callable[[Site, Plant, pd.Timestamp], object]
    every_s: float
    #: The largest share of a core that the job may use. A large fleet's round then exceeds
    #: `every_s`.
    core_share: float = 0.05
    #: Plants without new samples get only a sliver of a core, the longest unvisited first.
    follows_samples: bool = False
    #: Its first visit does not wait for samples, because they may have been imported meanwhile.
    greets_all: bool = False


class SiteJob(NamedTuple):
    """Called as (site, now), by one worker alone."""

    name: str
    function: Callable[[Site, pd.Timestamp], object]
    every_s: float


PLANT_JOBS: tuple[PlantJob, ...] = (
    PlantJob("plant file", check_sections, every_s=10),
    PlantJob(
        "analysis",
        refresh_rollups,
        every_s=30,
        core_share=0.15,
        follows_samples=True,
        greets_all=True,
    ),
    PlantJob(
        "alerts from findings", review_findings, every_s=900, core_share=0.1, follows_samples=True
    ),
    PlantJob("market prices", fetch_prices, every_s=900),
    PlantJob("reports", issue_due_reports, every_s=300, core_share=0.1),
    PlantJob("retention", expire_raw_samples, every_s=3600),
)

SITE_JOBS: tuple[SiteJob, ...] = (
    SiteJob("settings", check_settings, every_s=3600),
    SiteJob("damage", report_damage, every_s=10),
    SiteJob("backup", back_up_when_due, every_s=60),
    SiteJob("interrupted changes", finish_changes, every_s=10),
    SiteJob("notices", deliver_notices, every_s=1),
    SiteJob("daily digest", queue_digests, every_s=30),
)
