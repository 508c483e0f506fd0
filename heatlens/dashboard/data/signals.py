"""Which signals a plant has, and which of them a chart shows at first."""

from collections.abc import Iterable

import pandas as pd

from heatlens.analysis.pipeline import build_trace
from heatlens.analysis.signals import describe
from heatlens.analysis.source import FrameSource
from heatlens.errors import InputError, did_you_mean
from heatlens.plant.model import Plant
from heatlens.plant.samples import empty_samples
from heatlens.text import joined, msg

#: Before the name of a source's own column, which is plotted as it came.
COLUMN_PREFIX = "column:"
MOST_SIGNALS = 16

_FIRST_SHOWN = (
    "heat_kw", "cooling_kw", "recovered_heat_kw", "demand_kw", "electricity_kw", "backup_kw",
    "supply_temperature", "return_temperature", "source_in_temperature", "outdoor_temperature",
    "superheat", "subcooling", "auxiliary_kw", "own_solar_kw",
)  # fmt: skip
_SOLAR_SHOWN = (
    "heat_kw", "collector_curve_kw", "plane_irradiance", "supply_temperature",
    "return_temperature", "outdoor_temperature", "tank_charge_percent",
)  # fmt: skip


def plant_signals(plant: Plant) -> tuple[str, ...]:
    """The channels, but for counters, and all that analysis derives from them."""

    def find() -> tuple[str, ...]:
        any_time = pd.Timestamp("2000-01-01", tz="UTC").as_unit("ns")
        trace = build_trace(plant, FrameSource(empty_samples()), any_time, any_time, quick=True)
        return tuple(trace.signals)

    return plant.remember("dashboard signals", find)


def default_signals(plant: Plant) -> tuple[str, ...]:
    known = plant_signals(plant)
    first = _FIRST_SHOWN if plant.traits.has_compressor else _SOLAR_SHOWN
    return tuple(name for name in first if name in known) or known[:6]


def checked_signals(plant: Plant, names: Iterable[str]) -> tuple[str, ...]:
    wanted, known = tuple(dict.fromkeys(filter(None, names))), plant_signals(plant)
    for name in wanted:
        if name not in known and not name.startswith(COLUMN_PREFIX):
            remedy = did_you_mean(name, known) or joined(
                " ", msg("It has: {names}.", names=", ".join(known)), by=""
            )
            unknown = msg('This plant has no signal "{name}".', name=name)
            raise InputError(joined(unknown, remedy, by=""))
    if len(wanted) > MOST_SIGNALS:
        raise InputError(
            msg(
                "Ask for {most} signals at most, not {count}.", most=MOST_SIGNALS, count=len(wanted)
            )
        )
    return wanted or default_signals(plant)


def describe_signal(name: str) -> tuple[str, str]:
    """A label and a unit."""
    if name.startswith(COLUMN_PREFIX):
        return name.removeprefix(COLUMN_PREFIX), msg("as recorded")
    return describe(name)


def evidence_signals(plant: Plant, signals: Iterable[str], channel: str | None) -> tuple[str, ...]:
    """Those of a finding's signals that can be plotted. A counter shows as its meter's power."""
    named = [*signals] or [channel or ""]
    plottable = (
        name.removesuffix("_energy") + "_kw" if name.endswith("_energy") else name for name in named
    )
    return tuple(dict.fromkeys(name for name in plottable if name in plant_signals(plant)))[:4]
