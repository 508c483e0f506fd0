"""A period's heat recovery: available, recovered and rejected, beside the design."""

from typing import Literal

import numpy as np
import pandas as pd

from heatlens.analysis.finding import Finding
from heatlens.analysis.grouping import Step, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.refrigeration.parts import GAS_SIDE
from heatlens.analysis.refrigeration.raised_condensing import EXTRA_ELECTRICITY, undeclared_rise_k
from heatlens.analysis.rollups import column, ratio, total
from heatlens.analysis.tracks import Floats
from heatlens.design import recovery
from heatlens.figures import COVERAGE, MONEY, Meter, Section, fact, figure, like, part
from heatlens.plant.model import Plant
from heatlens.text import joined, msg, remedy

#: Meters and the refrigerant side agree within this share. More than that on top is impossible.
_TOLERANCE = 0.15
_SUSPECT_RISE_K = 3.0
_BOTH_SIDES = Meter.RECOVERED_HEAT | GAS_SIDE


class HeatBalance(Section):
    #: Of the recovered heat.
    basis: Literal["measured", "estimated"] | None
    recovered_kwh: float | None = figure(
        "Recovered",
        "kWh",
        "Waste heat of the refrigeration plant that was put to use.",
        on=Meter.RECOVERED_HEAT,
    )
    available_kwh: float | None = figure(
        "Available",
        "kWh",
        "Heat that the hot gas and the oil offered to the recovery exchangers.",
        on=GAS_SIDE,
        basis="estimated",
    )
    rejected_kwh: float | None = figure(
        "Rejected",
        "kWh",
        "Available heat that was not recovered, and went to the outdoor air.",
        on=_BOTH_SIDES,
        basis="estimated",
    )
    expected_kwh: float | None = figure(
        "Expected",
        "kWh",
        "What the design's cycle offers at the measured load, in the hours of recovery.",
        on=GAS_SIDE,
        basis="modelled",
    )
    design_kwh: float | None = figure(
        "Promised by the design",
        "kWh",
        "What the design recovers in the time that has data.",
        basis="modelled",
    )


class Exchanger(HeatBalance):
    name: str
    type: str | None
    coverage: float = figure(
        "Coverage", COVERAGE, "The share of the period in which its heat is known."
    )
    refrigerant_side_kwh: float | None = figure(
        "Given up by the gas", "kWh", on=GAS_SIDE, basis="estimated"
    )
    recovered_share: float | None = figure(
        "Share recovered", "%", on=_BOTH_SIDES, basis="estimated"
    )
    hours: float | None = figure("Recovering", "h", on=Meter.RECOVERED_HEAT)
    mean_kw: float | None = figure("Mean duty", "kW", on=Meter.RECOVERED_HEAT)
    design_kw: float | None = figure("Design duty", "kW", basis="modelled")
    ua_kw_k: float | None = figure("UA", "kW/K", on=Meter.RECOVERED_HEAT)
    design_ua_kw_k: float | None = figure("Design UA", "kW/K", basis="modelled")
    effectiveness: float | None = figure("Effectiveness", digits=2)
    design_effectiveness: float | None = figure("Design effectiveness", digits=2, basis="modelled")


class UnmeteredExchanger(Exchanger):
    recovered_kwh: float | None = like(
        Exchanger, "recovered_kwh", rests_on=_BOTH_SIDES, basis="estimated"
    )
    mean_kw: float | None = like(Exchanger, "mean_kw", rests_on=GAS_SIDE, basis="estimated")
    ua_kw_k: float | None = like(Exchanger, "ua_kw_k", rests_on=GAS_SIDE, basis="estimated")


