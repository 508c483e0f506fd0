"""The site's own earlier use, carried to this period's weather: IPMVP option C."""

from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.rollups import local_starts
from heatlens.analysis.savings.baselines.base import BilledBaseline, Bought, Comparison, Line
from heatlens.analysis.savings.duties import Duty
from heatlens.analysis.savings.quarters import Quarters, share
from heatlens.analysis.savings.regression import (
    CONFIDENCE,
    Fit,
    FittedModel,
    FittedTerm,
    Model,
    fit_use,
)
from heatlens.analysis.tracks import Floats
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error
from heatlens.plant.tariffs.dated import within
from heatlens.plant.tariffs.schema import DateOrder
from heatlens.plant.tariffs.table_file import TableFile, read_table
from heatlens.plant.times import LocalTime, to_utc
from heatlens.text import msg

#: A day counts if its electricity is known for this share of it.
_WHOLE_DAY = 0.9
#: Nine tenths of a year, so that the model has seen every season.
_LEAST_DAYS = 329
_LARGEST_CV_RMSE = 0.25
#: The model holds this far, as a share of its range, past the temperatures that it has seen.
_REACH = 0.1
_LONGEST_BILL_DAYS = 100


class History(BilledBaseline):
    basis = "measured"
    default_name = msg("The site's earlier use")

    #: Rows of a first day, the use and the mean outdoor temperature. Without it, the plant's
    #: own electricity and outdoor temperature between `from` and `to` are the history.
    file: str | None = None
    temperature_unit: Literal["degC", "degF"] = "degC"
    date_order: DateOrder | None = None
    carrier: Literal["fuel", "electricity"] | None = None
    start: LocalTime | None = Field(None, alias="from")
    end: LocalTime | None = Field(None, alias="to")
    model: Model = "auto"

    @property
    def buys_electricity(self) -> bool:
        return self.carrier != "fuel"

    @model_validator(mode="after")
    def _names_its_history(self) -> "History":
        if not self.file and not (self.start and self.end):
            raise key_error("type", 'give the earlier period\'s "from" and "to", or a "file".')
        if self.start and self.end and self.start.date() >= self.end.date():
            raise key_error("to", '"to" must come after "from".')
        if self.file and self.carrier is None:
            raise key_error("file", 'say what it counts: carrier = "fuel" or "electricity".')
        if self.carrier == "fuel" and not self.file:
            raise key_error("carrier", "earlier use of a fuel comes from a file. Add file.")
        unused = {"eer", "tariff_shift", "demand_hours", "uncertainty"}
        if self.buys_electricity:
            unused |= {"price", "co2_kg_per_kwh", "primary_factor"}
        for key in sorted(unused & self.model_fields_set):
            raise key_error(key, "this baseline does not use it. Remove it.")
        return self

    def check(self, plant: Plant) -> None:
        if "outdoor_temperature" not in plant.mappings:
            raise plant.error("baseline", "a history baseline needs outdoor_temperature. Map it.")
        if self.file:
            self._from_file(plant)

    def compare(self, quarters: Quarters) -> Comparison:
        if is_hybrid(quarters.plant) and (self.buys_electricity or not quarters.has("fuel:kwh")):
            return Comparison([], [{"code": "history_without_boiler"}])
        history = self._from_file(quarters.plant) if self.file else self._from_plant(quarters)
        days = 0 if history is None else round(history["days"].sum())
        fit = None
        if history is not None and days >= _LEAST_DAYS:
            fit = _cached_fit(_Rows(history), self.model)
        if history is None or fit is None:
            note = {"code": "history_too_short", "days": days, "needed": _LEAST_DAYS}
            return Comparison([], [note])
        model = _describe(fit, history, self.table(quarters.plant).sha256 if self.file else None)
        if fit.cv_rmse > _LARGEST_CV_RMSE:
            note = {"code": "history_poor_fit", "share": fit.cv_rmse, "limit": _LARGEST_CV_RMSE}
            return Comparison([], [note], model)
        return self._carried_over(quarters, fit, history, model)

    def _carried_over(
        self, quarters: Quarters, fit: Fit, history: pd.DataFrame, model: FittedModel
    ) -> Comparison:
        metered = quarters.sum("electricity:seconds")
        if burns := is_hybrid(quarters.plant):
            metered = np.minimum(metered, quarters.sum("fuel:seconds"))
        outdoor_c = quarters.daily_mean("outdoor_temperature")
        history_end = history.index[-1] + pd.Timedelta(days=history["days"].iloc[-1] - 0.5)
        is_later = np.asarray(quarters.days > history_end)
        is_whole = quarters.by_day(metered) >= _WHOLE_DAY * quarters.day_seconds
        counted = is_later & is_whole & ~np.isnan(outdoor_c)
        if not counted.any():
            code = "history_no_whole_days" if is_later.any() else "history_not_over"
            return Comparison([], [{"code": code}], model)
        at_c = pd.Series(outdoor_c, index=quarters.days).where(counted)
        if not fit.is_daily:
            # A model of bills has only seen monthly means, so it is given those.
            at_c = at_c.groupby(
                local_starts(at_c.index, quarters.plant.timezone, "month")
            ).transform("mean")
        day_kwh = np.where(counted, fit.predict(at_c.fillna(0)), 0.0)
        seconds: Floats = metered * counted[quarters.day_of]
        baseline_kwh = share(day_kwh, quarters.day_seconds)[quarters.day_of] * seconds
        electricity_kwh = quarters.sum("electricity:kwh") * counted[quarters.day_of]
        duty = Duty("whole_site", quarters.zeros(), electricity_kwh, seconds, 0.0)
        nothing = quarters.zeros()
        # What a hybrid's boiler still burns is not saved.
        baseline_kwh = baseline_kwh - quarters.sum("fuel:kwh") * counted[quarters.day_of]
        bought = Bought(
            *((nothing, baseline_kwh) if self.buys_electricity else (baseline_kwh, nothing))
        )
        band_kwh, total_kwh = fit.uncertainty_kwh(int(counted.sum())), float(baseline_kwh.sum())
        uncertainty = band_kwh / abs(total_kwh) if band_kwh is not None and total_kwh else None
        reach_k = _REACH * (fit.highest_c - fit.lowest_c)
        beyond = counted & ~at_c.between(fit.lowest_c - reach_k, fit.highest_c + reach_k)
        notes = (
            [{"code": "history_extrapolated", "days": int(beyond.sum())}] if beyond.any() else []
        )
        notes += [{"code": "history_less_boiler"}] if burns else []
        sums = fit.term_sums(at_c.fillna(0), quarters.by_day(seconds) / quarters.day_seconds)
        terms = [replace(term, sum=total) for term, total in zip(model.terms, sums, strict=True)]
        return Comparison([Line(duty, bought, uncertainty)], notes, replace(model, terms=terms))

    def table(self, plant: Plant) -> TableFile:
        return read_table(plant.resolve(self.file or ""), plant.timezone, self.date_order)

    def _from_file(self, plant: Plant) -> pd.DataFrame:
        rows = self.table(plant).rows
        if rows.shape[1] != 2 or len(rows) < 2:
            raise plant.error(
                "baseline.file",
                f"{self.file} needs rows of three cells: the first day, the use from that day on, "
                "and the mean outdoor temperature.",
            )
        # Loggers stamp a day at 23:00 or 01:00 when they ignore the clock change.
        starts = local_starts(rows.index + pd.Timedelta(hours=2), plant.timezone, "day")
        if starts.has_duplicates:
            raise plant.error("baseline.file", f"{self.file} should have one row a day, or a bill.")
        use, outdoor = (rows.iloc[:, place].to_numpy() for place in (0, 1))
        outdoor_c = (outdoor - 32) / 1.8 if self.temperature_unit == "degF" else outdoor
        if np.nanmax(np.abs(outdoor_c)) > 45 or np.nanmin(use) < 0:
            raise plant.error(
                "baseline.file",
                f"{self.file} should give the use and then a mean outdoor temperature. For "
                'Fahrenheit, set temperature_unit = "degF".',
            )
        days = _row_days(starts)
        kwh_per_day = use * self.billed_kwh_per_unit / days
        history = pd.DataFrame({"kwh_per_day": kwh_per_day, "outdoor_c": outdoor_c, "days": days})
        history = history.set_axis(starts)[within(starts, self.start, self.end, plant.timezone)]
        return history.dropna()

    def _from_plant(self, quarters: Quarters) -> pd.DataFrame | None:
        zone, elsewhere = quarters.plant.timezone, quarters.period.elsewhere
        if elsewhere is None or self.start is None or self.end is None:
            return None
        earlier = Quarters(elsewhere(to_utc(self.start, zone), to_utc(self.end, zone)))
        covered = earlier.by_day(earlier.sum("electricity:seconds")) / earlier.day_seconds
        kwh_per_day = share(earlier.by_day(earlier.sum("electricity:kwh")), covered)
        outdoor_c = earlier.daily_mean("outdoor_temperature")
        history = pd.DataFrame({"kwh_per_day": kwh_per_day, "outdoor_c": outdoor_c, "days": 1.0})
        return history.set_axis(earlier.days)[covered >= _WHOLE_DAY].dropna()


