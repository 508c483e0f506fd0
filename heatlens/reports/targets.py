"""The site's alert targets, each an Apprise URL, and sending a message to one."""

import logging
import os
import re
from datetime import time
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from heatlens.errors import HeatlensError, InputError
from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import Section
from heatlens.plant.times import TimeZoneName
from heatlens.site.config.saved_secrets import is_saved, read_secret
from heatlens.site.site import Site
from heatlens.text import listed, msg

#: Used where heatlens.toml names no targets.
DEFAULT_VARIABLE = "HEATLENS_NOTIFY"

#: Apprise also has services that act on this machine, and options that read its files.
_REMOTE_SERVICES = (
    "mailto", "mailtos", "ntfy", "ntfys", "tgram", "slack", "discord", "pover", "gotify", "gotifys",
    "signal", "signals", "mmost", "mmosts", "hassio", "hassios", "twilio", "workflows", "json",
    "jsons", "form", "forms",
)  # fmt: skip
_PLAIN_OPTIONS = (
    "to", "from", "cc", "bcc", "name", "user", "pass", "smtp", "mode", "auth", "token", "priority",
    "tags", "channel", "topic", "format",
)  # fmt: skip


_Names = Annotated[tuple[str, ...], BeforeValidator(one_or_many)]


def _time_of_day(value: Any) -> time:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())):
        raise InputError(f'"{value}" is not a time of day. Write it like "07:00".')
    return time(int(found[1]), int(found[2]))


class Digest(Section):
    at: Annotated[time, BeforeValidator(_time_of_day)] = time(7)
    #: The default is the zone that most plants have.
    timezone: TimeZoneName | None = None
    #: Names of the targets that get it. The default is all of them.
    to: _Names | None = None
    #: Names of the targets that get it and nothing else.
    instead_of_notices: _Names = ()


class SiteAlerts(Section):
    #: For each target's name, the environment variable or the saved secret with its Apprise URL.
    targets: dict[str, str] = Field(default_factory=dict)
    digest: Digest | None = None

    @model_validator(mode="after")
    def _holds_no_secret(self) -> "SiteAlerts":
        for name, variable in self.targets.items():
            if not (variable.isidentifier() or is_saved(variable)):
                raise InputError(
                    f'the target "{name}" takes the name of an environment variable that holds '
                    "the URL, because a URL holds secrets."
                )
        return self


def site_alerts(site: Site) -> SiteAlerts:
    return site.settings.section("alerts", SiteAlerts) or SiteAlerts()


def site_targets(site: Site) -> dict[str, str]:
    settings = site_alerts(site)
    if settings.targets or not os.environ.get(DEFAULT_VARIABLE):
        return settings.targets
    return {"default": DEFAULT_VARIABLE}


def named_service(site: Site, reference: str) -> Any:
    """The Apprise object for one of `site_targets`."""
    return _service(read_secret(site.folder, reference), reference)


def typed_service(url: str) -> Any:
    """The Apprise object for a URL from the browser, which may reach nothing on this machine."""
    found = re.fullmatch(r"(\w+)://([^\s?]*)(?:\?(\S*))?", url)
    if not found or found[1].lower() not in _REMOTE_SERVICES or url.count("://") > 1:
        names = listed([f"{name}://" for name in _REMOTE_SERVICES], "or")
        raise InputError(msg("Give one URL without spaces that begins with {names}.", names=names))
    options = {pair.partition("=")[0] for pair in re.split("[&;?]", found[3] or "") if pair}
    if not options <= set(_PLAIN_OPTIONS):
        names = listed(_PLAIN_OPTIONS)
        raise InputError(msg("Here the URL takes only the options {names}.", names=names))
    try:
        return _service(url, "")
    except InputError:
        raise InputError(msg("This URL lacks a part that its service needs.")) from None


def notify(service: Any, title: str, body: str, kind: str = "info") -> None:
    # Declared as text, so that Apprise escapes it for services that take HTML or Markdown.
    if not service.notify(body, title, kind, body_format="text"):
        raise HeatlensError(msg("the service refused it or did not answer"))


def _service(url: str, holder: str) -> Any:
    import apprise

    # Its messages can quote a URL, and with it a password.
    logging.getLogger("apprise").disabled = True
    services = apprise.Apprise(asset=apprise.AppriseAsset(app_id="Heatlens", app_desc="Heatlens"))
    if not services.add(url.strip()):
        raise InputError(f"{holder} holds no URL that Apprise knows")
    if len(services) > 1:
        raise InputError(f"{holder} holds several URLs; give each a target of its own")
    return services
