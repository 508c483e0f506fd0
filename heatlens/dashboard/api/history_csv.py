"""A range of history as CSV, made while it is sent."""

import codecs
from collections.abc import Iterator

import pandas as pd

from heatlens.analysis.grouping import ACCOUNTS
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import sample_table
from heatlens.analysis.summary import headline
from heatlens.dashboard.data.energy import Step, steps_of
from heatlens.dashboard.data.ranges import DAY, TimeRange
from heatlens.dashboard.data.signals import describe_signal, plant_signals
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.site.site import Site

STEPS: tuple[Step, ...] = ("15min", "hour", "day", "month")
_WINDOW = 5 * DAY
_ROWS_AT_ONCE = 5000


def history_csv(site: Site, plant: Plant, asked: TimeRange, step: str) -> Iterator[bytes]:
    """Cleaned values in clean units, stamped in the plant's time."""
    if step == "sample":
        return _written(_sample_tables(site, plant, asked), plant.timezone)
    for known in STEPS:
        if step == known:
            table = _step_table(site.period(plant, asked.start, asked.end), known)
            firsts = range(0, max(len(table), 1), _ROWS_AT_ONCE)
            return _written((table.iloc[n : n + _ROWS_AT_ONCE] for n in firsts), plant.timezone)
    raise InputError(f'"{step}" is not a step. Use sample, {", ".join(STEPS)}.')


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


def _step_table(period: Period, step: Step) -> pd.DataFrame:
    steps, figures = steps_of(period, step), headline(period)
    columns = {"hours_with_data [h]": steps.total("seconds") / 3600}
    for account in ACCOUNTS:
        if figures[f"{account}_kwh"] is not None:
            columns[f"{account} [kWh]"] = steps.total(f"{account}:kwh")
    if step in ("day", "month"):
        columns |= {key: steps.performance(key) for key in ("cop", "eer") if figures[key]}
    columns |= {_heading(name): steps.mean(name) for name in plant_signals(period.plant)}
    return pd.DataFrame(columns, index=steps.starts)


def _written(tables: Iterator[pd.DataFrame], zone: str) -> Iterator[bytes]:
    yield codecs.BOM_UTF8  # without it, Excel garbles "°C"
    for position, table in enumerate(tables):
        local = table.set_axis(pd.DatetimeIndex(table.index).tz_convert(zone).rename("time"))
        yield local.to_csv(header=position == 0, float_format="%.10g", lineterminator="\n").encode()
