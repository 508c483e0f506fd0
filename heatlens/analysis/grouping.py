"""Rollups grouped by time or by mode. Every COP, EER and coverage comes from here."""

from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.analysis.derive.boundaries import boundaries_of
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.estimates import METER_OF_ACCOUNT, estimated_kwh
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import MODES, QUARTER, local_starts, total
from heatlens.analysis.tracks import Flags, Floats

Step = Literal["quarter", "hour", "day", "month"]
ACCOUNTS = ("heat", "cooling", "electricity", "recovered_heat")


def grouped(period: Period, by: Step | Literal["mode", "period"]) -> "Grouping":
    """Days and months are local and all there; hours and quarters are those with data."""
    return period.remember(("grouping", by), lambda: Grouping(period, by))


@once_per_period
def boundary_of(period: Period) -> str:
    """The widest boundary, unless its extra meter was silent for most of the period.

    Every day, month and mode of the period has its COP at this same boundary.
    """
    labels = [boundary.label for boundary in boundaries_of(period.plant)]
    seconds = {label: total(period.rollups, f"paired:{label}:seconds") or 0 for label in labels}
    return widest_boundary(seconds)


def widest_boundary(seconds: dict[str, float]) -> str:
    """From the time that each boundary's meters cover, the narrowest first."""
    return next(label for label in reversed(seconds) if seconds[label] >= max(seconds.values()) / 2)


