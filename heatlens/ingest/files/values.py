"""A signal's cells as the values that are handed on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatlens.ingest.files.dialects import Dialect
from heatlens.ingest.files.header_units import conversion_between
from heatlens.ingest.files.numbers import OVERLOAD, Cells
from heatlens.ingest.files.report import FileReport, shorten
from heatlens.plant.channels import Mapping
from heatlens.plant.glossary import column_key
from heatlens.plant.model import Plant


class ValueMaker:
    def __init__(self, plant: Plant | None, report: FileReport) -> None:
        self.report = report
        self.mappings: dict[str, list[Mapping]] = {}
        for mappings in plant.mappings.values() if plant else ():
            for mapping in mappings:
                for column in mapping.columns:
                    self.mappings.setdefault(column_key(column), []).append(mapping)

    def values(
        self, name: str, cells: Cells, dialect: Dialect, stated: NDArray[np.object_] | None
    ) -> NDArray[Any]:
        """`stated` is the unit of each row, or one for all. A signal keeps its first unit."""
        numbers, text = cells.numbers, cells.text
        no_reading = (numbers >= OVERLOAD) | (numbers <= -OVERLOAD)
        for mark in dialect.missing:
            no_reading |= numbers == mark
        if no_reading.any():
            self.report.skip("cells marked as overload", no_reading.sum())
            numbers = np.where(no_reading, np.nan, numbers)
        if cells.units is not None:
            mapped = [m.unit for m in self.mappings.get(column_key(name), ()) if m.unit]
            self.report.units.update({name: mapped[-1]} if mapped else {})
            numbers, text = self._in_one_unit(name, numbers, text, cells.units)
        elif stated is not None and any(stated != self.report.units.get(name, "")):
            units = np.broadcast_to(stated, numbers.shape).copy()
            units[(units == "") | np.isnan(numbers)] = None
            numbers, text = self._in_one_unit(name, numbers, text, units)
        is_text = None if text is None else pd.notna(text)
        if text is None or is_text is None or not is_text.any():
            return numbers
        return np.where(is_text, text, numbers.astype(object))

    def divided(self, name: str, cells: Cells, divisor: int) -> Cells:
        """By the file's own divisor, unless the plant file already scales the column."""
        if any(mapping.scale != 1 for mapping in self.mappings.get(column_key(name), ())):
            self.report.note(
                f'"{shorten(name)}" has a scale, which stands in for its divisor of {divisor}.'
            )
            return cells
        self.report.detected["divisors"] = "values divided by their divisors"
        return replace(cells, numbers=cells.numbers / divisor)

    def _in_one_unit(
        self, name: str, numbers: NDArray[Any], text: NDArray[Any] | None, units: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """Grafana mixes 850 W and 1.2 kW in a column. They take the mapped unit, or the first."""
        numbers = numbers.copy()
        for unit in pd.unique(units[pd.notna(units)]):
            target = self.report.units.setdefault(name, unit)
            rows, change = units == unit, conversion_between(unit, target)
            if change is None and unit in ("k", "K") and column_key(name) in self.mappings:
                # Grafana shortens 1200 to "1.2 K".
                numbers[rows] *= 1000
                self.report.note(f'"{unit}" in the cells of "{shorten(name)}" is read as thousand.')
            elif change is None:
                text = np.full(len(numbers), None, object) if text is None else text.copy()
                text[rows] = [f"{number:g} {unit}" for number in numbers[rows]]
                self.report.warn(
                    f'cells of "{shorten(name)}" in {unit} cannot be turned into {target}, and '
                    "stay text."
                )
            elif change != (1, 0):
                numbers[rows] = numbers[rows] * change.factor + change.offset
                self.report.note(f'cells of "{shorten(name)}" in {unit} were turned into {target}.')
        return numbers, text

    def state_unit(self, name: str, unit: str) -> None:
        """Record the unit that the file gives a column, and warn if the plant file differs."""
        if not unit or name in self.report.units:
            return
        self.report.units[name] = unit
        changes = [
            (mapping, conversion_between(unit, mapping.unit))
            for mapping in self.mappings.get(column_key(name), ())
        ]
        if changes and all(c and m.scale == 1 and not np.allclose(c, (1, 0)) for m, c in changes):
            self.report.warn(
                f'the file gives "{shorten(name)}" in {shorten(unit)}, but the plant file says '
                f"{changes[-1][0].unit}, which is what counts. Check the unit."
            )
