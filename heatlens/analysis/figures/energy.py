"""Energies, COP and EER: of a whole period, and of each of its hours, days or months."""

from math import hypot, nan
from typing import Any, Literal

import numpy as np
import pandas as pd

from heatlens.analysis.derive.boundaries import boundaries_of
from heatlens.analysis.estimates import error_kwh, relative_error
from heatlens.analysis.grouping import ACCOUNTS, Step, grouped, only
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import RUNNING_MODES, column
from heatlens.analysis.tracks import Floats
from heatlens.figures import COVERAGE, Meter, Section, figure, like, part

Ratio = Literal["cop", "eer"]
#: A step's ratio over less running than this shows the meters' lag more than the machine.
_SHORTEST_RUNNING_S = 600
_DELIVERING_MODES = (*RUNNING_MODES, "passive_cooling", "backup", "unknown")


class Energy(Section):
    """A period's main figures."""

    heat_kwh: float | None = figure(
        "Heat", "kWh", "Heat delivered, less what defrosts took back.", on=Meter.HEAT
    )
    cooling_kwh: float | None = figure(
        "Cooling",
        "kWh",
        "Heat taken out of the water or the air. It is never set off against heating.",
        on=Meter.COOLING | Meter.COOLING_SEEN,
    )
    electricity_kwh: float | None = figure(
        "Electricity", "kWh", "Electricity of every meter that the plant has.", on=Meter.ELECTRICITY
    )
    recovered_heat_kwh: float | None = figure(
        "Recovered heat",
        "kWh",
        "Waste heat of the refrigeration plant that was put to use.",
        on=Meter.RECOVERED_HEAT,
    )
    heat_uncertainty_kwh: float | None = figure(
        "Uncertainty of the heat", "kWh", "How far it may be off, either way.", on=Meter.HEAT
    )
    electricity_uncertainty_kwh: float | None = figure(
        "Uncertainty of the electricity",
        "kWh",
        "How far it may be off, either way.",
        on=Meter.ELECTRICITY,
    )
    cop: float | None = figure(
        "COP",
        "",
        "Heat delivered for each unit of electricity, over the time that both meters cover. "
        "Higher is better. Compare it only with a COP at the same boundary.",
        on=Meter.COP,
        digits=2,
    )
    cop_uncertainty: float | None = figure(
        "Uncertainty of the COP", "", "How far it may be off, either way.", on=Meter.COP, digits=2
    )
    eer: float | None = figure(
        "EER",
        "",
        "Cooling delivered for each unit of electricity, over the time that both meters cover.",
        on=Meter.EER,
        digits=2,
    )
    eer_uncertainty: float | None = figure(
        "Uncertainty of the EER", "", "How far it may be off, either way.", on=Meter.EER, digits=2
    )
    #: H1 to H4, or "unstated".
    boundary: str
    #: The EER is always that of the widest boundary.
    eer_boundary: str = part(in_json=False)
    coverage: float = figure(
        "Coverage",
        COVERAGE,
        "The share of the period in which the meters gave usable data. The rest is missing from "
        "the totals, and never counted as zero.",
    )
    estimated_share: float = figure(
        "Estimated",
        "%",
        "The share of the energy that was not read within the period, but spread or held across "
        "its start or its end. It widens the uncertainty.",
        digits=1,
    )


class SolarEnergy(Energy):
    heat_kwh: float | None = figure(
        "Solar yield",
        "kWh",
        "Heat that the collectors delivered, less what the loop lost back to them.",
        on=Meter.HEAT,
    )


class Course(Section):
    """The main figures step by step. Each is an array, or None if it has no value at all."""

    step: Step
    starts: pd.DatetimeIndex
    boundary: str
    heat_kwh: Floats | None = like(Energy, "heat_kwh")
    cooling_kwh: Floats | None = like(Energy, "cooling_kwh")
    electricity_kwh: Floats | None = like(Energy, "electricity_kwh")
    recovered_heat_kwh: Floats | None = like(Energy, "recovered_heat_kwh")
    cop: Floats | None = like(Energy, "cop")
    eer: Floats | None = like(Energy, "eer")
    outdoor_c: Floats | None = figure("Outdoor temperature", "°C", "The mean over time.")
    coverage: Floats = like(Energy, "coverage")
    estimated_share: Floats = like(Energy, "estimated_share")


def energy_figures(period: Period) -> Energy:
    whole, rollups = grouped(period, "period"), period.rollups

    def performance(name: Ratio, account: str) -> dict[str, float | None]:
        value = only(whole.ratio(name))
        errors = [relative_error(rollups, one, in_ratio=True) for one in (account, "electricity")]
        band = value * hypot(errors[0], errors[1]) if value and errors[0] and errors[1] else None
        # A meter that counts backwards gives no ratio, and that must read as withheld.
        is_paired = only(whole.paired_kwh(name)[0]) and period.plant.traits.has_compressor
        return {name: nan if value is None and is_paired else value, f"{name}_uncertainty": band}

    figures: dict[str, Any] = {f"{name}_kwh": only(whole.sum(f"{name}:kwh")) for name in ACCOUNTS}
    return (Energy if period.plant.traits.has_compressor else SolarEnergy)(
        **figures | performance("cop", "heat") | performance("eer", "cooling"),
        heat_uncertainty_kwh=error_kwh(rollups, "heat"),
        electricity_uncertainty_kwh=error_kwh(rollups, "electricity"),
        estimated_share=float(whole.estimated_share[0]),
        boundary=whole.boundary,
        eer_boundary=boundaries_of(period.plant)[-1].label,
        coverage=only(whole.coverage) or 0.0,
    )


def course(period: Period, step: Step) -> Course:
    steps, rollups = grouped(period, step), period.rollups
    working = rollups["mode"].isin(_DELIVERING_MODES).to_numpy()

    def performance(name: Ratio, output: str) -> Floats:
        delivering = working & (column(rollups, output).to_numpy(dtype=float) > 0)
        lasted = steps.sum("seconds", delivering) >= _SHORTEST_RUNNING_S
        return np.where(lasted, steps.ratio(name), np.nan)

    arrays = {f"{account}_kwh": steps.sum(f"{account}:kwh") for account in ACCOUNTS} | {
        "cop": performance("cop", f"paired:{steps.boundary}:heat_kwh"),
        "eer": performance("eer", "paired:cooling_kwh"),
        "outdoor_c": steps.mean("outdoor_temperature"),
    }
    known: dict[str, Any] = {key: one for key, one in arrays.items() if not np.isnan(one).all()}
    return Course(
        step=step,
        starts=steps.starts,
        boundary=steps.boundary,
        coverage=steps.coverage,
        estimated_share=steps.estimated_share,
        **known,
    )
