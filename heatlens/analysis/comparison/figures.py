"""A period beside its design: a verdict for each duty, and the figures that it rests on."""

from typing import Any, Literal

import numpy as np

from heatlens.analysis.comparison.circuit import circuit_quantities, gas_cooler_quantities
from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, Score, breakdowns, duties_of
from heatlens.analysis.comparison.models import Basis, models_of
from heatlens.analysis.comparison.quantities import (
    Quantity,
    defrost_quantities,
    operating_quantities,
    ratio_quantities,
    recovery_quantities,
)
from heatlens.analysis.comparison.waterfall import WaterfallStep, waterfall, waterfall_notes
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import total
from heatlens.design.datasheet.ratings import RATIO_NAMES, Duty
from heatlens.figures import Meter, Section, figure
from heatlens.plant.tariffs import currency
from heatlens.text import joined, msg, remedy

Verdict = Literal["as designed", "above design", "below design"]
_METERS = Meter.ENERGY_BALANCE
_DRIVERS = {
    "outdoor_temperature": msg("the outdoor temperature"),
    "wet_bulb_temperature": msg("the wet-bulb temperature"),
    "source_in_temperature": msg("the source temperature"),
    "supply_temperature": msg("the supply temperature"),
    "return_temperature": msg("the room temperature"),
}


class Comparison(Section):
    """The running machine's COP in heating, or its EER in cooling, beside its model's."""

    duty: Duty
    #: The model: a data sheet or the design cycle.
    method: str
    boundary: str
    #: False where the meters could not be brought to the model's boundary.
    like_boundaries: bool
    measured: float | None = figure(
        "Measured",
        "",
        "From the meters while the machine runs, at the design's boundary. It leaves out standby, "
        "and so differs from the figure for the whole period.",
        on=_METERS,
        digits=2,
    )
    expected: float | None = figure(
        "Expected",
        "",
        "What the design gives at the temperatures and the load that were measured.",
        on=_METERS,
        digits=2,
        basis="modelled",
    )
    deviation: float | None = figure(
        "Against design",
        "%",
        "How far the measured COP or EER lies from the expected one. A difference within the "
        "margin says nothing about the machine.",
        on=_METERS,
        signed=True,
    )
    deviation_uncertainty: float | None = figure(
        "Uncertainty of the deviation", "%", "How far it may be off, either way.", on=_METERS
    )
    margin: float | None = figure(
        "Margin",
        "%",
        "The deviation that a sound plant may show: the usual one, and errors of the meters and "
        "the model.",
        on=_METERS,
    )
    usual_deviation: float | None = figure(
        "Usual in sound plants",
        "%",
        "Real homes fall short of a laboratory's certificate, and a chiller at part load of its "
        "full-load cycle.",
        on=_METERS,
        basis="estimated",
        signed=True,
    )
    extrapolated_share: float | None = figure(
        "Extrapolated", "%", "The share of the expectation outside the model's range.", on=_METERS
    )
    verdict: Verdict | None = None
    waterfall: list[WaterfallStep]
    notes: list[str]


class Design(Comparison):
    """Its verdict is of the duty that took most electricity. Its lists cover all duties."""

    basis: Literal["modelled"] = "modelled"
    currency: str | None
    #: Each duty that could be compared, the one with most electricity first.
    duties: list[Comparison]
    quantities: list[Quantity]


def deviation(period: Period) -> float | None:
    """Measured over expected COP, less one. The EER's where cooling took more electricity."""
    scored = _scored(period)
    return scored[0][1].deviation if scored else None


def margin(period: Period) -> float | None:
    """The margin that goes with `deviation`. None where the model is unfit to judge by."""
    scored = _scored(period)
    return scored[0][1].margin if scored and not scored[0][1].unfit else None


