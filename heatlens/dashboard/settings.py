"""The `[server]` table of heatlens.toml."""

from typing import Annotated

from pydantic import BeforeValidator, Field, IPvAnyAddress

from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import Section
from heatlens.site.site import Site

MEGABYTE = 2**20


class ServerSettings(Section):
    #: Names under which the server is reached, besides its addresses and this machine's name.
    allowed_hosts: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = ()
    #: The reverse proxy whose X-Forwarded-For and X-Forwarded-Proto are believed.
    trusted_proxy: IPvAnyAddress | None = None
    #: The files dropped on the page that adds a plant, together.
    max_upload_mb: float = Field(50, gt=0, le=1000)

    @property
    def max_upload_bytes(self) -> int:
        return int(self.max_upload_mb * MEGABYTE)


def server_settings(site: Site) -> ServerSettings:
    return site.settings.section("server", ServerSettings) or ServerSettings()
