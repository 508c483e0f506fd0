"""The gettext catalogues. They are compiled in memory, so installing needs no build step."""

import gettext
import io
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages import Catalog


def read_catalogue(language: str) -> "Catalog":
    from babel.messages import Catalog
    from babel.messages.pofile import read_po

    catalogue = Catalog(language, fuzzy=False)
    for path in sorted((Path(__file__).parent / language).glob("*.po")):
        with path.open("rb") as file:
            for message in read_po(file, language):
                if message.id:
                    catalogue[message.id] = message
    return catalogue


@cache
def translations(language: str) -> gettext.NullTranslations:
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo

    compiled = io.BytesIO()
    write_mo(compiled, read_catalogue(language))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
