"""The one figure that a report is about: the saving, or else the cost or the main energy."""

from collections.abc import Iterator

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.figures import SAVING_METERS, SavingInFull
from heatlens.analysis.savings.metering import Metering, metering
from heatlens.figures import Reading
from heatlens.text import Text, Time, exact, joined, msg
from heatlens.views.blocks import Hero
from heatlens.views.layout import band, value_of
from heatlens.views.savings import note_text, tone_of

THIS_PLANT = msg("This plant")
NO_DATA = Hero(
    msg("No data"),
    None,
    "",
    msg("There are no measurements in this period, so nothing can be said of it."),
)
#: By the measure, and by whether it is a gain.
_LABELS = {
    ("money", True): msg("Saved in this period"),
    ("money", False): msg("No saving: the plant cost more"),
    ("kwh", True): msg("Energy saved in this period"),
    ("kwh", False): msg("No saving: the plant used more"),
}
_BASES = {
    "modelled": msg(
        "The comparison is modelled: it is what the alternative would have needed to deliver the "
        "same."
    ),
    "measured": msg(
        "The comparison is the site's own measured use, carried to this period's weather."
    ),
}
_ENERGIES = ("heat_kwh", "cooling_kwh", "electricity_kwh", "recovered_heat_kwh")
_HALF_A_CENT = 0.005


def hero(assessment: Assessment) -> Hero:
    meters = assessment.of(metering)
    if assessment.savings is None:
        return _without_saving(assessment, meters)
    saving = assessment.baselines[0]
    measure = "kwh" if saving.money is None else "money"
    saved, spread = saving.reading(measure), saving.reading(f"{measure}_uncertainty").number
    sides = [
        (name, (side.kwh if saving.money is None else side.all_money) or 0.0)
        for name, side in ((saving.baseline, saving.against), (THIS_PLANT, saving.plant))
    ]
    longest = max(*(amount for _, amount in sides), 1e-9)
    is_within_band = (spread.value or 0) > abs(saved.value or 0)
    return Hero(
        label=msg("No clear saving")
        if is_within_band
        else _LABELS[measure, (saved.value or 0) >= 0],
        value=saved.number,
        band=msg("uncertainty {band}", band=band(spread)) if spread.is_known else "",
        text=joined(
            _split(saving),
            _BASES[saving.basis],
            msg("The difference is smaller than its uncertainty.") if is_within_band else None,
            _why_no_money(meters, saving) if saving.money is None else None,
            *_caveats(assessment, saving),
        ),
        tone="plain" if is_within_band else tone_of(saved.value),
        bars=[
            (name, saved.figure.number(amount, saving.currency), max(amount / longest, 0))
            for name, amount in sides
        ],
        reading=saved,
    )


def _split(saving: SavingInFull) -> Text:
    if saving.money is None or abs(saving.fixed_money or 0) < _HALF_A_CENT:
        return None
    return msg(
        "Of this, {energy} is on energy and {fixed} on fixed costs.",
        energy=saving.reading("energy_money").number,
        fixed=saving.reading("fixed_money").number,
    )


def _caveats(assessment: Assessment, saving: SavingInFull) -> Iterator[Text]:
    yield from (note_text(note) for note in saving.notes if note["code"].startswith("solar_"))
    for service in saving.services:
        if service.tank_loss_kwh:
            yield msg(
                "The tank's balance puts its losses, with the meters' errors, at {loss}.",
                loss=service.reading("tank_loss_kwh").number,
            )
    if assessment.plant.traits.is_heat_pump and assessment.energy.boundary == "H1":
        yield msg(
            "Only the compressor is metered: fans and pumps are not counted against the saving."
        )


def _why_no_money(meters: Metering, saving: SavingInFull | None) -> Text:
    if unpriced := meters.unpriced:
        return msg(
            "The tariff has no price for {hours} h between {first} and {last}, so this report "
            "shows energy alone.",
            hours=exact(unpriced["hours"]),
            first=Time(unpriced["from"], "moment"),
            last=Time(unpriced["to"], "moment"),
        )
    if saving and all(item.price is not None for item in saving.plant_bill):
        return msg(
            "No price is given for “{name}” for all of this period, so the saving is shown as "
            "energy alone.",
            name=saving.baseline,
        )
    return msg("No price of electricity is given, so this report shows energy alone.")


def _without_saving(assessment: Assessment, meters: Metering) -> Hero:
    energy, cost = assessment.energy, assessment.electricity_cost
    lines = [*_why_no_saving(assessment), *_missing_meters(assessment)]
    reading: Reading
    if cost and cost.total is not None:
        reading = cost.reading("total")
    else:
        readings = [energy.reading(key) for key in _ENERGIES]
        main = energy.reading(f"{assessment.plant.traits.main_output}_kwh")
        reading = next((one for one in (main, *readings) if one.value is not None), main)
        if energy.electricity_kwh and (meters.unpriced or not meters.has_prices):
            lines.append(_why_no_money(meters, None))
    return Hero(reading.figure.label, value_of(reading), "", joined(*lines), reading=reading)


def _why_no_saving(assessment: Assessment) -> list[Text]:
    if assessment.doubt(SAVING_METERS):
        return [msg("No saving is given, because the meters' readings are not believable.")]
    if not assessment.baselines:
        return [msg("No saving is given, because no baseline to compare with has been set.")]
    return [note_text(note) for note in assessment.baselines[0].notes] or [
        msg(
            "No saving is given: it takes time in which both the output and the electricity were "
            "measured."
        )
    ]


def _missing_meters(assessment: Assessment) -> Iterator[Text]:
    traits = assessment.plant.traits
    for key in (f"{traits.main_output}_kwh", *["electricity_kwh"] * traits.has_compressor):
        reading = assessment.energy.reading(key)
        if reading.value is None and not assessment.why_withheld(key):
            yield joined(reading.figure.label, assessment.why_absent(key), by=": ")