class HeatRecovery(HeatBalance):
    exchangers: list[Exchanger]
    extra_electricity_kwh: float | None = figure(
        "Extra electricity",
        "kWh",
        "What the compressors used more, condensing higher to recover heat.",
        on=Meter.ELECTRICITY,
        basis="estimated",
    )
    net_kwh: float | None = figure(
        "Net of that electricity",
        "kWh",
        "The recovered heat, less the extra electricity.",
        on=Meter.RECOVERED_HEAT | Meter.ELECTRICITY,
    )
    currency: str | None = None
    recovered_money: float | None = figure(
        "Worth of the recovered heat",
        MONEY,
        "At the price of the heat that it replaces.",
        on=Meter.RECOVERED_HEAT,
        basis="estimated",
    )
    rejected_money: float | None = figure(
        "Worth of the rejected heat",
        MONEY,
        "At the price of the heat that it replaces.",
        on=_BOTH_SIDES,
        basis="estimated",
    )
    design_money: float | None = figure(
        "Worth of the promise",
        MONEY,
        "At the price of the heat that it replaces.",
        basis="modelled",
    )
    net_money: float | None = figure(
        "Worth, net of that electricity",
        MONEY,
        "The recovered heat's worth, less the cost of the extra electricity.",
        on=Meter.RECOVERED_HEAT | Meter.ELECTRICITY,
        basis="estimated",
    )
    notes: list[str]


class PartlyMeteredRecovery(HeatRecovery):
    recovered_kwh: float | None = like(UnmeteredExchanger, "recovered_kwh")
    net_kwh: float | None = like(HeatRecovery, "net_kwh", rests_on=_BOTH_SIDES, basis="estimated")
    recovered_money: float | None = like(HeatRecovery, "recovered_money", rests_on=_BOTH_SIDES)
    net_money: float | None = like(HeatRecovery, "net_money", rests_on=_BOTH_SIDES)


class RecoveryCourse(Section):
    """Each array has a value for each of `starts`."""

    starts: pd.DatetimeIndex
    #: By exchanger.
    recovered_kwh: dict[str, Floats] | None = part(on=Meter.RECOVERED_HEAT)
    available_kwh: Floats | None = like(HeatBalance, "available_kwh")
    design_kwh: Floats | None = like(HeatBalance, "design_kwh")


def heat_recovery(period: Period) -> HeatRecovery | None:
    """None for a plant that recovers no heat."""
    plant = period.plant
    if not parts.has_recovery(plant):
        return None
    exchangers = [_exchanger(period, name) for name in parts.exchanger_names(plant)]
    estimated = [one.recovered_kwh or 0.0 for one in exchangers if one.basis == "estimated"]
    recovered_kwh = total(period.rollups, "recovered_heat:kwh")
    if estimated and not parts.has_overall_meter(plant):
        recovered_kwh = (recovered_kwh or 0.0) + sum(estimated)
    else:
        estimated = []
    extra_kwh = _extra_electricity_kwh(period) if recovered_kwh is not None else None
    net_kwh = None if recovered_kwh is None or extra_kwh is None else recovered_kwh - extra_kwh
    return (PartlyMeteredRecovery if estimated else HeatRecovery)(
        exchangers=exchangers,
        basis=None if recovered_kwh is None else "estimated" if estimated else "measured",
        recovered_kwh=recovered_kwh,
        **{
            key: _sum_of_all([getattr(one, key) for one in exchangers])
            for key in ("available_kwh", "rejected_kwh", "expected_kwh", "design_kwh")
        },
        currency=None,
        extra_electricity_kwh=extra_kwh,
        net_kwh=net_kwh,
        notes=_notes(period, exchangers),
    )


def recovery_course(period: Period, step: Step) -> RecoveryCourse:
    plant, steps = period.plant, grouped(period, step)
    names = parts.exchanger_names(plant)
    keys = {name: recovered_columns(plant, name)[0] for name in names}
    keys = {name: key for name, key in keys.items() if key in period.rollups}
    keys = keys or {msg("Recovered"): "recovered_heat:kwh"}

    def of_all(rows_kwh: "list[pd.Series[float] | None]") -> Floats | None:
        known = [rows.to_numpy() for rows in rows_kwh if rows is not None and rows.notna().any()]
        if not known or len(known) < len(names):
            return None
        return steps.add(np.nansum(known, axis=0), np.isfinite(known).sum(axis=0) > 0)

    return RecoveryCourse(
        starts=steps.starts,
        recovered_kwh={name: steps.sum(key) for name, key in keys.items()},
        available_kwh=of_all(
            [column(period.rollups, f"{name}.recovery:available_kwh") for name in names]
        ),
        design_kwh=of_all([design_kwh_by_row(period, name) for name in names]),
    )


