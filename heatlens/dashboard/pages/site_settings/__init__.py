"""The site's Settings page. Each module gives a section or two."""

from heatlens.dashboard.pages.site_settings import accounts, messages, new_plant, operator, profiles

#: In the order of the menu.
SECTIONS = (
    accounts.USERS,
    accounts.TOKENS,
    profiles.SECTION,
    operator.SECTION,
    messages.MAIL,
    messages.TARGETS,
    new_plant.SECTION,
    operator.HISTORY,
)
