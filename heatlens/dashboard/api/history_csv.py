"""A range of history as CSV, made while it is sent."""

import codecs
from collections.abc import Iterator

import pandas as pd

from heatlens.analysis.assessment import Assessment, assess
from heatlens.analysis.figures.by_step import signal_means
from heatlens.analysis.grouping import ACCOUNTS, Step
from heatlens.analysis.pipeline import sample_table
from heatlens.dashboard.data.ranges import DAY, TimeRange
from heatlens.dashboard.data.signals import describe_signal, plant_signals
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.site.site import Site

STEPS: dict[str, Step] = {"15min": "quarter", "hour": "hour", "day": "day", "month": "month"}
_WINDOW = 5 * DAY
_ROWS_AT_ONCE = 5000


def history_csv(site: Site, plant: Plant, asked: TimeRange, step: str) -> Iterator[bytes]:
    """Cleaned values in clean units, stamped in the plant's time."""
    if step == "sample":
        return _written(_sample_tables(site, plant, asked), plant.timezone)
    if step not in STEPS:
        raise InputError(f'"{step}" is not a step. Use sample, {", ".join(STEPS)}.')
    table = _step_table(assess(site.period(plant, asked.start, asked.end)), STEPS[step])
    firsts = range(0, max(len(table), 1), _ROWS_AT_ONCE)
    return _written((table.iloc[n : n + _ROWS_AT_ONCE] for n in firsts), plant.timezone)


def _heading(signal: str) -> str:
    # A component's name starts with a letter or a digit, so no heading reads as a formula.
    unit = describe_signal(signal)[1]
    return f"{signal} [{unit}]" if unit else signal


def _sample_tables(site: Site, plant: Plant, asked: TimeRange) -> Iterator[pd.DataFrame]:
    names = list(dict.fromkeys([*plant.mappings, *plant_signals(plant), "mode"]))
    yield pd.DataFrame(columns=list(map(_heading, names)), index=pd.DatetimeIndex([], tz="UTC"))
    source, start = site.source(plant), asked.start
    # Each window starts at a sample, so that years without data cost nothing.
    while len(ahead := source.nearest(start, "after", 1, [])) and ahead.index[0] < asked.end:
        start = min(ahead.index[0] + _WINDOW, asked.end)
        yield sample_table(plant, source, ahead.index[0], start).reindex(columns=names)


def _step_table(assessment: Assessment, step: Step) -> pd.DataFrame:
    course = assessment.by(step)
    signals = assessment.of(signal_means, step, plant_signals(assessment.plant))
    keys = {f"{account}_kwh": f"{account} [kWh]" for account in ACCOUNTS}
    keys |= {"cop": "cop", "eer": "eer"} if step in ("day", "month") else {}
    columns = {"hours_with_data [h]": signals.hours_with_data}
    for key, heading in keys.items():
        if getattr(assessment.energy, key) is not None:
            columns[heading] = getattr(course, key)
    columns |= {_heading(name): means for name, means in signals.means.items()}
    return pd.DataFrame(columns, index=course.starts)[signals.has_data]


def _written(tables: Iterator[pd.DataFrame], zone: str) -> Iterator[bytes]:
    yield codecs.BOM_UTF8  # without it, Excel garbles "°C"
    for position, table in enumerate(tables):
        local = table.set_axis(pd.DatetimeIndex(table.index).tz_convert(zone).rename("time"))
        yield local.to_csv(header=position == 0, float_format="%.10g", lineterminator="\n").encode()