def compare(period: Period) -> Design | None:
    """None for a plant with neither a data sheet nor a design cycle."""
    plant = period.plant
    bases = [model.basis for duty in duties_of(plant) for model in models_of(plant, duty)[:1]]
    if not bases:
        return None
    scored = _scored(period)
    usable = [breakdown for breakdown, _ in scored]
    duties = [_comparison(period, breakdown, score) for breakdown, score in scored]
    quantities = [
        *(quantity for breakdown in usable for quantity in ratio_quantities(period, breakdown)),
        *(quantity for breakdown in usable for quantity in operating_quantities(period, breakdown)),
        *circuit_quantities(period),
        *gas_cooler_quantities(period),
        *defrost_quantities(period),
        *recovery_quantities(period),
    ]
    notes = [note for duty in duties for note in duty.notes]
    notes += _uncovered(period, usable) if usable else [_why_nothing(period, bases[0])]
    fields: dict[str, Any] = vars(duties[0]) if duties else _named(bases[0])
    fields = fields | {
        "like_boundaries": all(duty.like_boundaries for duty in duties),
        "waterfall": waterfall(period, usable) if usable else [],
        "notes": list(dict.fromkeys(notes)),
    }
    trusted = [quantity.trusted_in(period) for quantity in quantities]
    return Design(**fields, currency=currency(plant), duties=duties, quantities=trusted)


def _scored(period: Period) -> list[tuple[LossBreakdown, Score]]:
    return [(breakdown, score) for breakdown in breakdowns(period) if (score := breakdown.score())]


def _named(basis: Basis) -> dict[str, Any]:
    return {"duty": basis.duty, "method": basis.name, "boundary": basis.boundary}


def _comparison(period: Period, breakdown: LossBreakdown, score: Score) -> Comparison:
    notes = breakdown.measured.notes + waterfall_notes(period, breakdown)
    if score.extrapolated_share >= 0.05:
        outside = msg(
            "{share:.0%} of the running lay outside the range of the {model}, so the expected "
            "{ratio} is extrapolated.",
            share=score.extrapolated_share,
            model=breakdown.model.basis.name,
            ratio=RATIO_NAMES[breakdown.duty],
        )
        notes.insert(0, outside)
    beyond: Verdict = "above design" if score.deviation > 0 else "below design"
    verdict: Verdict | None = "as designed" if abs(score.deviation) <= score.margin else beyond
    if unfit := score.unfit:
        verdict, notes = None, [unfit, *notes]
    return Comparison(
        **_named(breakdown.model.basis),
        like_boundaries=breakdown.measured.like_boundaries,
        measured=score.measured,
        expected=score.expected,
        deviation=score.deviation,
        deviation_uncertainty=score.uncertainty * (1 + score.deviation),
        margin=score.margin,
        extrapolated_share=score.extrapolated_share,
        verdict=verdict,
        usual_deviation=score.usual,
        waterfall=waterfall(period, [breakdown]),
        notes=notes,
    )


def _uncovered(period: Period, usable: list[LossBreakdown]) -> list[str]:
    all_kwh = total(period.rollups, "electricity:kwh") or 0.0
    outside_kwh = all_kwh - sum(one.measured.electricity_kwh.sum() for one in usable)
    note = msg(
        "Of the period's {all:.1f} kWh of electricity, {outside:.1f} kWh has no metered output "
        "that the design covers, and is not in the waterfall.",
        all=all_kwh,
        outside=outside_kwh,
    )
    return [note] if outside_kwh > max(0.005 * all_kwh, 0.05) else []


def _why_nothing(period: Period, basis: Basis) -> str:
    for breakdown in breakdowns(period):
        at, basis = breakdown.measured.conditions, breakdown.model.basis
        for signal, values in (
            (basis.source_signal, at.source_c),
            (basis.supply_signal, at.supply_c),
        ):
            if np.isnan(values).all():
                lacking = msg(
                    "The {model} needs {temperature}, which was not measured in this period.",
                    model=basis.name,
                    temperature=_DRIVERS[signal],
                )
                is_mapped = signal in period.plant.mappings
                return lacking if is_mapped else joined(lacking, remedy("Map {key}.", key=signal))
        if breakdown.measured.working.any() and not breakdown.modelled.any():
            return msg(
                "The {model} has no answer at the measured temperatures. Check both.",
                model=basis.name,
            )
    if basis.duty == "heating":
        return msg("This period has no running with both heat and electricity measured.")
    return msg("This period has no running with both cooling and electricity measured.")
