"""The parts of analysis, in order. Each line names "module:function" below `heatlens`."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from heatlens.analysis.period import Period
from heatlens.design.sheet import Sheet

#: Period -> Sheet | None. Views that only some plants have, for the dashboard and the report.
SHEETS: tuple[str, ...] = (
    "analysis.refrigeration.sheets:recovery_sheet",
    "analysis.refrigeration.sheets:ice_bank_sheet",
    "analysis.en15316:en15316_sheet",
    "analysis.solar.sheets:field_sheet",
    "analysis.solar.sheets:model_sheet",
    "analysis.solar.sheets:power_check_sheet",
    "analysis.solar.sheets:tank_sheet",
)


@cache
def load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    found: Callable[..., Any] = getattr(import_module(f"heatlens.{module}"), function)
    return found


def period_sheets(period: Period) -> list[Sheet]:
    return [sheet for name in SHEETS if (sheet := load(name)(period))]
