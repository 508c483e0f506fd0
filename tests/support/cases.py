"""Tiny plants and invented samples, for results that can be worked out by hand."""

import numpy as np
import pandas as pd

from heatlens import analyse
from heatlens.plant.glossary import GLOSSARY, split_key
from heatlens.plant.load import parse_plant

START = pd.Timestamp("2026-01-12T06:00", tz="UTC")


def plant_of(channels, top="", rest="", kind="air-to-water"):
    """`channels` gives, by name, the options beyond a column of that name in its clean unit."""
    if not isinstance(channels, dict):
        channels = dict.fromkeys(channels, "")
    lines = [f'id = "case"\nkind = "{kind}"\ntimezone = "Europe/Berlin"\n{top}']
    for key, options in channels.items():
        component, name = split_key(key)
        unit = [] if "unit" in options else [f'unit = "{GLOSSARY[name].unit}"']
        settings = ", ".join([f'column = "{key}"', *unit, *filter(None, [options])])
        lines.append(
            f"{f'components.{component}.' if component else ''}channels.{name} = {{{settings}}}"
        )
    return parse_plant("\n".join([*lines, rest]))


def samples_of(minutes, /, start=START, **columns):
    """Rows at some minutes after the start, or every so many. `a__b` is the column "a.b"."""
    if np.isscalar(minutes):
        minutes = minutes * np.arange(max(np.size(values) for values in columns.values()))
    index = start + pd.to_timedelta(np.asarray(minutes, dtype=float) * 60, unit="s").round("ms")
    return pd.DataFrame({name.replace("__", "."): v for name, v in columns.items()}, index)


def summary_of(samples, options=None, start=None, end=None, **plant):
    channels = dict.fromkeys(samples.columns, "") | (options or {})
    return analyse(plant_of(channels, **plant), samples, start, end).summary


def held(*pieces):
    """A value for each minute, from pairs of minutes and value, and one more to end the last."""
    values = [value for minutes, value in pieces for _ in range(minutes)]
    return [*values, values[-1]]


def on_change(*names):
    return dict.fromkeys(names, 'sampling = "on-change"')


def finding(summary, code):
    (found,) = [each for each in summary["findings"] if each["code"] == code]
    return found


def codes(summary):
    return {each["code"] for each in summary["findings"]}
