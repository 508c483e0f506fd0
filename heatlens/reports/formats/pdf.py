"""PDF through Typst. The document goes in as data, so no text is ever read as markup."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from heatlens.errors import InputError
from heatlens.reports.model import Json, Logo


@cache
def _fonts() -> Any:
    import typst

    # The system's fonts only serve scripts that ours lacks.
    return typst.Fonts(font_paths=[str(files("font_source_sans_pro") / "files")])


def can_draw(logo: Logo) -> bool:
    import typst

    page = b"#image(bytes(json(bytes(sys.inputs.logo))))"
    inputs = {"logo": json.dumps(list(logo.content))}
    try:
        typst.compile(page, font_paths=_fonts(), sys_inputs=inputs)
    except typst.TypstError:
        return False
    return True


def render_pdf(document: Json, logo: Logo | None) -> bytes:
    import typst

    content = document | {"logo": list(logo.content) if logo else None}
    template = files("heatlens.reports.formats").joinpath("report.typ").read_bytes()
    inputs = {"document": json.dumps(content)}
    try:
        pdf: bytes = typst.compile(template, font_paths=_fonts(), sys_inputs=inputs)
    except typst.TypstError as error:
        if logo is None:
            raise
        raise InputError(
            f"The logo cannot be drawn ({error.message}). Save it again as PNG, JPEG or SVG."
        ) from None
    return pdf
