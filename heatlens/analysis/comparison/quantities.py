"""Expected beside measured: performance, loads, defrosts and recovered heat."""

from dataclasses import field, replace

import numpy as np

from heatlens.analysis.comparison.loss_breakdown import LossBreakdown, breakdown_for, duties_of
from heatlens.analysis.comparison.models import models_of
from heatlens.analysis.comparison.waterfall import monthly_need_kwh
from heatlens.analysis.estimates import relative_error
from heatlens.analysis.period import Period
from heatlens.analysis.rows import Rows, average
from heatlens.analysis.trust import doubt
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.ratings import RATIO_NAMES, Duty
from heatlens.figures import Meter, Section
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant
from heatlens.text import counted, exact, joined, msg

#: A class A probe strapped to a pipe, unless the channel states its accuracy.
_PROBE_K = 0.3
_DEFROST_FIGURES = {
    "duration_s": ("defrost_duration", msg("Defrost duration"), "s"),
    "heat_drawn_kwh": ("defrost_heat", msg("Heat drawn by a defrost"), "kWh"),
    "electricity_kwh": ("defrost_electricity", msg("Electricity of a defrost"), "kWh"),
    "ice_kg": ("defrost_ice", msg("Ice melted by a defrost"), "kg"),
    "lowest_water_c": ("defrost_lowest_water", msg("Lowest water in a defrost"), "°C"),
}


class Quantity(Section):
    """One figure, as the design expects it and as it was measured. Both are in `unit`."""

    key: str
    duty: Duty
    label: str
    unit: str
    expected: float | None
    measured: float | None
    #: Of the measurement, plus or minus.
    uncertainty: float | None = None
    note: str = ""
    #: Why `measured` is null, where that is for a sensor in doubt.
    withheld: str | None = None
    #: What it needs beside the energy meters, on which the whole comparison rests.
    rests_on: Meter = field(default=Meter.NONE, metadata={"in_json": False})

    def trusted_in(self, period: Period) -> "Quantity":
        reason = doubt(period, self.rests_on) if self.rests_on else None
        return replace(self, measured=None, uncertainty=None, withheld=reason) if reason else self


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
        at_boundary = msg("While running, at {boundary}.", boundary=basis.boundary)
        notes: list[str] = [at_boundary if each.measured.like_boundaries else msg("While running.")]
        if period.plant.traits.can_frost and each.duty == "heating":
            counts = basis.includes_defrost
            notes.append(msg("With defrosts.") if counts else msg("Without defrosts."))
        if (outside := score.extrapolated_share) >= 0.01:
            notes.append(msg("{share:.0%} of the expectation is extrapolated.", share=outside))
        notes += [note for note in each.measured.notes if note not in breakdown.measured.notes]
        found.append(
            Quantity(
                key=name.lower() if each is breakdown else f"{name.lower()}_{basis.key}",
                duty=each.duty,
                label=msg("{ratio}, by the data sheet", ratio=name)
                if basis.key == "datasheet"
                else msg("{ratio}, by the design cycle", ratio=name),
                unit="",
                expected=score.expected,
                measured=score.measured,
                uncertainty=score.measured * score.uncertainty,
                note=joined(*notes),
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
        key=_key(breakdown, "capacity"),
        duty=breakdown.duty,
        label=msg("Heating capacity") if breakdown.duty == "heating" else msg("Cooling capacity"),
        unit="kW",
        expected=expected_kw,
        measured=output_kw,
        uncertainty=_metered(period, breakdown, output_kw),
        note=msg(
            "Full speed, beside the busiest tenth of steady running. A lower output can be "
            "part load."
        ),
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
        key="supply_temperature",
        duty="heating",
        label=msg("Supply temperature"),
        unit="°C",
        expected=average(breakdown.design_supply_c, weights),
        measured=average(breakdown.measured.conditions.supply_c, weights),
        uncertainty=accuracy(plant, "supply_temperature"),
        note=msg("Space heating, weighted by heat, beside the design's curve."),
        rests_on=Meter.WATER_PROBES,
    )


def _need(period: Period, breakdown: LossBreakdown) -> Quantity | None:
    needs = monthly_need_kwh(period, breakdown)
    if needs is None:
        return None
    output_kwh = float(breakdown.measured.output_kwh[breakdown.counted].sum())
    heats = breakdown.duty == "heating"
    return Quantity(
        key="heat_need" if heats else "cooling_need",
        duty=breakdown.duty,
        label=msg("Heat delivered") if heats else msg("Cooling delivered"),
        unit="kWh",
        expected=float(needs.sum()),
        measured=output_kwh,
        uncertainty=_metered(period, breakdown, output_kwh),
        note=msg("The design's monthly need for the time measured. Not corrected for weather."),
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
    heats, note = breakdown.duty == "heating", msg("The highest hour, beside the design load.")
    if heats and loads and loads.outdoor_c is not None:
        outdoor = exact(loads.outdoor_c, "°C")
        note = msg("The highest hour, beside the design load at {outdoor}.", outdoor=outdoor)
    return Quantity(
        key=_key(breakdown, "peak_load"),
        duty=breakdown.duty,
        label=msg("Peak heating load") if heats else msg("Peak cooling load"),
        unit="kW",
        expected=design_kw,
        measured=peak_kw,
        uncertainty=_metered(period, breakdown, peak_kw),
        note=note,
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
            note = counted(len(seen), "Median of {count} defrost.", "Median of {count} defrosts.")
            found.append(
                Quantity(
                    key=key,
                    duty="heating",
                    label=label,
                    unit=unit,
                    expected=getattr(design, name),
                    measured=float(np.median(seen)),
                    note=note,
                    rests_on=Meter.WATER_PROBES if unit == "°C" else Meter.NONE,
                )
            )
    return found


def recovery_quantities(period: Period) -> list[Quantity]:
    if "recovery" not in (period.plant.design or {}):
        return []
    from heatlens.analysis.refrigeration.recovery import heat_recovery

    figures = heat_recovery(period)
    if not figures or (recovered_kwh := figures.recovered_kwh) is None:
        return []
    share = relative_error(period.rollups, "recovered_heat")
    error_kwh = None if share is None else share * recovered_kwh
    against = {
        "design_kwh": (
            "recovered_heat",
            msg("Recovered heat"),
            msg("Beside the design's duties and hours."),
        ),
        "available_kwh": (
            "recovered_heat_available",
            msg("Recovered heat, of what was available"),
            msg("Beside what the hours actually run offered."),
        ),
    }
    return [
        Quantity(
            key=key,
            duty=duties_of(period.plant)[0],
            label=label,
            unit="kWh",
            expected=getattr(figures, name),
            measured=recovered_kwh,
            uncertainty=error_kwh,
            note=note,
            rests_on=figures.declared("recovered_kwh").rests_on | figures.declared(name).rests_on,
        )
        for name, (key, label, note) in against.items()
        if getattr(figures, name) is not None
    ]
