"""The visitor's language: their own choice, or else their browser's."""

from functools import cache
from typing import TYPE_CHECKING

from flask import g, has_request_context, request

from heatlens.text import LANGUAGES, Text, Wording

if TYPE_CHECKING:
    from babel import Locale

#: Set in the browser, by language.js.
LANGUAGE_COOKIE = "heatlens_language"
#: Where a language's own conventions for numbers and dates are not the ones wanted.
_LOCALES = {"en": "en_GB"}


def language() -> str:
    if not has_request_context():
        return "en"
    if (chosen := g.get("language")) is None:
        accepted = (tag.lower()[:3].rstrip("-_") for tag, wish in request.accept_languages if wish)
        wishes = (request.cookies.get(LANGUAGE_COOKIE), *accepted)
        chosen = g.language = next((wish for wish in wishes if wish in LANGUAGES), "en")
    return str(chosen)


def say(text: Text | float, remedies: bool = True) -> str:
    """Write a message, a number or a time as this visitor reads it."""
    return text if type(text) is str else _wording(language(), remedies)(text)


def locale() -> "Locale":
    return _wording(language(), True).locale


def other_languages() -> dict[str, str]:
    """The languages to switch to, by their codes, each under its own name for itself."""
    others = (code for code in LANGUAGES if code != language())
    return {code: _wording(code, True).locale.languages[code].capitalize() for code in others}


@cache
def _wording(code: str, remedies: bool) -> Wording:
    return Wording(_LOCALES.get(code, code), for_customer=not remedies)