def recovery_findings(period: Period) -> list[Finding]:
    plant, findings = period.plant, []
    for name in parts.exchanger_names(plant):
        available_kwh, taken_kwh = _available_and_taken_kwh(period, name)
        if available_kwh is not None and taken_kwh and _impossible(available_kwh, taken_kwh):
            findings.append(
                Finding(
                    "recovery_exceeds_available",
                    None,
                    msg(
                        "{name}: its meter counted {taken:.0f} kWh, where the refrigerant side "
                        "offered {available:.0f} kWh.",
                        name=name,
                        taken=taken_kwh,
                        available=available_kwh,
                    ),
                    evidence={
                        "exchanger": name,
                        "recovered_kwh": fact("Recovered heat", taken_kwh, "kWh"),
                        "available_kwh": fact("Available heat", available_kwh, "kWh"),
                    },
                    check=msg(
                        "Check the meter's unit and probes, and whether gas condenses there."
                    ),
                    rests_on=_BOTH_SIDES,
                    signals=(f"{parts.heat_meter(plant, name)}_kw",),
                )
            )
    rise_k = undeclared_rise_k(period)
    if rise_k is not None and rise_k > _SUSPECT_RISE_K:
        findings.append(
            Finding(
                "condensing_raised_for_recovery",
                "discharge_pressure",
                msg(
                    "The plant seems to condense {rise:.1f} K higher while it recovers heat. The "
                    "electricity for that is not yet counted against the recovery.",
                    rise=rise_k,
                ),
                category="operation",
                evidence={"rise_k": fact("Rise of the condensing temperature", rise_k, "K")},
                check=joined(
                    msg("Check whether the controller is meant to do that."),
                    remedy("If so, set condensing_without_recovery_c under [design.recovery]."),
                ),
                signals=("condensing_temperature", "recovered_heat_kw"),
            )
        )
    return findings


def recovered_columns(plant: Plant, name: str) -> tuple[str, str]:
    """The rollup columns of an exchanger's heat, and of the time that they cover."""
    if meter := parts.heat_meter(plant, name):
        return f"{meter}:kwh", f"{meter}:seconds"
    return f"{name}.recovery:estimated_kwh", f"{name}.recovery:estimated_seconds"


def design_kwh_by_row(period: Period, name: str) -> "pd.Series[float] | None":
    """Each month's promise, spread evenly over the time for which recovery is known."""
    plant = period.plant
    if name not in recovery.recovery_of(plant).exchangers:
        return None
    monthly_kwh = recovery.monthly_kwh(plant, name)
    if monthly_kwh is None:
        return None
    local = pd.DatetimeIndex(period.rollups.index).tz_convert(plant.timezone)
    month_kwh = pd.Series(monthly_kwh).to_numpy()[local.month.to_numpy() - 1]
    seconds = column(period.rollups, recovered_columns(plant, name)[1])
    promised: pd.Series[float] = seconds * month_kwh / (86400 * local.days_in_month.to_numpy())
    return promised


