"""A plant's Settings page. Each module gives a section or two."""

from heatlens.dashboard.pages import live_sources
from heatlens.dashboard.pages.plant_settings import (
    building,
    channels,
    corrections,
    datasheet,
    details,
    imports,
    notices,
    prices,
    upkeep,
)

#: In the order of the menu.
SECTIONS = (
    details.SECTION,
    channels.SECTION,
    imports.SECTION,
    live_sources.SECTION,
    datasheet.SECTION,
    building.SECTION,
    prices.SECTION,
    notices.RECIPIENTS,
    notices.THRESHOLDS,
    corrections.SECTION,
    upkeep.HISTORY,
    upkeep.RENAME,
)
