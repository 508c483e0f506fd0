"""A solar plant's topics: its field, its design model, the power check and its tank."""

from collections.abc import Sequence
from typing import Literal

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.grouping import Step
from heatlens.analysis.solar import comparison, figures
from heatlens.analysis.solar.check_hours import REASONS, possible_formulas
from heatlens.analysis.solar.comparison import YieldComparison
from heatlens.analysis.solar.power_check import FEWEST_HOURS, PowerCheck
from heatlens.design.solar.settings import solar_of
from heatlens.errors import InputError
from heatlens.figures import BASES
from heatlens.plant.model import Plant
from heatlens.text import Number, Text, Time, joined, msg, remedy
from heatlens.views.blocks import Banner, Block, Empty, Series, Tile, Tone
from heatlens.views.course import MOST_BARS, bar_step, chart, series, times
from heatlens.views.layout import (
    WITHHELD,
    cell_of,
    heading_of,
    notes,
    section_table,
    table,
    tile,
    tiles,
    value_of,
)
from heatlens.views.topic import Topic

_MOST_HOURS = 800
_VERDICTS: dict[str | None, tuple[Text, Tone]] = {
    "pass": (msg("Passed"), "good"),
    "fail": (msg("Failed"), "bad"),
    None: (msg("No verdict yet"), "plain"),
}
_SIDE_BY_SIDE = ("peak_kw", "pump_hours", "solar_fraction", "auxiliary_kwh", "highest_tank_c")


def headline_tiles(assessment: Assessment) -> list[Tile]:
    """What stands beside the yield on Live and History."""
    field, check = assessment.of(figures.field_figures), assessment.power_check
    per_m2 = msg(
        "yield {gained}, sun {sun}",
        gained=value_of(field.reading("yield_kwh_m2")),
        sun=value_of(field.reading("irradiation_kwh_m2")),
    )
    made = [tile(field, "efficiency", per_m2), tile(field, "solar_fraction")]
    if check:
        verdict = _VERDICTS[check.verdict][0]
        note = msg("{verdict}; valid hours: {hours}", verdict=verdict, hours=check.valid_hours)
        # Without its reading it stays while there is no valid hour, and says so.
        made.append(tile(check, "ratio", note, label=msg("Power check"), reading=None))
    return made


def lay_out_field(assessment: Assessment) -> list[Block]:
    if reason := assessment.why_withheld("solar"):
        return [Banner(WITHHELD, [reason])]
    field, curve = assessment.of(figures.field_figures), assessment.of(figures.efficiency_curve)
    is_estimated = field.irradiation_basis == "estimated"
    others = ("efficiency", "curve_ratio", "solar_fraction", "collecting_hours", "night_loss_kwh")
    blocks = tiles(
        tile(field, "yield_kwh_m2", lead=True),
        tile(field, "irradiation_kwh_m2", BASES["estimated"] if is_estimated else ""),
        *(tile(field, key) for key in (*others, "stagnation_hours")),
    )
    blocks += chart(
        msg("Efficiency against the collectors' curve"),
        curve.reduced_k_m2_w,
        series(curve, "measured", msg("Measured"), mark="line", colour="heat")
        + series(curve, "promised", mark="dashed", colour="neutral"),
        "%",
        x_label=msg("Fluid above air, per irradiance, K m²/W"),
        note=msg(
            "Steady quarter hours in at least {least:.0f} W/m². The curve is taken at the same "
            "sun angles, shade and warming.",
            least=figures.BRIGHT_W_M2,
        ),
    )
    if (field.night_loss_kwh or 0) >= 1:
        step = bar_step(assessment)
        course = assessment.of(figures.solar_course, step)
        lost = series(course, "night_loss_kwh", colour="loss")
        blocks += chart(msg("Night losses"), times(course.starts, step), lost, "kWh")
    if field.area_m2 is None:
        lacking = msg("Efficiency and the comparisons need the field's design data.")
        return blocks + notes([lacking, remedy("Give them under [design.solar].")])
    if field.irradiation_kwh_m2 is None:
        mapping = remedy("Map plane_irradiance or horizontal_irradiance.")
        return blocks + notes([msg("Efficiency needs readings from a pyranometer."), mapping])
    return blocks


def lay_out_model(assessment: Assessment) -> list[Block]:
    field = assessment.solar
    if reason := field.why_withheld("model") if field else assessment.why_withheld("solar"):
        return [Empty(WITHHELD, reason)]
    if not (model := field and field.model):
        advice = msg("The model needs whole hours of heat, irradiance and outdoor temperature.")
        return [Empty(msg("Nothing to compare"), advice)]
    days, months = assessment.of(comparison.yield_by_day), model.months
    method = (
        msg("The hourly design model runs on the plant's own weather and demand.")
        if model.with_tank
        else msg("The hourly design model runs on the plant's own weather and inlet temperature.")
    )
    limits = msg(
        "Hours with a gap are left out on both sides. The model knows no dirt, snow or shade from "
        "the surroundings."
    )
    by_month = [(Time(month.month, "month"), month) for month in months]
    by_day = [(Time(day.day), day) for day in days]
    return [
        *tiles(
            tile(model, "measured_kwh", lead=True),
            *(tile(model, key) for key in ("modelled_kwh", "deviation", "hours")),
            tile(model.costs, "payback_years") if model.costs else None,
        ),
        *_yield_chart(msg("Yield by day"), by_day),
        *_side_by_side(model),
        *(_yield_chart(msg("Yield by month"), by_month) if len(months) > 2 else []),
        *section_table(
            msg("Month by month"),
            msg("Month"),
            by_month,
            ("hours", "irradiation_kwh_m2", "measured_kwh", "modelled_kwh", "deviation"),
        ),
        *notes([method, limits, *model.notes]),
    ]


