"""Ways to break a meter's logged columns. Each changes the samples within a span of rows."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Column:
    name: str
    #: "total" for a running total, "interval" for each row's energy, or "rate".
    form: str


def _on_amounts(change):
    """A fault of what is measured. A running total goes on from where the fault left it."""

    def fault(values, form, rows, random):
        if form != "total":
            gaps = np.isnan(values)
            change(values, form, rows)
            values[gaps] = np.nan
            return
        known = np.flatnonzero(~np.isnan(values))
        amounts = np.diff(values[known], prepend=values[known[0]])
        change(amounts, form, slice(*known.searchsorted([rows.start, rows.stop])))
        values[known] = values[known[0]] + np.cumsum(amounts)

    return fault


def _scaled(factor):
    def change(amounts, form, rows):
        amounts[rows] *= factor

    return _on_amounts(change)


def _catch_up(amounts, form, rows):
    missed = np.nansum(amounts[rows])
    amounts[rows] = 0
    if form != "rate":
        amounts[rows.stop : rows.stop + 1] += missed


def _freeze(amounts, form, rows):
    amounts[rows] = np.nan_to_num(amounts[min(rows.start, len(amounts) - 1)])


def _unit(factor):
    def fault(values, form, rows, random):
        values[rows] *= factor

    return fault


def _gap(values, form, rows, random):
    values[rows] = np.nan


def _zeros(values, form, rows, random):
    values[rows] = 0


def _reset(values, form, rows, random):
    if form == "total":
        values[rows.start :] -= np.nanmin(values[max(rows.start - 1, 0) :])


def _exchange(values, form, rows, random):
    if form == "total":
        values[rows.start :] += np.nanmax(values) * random.uniform(0.5, 5)


def _spike(values, form, rows, random):
    values[rows.start] += np.nanmax(values) * 10 ** random.uniform(1, 4)


#: After these alone, a month must stay final, with bands no wider.
HARMLESS = {"reset": _reset, "spike": _spike}
FAULTS = {
    "stalls and catches up": _on_amounts(_catch_up),
    "dies": _scaled(0),
    "freezes": _on_amounts(_freeze),
    "loses half": _scaled(1 / 2),
    "loses a phase": _scaled(2 / 3),
    "doubles": _scaled(2),
    "reverses": _scaled(-1),
    "unit times 1000": _unit(1000),
    "unit over 1000": _unit(0.001),
    "unit times 3.6": _unit(3.6),
    "is not logged": _gap,
    "logs zeros": _zeros,
    "is exchanged": _exchange,
}
#: No more than a machine's own efficiency moves by. They are counted apart.
SLIGHT = {"loses a tenth": _scaled(0.9)}
EVERY = HARMLESS | FAULTS | SLIGHT
#: A logger or a gateway does these to all its meters at once.
SHARED = ("stalls and catches up", "dies", "freezes", "is not logged", "logs zeros")


def broken(samples, columns, fault, start, end, random):
    """A copy of the samples in which some columns have a fault from `start` up to `end`."""
    samples, rows = samples.copy(), slice(*samples.index.searchsorted([start, end]))
    for column in columns if rows.start < len(samples) else ():
        values = samples[column.name].to_numpy(dtype=float, copy=True)
        EVERY[fault](values, column.form, rows, random)
        samples[column.name] = values
    return samples
