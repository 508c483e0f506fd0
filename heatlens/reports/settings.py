"""The plant file's `[report]`, and `[operator]` and `[mail]` of heatlens.toml."""

import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from heatlens.errors import InputError
from heatlens.plant.channels import one_or_many
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error
from heatlens.plant.times import Duration
from heatlens.reports.model import Logo
from heatlens.site.config.saved_secrets import address_of, read_secret
from heatlens.site.site import Site

_LARGEST_LOGO_BYTES = 2_000_000


def known_locale(name: str) -> str:
    from babel import Locale, UnknownLocaleError

    try:
        return str(Locale.parse(name.replace("-", "_")))
    except (UnknownLocaleError, ValueError):
        raise InputError(f'"{name}" is not a locale. Write it like "en_GB" or "hr_HR".') from None


def _mail_address(address: str) -> str:
    if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", address, re.ASCII):
        raise InputError(f'{address!r} is not a mail address. Write one, like "ana@example.org".')
    return address


LocaleName = Annotated[str, AfterValidator(known_locale)]
MailAddress = Annotated[str, AfterValidator(_mail_address)]


class Operator(Section):
    """Who sends the reports."""

    name: str | None = None
    contact: str | None = None
    logo: str | None = None
    #: Of the fleet summary, and of plants that name none.
    locale: LocaleName = "en_GB"


class ReportSettings(Section):
    locale: LocaleName | None = None
    customer: str | None = None
    #: Stands in for the site's operator.
    operator: Operator | None = None
    mail_to: Annotated[tuple[MailAddress, ...], BeforeValidator(one_or_many)] = ()
    provisional_below: float = Field(0.9, ge=0, le=1)
    schedule: bool = True
    #: How long to wait for the month's last samples.
    issue_after: Duration = timedelta(hours=1)


class Mail(Section):
    host: str = Field(min_length=1)
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: MailAddress = Field(alias="from")
    username: str | None = None
    #: The environment variable or the saved secret that holds the password.
    password_env: str | None = None

    @model_validator(mode="after")
    def _login_is_whole_and_private(self) -> "Mail":
        if bool(self.username) != bool(self.password_env):
            raise key_error("username", "give both username and password_env, or neither.")
        is_local = self.host in ("localhost", "127.0.0.1", "::1")
        if self.username and self.security == "none" and not is_local:
            raise key_error("security", 'a password needs "starttls" or "tls".')
        return self


def report_settings(plant: Plant) -> ReportSettings:
    return plant.section("report", ReportSettings) or ReportSettings()


def mail_settings(site: Site) -> Mail | None:
    return site.settings.section("mail", Mail)


def mail_password(site: Site, mail: Mail) -> str | None:
    if not mail.password_env:
        return None
    return read_secret(site.folder, mail.password_env, address_of(mail.model_dump()))


def operator_of(site: Site, plant: Plant | None = None) -> tuple[Operator, Logo | None]:
    if plant and (own := report_settings(plant).operator):
        return own, read_logo(plant.resolve(own.logo)) if own.logo else None
    operator = site.settings.section("operator", Operator) or Operator()
    return operator, read_logo(site.folder / operator.logo) if operator.logo else None


def check(plant: Plant) -> None:
    """Validate `[report]` and the logo that it names."""
    operator = report_settings(plant).operator
    if operator and operator.logo:
        read_logo(plant.resolve(operator.logo))


def check_site(site: Site) -> None:
    """Validate `[operator]` and `[mail]`."""
    operator_of(site)
    mail_settings(site)


def read_logo(path: Path) -> Logo:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: the logo cannot be read ({error.strerror}). Check the path."
        ) from None
    if len(content) > _LARGEST_LOGO_BYTES:
        raise InputError(f"{path}: the logo is larger than 2 MB. Save a smaller one.")
    if content.startswith(b"\x89PNG"):
        return Logo(content, "image/png")
    if content.startswith(b"\xff\xd8\xff"):
        return Logo(content, "image/jpeg")
    if b"<svg" in content[:4096]:
        return Logo(content, "image/svg+xml")
    raise InputError(f"{path}: the logo is not a picture. Save it as PNG, JPEG or SVG.")
