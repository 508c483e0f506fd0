"""Expected beside measured: performance, loads, defrosts and recovered heat."""

from typing import Any, NamedTuple

import numpy as np

from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, breakdown_for
from heatlens.analysis.comparison.models import models_of
from heatlens.analysis.comparison.waterfall import monthly_need_kwh
from heatlens.analysis.figures.energy import relative_error
from heatlens.analysis.period import Period
from heatlens.analysis.rows import Rows, average
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.ratings import RATIO_NAMES
from heatlens.design.figures import plain
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant

#: A class A probe strapped to a pipe, unless the channel states its accuracy.
_PROBE_K = 0.3
_DEFROST_FIGURES = {
    "duration_s": ("defrost_duration", "Defrost duration", "s"),
    "heat_drawn_kwh": ("defrost_heat", "Heat drawn by a defrost", "kWh"),
    "electricity_kwh": ("defrost_electricity", "Electricity of a defrost", "kWh"),
    "ice_kg": ("defrost_ice", "Ice melted by a defrost", "kg"),
    "lowest_water_c": ("defrost_lowest_water", "Lowest water in a defrost", "°C"),
}


class Quantity(NamedTuple):
    key: str
    label: str
    unit: str
    expected: float | None
    measured: float | None
    #: Of the measurement, plus or minus, in `unit`.
    uncertainty: float | None = None
    note: str = ""

    def as_json(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in self._asdict().items()}


def accuracy(plant: Plant, channel: str, default: float = _PROBE_K) -> float:
    mappings = plant.mappings.get(channel)
    return (mappings[-1].accuracy or default) if mappings else default


def ratio_quantities(period: Period, breakdown: LossBreakdown) -> list[Quantity]:
    """The COP or EER against the leading model, and against the plant's other one."""
    others = (breakdown_for(period, model) for model in models_of(period.plant, breakdown.duty)[1:])
    name, found = RATIO_NAMES[breakdown.duty], []
    for each in (breakdown, *others):
        if each is None or (score := each.score()) is None:
            continue
        basis = each.model.basis
        defrosts = "with" if basis.includes_defrost else "without"
        frosts = period.plant.traits.can_frost and each.duty == "heating"
        notes = [
            f"While running, at {basis.boundary}" + (f", {defrosts} defrosts." * frosts or ".")
        ]
        if score.extrapolated_share >= 0.01:
            notes.append(f"{score.extrapolated_share:.0%} of the expectation is extrapolated.")
        notes += [note for note in each.measured.notes if note not in breakdown.measured.notes]
        found.append(
            Quantity(
                name.lower() if each is breakdown else f"{name.lower()}_{basis.key}",
                f"{name}, by the {'data sheet' if basis.key == 'datasheet' else basis.name}",
                "",
                score.expected,
                score.measured,
                score.measured * score.uncertainty,
                " ".join(notes),
            )
        )
    return found


def operating_quantities(period: Period, breakdown: LossBreakdown) -> list[Quantity]:
    found = (
        _capacity(period, breakdown),
        _supply(breakdown),
        _need(period, breakdown),
        _peak(period, breakdown),
    )
    return [quantity for quantity in found if quantity]


def _metered(period: Period, breakdown: LossBreakdown, value: float | None) -> float | None:
    share = relative_error(period.rollups, "heat" if breakdown.duty == "heating" else "cooling")
    return None if value is None or share is None else abs(value) * share


def _key(breakdown: LossBreakdown, key: str) -> str:
    """A reversible heat pump's cooling figures stand beside its heating figures."""
    reversed_ = breakdown.duty == "cooling" and breakdown.rows.plant.traits.main_output == "heat"
    return f"cooling_{key}" if reversed_ else key


def _capacity(period: Period, breakdown: LossBreakdown) -> Quantity | None:
    """Judged in the tenth of steady running with most output, where it is nearest full speed."""
    at = breakdown.measured.conditions
    steady = breakdown.modelled & breakdown.rows.steady & (at.load_kw > 0)
    if not steady.any():
        return None
    busiest = steady & (at.load_kw >= np.quantile(at.load_kw[steady], 0.9))
    hours = breakdown.measured.hours[busiest]
    models = models_of(period.plant, breakdown.duty)
    rated = (average(model.capacity_kw(at.only(busiest)), hours) for model in models)
    if (expected_kw := next(filter(None, rated), None)) is None:
        return None
    output_kw = average(at.load_kw[busiest], hours)
    return Quantity(
        _key(breakdown, "capacity"),
        f"{breakdown.duty.capitalize()} capacity",
        "kW",
        expected_kw,
        output_kw,
        _metered(period, breakdown, output_kw),
        "Full speed, beside the busiest tenth of steady running. A lower output can be part load.",
    )


