"""One HTML file that needs no script and nothing from elsewhere."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from heatlens.reports.model import Json, Logo


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("heatlens.reports", "formats"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def render_html(document: Json, logo: Logo | None) -> bytes:
    logo_url = logo and f"data:{logo.media_type};base64,{b64encode(logo.content).decode()}"
    return _template().render(doc=document, logo_url=logo_url).encode()
