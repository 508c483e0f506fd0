"""A period's power check, following the published method of ISO 24194:2022."""

from typing import Literal

import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import ratio
from heatlens.analysis.solar.check_hours import LEAST_W_M2, REASONS, possible_formulas
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.figures import Meter, Section, figure, part
from heatlens.text import joined, msg, remedy

FEWEST_HOURS = 20
#: No field beats its certificate by more. A sensor or the field's data is then wrong.
HIGHEST_RATIO = 1.2
_HOUR = pd.Timedelta(hours=1)
_POWERS = ["measured_w_m2", "estimated_w_m2"]


class FormulaResult(Section):
    valid_hours: int = figure(
        "Valid hours", "h", "Hours that were sunny, steady and unshaded enough to judge."
    )
    measured_w_m2: float | None = figure(
        "Measured power",
        "W/m²",
        "The mean power of the valid hours, for each square metre of collector.",
        on=Meter.HEAT,
    )
    estimated_w_m2: float | None = figure(
        "Estimated power",
        "W/m²",
        "What the collectors' certificate promises for those hours.",
        on=Meter.PYRANOMETER,
        basis="modelled",
    )
    ratio: float | None = figure(
        "Of the promised power",
        "%",
        "Measured power as a share of what the collectors' certificate promises, in steady, sunny, "
        "unshaded hours, following ISO 24194.",
        on=Meter.HEAT | Meter.PYRANOMETER,
        digits=1,
    )
    ratio_with_safety: float | None = figure(
        "Of the power needed to pass",
        "%",
        "The check is passed at 100 % or more.",
        on=Meter.HEAT | Meter.PYRANOMETER,
        digits=1,
    )
    verdict: Literal["pass", "fail"] | None = part(on=Meter.HEAT | Meter.PYRANOMETER)
    #: By the keys of `REASONS`.
    left_out_hours: dict[str, int]


class PowerCheck(FormulaResult):
    """The result of the formula that counts, with those of all `formulas` that can be used."""

    formula: int
    safety_factor: float = figure(
        "Needed to pass",
        "%",
        "The estimate, less the allowances for pipe losses and uncertainty.",
        basis="modelled",
    )
    method: str = "follows the published method of ISO 24194:2022; not certified"
    formulas: dict[str, FormulaResult]
    notes: list[str]
    #: The measured and the estimated power of each valid hour, in the order of the estimates.
    hours_w_m2: list[list[float]] = part(on=Meter.HEAT | Meter.PYRANOMETER, in_json=False)


@once_per_period
def power_check(period: Period) -> PowerCheck | None:
    """None for a plant that lacks the sensors or the design."""
    plant = period.plant
    solar = solar_of(plant) if plant.traits.source == "sun" else None
    if solar is None or not (formulas := possible_formulas(plant)):
        return None
    results = {formula: _result(period, solar, formula) for formula in formulas}
    asked = solar.power_check.formula
    with_hours = (formula for formula in formulas if results[formula].valid_hours)
    chosen = asked if asked in results else next(with_hours, formulas[0])
    hours = _bright_hours(period, chosen)[_POWERS].dropna().sort_values("estimated_w_m2")
    return PowerCheck(
        **vars(results[chosen]),
        formula=chosen,
        safety_factor=safety_factor(solar),
        formulas={str(formula): results[formula] for formula in sorted(results)},
        notes=_notes(period, solar, chosen, results[chosen]),
        hours_w_m2=hours.to_numpy().tolist(),
    )


def safety_factor(solar: Solar) -> float:
    given = solar.power_check
    return round(given.safety_pipes * given.safety_uncertainty * given.safety_others, 2)


def _bright_hours(period: Period, formula: int) -> pd.DataFrame:
    """Those that lie wholly inside the period."""
    names = (*_POWERS, *REASONS)
    prefix = f"power_check:{formula}:"
    rows = period.rollups.filter(like=prefix).dropna(how="all")
    rows = rows.rename(columns=lambda name: name.removeprefix(prefix)).reindex(columns=names)
    starts = pd.DatetimeIndex(rows.index).floor("h")
    return rows.set_axis(starts)[(starts >= period.start) & (starts + _HOUR <= period.end)]


def _result(period: Period, solar: Solar, formula: int) -> FormulaResult:
    bright = _bright_hours(period, formula)
    valid = bright[_POWERS].dropna()
    measured, estimated = (float(valid[name].mean()) if len(valid) else None for name in _POWERS)
    share = ratio(measured, estimated)
    with_safety = ratio(share, safety_factor(solar))
    decided = share is not None and share <= HIGHEST_RATIO and len(valid) >= FEWEST_HOURS
    return FormulaResult(
        valid_hours=len(valid),
        measured_w_m2=measured,
        estimated_w_m2=estimated,
        ratio=share,
        ratio_with_safety=with_safety,
        verdict=("pass" if (with_safety or 0) >= 1 else "fail") if decided else None,
        left_out_hours={r: count for r in REASONS if (count := int(bright[r].count()))},
    )


def _notes(period: Period, solar: Solar, formula: int, result: FormulaResult) -> list[str]:
    mapped = period.plant.mappings
    notes = {
        joined(
            msg(
                "Formula 2 needs a sensor for the beam or the diffuse light, so formula 1 is used."
            ),
            remedy("Map beam_irradiance or diffuse_irradiance."),
        ): solar.power_check.formula not in (None, formula),
        msg(
            "A verdict takes {fewest} steady, unshaded hours with at least {least:.0f} W/m² of "
            "{light}. This period has {hours}.",
            fewest=FEWEST_HOURS,
            least=LEAST_W_M2[formula],
            light=msg("direct sunlight") if formula == 2 else msg("sunlight"),
            hours=result.valid_hours,
        ): result.valid_hours < FEWEST_HOURS,
        msg(
            "No verdict is given: no field beats its certificate by so much. Check the "
            "pyranometer, the heat meter and the field's area."
        ): (result.ratio or 0) > HIGHEST_RATIO,
        msg(
            "Many bright hours lack samples: each sensor of the check must be logged at least "
            "every 6 minutes."
        ): result.left_out_hours.get("incomplete", 0) > result.valid_hours,
        msg("Wind is not measured, so its limit is not applied."): "wind_speed" not in mapped,
        msg("Shade is computed for the rows alone, without buildings or trees."): "shaded"
        not in mapped,
    }
    return [note for note, applies in notes.items() if applies]
