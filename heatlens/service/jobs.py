"""What the service does from time to time. Each line names "module:function" below `heatlens`."""

from typing import NamedTuple


class PlantJob(NamedTuple):
    """Called as (site, plant, now) for each plant in turn, by the plant's owner alone."""

    name: str
    function: str
    every_s: float
    #: In a large fleet a round takes longer than `every_s`, rather than more of a core than this.
    core_share: float = 0.05


class SiteJob(NamedTuple):
    """Called as (site, now), by one worker alone."""

    name: str
    function: str
    every_s: float


PLANT_JOBS: tuple[PlantJob, ...] = (
    PlantJob("plant file", "service.validation:check_sections", every_s=10),
    PlantJob("live figures and alerts", "service.upkeep:watch_live", every_s=5, core_share=0.2),
    PlantJob("analysis", "service.upkeep:refresh_rollups", every_s=30, core_share=0.3),
    PlantJob("alerts from findings", "service.alerts.review:review_findings", every_s=900),
    PlantJob("reports", "reports.schedule:issue_due_reports", every_s=300, core_share=0.1),
    PlantJob("retention", "site.maintenance.retention:expire_raw_samples", every_s=3600),
)

SITE_JOBS: tuple[SiteJob, ...] = (
    SiteJob("settings", "service.validation:check_settings", every_s=3600),
    SiteJob("notices", "service.alerts.delivery:deliver_notices", every_s=10),
)
