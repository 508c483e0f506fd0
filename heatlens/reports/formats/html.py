"""One HTML file that needs no script and nothing from elsewhere."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from heatlens.reports.document import Document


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


def render_html(document: Document) -> bytes:
    logo = document.logo
    logo_url = logo and f"data:{logo.media_type};base64,{b64encode(logo.content).decode()}"
    return _template().render(doc=document, logo_url=logo_url).encode()
