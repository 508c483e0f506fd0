"""Meters against model, month by month. The model is run for the metered hours, never scaled up."""

from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.en15316.figures import (
    Compared,
    ComparedMonth,
    Deviations,
    Measured,
    Modelled,
    ReferenceYear,
    StandardComparison,
)
from heatlens.analysis.en15316.metered import Metered
from heatlens.analysis.en15316.modelled import at_the_meters, electricity_for_heat_kwh
from heatlens.analysis.grouping import only
from heatlens.analysis.period import Period
from heatlens.design.en15316.climate import MONTH_HOURS
from heatlens.design.en15316.settings import factor_steps, settings_of
from heatlens.design.en15316.year import Year, ratio, reference_year, run
from heatlens.physics.arrays import Array
from heatlens.plant.tariffs.dated import values_at
from heatlens.text import joined, msg, remedy

#: In fewer days, the heat stored in walls and tanks outweighs what a monthly method can say.
LEAST_DAYS = 3
_DEVIATING = ("heat_kwh", "electricity_kwh", "spf", "primary_kwh_m2")
_SUMS = ("heat_kwh", "electricity_kwh", "backup_kwh", "all_heat_kwh")
#: A modelled heat pump that gives less than this, on average, is idle, and has no SPF.
_IDLE_KW = 0.01


def compare(period: Period) -> StandardComparison:
    plant, year = period.plant, reference_year(period.plant)
    metered = Metered(period, year.balance.heat_pump is not None and plant.traits.has_compressor)
    found: dict[str, Any] = {
        "boundary": metered.boundary if metered.with_electricity else None,
        "reference_year": ReferenceYear(
            **{key: year.figures[key] for key in ReferenceYear.figure_keys()}
        ),
        "defaults_used": len(year.defaults),
    }
    if period.rollups.empty or metered.months.empty:
        note = msg("No day of this period is metered throughout, so there is nothing to compare.")
        return StandardComparison(**found, total=None, months=[], notes=[note])
    measured, model = _measured(metered), _model(metered, year)
    factors = values_at(
        factor_steps(plant, "primary_factor", "electricity"), metered.first_times, plant.timezone
    )
    for side in (measured, model):
        side["primary_kwh_m2"] = side["electricity_kwh"] * factors / year.figures["floor_area_m2"]
    months = [
        ComparedMonth(
            month=f"{start:%Y-%m}",
            days_in_month=start.days_in_month,
            **vars(_compared(measured.iloc[[at]], model.iloc[[at]])),
        )
        for at, start in enumerate(metered.months)
    ]
    total = _compared(measured, model)
    notes = _notes(metered, year, total, months)
    return StandardComparison(**found, total=total, months=months, notes=notes)


def _measured(metered: Metered) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "days": metered.days,
            "hours": metered.hours,
            "outdoor_c": metered.outdoor_c,
            "heat_kwh": metered.heat_kwh,
            "electricity_kwh": metered.electricity_kwh,
        }
    )
    frame["all_heat_kwh"] = frame["heat_kwh"]
    frame["backup_kwh"] = metered.backup_share * frame["heat_kwh"]
    return frame


def _model(metered: Metered, year: Year) -> pd.DataFrame:
    """On each month's measured weather where there is one, else its part of the reference month."""
    plant, month = metered.period.plant, np.asarray(metered.months.month - 1)
    part = metered.hours / MONTH_HOURS[month]
    columns: dict[str, Array] = {
        name: np.full(len(month), np.nan) for name in (*_SUMS, "for_heat_kwh")
    }
    for name, kwh in at_the_meters(plant, metered.boundary, year.balance).items():
        columns[name] = kwh[month] * part
    columns["outdoor_c"] = year.balance.demand.spans.outdoor_c[month]
    is_measured = ~np.isnan(metered.outdoor_c) & (settings_of(plant).weather != "reference")
    if is_measured.any():
        balance = run(plant, year.inputs, metered.weather())
        found = at_the_meters(plant, metered.boundary, balance)
        found["outdoor_c"] = balance.demand.spans.outdoor_c
        heat_kwh = metered.heat_kwh[is_measured]
        if metered.with_electricity and not np.isnan(heat_kwh).any():
            water_kwh = metered.hot_water_kwh[is_measured]
            found["for_heat_kwh"] = electricity_for_heat_kwh(
                plant, metered.boundary, balance, heat_kwh, water_kwh
            )
        for name, values in found.items():
            columns[name][is_measured] = values
    return pd.DataFrame({"hours": metered.hours, "is_measured": is_measured, **columns})


