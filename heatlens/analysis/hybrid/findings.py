"""Whether the heat meter counts the boiler's heat as the plant file says."""

from collections.abc import Iterator

from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import main_channel
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import total
from heatlens.figures import Meter, fact
from heatlens.plant.fuel import boiler_of
from heatlens.text import joined, msg, remedy

#: Less heat from the boiler alone tells nothing of its place.
_TELLING_KWH = 20.0
#: Of that heat, the least and the most that a heat meter behind the boiler shows.
_SEEN_SHARES = (0.6, 1.4)
#: Of the heat pump's heat, the share that may be wrong before it is withheld.
_TOLERATED_SHARE = 0.05
_BOILER_EFFICIENCIES = (0.4, 1.15)


@once_per_period
def boiler_findings(period: Period) -> list[Finding]:
    return [*_place(period), *_efficiency(period)] if is_hybrid(period.plant) else []


def _place(period: Period) -> Iterator[Finding]:
    plant, boiler = period.plant, boiler_of(period.plant)
    alone_kwh, seen_kwh, beside_kwh, own_kwh = (
        total(period.rollups, name) or 0.0
        for name in (
            "boiler:alone_kwh",
            "boiler:alone_metered_kwh",
            "boiler:beside_kwh",
            "heat:kwh",
        )
    )
    key = main_channel(plant, "auxiliary") or main_channel(plant, "fuel")
    setting = remedy('Under [boiler], set place = "before-heat-meter" or "after-heat-meter".')
    if alone_kwh < _TELLING_KWH:
        if boiler.place is None and beside_kwh > 0.005 * abs(own_kwh):
            assumed = msg(
                "The boiler gave {kwh:.1f} kWh. That heat is taken to pass through the heat meter, "
                "and is not credited to the heat pump.",
                kwh=beside_kwh + alone_kwh,
            )
            yield Finding("boiler_place_unstated", key, assumed, "info", check=setting)
        return
    seen = seen_kwh / alone_kwh
    if boiler.feeds_heat_meter:
        fits, wrong_kwh = _SEEN_SHARES[0] < seen < _SEEN_SHARES[1], abs(1 - seen) * beside_kwh
        expected = msg("It should show about as much, since the boiler is taken to feed it.")
    else:
        fits, wrong_kwh = seen < 1 - _SEEN_SHARES[0], seen_kwh + seen * beside_kwh
        expected = msg("It should show none, since the boiler is taken to come after it.")
    if fits:
        return
    spoils = wrong_kwh > _TOLERATED_SHARE * abs(own_kwh)
    shown = msg(
        "While the compressor stood, the boiler gave {kwh:.0f} kWh and the heat meter showed "
        "{seen:.0f} kWh.",
        kwh=alone_kwh,
        seen=seen_kwh,
    )
    yield Finding(
        "boiler_misplaced",
        key,
        joined(shown, expected),
        "critical" if spoils else "info",
        evidence={
            "boiler_kwh": fact("Boiler's heat while the compressor stood", alone_kwh, "kWh"),
            "metered_kwh": fact("Counted by the other meter meanwhile", seen_kwh, "kWh"),
        },
        check=joined(msg("Check where the boiler joins the pipes, and its meter's unit."), setting),
        signals=("auxiliary_kw", "electricity_kw"),
        doubts=(Meter.HEAT,) if spoils else (),
    )


def metered_efficiency(period: Period) -> float | None:
    """The boiler's heat over its fuel, where each has a meter and they cover the same time."""
    rollups = period.rollups
    if not main_channel(period.plant, "auxiliary") or not {"auxiliary:kwh", "fuel:kwh"} <= {
        *rollups
    }:
        return None
    both = ((rollups["auxiliary:seconds"] - rollups["fuel:seconds"]).abs() < 1).to_numpy()
    heat_kwh, fuel_kwh = (total(rollups, f"{m}:kwh", both) or 0.0 for m in ("auxiliary", "fuel"))
    return heat_kwh / fuel_kwh if fuel_kwh > 0 and max(heat_kwh, fuel_kwh) >= _TELLING_KWH else None


def _efficiency(period: Period) -> Iterator[Finding]:
    efficiency = metered_efficiency(period)
    if efficiency is None or _BOILER_EFFICIENCIES[0] < efficiency < _BOILER_EFFICIENCIES[1]:
        return
    yield Finding(
        "boiler_meters_disagree",
        main_channel(period.plant, "fuel"),
        msg(
            "The boiler's heat is {share:.0%} of its fuel, which does not fit a working boiler.",
            share=efficiency,
        ),
        evidence={"efficiency": fact("Boiler's efficiency", efficiency, "%")},
        check=msg("Check the units of both meters, and whether anything else burns that fuel."),
        signals=("auxiliary_kw", "fuel_kw"),
        doubts=(Meter.FUEL,),
    )
