"""A gas cooler's approach, and its pressure against the best for its outlet temperature."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, circuits_of
from heatlens.analysis.circuit.points import arrays, steady_points, weighted_mean
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import total
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.physics.gas_cooler import best_pressure_bara, ideal_eer
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant

#: Where no probe tells. Ten kelvin more or less move the best pressure by under a bar.
_USUAL_SUPERHEAT_K = 10.0
_OUTLET = Meter.SUBCOOLING | Meter.RUNNING
CYCLE_METERS = _OUTLET | Meter.SUPERHEAT


class GasCooler(Section):
    """Means over steady cooling above the critical pressure."""

    hours: float | None = figure(
        "Above the critical pressure", "h", "In steady running.", on=_OUTLET
    )
    outlet_c: float | None = figure(
        "Gas cooler outlet", "°C", "The gas as it leaves the cooler.", on=_OUTLET
    )
    approach_k: float | None = figure(
        "Gas cooler approach", "K", "How far the outlet lies above what cools it.", on=_OUTLET
    )
    pressure_bara: float | None = figure("High pressure", "bar", "Absolute pressure.", on=_OUTLET)
    best_pressure_bara: float | None = figure(
        "Best high pressure",
        "bar",
        "The pressure that gives the highest EER at the same outlet temperature.",
        on=CYCLE_METERS,
        basis="modelled",
    )
    avoidable_share: float | None = figure(
        "Avoidable at the best pressure",
        "%",
        "The share of the high stage's electricity that the best pressure would save.",
        on=CYCLE_METERS,
        digits=1,
        basis="modelled",
    )
    avoidable_kwh: float | None = figure(
        "Avoidable electricity",
        "kWh",
        "That share of the high stage's electricity in these hours.",
        on=CYCLE_METERS | Meter.ELECTRICITY,
        basis="modelled",
    )
    avoidable_money: float | None = figure(
        "Cost of that electricity",
        MONEY,
        "At the period's mean price.",
        on=CYCLE_METERS | Meter.ELECTRICITY,
        basis="modelled",
    )


def high_side_circuits(plant: Plant) -> list[Circuit]:
    """The compressors that feed the condenser or gas cooler, else the plant's own circuit."""
    whole, *parts = circuits_of(plant)
    if None in (part.next_stage.component for part in parts if part.next_stage):
        return [whole]
    return [part for part in parts if not part.next_stage] or [whole]


@once_per_period
def gas_cooler(period: Period) -> GasCooler | None:
    plant = period.plant
    needed = ("discharge_pressure", "liquid_temperature")
    circuits = [one for one in high_side_circuits(plant) if not one.lacks(*needed)]
    if not plant.refrigerant or not circuits:
        return None
    fluid = refrigerant(plant.refrigerant)
    peaks_bara = (total(period.rollups, f"{one.key('discharge_pressure')}:max") for one in circuits)
    if all((peak_bara or 0) <= fluid.critical_pressure_bara for peak_bara in peaks_bara):
        return None
    points = pd.concat([steady_points(period, one) for one in circuits])
    above = points["cools"] & (points["discharge_pressure"] > fluid.critical_pressure_bara)
    if (points := points[above & points["liquid_temperature"].notna()]).empty:
        return None
    high_bara, outlet_c, low_bara, superheat_k = arrays(
        points, "discharge_pressure", "liquid_temperature", "suction_pressure", "superheat"
    )
    state = outlet_c, low_bara, np.nan_to_num(superheat_k, nan=_USUAL_SUPERHEAT_K)
    best_bara = best_pressure_bara(fluid, *state)
    share = 1 - ideal_eer(fluid, high_bara, *state) / ideal_eer(fluid, best_bara, *state)
    points = points.assign(
        approach=outlet_c - points["source_temperature"],
        best=best_bara,
        share=np.clip(share, 0, 1),
        kwh=points["electric_kw"] * points["seconds"] / 3600,
    )
    avoidable = (points["share"] * points["kwh"]).dropna()
    kwh = float(avoidable.sum()) if len(avoidable) else None
    price = mean_electricity_price(period)
    return GasCooler(
        hours=float(points.groupby("time")["seconds"].max().sum()) / 3600,
        outlet_c=weighted_mean(points, "liquid_temperature"),
        approach_k=weighted_mean(points, "approach"),
        pressure_bara=weighted_mean(points, "discharge_pressure"),
        best_pressure_bara=weighted_mean(points, "best"),
        avoidable_share=weighted_mean(points, "share", "seconds" if kwh is None else "kwh"),
        avoidable_kwh=kwh,
        avoidable_money=None if kwh is None or price is None else kwh * price,
    )


def best_pressure_now(circuit: Circuit, values: Mapping[str, float | None]) -> float | None:
    """From live values. NaN where a reading lacks, and None below the critical pressure."""
    names = ("discharge_pressure", "liquid_temperature", "suction_pressure", "superheat")
    high_bara, outlet_c, low_bara, superheat_k = (
        np.array([values.get(circuit.key(name))], dtype=float) for name in names
    )
    fluid = refrigerant(name) if (name := circuit.plant.refrigerant) else None
    if fluid is None or not high_bara[0] > fluid.critical_pressure_bara:
        return None
    superheat_k = np.nan_to_num(superheat_k, nan=_USUAL_SUPERHEAT_K)
    return float(best_pressure_bara(fluid, outlet_c, low_bara, superheat_k)[0])
