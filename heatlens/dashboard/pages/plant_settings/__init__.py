"""A plant's Settings page. Each module gives one section."""

from heatlens.dashboard.pages.plant_settings import details

#: In the order of the menu.
SECTIONS = (details.SECTION,)
