"""How well each plant runs, in figures that can stand beside another plant's."""

from typing import Any

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.peers import Peers
from heatlens.analysis.figures.cycling import Cycling
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.figures.operation import Running, Temperatures
from heatlens.analysis.savings.cost import mean_electricity_price
from heatlens.figures import MONEY, Section, figure, like
from heatlens.plant.tariffs import currency


class ComparedPlant(Section):
    plant: str
    name: str
    simulated: bool
    boundary: str
    currency: str | None
    cop: float | None = like(Energy, "cop")
    heating_cop: float | None = figure("Heating COP", digits=2)
    hot_water_cop: float | None = figure("Hot-water COP", digits=2)
    eer: float | None = like(Energy, "eer")
    supply_c: float | None = figure("Supply", "°C")
    lift_k: float | None = figure("Lift", "K")
    carnot_share: float | None = like(Running, "carnot_share")
    percentile: float | None = like(Peers, "percentile")
    starts_per_day: float | None = like(Cycling, "starts_per_day")
    heat_cost_per_kwh: float | None = figure("Cost of a kWh of heat", MONEY, digits=3)
    coverage: float | None = like(Energy, "coverage")
    #: The code and title of the finding that wastes most.
    dearest_finding: str | None
    dearest_finding_title: str | None
    dearest_finding_cost_per_month: float | None = figure("Cost a month", MONEY, basis="estimated")


def compared_plant(assessment: Assessment) -> ComparedPlant:
    """Its figures come from the assessment's sections, and are withheld as they are there."""
    plant, energy, modes = assessment.plant, assessment.energy, assessment.modes
    origins: dict[str, tuple[Section | None, str]] = {
        "cop": (energy, "cop"),
        "heating_cop": (modes.get("space_heating"), "cop"),
        "hot_water_cop": (modes.get("hot_water"), "cop"),
        "eer": (energy, "eer"),
        "supply_c": (assessment.temperatures, "supply_c"),
        "carnot_share": (assessment.running, "carnot_share"),
        "percentile": (assessment.peers, "percentile"),
        "starts_per_day": (assessment.cycling, "starts_per_day"),
        "coverage": (energy, "coverage"),
    }
    readings = {key: one.reading(name) for key, (one, name) in origins.items() if one}
    values: dict[str, Any] = {key: one.value for key, one in readings.items()}
    withheld = {key: one.withheld for key, one in readings.items() if one.withheld}
    price = mean_electricity_price(assessment.period) if assessment.has_data else None
    if price is not None and (energy.cop or 0) > 0:
        values["heat_cost_per_kwh"] = price / values["cop"]
    elif price is not None and "cop" in withheld:
        withheld["heat_cost_per_kwh"] = withheld["cop"]
    findings = assessment.findings if assessment.has_data else []
    wasteful = [
        one for one in findings if (one.excess_kwh_per_month or one.cost_per_month or 0) > 0
    ]
    dearest = max(
        wasteful, key=lambda f: (f.cost_per_month or 0, f.excess_kwh_per_month or 0), default=None
    )
    row = ComparedPlant(
        plant=plant.id,
        name=plant.title,
        simulated=plant.simulated,
        boundary=energy.boundary,
        currency=currency(plant),
        lift_k=_lift_k(assessment.temperatures, plant.traits.source_channel),
        dearest_finding=dearest.code if dearest else None,
        dearest_finding_title=dearest.title if dearest else None,
        dearest_finding_cost_per_month=dearest.cost_per_month if dearest else None,
        **values,
    )
    return row.restored(withheld, plant.simulated)


def _lift_k(means: Temperatures, source_channel: str) -> float | None:
    source_c = means.outdoor_c if source_channel == "outdoor_temperature" else means.source_in_c
    return None if source_c is None or means.supply_c is None else means.supply_c - source_c
