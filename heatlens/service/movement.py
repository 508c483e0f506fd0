"""Tell from raw samples alone whether a plant goes on as it did when it was last analysed.

A change of mode shows in a flag, a power or a temperature. While none of those moves, a large
fleet's row keeps its mode without an analysis, until its COP is renewed.
"""

from collections.abc import Iterable
from typing import NamedTuple

from heatlens.analysis.cleaning.mapped_columns import mapped_columns_of
from heatlens.analysis.derive.running import has_running_signal
from heatlens.analysis.tracks import SECOND_NS
from heatlens.ingest.rows import Row, Value
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant
from heatlens.plant.units import conversion


class _Band(NamedTuple):
    """A reading has moved once it differs by more than both of these."""

    amount: float
    share: float = 0.0


#: By quantity, in its standard unit. The others decide no mode.
_BANDS = {
    "flag": _Band(0),
    "temperature": _Band(2),
    "power": _Band(0.03, 0.2),
    "frequency": _Band(0, 0.2),
    "pressure": _Band(0, 0.1),
    "flow": _Band(0.01, 0.2),
}
#: A mode belongs to the time between two samples, so a jump shows in full only in later ones.
_SETTLING_NS = 25 * SECOND_NS


class Movement:
    def __init__(self, plant: Plant) -> None:
        self._bands = _bands(plant)
        self._has_modes = plant.traits.has_compressor
        # With counters alone, a mode can change while every reading stands still.
        self._can_tell = has_running_signal(plant) or "electric_power" in plant.mappings
        self._latest: dict[str, Value] = {}
        self._analysed: dict[str, Value] = {}
        self._jumped_ns = self.newest_ns = 0
        self.has_moved = True

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._add(row)

    def _add(self, row: Row) -> None:
        self.has_moved |= row.time_ns < self.newest_ns
        self.newest_ns = max(self.newest_ns, row.time_ns)
        for name, value in row.values.items():
            if band := self._bands.get(key := column_key(name)):
                if _differs(value, self._latest.get(key, value), band):
                    self._jumped_ns, self.has_moved = row.time_ns, True
                self.has_moved |= _differs(value, self._analysed.get(key, ""), band)
                self._latest[key] = value

    def analysed(self, mode: str) -> None:
        """Take the latest readings as those that later ones are held against."""
        self._analysed = dict(self._latest)
        is_settled = self.newest_ns - self._jumped_ns >= _SETTLING_NS
        is_sure = not self._has_modes or (self._can_tell and mode != "unknown")
        self.has_moved = not (is_settled and is_sure)


def _bands(plant: Plant) -> dict[str, _Band]:
    """By column key, in the column's own unit."""
    bands = {}
    for mapped in mapped_columns_of(plant):
        if band := _BANDS.get(quantity := mapped.channel.quantity):
            factor = mapped.mapping.scale * conversion(mapped.mapping.unit, quantity).factor
            bands[column_key(mapped.column)] = _Band(band.amount / (abs(factor) or 1), band.share)
    return bands


def _differs(value: Value, before: Value, band: _Band) -> bool:
    if isinstance(value, str) or isinstance(before, str):
        return value != before
    return abs(value - before) > max(band.amount, band.share * abs(before))