def _exchanger(period: Period, name: str) -> Exchanger:
    plant, rollups = period.plant, period.rollups

    def own(key: str) -> float | None:
        return total(rollups, f"{name}.recovery:{key}")

    given = recovery.recovery_of(plant).exchangers.get(name)
    recovered_kwh, covered_s = (total(rollups, key) for key in recovered_columns(plant, name))
    is_metered = parts.heat_meter(plant, name)
    available_kwh, taken_kwh = _available_and_taken_kwh(period, name)
    rejected_kwh = share = None
    if (
        available_kwh is not None
        and taken_kwh is not None
        and not _impossible(available_kwh, taken_kwh)
    ):
        rejected_kwh = max(available_kwh - taken_kwh, 0.0)
        share = ratio(min(taken_kwh, available_kwh), available_kwh)
    hours = None if recovered_kwh is None else (own("active_seconds") or 0.0) / 3600
    promised = design_kwh_by_row(period, name)
    return (Exchanger if is_metered else UnmeteredExchanger)(
        name=name,
        type=given.type if given else None,
        basis=None if recovered_kwh is None else "measured" if is_metered else "estimated",
        coverage=period.share_of_expected(covered_s or 0.0),
        recovered_kwh=recovered_kwh,
        refrigerant_side_kwh=own("estimated_kwh"),
        available_kwh=available_kwh,
        rejected_kwh=rejected_kwh,
        recovered_share=share,
        expected_kwh=own("expected_kwh"),
        design_kwh=float(promised.sum()) if promised is not None and covered_s else None,
        hours=hours,
        mean_kw=ratio(own("active_kwh"), hours),
        design_kw=recovery.design_duty_kw(plant, name) if given else None,
        ua_kw_k=ratio(own("rated_kwh"), own("rated_lmtd_kh")),
        design_ua_kw_k=recovery.design_ua_kw_k(plant, name) if given else None,
        effectiveness=ratio(own("rated_effectiveness_kwh"), own("rated_kwh")),
        design_effectiveness=recovery.design_effectiveness(plant, name) if given else None,
    )


def _available_and_taken_kwh(period: Period, name: str) -> tuple[float | None, float | None]:
    rollups, prefix = period.rollups, f"{name}.recovery:"
    return total(rollups, f"{prefix}available_kwh"), total(rollups, f"{prefix}taken_kwh")


def _impossible(available_kwh: float, taken_kwh: float) -> bool:
    """With 20 kWh on top for the warm metal and for meters that lag, which short periods feel."""
    return taken_kwh > (1 + _TOLERANCE) * available_kwh + 20


def _extra_electricity_kwh(period: Period) -> float | None:
    plant = period.plant
    if recovery.recovery_of(plant).condensing_without_recovery_c is None:
        return 0.0
    known = total(period.rollups, "electric:kwh") is not None and any(
        str(name).endswith("condensing_temperature:seconds") for name in period.rollups
    )
    return total(period.rollups, EXTRA_ELECTRICITY) if known else None


def _sum_of_all(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known and len(known) == len(values) else None


def _notes(period: Period, exchangers: list[Exchanger]) -> list[str]:
    if period.rollups.empty:
        return [msg("There is no data in this period.")]
    lacks: list[tuple[str, str]] = []
    for one in exchangers:
        if one.basis == "estimated":
            lacks += [
                (one.name, msg("estimated from the refrigerant side, for want of a heat meter."))
            ]
        elif one.basis is None:
            probe = remedy("A probe mapped as its hot_out_temperature gives an estimate.")
            meter = msg("the recovered heat needs readings from a heat meter.")
            lacks += [(one.name, joined(meter, probe if one.type == "desuperheater" else None))]
        if one.type is None:
            table = remedy("Give them under [design.recovery.exchangers.{name}].", name=one.name)
            lacks += [(one.name, joined(msg("the available heat needs its design data."), table))]
        elif one.available_kwh is None:
            sensors = msg(
                "the available heat needs both pressures, the discharge temperature, and the "
                "cooling made or the compressors' electricity."
            )
            lacks += [(one.name, sensors)]
    notes: list[str] = [joined(name, note, by=": ") for name, note in lacks]
    if recovery.recovery_of(period.plant).condensing_without_recovery_c is None:
        notes.append(
            msg("The condensing temperature is taken as not raised for the sake of recovery.")
        )
    elif _extra_electricity_kwh(period) is None:
        notes.append(
            msg("The extra electricity needs both pressures and the compressors' electricity.")
        )
    return notes
