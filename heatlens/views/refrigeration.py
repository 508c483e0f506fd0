"""A refrigeration plant's topics: its heat recovery and its ice bank."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.refrigeration import parts
from heatlens.analysis.refrigeration.ice_bank import charge_course, tariff_course
from heatlens.analysis.refrigeration.recovery import Exchanger, HeatRecovery, recovery_course
from heatlens.errors import InputError
from heatlens.figures import BASES
from heatlens.plant.model import Plant
from heatlens.text import Number, Text, Time, joined, msg
from heatlens.views.blocks import Block, Series
from heatlens.views.course import bar_step, chart, series, times
from heatlens.views.layout import cell_of, heading_of, notes, section_table, table, tile, tiles
from heatlens.views.topic import Topic

_BALANCE = ("available_kwh", "recovered_kwh", "rejected_kwh", "expected_kwh", "design_kwh")
_DUTY = (
    "hours", "mean_kw", "design_kw", "ua_kw_k", "design_ua_kw_k", "effectiveness",
    "design_effectiveness",
)  # fmt: skip


def lay_out_recovery(assessment: Assessment) -> list[Block]:
    found = assessment.heat_recovery
    assert found is not None
    others = ("available_kwh", "rejected_kwh", "design_kwh", "extra_electricity_kwh", "net_kwh")
    worth = ["recovered_money", "rejected_money", "design_money"]
    worth += ["net_money"] if found.extra_electricity_kwh else []
    balance: list[list[Text]] = [
        [
            one.name,
            one.basis and BASES[one.reading("recovered_kwh").basis],
            *(cell_of(one.reading(k)) for k in _BALANCE),
        ]
        for one in found.exchangers
    ]
    headings = [heading_of(Exchanger.declared(key)) for key in _BALANCE]
    return [
        *tiles(
            tile(found, "recovered_kwh", lead=True),
            *(tile(found, k) for k in (*others, *worth)),
            columns=3,
        ),
        *_recovery_over_time(assessment, found),
        *table(
            msg("By exchanger"),
            [msg("Exchanger"), msg("Basis"), *headings],
            balance,
            note=msg(
                "Expected: what the design's cycle offers at the measured load, in the hours that "
                "the exchanger recovered. Promised: for the time that has data."
            ),
        ),
        *section_table(
            msg("While recovering"),
            msg("Exchanger"),
            [(one.name, one) for one in found.exchangers],
            _DUTY,
            note=msg("UA falls with the flows as well as with fouling: compare it at like duties."),
        ),
        *notes(found.notes),
    ]


def lay_out_ice_bank(assessment: Assessment) -> list[Block]:
    bank = assessment.ice_bank
    assert bank is not None
    others = (
        "lowest_state_of_charge", "low_tariff_share", "made_kwh", "used_kwh", "capacity_kwh",
        "charge_rate_kw", "design_charge_rate_kw",
    )  # fmt: skip
    blocks = tiles(tile(bank, "state_of_charge", lead=True), *(tile(bank, key) for key in others))
    if bank.lowest_state_of_charge is not None:
        charge = assessment.of(charge_course)
        lines = [line for key in charge.figure_keys() for line in series(charge, key, mark="line")]
        blocks += chart(msg("State of charge"), times(charge.times, charge.step), lines, "%")
    step = bar_step(assessment)
    if bought := assessment.of(tariff_course, step):
        bars = series(bought, "low_kwh", colour="saving") + series(
            bought, "other_kwh", colour="electricity"
        )
        x = times(bought.starts, step)
        blocks += chart(msg("Electricity by tariff"), x, bars, "kWh", stacked=True)
        if step == "month":
            blocks += _month_table(x, bars)
    return blocks + notes(bank.notes)


def _recovery_over_time(assessment: Assessment, found: HeatRecovery) -> list[Block]:
    step = bar_step(assessment)
    course = assessment.of(recovery_course, step)
    if found.recovered_kwh is None or course.recovered_kwh is None:
        return []
    bars = [Series(name, kwh.tolist()) for name, kwh in course.recovered_kwh.items()]
    x = times(course.starts, step)
    blocks = chart(msg("Recovered heat"), x, bars, "kWh", stacked=True)
    if step == "day":
        return blocks
    return blocks + _month_table(
        x, bars + series(course, "available_kwh") + series(course, "design_kwh")
    )


def _month_table(months: list[Time], columns: list[Series]) -> list[Block]:
    rows: list[list[Text]] = [
        [month, *(Number(column.values[at], digits=0) for column in columns)]
        for at, month in enumerate(months)
    ]
    headings = [joined(column.name, "kWh", by=", ") for column in columns]
    return table(msg("Month by month"), [msg("Month"), *headings], rows)


def _has_recovery(plant: Plant) -> bool:
    try:
        return parts.has_recovery(plant)
    except InputError:  # The Data page reports the mistake, and the other pages work.
        return False


RECOVERY = Topic("heat-recovery", msg("Heat recovery"), lay_out_recovery, _has_recovery)
ICE_BANK = Topic("ice-bank", msg("Ice bank"), lay_out_ice_bank, parts.has_ice_bank)