def lay_out_power_check(assessment: Assessment) -> list[Block]:
    if (check := assessment.power_check) is None:
        return [Empty(WITHHELD, assessment.why_absent("power_check"))]
    shown = ("ratio", "safety_factor", "valid_hours", "measured_w_m2", "estimated_w_m2")
    hours = [(measured, estimated) for measured, estimated in check.hours_w_m2 if estimated > 0]
    above = [100 * (measured / estimated - 1) for measured, estimated in hours]
    limit = [100 * (check.safety_factor - 1)] * len(hours)
    method = msg(
        "Formula {formula} of the power check, following the published method of ISO 24194:2022. "
        "This is not a certified test.",
        formula=check.formula,
    )
    left_out = [(REASONS[reason], Number(count)) for reason, count in check.left_out_hours.items()]
    return [
        *tiles(_verdict_tile(check), *(tile(check, key) for key in shown), columns=3),
        *chart(
            msg("Each valid hour against its estimate"),
            [estimated for _, estimated in hours],
            [
                Series(msg("Measured"), above, "dot", "heat"),
                Series(check.declared("safety_factor").label, limit, "dashed", "neutral"),
            ],
            "%",
            x_label=heading_of(check.declared("estimated_w_m2")),
            note=msg("The verdict is on their mean."),
        ),
        *table(msg("Bright hours left out"), [msg("Reason"), msg("Hours")], left_out),
        *notes([method, *check.notes]),
    ]


def lay_out_tank(assessment: Assessment) -> list[Block]:
    tank = assessment.of(figures.tank_figures)
    assert tank is not None
    step: Step = "hour" if assessment.period.seconds <= _MOST_HOURS * 3600 else "day"
    course = assessment.of(figures.solar_course, step)
    keys = ["highest_c"] * (step == "day") + ["top_c", "middle_c", "bottom_c"]
    lines = [line for key in keys for line in series(course, key, mark="line")]
    note = msg(
        "The charge is 0 % at the network's return temperature and 100 % at its supply temperature."
    )
    if tank.charge is None:
        note = joined(
            msg("The charge needs the tank's design data, and its top and bottom temperatures."),
            remedy("Describe it under [design.solar.tank]."),
        )
    others = ("stored_kwh", "highest_c", "above_limit_hours", "unaccounted_kwh")
    return [
        *tiles(tile(tank, "charge", lead=True), *(tile(tank, key) for key in others)),
        *chart(msg("Tank temperatures"), times(course.starts, step), lines, "°C"),
        *notes([note]),
    ]


def _verdict_tile(check: PowerCheck) -> Tile:
    verdict, tone = _VERDICTS[check.verdict]
    help = msg(
        "Whether the field gives its promised power. It takes {hours} valid hours.",
        hours=FEWEST_HOURS,
    )
    return Tile(msg("Verdict"), verdict, help, tone=tone, lead=True)


def _yield_chart(title: Text, rows: Sequence[tuple[Time, comparison.Yields]]) -> list[Block]:
    mark: Literal["bar", "line"] = "bar" if len(rows) <= MOST_BARS else "line"
    both = [
        Series(msg("Measured"), [one.measured_kwh for _, one in rows], mark, "heat"),
        Series(msg("Modelled"), [one.modelled_kwh for _, one in rows], mark, "neutral"),
    ]
    return chart(title, [time for time, _ in rows], both, "kWh")


def _side_by_side(model: YieldComparison) -> list[Block]:
    rows = [
        [
            heading_of(model.declared(f"measured_{key}")),
            *(cell_of(model.reading(f"{side}_{key}")) for side in ("measured", "modelled")),
        ]
        for key in _SIDE_BY_SIDE
        if getattr(model, f"modelled_{key}") is not None
    ]
    columns = [msg("Figure"), msg("Measured"), msg("Modelled")]
    return table(msg("The plant and its model"), columns, rows)


def _has_design(plant: Plant) -> bool:
    try:
        return solar_of(plant) is not None
    except InputError:  # The Data page reports the mistake, and the other pages work.
        return False


FIELD = Topic(
    "solar-field", msg("Solar field"), lay_out_field, lambda plant: plant.traits.source == "sun"
)
MODEL = Topic("solar-model", msg("Against model"), lay_out_model, _has_design)
POWER_CHECK = Topic(
    "power-check",
    msg("Power check"),
    lay_out_power_check,
    lambda plant: _has_design(plant) and bool(possible_formulas(plant)),
)
TANK = Topic("solar-tank", msg("Solar tank"), lay_out_tank, figures.has_solar_tank)