def space_heating_kwh(breakdown: LossBreakdown) -> Array:
    """The weights of a supply temperature that is held against the heating curve."""
    rooms = breakdown.modelled & breakdown.rows.in_mode("space_heating")
    known = rooms & np.isfinite(breakdown.design_supply_c)
    return np.where(known, np.maximum(breakdown.measured.output_kwh, 0), 0.0)


def _supply(breakdown: LossBreakdown) -> Quantity | None:
    plant = breakdown.rows.plant
    measures_it = "supply_temperature" in plant.mappings
    if breakdown.duty != "heating" or heating_curve(plant) is None or not measures_it:
        return None
    weights = space_heating_kwh(breakdown)
    if not weights.any():
        return None
    return Quantity(
        "supply_temperature",
        "Supply temperature",
        "°C",
        average(breakdown.design_supply_c, weights),
        average(breakdown.measured.conditions.supply_c, weights),
        accuracy(plant, "supply_temperature"),
        "Space heating, weighted by heat, beside the design's curve.",
    )


def _need(period: Period, breakdown: LossBreakdown) -> Quantity | None:
    needs = monthly_need_kwh(period, breakdown)
    if needs is None:
        return None
    output_kwh = float(breakdown.measured.output_kwh[breakdown.counted].sum())
    name = "heat" if breakdown.duty == "heating" else "cooling"
    return Quantity(
        f"{name}_need",
        f"{name.capitalize()} delivered",
        "kWh",
        float(needs.sum()),
        output_kwh,
        _metered(period, breakdown, output_kwh),
        "The design's monthly need for the time measured. Not corrected for weather.",
    )


def _peak(period: Period, breakdown: LossBreakdown) -> Quantity | None:
    loads = loads_of(period.plant)
    design_kw = loads and (loads.heating_kw if breakdown.duty == "heating" else loads.cooling_kw)
    if not design_kw:
        return None
    rows: Rows = breakdown.rows
    hour = rows.times.as_unit("ns").to_numpy(dtype="int64") // 3_600_000_000_000
    for_rooms = breakdown.measured.output_kwh * ~rows.in_mode("hot_water")
    whole = np.bincount(hour - hour[0], breakdown.measured.hours) > 0.95
    if not whole.any():
        return None
    peak_kw = float(np.bincount(hour - hour[0], for_rooms)[whole].max())
    design_day = loads and loads.outdoor_c is not None and breakdown.duty == "heating"
    return Quantity(
        _key(breakdown, "peak_load"),
        f"Peak {breakdown.duty} load",
        "kW",
        design_kw,
        peak_kw,
        _metered(period, breakdown, peak_kw),
        "The highest hour, beside the design load"
        + (f" at {loads.outdoor_c:g} °C." if loads and design_day else "."),
    )


def defrost_quantities(period: Period) -> list[Quantity]:
    if "defrost" not in (period.plant.design or {}):
        return []
    from heatlens.design.defrost import expected_defrost

    design = period.plant.remember("expected defrost", lambda: expected_defrost(period.plant))
    events, found = period.events_of("defrost"), []
    for name, (key, label, unit) in _DEFROST_FIGURES.items() if events else ():
        seen = [value for event in events if (value := event.values.get(name)) is not None]
        if seen:
            expected, median = getattr(design, name), float(np.median(seen))
            found.append(
                Quantity(key, label, unit, expected, median, None, f"Median of {len(seen)}.")
            )
    return found


def recovery_quantities(period: Period) -> list[Quantity]:
    if "recovery" not in (period.plant.design or {}):
        return []
    from heatlens.analysis.refrigeration.recovery import heat_recovery

    figures = heat_recovery(period)
    if not figures or (recovered_kwh := figures["recovered_kwh"]) is None:
        return []
    share = relative_error(period.rollups, "recovered_heat")
    error_kwh = None if share is None else share * recovered_kwh
    against = {
        "design_kwh": ("recovered_heat", "Recovered heat", "Beside the design's duties and hours."),
        "available_kwh": (
            "recovered_heat_available",
            "Recovered heat, of what was available",
            "Beside what the hours actually run offered.",
        ),
    }
    return [
        Quantity(key, label, "kWh", figures[name], recovered_kwh, error_kwh, note)
        for name, (key, label, note) in against.items()
        if figures[name] is not None
    ]
