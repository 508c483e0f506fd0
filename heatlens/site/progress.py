"""How long tasks tell their caller where they are."""

from collections.abc import Callable

#: Takes what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, float, float], None]


def unwatched(stage: str, done: float, total: float) -> None:
    """The progress of a task that nobody watches."""