def _compared(measured: pd.DataFrame, model: pd.DataFrame) -> Compared:
    """Of one month, or of several together."""
    days, weathers = int(measured["days"].sum()), set(model["is_measured"])
    seen, expected = _side(measured), _side(model)
    for_heat = ratio(_sum(measured, "heat_kwh"), _sum(model, "for_heat_kwh"))
    expected["spf_at_measured_heat"] = for_heat if seen["spf"] else None
    if days < LEAST_DAYS:
        expected = dict.fromkeys(expected)
    ratios = {key: ratio(seen[key], expected[key]) for key in _DEVIATING}
    ratios["spf_at_measured_heat"] = ratio(seen["spf"], expected["spf_at_measured_heat"])
    return Compared(
        days=days,
        weather="mixed" if len(weathers) > 1 else "measured" if True in weathers else "reference",
        measured=Measured(**seen),
        model=Modelled(**expected),
        deviation=Deviations(
            **{key: None if one is None else one - 1 for key, one in ratios.items()}
        ),
    )


def _sum(frame: pd.DataFrame, name: str) -> float | None:
    """None if any month lacks it, since the other side's sum would cover more."""
    return only(frame[name].to_numpy().sum(keepdims=True))


def _side(frame: pd.DataFrame) -> dict[str, float | None]:
    heat_kwh, electricity_kwh = _sum(frame, "heat_kwh"), _sum(frame, "electricity_kwh")
    works = heat_kwh is not None and heat_kwh > _IDLE_KW * frame["hours"].sum()
    spf = ratio(heat_kwh, electricity_kwh) if works else None
    return {
        "outdoor_c": only(
            np.average(frame["outdoor_c"].to_numpy(), weights=frame["hours"], keepdims=True)
        ),
        "heat_kwh": heat_kwh,
        "electricity_kwh": electricity_kwh,
        "spf": spf,
        "backup_share": ratio(_sum(frame, "backup_kwh"), _sum(frame, "all_heat_kwh"))
        if works
        else None,
        "renewable_share": max(1 - 1 / spf, 0) if spf else None,
        "primary_kwh_m2": _sum(frame, "primary_kwh_m2"),
    }


def _notes(metered: Metered, year: Year, total: Compared, months: list[ComparedMonth]) -> list[str]:
    plant, seen = metered.period.plant, total.measured
    is_electric = metered.with_electricity
    has_heater = is_electric and year.inputs.choice("heat_pump.backup") == "electric"
    notes = {
        msg(
            "Only whole days count, and the model is run for those same hours. A part of a month "
            "is not scaled up, and its sun is the month's usual one."
        ): any(month.days < month.days_in_month for month in months),
        msg(
            "Fewer than three days are too few for a monthly method, and get no model figures."
        ): any(month.days < LEAST_DAYS for month in months),
        msg(
            "On the reference climate, a month's deviation includes how its weather differed."
        ): total.weather != "measured",
        msg(
            "The meter's boundary is not stated, so the model counts the source fan or pump and "
            "the backup heater."
        ): is_electric and metered.boundary == "unstated",
        joined(
            msg("The measured backup share needs a meter on the heater."),
            remedy("Map backup_power or backup_energy."),
        ): has_heater and not counted_parts(plant, "backup"),
        msg("The SPF needs both a heat meter and an electricity meter."): is_electric
        and not (counted_parts(plant, "heat") and counted_parts(plant, "electric")),
        joined(
            msg("Primary energy needs the factor of electricity for these dates."),
            remedy("Give primary_factor under [tariff]."),
        ): seen.electricity_kwh is not None and seen.primary_kwh_m2 is None,
        msg("The model has no heat pump here, so heat alone is compared."): not is_electric,
    }
    return [note for note, applies in notes.items() if applies]
