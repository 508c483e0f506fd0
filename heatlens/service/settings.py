"""The `[service]` table of heatlens.toml."""

from datetime import timedelta

from pydantic import Field

from heatlens.plant.schema import Section
from heatlens.plant.times import Duration
from heatlens.site.site import Site


class ServiceSettings(Section):
    #: How long after a worker's death the others take its plants.
    lease: Duration = Field(timedelta(seconds=30), ge=timedelta(seconds=2))


def service_settings(site: Site) -> ServiceSettings:
    return site.settings.section("service", ServiceSettings) or ServiceSettings()
