"""A period's heat recovery: available, recovered and rejected, beside the design."""

from typing import Any

import pandas as pd

from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.refrigeration.raised_condensing import EXTRA_ELECTRICITY, undeclared_rise_k
from heatlens.analysis.rollups import column, ratio, total
from heatlens.design import recovery
from heatlens.plant.model import Plant

#: Meters and the refrigerant side agree within this share. More than that on top is impossible.
_TOLERANCE = 0.15
_SUSPECT_RISE_K = 3.0


def recovery_section(period: Period) -> dict[str, Any]:
    return {"heat_recovery": heat_recovery(period)}


def heat_recovery(period: Period) -> dict[str, Any] | None:
    """None for a plant that recovers no heat."""
    plant = period.plant
    if not parts.has_recovery(plant):
        return None
    exchangers = [_exchanger(period, name) for name in parts.exchanger_names(plant)]
    estimated = [part["recovered_kwh"] for part in exchangers if part["basis"] == "estimated"]
    recovered_kwh = total(period.rollups, "recovered_heat:kwh")
    if estimated and not parts.has_overall_meter(plant):
        recovered_kwh = (recovered_kwh or 0.0) + sum(estimated)
    else:
        estimated = []
    extra_kwh = _extra_electricity_kwh(period) if recovered_kwh is not None else None
    net_kwh = None if recovered_kwh is None or extra_kwh is None else recovered_kwh - extra_kwh
    return {
        "exchangers": exchangers,
        "basis": None if recovered_kwh is None else "estimated" if estimated else "measured",
        "recovered_kwh": recovered_kwh,
        **{
            key: _sum_of_all([part[key] for part in exchangers])
            for key in ("available_kwh", "rejected_kwh", "expected_kwh", "design_kwh")
        },
        "extra_electricity_kwh": extra_kwh,
        "net_kwh": net_kwh,
        "notes": _notes(period, exchangers),
    }


def recovery_findings(period: Period) -> list[Finding]:
    plant, findings = period.plant, []
    for name in parts.exchanger_names(plant):
        available_kwh, taken_kwh = _available_and_taken_kwh(period, name)
        if available_kwh is not None and taken_kwh and _impossible(available_kwh, taken_kwh):
            findings.append(
                Finding(
                    "recovery_exceeds_available",
                    None,
                    f"{name}: its meter counted {taken_kwh:,.0f} kWh, where the refrigerant side "
                    f"offered {available_kwh:,.0f} kWh.",
                    evidence={
                        "exchanger": name,
                        "recovered_kwh": taken_kwh,
                        "available_kwh": available_kwh,
                    },
                    check="Check the meter's unit and probes, and whether gas condenses there.",
                    signals=(f"{parts.heat_meter(plant, name)}_kw",),
                )
            )
    rise_k = undeclared_rise_k(period)
    if rise_k is not None and rise_k > _SUSPECT_RISE_K:
        findings.append(
            Finding(
                "condensing_raised_for_recovery",
                "discharge_pressure",
                f"The plant seems to condense {rise_k:.1f} K higher while it recovers heat. The "
                "electricity for that is not yet counted against the recovery.",
                category="operation",
                evidence={"rise_k": rise_k},
                check="If that is meant, set condensing_without_recovery_c in [design.recovery].",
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


def _exchanger(period: Period, name: str) -> dict[str, Any]:
    plant, rollups = period.plant, period.rollups

    def own(key: str) -> float | None:
        return total(rollups, f"{name}.recovery:{key}")

    given = recovery.recovery_of(plant).exchangers.get(name)
    recovered_kwh, covered_s = (total(rollups, key) for key in recovered_columns(plant, name))
    basis = "measured" if parts.heat_meter(plant, name) else "estimated"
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
    return {
        "name": name,
        "type": given.type if given else None,
        "basis": None if recovered_kwh is None else basis,
        "coverage": min(ratio(covered_s, period.seconds) or 0.0, 1.0),
        "recovered_kwh": recovered_kwh,
        "refrigerant_side_kwh": own("estimated_kwh"),
        "available_kwh": available_kwh,
        "rejected_kwh": rejected_kwh,
        "recovered_share": share,
        "expected_kwh": own("expected_kwh"),
        "design_kwh": float(promised.sum()) if promised is not None and covered_s else None,
        "hours": hours,
        "mean_kw": ratio(own("active_kwh"), hours),
        "design_kw": recovery.design_duty_kw(plant, name) if given else None,
        "ua_kw_k": ratio(own("rated_kwh"), own("rated_lmtd_kh")),
        "design_ua_kw_k": recovery.design_ua_kw_k(plant, name) if given else None,
        "effectiveness": ratio(own("rated_effectiveness_kwh"), own("rated_kwh")),
        "design_effectiveness": recovery.design_effectiveness(plant, name) if given else None,
    }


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


def _notes(period: Period, exchangers: list[dict[str, Any]]) -> list[str]:
    if period.rollups.empty:
        return ["There is no data in this period."]
    notes = []
    for part in exchangers:
        name = part["name"]
        if part["basis"] == "estimated":
            notes.append(f"{name}: estimated from the refrigerant side, for want of a heat meter.")
        elif part["basis"] is None:
            other = ", or its hot_out_temperature" if part["type"] == "desuperheater" else ""
            notes.append(f"{name}: the recovered heat needs readings from a heat meter{other}.")
        if part["type"] is None:
            notes.append(f"{name}: the available heat needs [design.recovery.exchangers.{name}].")
        elif part["available_kwh"] is None:
            notes.append(
                f"{name}: the available heat needs both pressures, discharge_temperature, and the "
                "cooling made or the compressors' electricity."
            )
    if recovery.recovery_of(period.plant).condensing_without_recovery_c is None:
        notes.append("The condensing temperature is taken as not raised for the sake of recovery.")
    elif _extra_electricity_kwh(period) is None:
        notes.append("The extra electricity needs both pressures and the compressors' electricity.")
    return notes
