"""Helpers for work that may fail: report the error, and wait longer before each retry."""

from collections.abc import Iterator
from contextlib import contextmanager

from heatlens.errors import HeatlensError
from heatlens.service.health_board import HealthBoard


def back_off_s(failures: int, first_s: float, longest_s: float) -> float:
    return float(min(first_s * 2 ** min(failures - 1, 20), longest_s))


@contextmanager
def reporting(board: HealthBoard, subject: str) -> Iterator[None]:
    try:
        yield
    except (HeatlensError, OSError) as error:
        board.report(subject, f"{subject}: {error}")
    except Exception as error:
        board.report(subject, f"{subject}: {type(error).__name__}: {error}", error)
    else:
        board.report(subject, None)
