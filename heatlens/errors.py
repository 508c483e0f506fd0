"""Errors that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class HeatlensError(Exception):
    """A failure whose message names the cause and the remedy."""

    @property
    def text(self) -> str:
        """The message as it was given. Unlike `str(error)`, a `Message` can still be translated."""
        given = self.args[0] if len(self.args) == 1 else None
        return given if isinstance(given, str) else str(self)


class InputError(HeatlensError, ValueError):
    """A file, setting or argument is wrong. Commands exit with 2, and HTTP routes answer 400."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a leading space; empty if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
