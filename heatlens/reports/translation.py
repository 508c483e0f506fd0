"""Text that the analysis wrote in English, in another language, a sentence at a time.

A catalogue lists each sentence or phrase under its English wording, with `{n}` for a number and
`{}` for other text, which is translated in turn. What it does not list stays English, so a
message that has been reworded can never get the translation of its old meaning.
"""

import re
from collections.abc import Mapping

_BETWEEN_SENTENCES = re.compile(r"(?<=[.?])\s+")
_BETWEEN_ITEMS = re.compile(r"(; |: |, | and | or )")
_PLACEHOLDERS = {"{n}": r"([-+−]?\d[\d,]*(?:\.\d+)?)", "{}": "(.+?)"}
_PLACEHOLDER = re.compile(r"(\{n?\})")
#: A figure has no words to translate, and neither has a key of the plant file.
_SAME_IN_ANY_LANGUAGE = re.compile(
    r"[^a-zA-Z]*|[\w.]+_[\w.]+|H\d|COP|EER|UA|\(?([-+−]?[\d,.]+ ?)?"
    r"((%|°C?|K|[kM]?Wh?|s|h|min|kg|bar|l|m[²³]?)/?)+\)?"
)
_WITH_UNIT = re.compile(r"(.+?)(,? )(\S+)")


class Translator:
    def __init__(self, entries: Mapping[str, str]) -> None:
        self._entries = entries
        # The most specific wording is tried first.
        templates = sorted(filter(_PLACEHOLDER.search, entries), key=len, reverse=True)
        self._patterns = [(_pattern(english), entries[english]) for english in templates]

    def __call__(self, english: str) -> str:
        return " ".join(self._phrase(one) or one for one in _BETWEEN_SENTENCES.split(english))

    def unlisted(self, english: str) -> list[str]:
        """The sentences that would stay English."""
        return [one for one in _BETWEEN_SENTENCES.split(english) if self._phrase(one) is None]

    def _phrase(self, english: str) -> str | None:
        if _SAME_IN_ANY_LANGUAGE.fullmatch(english):
            return english
        if english.endswith("."):
            return (found := self._phrase(english[:-1])) and f"{found}."
        if found := self._listed(english):
            return found
        with_unit = _WITH_UNIT.fullmatch(english)
        has_unit = with_unit and _SAME_IN_ANY_LANGUAGE.fullmatch(with_unit[3])
        if with_unit and has_unit and (found := self._listed(with_unit[1])):
            return f"{found}{with_unit[2]}{with_unit[3]}"
        return self._list(english)

    def _listed(self, english: str) -> str | None:
        lowered = english[:1].lower() + english[1:]
        if english in self._entries:
            return self._entries[english]
        if found := self._entries.get(lowered):
            return found[0].upper() + found[1:]
        for pattern, translation in self._patterns:
            if match := pattern.fullmatch(english):
                return translation.format(*(self._phrase(p) or p for p in match.groups()))
        return None

    def _list(self, english: str) -> str | None:
        for mark in _BETWEEN_ITEMS.finditer(english):
            first, rest = english[: mark.start()], english[mark.end() :]
            head = first if _SAME_IN_ANY_LANGUAGE.fullmatch(first) else self._listed(first)
            if mark[0] == ": " and " " not in first:
                head = head or first  # a component's name
            if head is not None:
                tail = self._phrase(rest)
                joint = self._entries.get(mark[0], mark[0])
                return None if tail is None else f"{head}{joint}{tail}"
        return None


def _pattern(english: str) -> re.Pattern[str]:
    parts = _PLACEHOLDER.split(english)
    return re.compile("".join(_PLACEHOLDERS.get(part) or re.escape(part) for part in parts))
