"""A price or factor that is one number, or several with the dates on which they hold."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

from heatlens.errors import InputError
from heatlens.plant.schema import Section
from heatlens.plant.times import LocalTime, to_utc


class Step(Section):
    """A value that holds from its `from` up to its `to`, or else up to the next step."""

    value: float
    start: LocalTime | None = Field(None, alias="from")
    end: LocalTime | None = Field(None, alias="to")


def _as_steps(written: Any) -> Any:
    if isinstance(written, bool | str):
        raise InputError(
            f"{written!r} is not a number. Write it like 0.18, with a point and no quotes, "
            "or like [{ from = 2026-01-01, value = 0.18 }]."
        )
    if isinstance(written, int | float):
        return [{"value": written}]
    return [written] if isinstance(written, dict) else written


def _in_order(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    if not steps:
        raise InputError("the list is empty. Give a value, or remove the key.")
    if any(step.start is None for step in steps[1:]):
        raise InputError('each value after the first needs its "from" date.')
    for step in steps:
        if step.start and step.end and _wall(step.start) >= _wall(step.end):
            raise InputError('"to" must come after "from".')
    for earlier, later in pairwise(steps):
        assert later.start is not None
        if earlier.start and _wall(earlier.start) >= _wall(later.start):
            raise InputError('list the values in order of their "from" dates.')
        if earlier.end and _wall(earlier.end) > _wall(later.start):
            raise InputError('a value\'s "to" must not come after the next "from".')
    return steps


def _not_negative(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    if any(step.value < 0 for step in steps):
        raise InputError("should be 0 or more.")
    return steps


def _wall(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)


#: May be negative, as market prices are at times.
Signed = Annotated[tuple[Step, ...], BeforeValidator(_as_steps), AfterValidator(_in_order)]
Dated = Annotated[Signed, AfterValidator(_not_negative)]


def within(
    times: pd.DatetimeIndex, start: datetime | None, end: datetime | None, timezone: str
) -> NDArray[np.bool_]:
    inside = np.ones(len(times), dtype=bool)
    if start is not None:
        inside &= times >= to_utc(start, timezone)
    if end is not None:
        inside &= times < to_utc(end, timezone)
    return inside


def values_at(
    steps: tuple[Step, ...] | None, times: pd.DatetimeIndex, timezone: str
) -> NDArray[np.float64]:
    """The value in force at each time, and NaN where none is."""
    values = np.full(len(times), np.nan)
    for step, end in _with_ends(steps):
        values[within(times, step.start, end, timezone)] = step.value
    return values


def steps_between(
    steps: tuple[Step, ...] | None, start: pd.Timestamp, end: pd.Timestamp, timezone: str
) -> list[Step]:
    """The steps that are in force at some time of a period."""
    return [
        step
        for step, step_end in _with_ends(steps)
        if (step.start is None or to_utc(step.start, timezone) < end)
        and (step_end is None or to_utc(step_end, timezone) > start)
    ]


def _with_ends(steps: tuple[Step, ...] | None) -> list[tuple[Step, datetime | None]]:
    if not steps:
        return []
    next_starts = [step.start for step in steps[1:]] + [None]
    return [(step, step.end or after) for step, after in zip(steps, next_starts, strict=True)]
