"""A message is an English template with named values, translated when it is drawn.

    msg("{meter:cap} stood for {hours:.1f} h, {share:.0%} of the time.", meter=..., ...)

A value is a number, a `Number`, a `Time`, another message, or a user's text, which is never
translated. A number takes Python's `.1f`, `+.0%`, `.3g` or `g`, and is written as the locale
writes it. Text takes `cap` or `lower` for its first letter. A template must be a literal, so that
it can be extracted for translation.
"""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from heatlens.text.wording import Text, Wording

Kind = Literal["text", "remedy", "joined", "listed"]


class Message(str):
    """As a string it is the English text, for JSON, logs and errors.

    Adding to it or formatting it gives a plain string that can no longer be translated: put it
    into another message, or use `joined`.
    """

    kind: Kind
    #: Of "joined", what stands between the parts. Of "listed", "and" or "or".
    template: str
    #: The template for any count but one.
    plural: str | None
    values: dict[str, Any]


def build(kind: Kind, template: str, values: dict[str, Any], plural: str | None = None) -> Message:
    is_literal = not values and "{" not in template
    message = Message(template if is_literal else _english().plain(kind, template, values, plural))
    message.kind, message.template, message.plural, message.values = kind, template, plural, values
    return message


def msg(template: str, /, **values: Any) -> Message:
    return build("text", template, values)


def counted(count: float, singular: str, plural: str, /, **values: Any) -> Message:
    """A message whose form depends on a whole number, which the templates call `{count}`."""
    return build("text", singular, {"count": round(count), **values}, plural)


def remedy(template: str, /, **values: Any) -> Message:
    """A sentence about the plant file or the command line. A customer's report leaves it out."""
    return build("remedy", template, values)


def joined(*parts: "Text", by: str = " ") -> Message:
    """Sentences or phrases one after another, without those that are None or empty."""
    return build("joined", by, {"parts": [part for part in parts if part not in (None, "")]})


def listed(items: Iterable["Text"], last: Literal["and", "or"] = "and") -> Message:
    """Items as the language lists them: "a, b and c"."""
    return build("listed", last, {"parts": list(items)})


def duration(seconds: float) -> Message:
    """A length of time in the largest unit of which it has two."""
    if seconds >= 2 * 365.25 * 86_400:
        return counted(seconds / (365.25 * 86_400), "{count}\u00a0year", "{count}\u00a0years")
    if seconds >= 2 * 86_400:
        return counted(seconds / 86_400, "{count}\u00a0day", "{count}\u00a0days")
    if seconds >= 2 * 3600:
        return msg("{hours:.0f}\u00a0h", hours=seconds / 3600)
    if seconds >= 2 * 60:
        return msg("{minutes:.0f}\u00a0min", minutes=seconds / 60)
    return msg("{seconds:.0f}\u00a0s", seconds=max(seconds, 0))


@cache
def _english() -> "Wording":
    from heatlens.text.wording import Wording

    return Wording()
