"""A period's power check, following the published method of ISO 24194:2022."""

from typing import Any

import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import ratio
from heatlens.analysis.solar.check_hours import LEAST_W_M2, REASONS, possible_formulas
from heatlens.design.solar.settings import Solar, solar_of

FEWEST_HOURS = 20
_HOUR = pd.Timedelta(hours=1)
_POWERS = ["measured_w_m2", "estimated_w_m2"]


@once_per_period
def power_check(period: Period) -> dict[str, Any] | None:
    """None for a plant that lacks the sensors or the design."""
    plant = period.plant
    solar, formulas = solar_of(plant), possible_formulas(plant)
    if solar is None or not formulas:
        return None
    results = {formula: _result(period, solar, formula) for formula in formulas}
    asked = solar.power_check.formula
    with_hours = (formula for formula in formulas if results[formula]["valid_hours"])
    chosen = asked if asked in results else next(with_hours, formulas[0])
    return {
        "formula": chosen,
        **results[chosen],
        "safety_factor": safety_factor(solar),
        "method": "follows the published method of ISO 24194:2022; not certified",
        "formulas": {str(formula): results[formula] for formula in sorted(results)},
        "notes": _notes(period, solar, chosen, results[chosen]),
    }


def safety_factor(solar: Solar) -> float:
    given = solar.power_check
    return round(given.safety_pipes * given.safety_uncertainty * given.safety_others, 2)


def valid_hours(period: Period, formula: int) -> pd.DataFrame:
    """The measured and the estimated power, by each hour's start."""
    return _bright_hours(period, formula)[_POWERS].dropna()


def _bright_hours(period: Period, formula: int) -> pd.DataFrame:
    """Those that lie wholly inside the period."""
    names = (*_POWERS, *REASONS)
    prefix = f"power_check:{formula}:"
    rows = period.rollups.filter(like=prefix).dropna(how="all")
    rows = rows.rename(columns=lambda name: name.removeprefix(prefix)).reindex(columns=names)
    starts = pd.DatetimeIndex(rows.index).floor("h")
    return rows.set_axis(starts)[(starts >= period.start) & (starts + _HOUR <= period.end)]


def _result(period: Period, solar: Solar, formula: int) -> dict[str, Any]:
    bright = _bright_hours(period, formula)
    valid = bright[_POWERS].dropna()
    measured, estimated = (float(valid[name].mean()) if len(valid) else None for name in _POWERS)
    share = ratio(measured, estimated)
    with_safety = ratio(share, safety_factor(solar))
    decided = with_safety is not None and len(valid) >= FEWEST_HOURS
    return {
        "valid_hours": len(valid),
        "measured_w_m2": measured,
        "estimated_w_m2": estimated,
        "ratio": share,
        "ratio_with_safety": with_safety,
        "verdict": ("pass" if (with_safety or 0) >= 1 else "fail") if decided else None,
        "left_out_hours": {r: count for r in REASONS if (count := int(bright[r].count()))},
    }


def _notes(period: Period, solar: Solar, formula: int, result: dict[str, Any]) -> list[str]:
    mapped, notes = period.plant.mappings, []
    if solar.power_check.formula not in (None, formula):
        notes.append("Formula 2 needs beam_irradiance or diffuse_irradiance, so formula 1 is used.")
    if result["valid_hours"] < FEWEST_HOURS:
        light = "beam irradiance" if formula == 2 else "irradiance"
        notes.append(
            f"A verdict takes {FEWEST_HOURS} steady, unshaded hours with at least "
            f"{LEAST_W_M2[formula]:.0f} W/m² of {light}. This period has {result['valid_hours']}."
        )
    if result["left_out_hours"].get("incomplete", 0) > result["valid_hours"]:
        notes.append(
            "Many bright hours lack samples: each sensor of the check must be logged at least "
            "every 6 minutes."
        )
    if "wind_speed" not in mapped:
        notes.append("Wind is not measured, so its limit is not applied.")
    if "shaded" not in mapped:
        notes.append("Shade is computed for the rows alone, without buildings or trees.")
    return notes
