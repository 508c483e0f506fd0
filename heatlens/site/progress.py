"""The callback by which long tasks report their progress."""

from collections.abc import Callable

#: Called with the stage's name, the amount done and the total.
Progress = Callable[[str, float, float], None]


def unwatched(stage: str, done: float, total: float) -> None:
    """Ignore progress. This is the default callback."""
