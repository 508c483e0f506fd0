"""Energies, COP and EER of any set of rollups."""

from math import hypot
from typing import Any

import pandas as pd

from heatlens.analysis.derive.boundaries import boundaries_of
from heatlens.analysis.derive.meters import COUNTERS, TICKS_KWH
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import ratio, total
from heatlens.plant.model import Plant

ACCOUNTS = ("heat", "cooling", "electricity", "recovered_heat")


def positive_ratio(output_kwh: float | None, electricity_kwh: float | None) -> float | None:
    """A COP or an EER. Standby alone has none."""
    value = ratio(output_kwh, electricity_kwh)
    return value if value is not None and value > 0 else None


def cop_of(rollups: pd.DataFrame, boundary: str | None = None) -> float | None:
    prefix = f"paired:{boundary}" if boundary else "paired"
    return positive_ratio(
        total(rollups, f"{prefix}:heat_kwh"), total(rollups, f"{prefix}:electricity_kwh")
    )


def eer_of(rollups: pd.DataFrame) -> float | None:
    return positive_ratio(
        total(rollups, "paired:cooling_kwh"), total(rollups, "paired:cooling_electricity_kwh")
    )


def widest_metered(plant: Plant, rollups: pd.DataFrame) -> str:
    """The widest boundary, unless its extra meter was silent for most of the time."""
    labels = [boundary.label for boundary in boundaries_of(plant)]
    seconds = [total(rollups, f"paired:{label}:seconds") or 0.0 for label in labels]
    return next(
        label
        for label, covered in zip(labels[::-1], seconds[::-1], strict=True)
        if covered >= max(seconds) / 2
    )


def error_kwh(rollups: pd.DataFrame, account: str) -> float | None:
    """The sensors' permitted error, and a counter's last digit."""
    sensors_kwh, key = total(rollups, f"{account}:error_kwh"), COUNTERS.get(account)
    tick_kwh = next((tick for tick in TICKS_KWH if total(rollups, f"ticks:{key}:{tick}")), 0)
    return None if sensors_kwh is None else hypot(sensors_kwh, tick_kwh)


def relative_error(rollups: pd.DataFrame, account: str) -> float | None:
    return ratio(error_kwh(rollups, account), abs(total(rollups, f"{account}:kwh") or 0))


def energy_figures(period: Period) -> dict[str, Any]:
    plant, rollups = period.plant, period.rollups
    boundary = widest_metered(plant, rollups)
    cop = None if plant.kind == "solar" else cop_of(rollups, boundary)
    eer = eer_of(rollups)

    def uncertainty(value: float | None, account: str) -> float | None:
        errors = relative_error(rollups, account), relative_error(rollups, "electricity")
        return value * hypot(errors[0], errors[1]) if value and errors[0] and errors[1] else None

    return {
        **{f"{account}_kwh": total(rollups, f"{account}:kwh") for account in ACCOUNTS},
        "heat_uncertainty_kwh": error_kwh(rollups, "heat"),
        "cop": cop,
        "cop_uncertainty": uncertainty(cop, "heat"),
        "eer": eer,
        "eer_uncertainty": uncertainty(eer, "cooling"),
        "boundary": boundary,
        "coverage": round(min(_covered_seconds(period, boundary) / period.seconds, 1.0), 8),
    }


def _covered_seconds(period: Period, boundary: str) -> float:
    """The time that the COP rests on; without a COP, the time of the plant's main figure."""
    rollups = period.rollups
    # The cooling flag has seconds too, but no energy.
    accounts = [account for account in ACCOUNTS if total(rollups, f"{account}:kwh") is not None]
    seconds = [total(rollups, f"{account}:seconds") for account in accounts]
    metered = [value for value in seconds if value]
    if len(metered) > 1 and total(rollups, "electricity:seconds") and period.plant.kind != "solar":
        paired = total(rollups, "paired:seconds"), total(rollups, f"paired:{boundary}:seconds")
        return max(value or 0.0 for value in paired)
    return metered[0] if metered else total(rollups, "seconds") or 0.0