def divide(numerator: Floats | float, denominator: Floats) -> Floats:
    """NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def only_stood_by(
    heat_kwh: Floats, electricity_kwh: Floats, standby_kwh: Floats, cooling_kwh: Floats
) -> Flags:
    """Mark the times of cooling whose COP would be little heat over much standby.

    Standby is booked to heating, except in the hour after cooling.
    """
    mostly_standby = (standby_kwh > electricity_kwh / 2) | (heat_kwh < electricity_kwh)
    return (cooling_kwh > heat_kwh) & mostly_standby


class Grouping:
    """Each array has one value for each group, and NaN where nothing was measured."""

    def __init__(self, period: Period, by: Step | Literal["mode", "period"]) -> None:
        # Not the period itself: it keeps this grouping, and a year's rows should go with it.
        self._rollups, self._plant, self.by = period.rollups, period.plant, by
        self._span, self.boundary = (period.start, period.end), boundary_of(period)
        self._expected = period.expected

    def __len__(self) -> int:
        return len(MODES) if self.by == "mode" else len(self.starts)

    @property
    def starts(self) -> pd.DatetimeIndex:
        """The local start of each step. The first can lie before the period's."""
        return self._edges[0]

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """The group of each rollup row. Modes are in the order of `MODES`."""
        if self.by == "mode":
            codes, names = pd.factorize(self._rollups["mode"])
            return np.array([MODES.index(name) for name in names], dtype=np.intp)[codes]
        return self.positions_of(pd.DatetimeIndex(self._rollups.index))

    def positions_of(self, times: pd.DatetimeIndex) -> NDArray[np.intp]:
        starts_ns, times_ns = (index.as_unit("ns").asi8 for index in (self.starts, times))
        return np.maximum(starts_ns.searchsorted(times_ns, side="right") - 1, 0)

    @cached_property
    def seconds(self) -> Floats:
        """How much of each step lies inside the period."""
        return self._seconds_within(*self._span)

    @cached_property
    def expected_seconds(self) -> Floats:
        """How much of each step could have data: after the first sample, and before now."""
        return self._seconds_within(*self._expected)

    def _seconds_within(self, start: pd.Timestamp, end: pd.Timestamp) -> Floats:
        first_ns, last_ns = start.value, end.value
        starts_ns, ends_ns = (e.as_unit("ns").asi8.clip(first_ns, last_ns) for e in self._edges)
        return np.asarray((ends_ns - starts_ns) / 1e9)

    @cached_property
    def whole_seconds(self) -> Floats:
        """Each step's whole length: a day has 23 or 25 hours when the clocks change."""
        return np.asarray((self._edges[1] - self.starts).total_seconds())

    def add(self, values: Floats, rows: Flags | None = None) -> Floats:
        """Add up one value for each rollup row, over all rows or some."""
        known = ~np.isnan(values) if rows is None else rows & ~np.isnan(values)
        if self.by != "mode" and len(values):
            # Rows are in the order of time, so each step is one slice of them.
            filled, firsts = self._slices
            slices = np.add.reduceat(np.where(known, values, 0.0), firsts)
            each = np.full(len(self), np.nan)
            each[filled] = np.where(np.logical_or.reduceat(known, firsts), slices, np.nan)
            return each
        positions = self.positions[known]
        sums = np.bincount(positions, values[known], len(self))
        return np.where(np.bincount(positions, minlength=len(self)) > 0, sums, np.nan)

    def sum(self, name: str, rows: Flags | None = None) -> Floats:
        if name not in self._rollups:
            return np.full(len(self), np.nan)
        return self.add(self._column(name), rows)

    def mean(self, signal: str, rows: Flags | None = None) -> Floats:
        """A signal's mean over time."""
        return divide(self.sum(f"{signal}:integral", rows), self.sum(f"{signal}:seconds", rows))

    def paired_kwh(
        self, ratio: Literal["cop", "eer"], boundary: str | None = None, rows: Flags | None = None
    ) -> tuple[Floats, Floats]:
        """The output and the electricity, over the time that both meters cover."""
        prefix = f"paired:{boundary or self.boundary}"
        names = f"{prefix}:heat_kwh", f"{prefix}:electricity_kwh"
        if ratio == "eer":
            names = "paired:cooling_kwh", "paired:cooling_electricity_kwh"
        return self.sum(names[0], rows), self.sum(names[1], rows)

    def ratio(
        self, ratio: Literal["cop", "eer"], boundary: str | None = None, rows: Flags | None = None
    ) -> Floats:
        """The COP or the EER. Standby alone has none, and nor has a plant without a compressor."""
        value = divide(*self.paired_kwh(ratio, boundary, rows))
        if ratio == "cop" and rows is None and "paired:cooling_kwh" in self._rollups:
            standby_kwh, cooling_kwh = self.standby_kwh(boundary), self.sum("paired:cooling_kwh")
            value[only_stood_by(*self.paired_kwh("cop", boundary), standby_kwh, cooling_kwh)] = (
                np.nan
            )
        return np.where((value > 0) & self._plant.traits.has_compressor, value, np.nan)

    def standby_kwh(self, boundary: str | None = None) -> Floats:
        """The part of the COP's electricity that was used in standby."""
        return self.paired_kwh("cop", boundary, (self._rollups["mode"] == "standby").to_numpy())[1]

    @cached_property
    def covered_seconds(self) -> Floats:
        """The time that the COP rests on; without a COP, the time of the plant's main figure."""
        # The cooling flag has seconds too, but no energy.
        metered = [
            account
            for account in ACCOUNTS
            if total(self._rollups, f"{account}:kwh") is not None
            and total(self._rollups, f"{account}:seconds")
        ]
        if len(metered) > 1 and "electricity" in metered and self._plant.traits.has_compressor:
            names = ["paired:seconds", f"paired:{self.boundary}:seconds"]
            return np.nan_to_num(self.add(np.fmax(*map(self._column, names))))
        return np.nan_to_num(self.sum(f"{metered[0]}:seconds" if metered else "seconds"))

    @property
    def coverage(self) -> Floats:
        return (
            np.nan_to_num(divide(self.covered_seconds, self.expected_seconds)).clip(max=1).round(8)
        )

    @cached_property
    def estimated_share(self) -> Floats:
        """Of the meter with most: the share of its energy that crosses the step's edges."""
        first_ns, last_ns = (edge.value for edge in self._span)
        starts_ns, ends_ns = (e.as_unit("ns").asi8.clip(first_ns, last_ns) for e in self._edges)
        share = np.zeros(len(self))
        for meter in METER_OF_ACCOUNT.values():
            if (kwh := estimated_kwh(self._rollups, meter, starts_ns, ends_ns)).any():
                size_kwh = np.abs(np.nan_to_num(self.sum(f"{meter}:kwh")))
                if meter == "heat" and not counted_parts(self._plant, "cooling"):
                    size_kwh += np.nan_to_num(self.sum("cooling:kwh"))
                share = np.fmax(share, divide(kwh, size_kwh))
        return share.clip(0, 1).round(8)

    @cached_property
    def _slices(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The steps that have rows, and the first row of each."""
        firsts = np.flatnonzero(np.diff(self.positions, prepend=-1))
        return self.positions[firsts], firsts

    def _column(self, name: str) -> Floats:
        if name not in self._rollups:
            return np.full(len(self._rollups), np.nan)
        return self._rollups[name].to_numpy(dtype=float)

    @cached_property
    def _edges(self) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """The start and the end of each step."""
        (start, end), zone = self._span, self._plant.timezone
        if self.by in ("day", "month"):
            beyond = pd.Timedelta(days=33 if self.by == "month" else 2)
            twice_daily = pd.date_range(start, end + beyond, freq="12h")
            edges = local_starts(twice_daily, zone, self.by).unique()
            edges = pd.DatetimeIndex(edges[: edges.searchsorted(end) + 1])
            return edges[:-1], edges[1:]
        if self.by in ("quarter", "hour"):
            starts = pd.DatetimeIndex(self._rollups.index.unique()).tz_convert(zone)
            if self.by == "quarter":
                return starts, starts + QUARTER
            # By the local minute, for zones that are half an hour off.
            starts = (starts - pd.to_timedelta(starts.minute, unit="min")).unique()
            return starts, starts + pd.Timedelta(hours=1)
        return pd.DatetimeIndex([start]).tz_convert(zone), pd.DatetimeIndex([end]).tz_convert(zone)


def only(values: Floats, at: int = 0) -> float | None:
    """One group's value, or None for NaN."""
    return float(values[at]) if np.isfinite(values[at]) else None
