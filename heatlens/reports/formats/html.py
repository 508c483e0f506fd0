"""One HTML file that needs no script and nothing from elsewhere."""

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
    return _template().render(doc=document, logo_url=logo and logo.data_url).encode()
