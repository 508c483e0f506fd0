"""Messages, numbers and times, kept as data until they are drawn in a reader's locale."""

from heatlens.text.message import Message, counted, duration, joined, listed, msg, remedy
from heatlens.text.values import Number, Time, coverage, exact, money, percent
from heatlens.text.wording import ABSENT, LANGUAGES, Shown, Text, Wording, plain_text

__all__ = [
    "ABSENT", "LANGUAGES", "Message", "Number", "Shown", "Text", "Time", "Wording", "counted",
    "coverage", "duration", "exact", "joined", "listed", "money", "msg", "percent", "plain_text",
    "remedy",
]  # fmt: skip