def _row_days(starts: pd.DatetimeIndex) -> Floats:
    """How many days each row covers; NaN for a bill that the next one does not follow."""
    dates = starts.tz_localize(None).normalize()
    days = np.asarray((dates[1:] - dates[:-1]).days, dtype=float)
    usual = float(np.median(days))
    if usual == 1:
        return np.ones(len(starts))
    is_monthly = 28 <= usual <= 31
    days = np.append(days, dates[-1].days_in_month if is_monthly else usual)
    return np.where((days > 1.6 * usual) | (days > _LONGEST_BILL_DAYS), np.nan, days)


class _Rows:
    """A frame that can be a cache's key."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self._content = (frame.to_numpy().tobytes(), tuple(frame.index))

    def __hash__(self) -> int:
        return hash(self._content[0])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Rows) and self._content == other._content


@lru_cache(maxsize=64)
def _cached_fit(rows: _Rows, model: Model) -> Fit | None:
    return fit_use(rows.frame, model)


def _describe(fit: Fit, history: pd.DataFrame, file_sha256: str | None) -> FittedModel:
    last_day = history.index[-1] + pd.Timedelta(days=history["days"].iloc[-1] - 0.5)
    return FittedModel(
        **{key: getattr(fit, key) for key in FittedModel.figure_keys()},
        model=fit.model,
        first_day=history.index[0].date(),
        last_day=last_day.date(),
        is_daily=fit.is_daily,
        confidence=CONFIDENCE,
        lowest_c=fit.lowest_c,
        highest_c=fit.highest_c,
        terms=[
            FittedTerm(
                term=term.name,
                at_c=term.at if term.kind in ("below", "above") else None,
                kwh_per_day=coefficient,
            )
            for term, coefficient in zip(fit.terms, fit.coefficients, strict=True)
        ],
        outdoor_c=history["outdoor_c"].round(2).tolist(),
        kwh_per_day=history["kwh_per_day"].round(2).tolist(),
        fitted_kwh_per_day=fit.predict(history["outdoor_c"]).round(2).tolist(),
        file_sha256=file_sha256,
    )
