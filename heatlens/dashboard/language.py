"""The visitor's language: their own choice, or else their browser's."""

from functools import cache

from flask import g, has_request_context, request

from heatlens.text import LANGUAGES, Text, Wording

#: Set by the header's switch, in the browser.
LANGUAGE_COOKIE = "heatlens_language"
_LOCALES = {"en": "en_GB", "hr": "hr_HR"}


def language() -> str:
    if not has_request_context():
        return "en"
    if "language" not in g:
        accepted = (tag.lower()[:3].rstrip("-_") for tag, wish in request.accept_languages if wish)
        wishes = (request.cookies.get(LANGUAGE_COOKIE), *accepted)
        g.language = next((wish for wish in wishes if wish in LANGUAGES), "en")
    return str(g.language)


def say(text: Text | float) -> str:
    """Write a message, a number or a time as this visitor reads it."""
    return _wording(language())(text)


@cache
def _wording(code: str) -> Wording:
    return Wording(_LOCALES[code])
