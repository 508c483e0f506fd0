"""A plant's row among many, and their totals: the same for the fleet page and the fleet report."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.comparison.figures import margin
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.savings.figures import Saved
from heatlens.analysis.summary import headline
from heatlens.figures import Section, figure, like, plain_json
from heatlens.plant.model import Plant

#: For a solar yield, whose comparison has no margin of its own.
_SOLAR_MARGIN = 0.1
_ENERGIES = ("heat_kwh", "cooling_kwh", "electricity_kwh")


class FleetRow(Section):
    plant: Plant
    boundary: str
    currency: str | None
    #: How far below its design a sound plant may lie. None where that is not judged.
    margin: float | None = None
    heat_kwh: float | None = like(Energy, "heat_kwh")
    cooling_kwh: float | None = like(Energy, "cooling_kwh")
    electricity_kwh: float | None = like(Energy, "electricity_kwh")
    cop: float | None = like(Energy, "cop")
    eer: float | None = like(Energy, "eer")
    deviation: float | None = figure(
        "Against design",
        "%",
        "How far the main duty's COP or EER, or a solar yield, lies above or below what the "
        "design expects in the same conditions.",
        basis="modelled",
        signed=True,
    )
    #: Of the time that the savings count, where there are any.
    coverage: float = like(Energy, "coverage")
    saved_kwh: float | None = like(Saved, "kwh", basis="modelled")
    saved_co2_kg: float | None = like(Saved, "co2_kg", basis="modelled")
    saved_money: float | None = like(Saved, "money", basis="modelled")

    @property
    def main_key(self) -> Literal["cop", "eer", "heat_kwh"]:
        """The EER where the plant mostly cooled, and the yield where it has no compressor."""
        if not self.plant.traits.has_compressor:
            return "heat_kwh"
        cooled = (self.cooling_kwh or 0) > (self.heat_kwh or 0)
        return "eer" if cooled or not self.plant.traits.is_heat_pump else "cop"

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._withheld) and any(map(self.why_withheld, self.figure_keys()))

    @property
    def falls_short(self) -> bool:
        return self.margin is not None and (self.deviation or 0) < -self.margin


class Total(NamedTuple):
    total: float | None
    #: How many plants it holds.
    plants: int


def fleet_record(assessment: Assessment) -> dict[str, Any]:
    """What a row is made from, as the JSON that a snapshot stores and the API gives."""
    model = "design" if assessment.plant.traits.has_compressor else "solar"
    reasons = {
        "savings": assessment.why_withheld("savings"),
        "deviation": assessment.why_withheld(model) if assessment.plant.design else None,
    }
    return {
        "headline": headline(assessment.period),
        "savings": plain_json(assessment.savings),
        "deviation": plain_json(assessment.deviation),
        "margin": plain_json(_margin(assessment)),
        "withheld": {key: reason for key, reason in reasons.items() if reason},
    }


def _margin(assessment: Assessment) -> float | None:
    if assessment.deviation is None:
        return None
    return assessment.of(margin) if assessment.plant.traits.has_compressor else _SOLAR_MARGIN


def fleet_row(plant: Plant, record: dict[str, Any]) -> FleetRow:
    energy, savings = record["headline"], record["savings"] or {}
    saved: dict[str, Any] = {f"saved_{key}": savings.get(key) for key in ("kwh", "co2_kg", "money")}
    # A snapshot that an older release stored has no `withheld` of its own.
    reasons = energy["withheld"] | record.get("withheld", {})
    for key, output in (("cop", "heat_kwh"), ("eer", "cooling_kwh")):
        if key in reasons and energy[output] is None and output not in reasons:
            del reasons[key]  # nothing was delivered, so there is no ratio to withhold
    if "savings" in reasons:
        reasons |= dict.fromkeys(saved, reasons["savings"])
    row = FleetRow(
        plant=plant,
        currency=savings.get("currency"),
        deviation=record["deviation"],
        margin=record.get("margin"),
        coverage=savings.get("coverage", energy["coverage"]),
        **{key: energy[key] for key in (*_ENERGIES, "cop", "eer", "boundary")} | saved,
    )
    return row.restored(reasons, plant.simulated)


def totals(rows: Sequence[FleetRow]) -> dict[str, Total]:
    """By a row's key, of each figure that adds up and is no money."""
    return {key: _total(rows, key) for key in (*_ENERGIES, "saved_kwh", "saved_co2_kg")}


def money_saved(rows: Sequence[FleetRow]) -> dict[str, Total]:
    """By currency: they are never mixed."""
    codes = {row.currency for row in rows if row.currency and row.saved_money is not None}
    return {
        code: _total([row for row in rows if row.currency == code], "saved_money")
        for code in sorted(codes)
    }


def _total(rows: Sequence[FleetRow], key: str) -> Total:
    given = [value for row in rows if (value := getattr(row, key)) is not None]
    return Total(sum(given) if given else None, len(given))
