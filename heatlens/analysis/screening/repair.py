"""Apply the faults that were found to a period's rollups."""

import re
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.derive.running import has_running_signal
from heatlens.analysis.period import KEPT_KINDS, MeterFault
from heatlens.analysis.rollups import KEYS, QUARTER
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant

_FROM_HEAT = "heat_weighted:|solar:|power_check:"
#: By meter, the columns that say nothing while it is wrong, beside its own.
_RESTING_ON = {
    "electric": r"electricity(:|_kw)|paired:|carnot:|own_solar",
    "heat": rf"paired:(?!cooling|recovered)|carnot:|{_FROM_HEAT}",
    "cooling": r"paired:(cooling|seconds)",
    "recovered_heat": r"paired:recovered",
}
#: By meter, the sums that hold its energy in full.
_HOLDING = {
    "electric": r"(electric|electricity):kwh$|paired:.*electricity_kwh$",
    "heat": r"heat:kwh$|paired:(\w+:)?heat_kwh$",
    "cooling": r"cooling:kwh$|paired:cooling_kwh$",
    "recovered_heat": r"recovered_heat:kwh$|paired:recovered_heat_kwh$",
}
_CYCLING = r"running:|runs:|starts$"


class Repair:
    """A copy of some rollups, changed fault by fault."""

    def __init__(self, plant: Plant, rollups: pd.DataFrame) -> None:
        self._plant, self._index = plant, rollups.index
        self._quarters = pd.DatetimeIndex(rollups.index).as_unit("ns").asi8 // QUARTER.value
        self._mode = rollups["mode"].to_numpy(dtype=object, copy=True)
        self._steady = rollups["steady"].to_numpy(copy=True)
        numbers = rollups.drop(columns=list(KEYS))
        self._columns: dict[str, Floats] = dict(
            zip(numbers.columns.tolist(), numbers.to_numpy(dtype=float).T.copy(), strict=True)
        )

    def applied(self, faults: Iterable[MeterFault]) -> pd.DataFrame:
        for fault in faults:
            first = fault.start.value // QUARTER.value
            rows = slice(*self._quarters.searchsorted([first, fault.end.value // QUARTER.value]))
            at = self._quarters[rows] - first
            seconds = np.nan_to_num(self._column("seconds")[rows]) + 1e-9
            shares = seconds / np.bincount(at, seconds)[at]
            for meter, kwh in fault.kwh.items():
                if fault.is_spike:
                    self._spread(meter, rows, kwh[at] * shares)
                    continue
                if fault.kind == "caught_up":
                    self._spread(meter, rows, kwh[at] * shares)
                if fault.kind in ("caught_up", "held"):
                    ahead_kwh, behind_kwh = kwh[::-1].cumsum()[::-1], kwh.cumsum()
                    ahead_kwh[0] = behind_kwh[-1] = 0  # its own ends cross nothing
                    self._add(f"{meter}:ahead_kwh", rows, ahead_kwh[at] * shares)
                    self._add(f"{meter}:behind_kwh", rows, behind_kwh[at] * shares)
                elif fault.kind in KEPT_KINDS:
                    self._add(f"{meter}:disputed_kwh", rows, kwh[at] * shares)
                else:
                    self._leave_out(meter, rows)
                    self._column(f"{meter}:missed_kwh")[rows] = kwh[at] * shares
        rollups = pd.DataFrame(self._columns, index=self._index)
        rollups.insert(0, "steady", self._steady)
        rollups.insert(0, "mode", pd.Index(self._mode, dtype="str"))
        return rollups

    def _leave_out(self, meter: str, rows: slice) -> None:
        own = [meter] + ["cooling"] * (
            meter == "heat" and not counted_parts(self._plant, "cooling")
        )
        for name in own:
            self._blank(rf"([^:.]+\.)?{name}(:\w*kwh|:seconds|_kw:)|check:{name}:", rows)
            self._blank(_RESTING_ON[name], rows, keeping_cooling=len(own) == 1 and name == "heat")
        self._forget_modes(meter, rows)

    def _spread(self, meter: str, rows: slice, kwh: Floats) -> None:
        """Put estimated energies in the place of the meter's own."""
        account = "electricity" if meter == "electric" else meter
        before_kwh = self._column(f"{meter}:kwh")[rows].copy()
        error_share = np.nansum(self._column(f"{account}:error_kwh")[rows])
        error_share /= max(np.nansum(np.abs(self._column(f"{account}:kwh")[rows])), 1e-9)
        for name in self._named(_HOLDING[meter]):
            self._columns[name][rows] += kwh - np.nan_to_num(before_kwh)
        self._column(f"{meter}:kwh")[rows] = kwh
        if meter == "electric":
            self._blank("own_solar", rows)
            after_kwh = self._column("electricity:kwh")[rows]
            after_kwh[np.isnan(after_kwh)] = kwh[np.isnan(after_kwh)]
        self._blank(rf"({meter}|{account})_kw:|check:{meter}:|carnot:", rows)
        self._blank(rf"[^:.]+\.{meter}(:\w*kwh|:seconds|_kw:)", rows)  # each part's own
        self._blank(rf"{meter}:(ahead|behind)_kwh" + f"|{_FROM_HEAT}" * (meter == "heat"), rows)
        least_share = 0.01 if meter == "electric" else 0.05
        self._column(f"{account}:error_kwh")[rows] = np.abs(kwh) * max(error_share, least_share)
        for name, part in product((meter, account), ("spread_kwh", "caught_up_kwh")):
            self._column(f"{name}:{part}")[rows] = kwh
        self._steady[rows] = False
        self._forget_modes(meter, rows)

    def _forget_modes(self, meter: str, rows: slice) -> None:
        """Without a flag, the electricity meter was all that told running from standby."""
        plant = self._plant
        if meter == "electric" and plant.traits.has_compressor and not has_running_signal(plant):
            self._mode[rows], self._steady[rows] = "unknown", False
            self._blank(_CYCLING, rows)

    def _named(self, pattern: str) -> list[str]:
        return list(filter(re.compile(pattern).match, self._columns))

    def _blank(self, pattern: str, rows: slice, keeping_cooling: bool = False) -> None:
        for name in self._named(pattern):
            kept = self._column("paired:cooling_kwh")[rows] if keeping_cooling else None
            values = self._columns[name][rows]
            values[np.isnan(kept) if kept is not None and name == "paired:seconds" else ...] = (
                np.nan
            )

    def _add(self, name: str, rows: slice, amounts: Floats) -> None:
        self._column(name)[rows] = np.nan_to_num(self._column(name)[rows]) + amounts

    def _column(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = np.full(len(self._index), np.nan)
        return self._columns[name]
