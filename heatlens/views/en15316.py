"""The meters against the model of EN 15316."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.en15316.figures import Compared, ComparedMonth, Measured, has_en15316
from heatlens.text import Text, Time, joined, msg
from heatlens.views.blocks import Banner, Block, Empty, Series
from heatlens.views.course import chart
from heatlens.views.layout import cell_of, heading_of, is_shown, notes, table, tile, tiles
from heatlens.views.topic import Topic

_ROWS = (
    "outdoor_c", "heat_kwh", "electricity_kwh", "spf", "spf_at_measured_heat", "backup_share",
    "renewable_share", "primary_kwh_m2",
)  # fmt: skip
_MAIN = ("heat_kwh", "electricity_kwh", "spf")
_WEATHER = {"measured": msg("as measured"), "reference": msg("reference"), "mixed": msg("mixed")}
_BOUNDARIES: dict[str | None, Text] = {
    "H1": msg("Both sides count the compressor and the controls (H1)."),
    "H2": msg("Both sides count the heat pump with its source fan or pump (H2)."),
    "H3": msg("Both sides count the heat pump, its source fan or pump and the backup heater (H3)."),
    "H4": msg("Both sides count the heat pump, its source, the backup heater and the pumps (H4)."),
}
_READING = msg(
    "Heat against the model tells of the building and its use. The SPF with the model making the "
    "metered heat tells of the heat pump and its settings. Primary energy is that of the metered "
    "electricity in these days, not of a year."
)


def lay_out(assessment: Assessment) -> list[Block]:
    found = assessment.en15316
    assert found is not None
    if (total := found.total) is None:
        return [Empty(msg("Nothing to compare"), joined(*found.notes))]
    reasons = dict.fromkeys(filter(None, map(total.measured.why_withheld, _MAIN)))
    blocks = [
        *(Banner("", [reason]) for reason in reasons),
        *tiles(tile(total, "days"), *(tile(total.deviation, key) for key in _MAIN)),
        *notes([_BOUNDARIES.get(found.boundary)]),
        *_total_table(total),
    ]
    if len(found.months) > 1:
        for key in (*_MAIN, "backup_share", "renewable_share", "primary_kwh_m2"):
            blocks += _month_chart(found.months, key)
        blocks += _months_table(found.months)
    return blocks + notes(found.notes)


def _total_table(total: Compared) -> list[Block]:
    rows = []
    for key in _ROWS:
        own = key.removesuffix("_at_measured_heat")
        measured, model = total.measured.reading(own), total.model.reading(key)
        if is_shown(model) or (own == key and is_shown(measured)):
            deviates = key in total.deviation.figure_keys()
            deviation = cell_of(total.deviation.reading(key)) if deviates else None
            rows.append([heading_of(model.figure), cell_of(measured), cell_of(model), deviation])
    columns = [msg("Figure"), msg("Measured"), msg("Modelled"), msg("Deviation")]
    note = _READING if total.model.spf_at_measured_heat else ""
    return table(msg("Meters against the model"), columns, rows, note=note)


def _months_table(months: list[ComparedMonth]) -> list[Block]:
    rows: list[list[Text]] = [
        [
            Time(month.month, "month"),
            cell_of(month.reading("days")),
            _WEATHER[month.weather],
            cell_of(month.model.reading("outdoor_c")),
            *(cell_of(side.reading(k)) for k in _MAIN for side in (month.measured, month.model)),
        ]
        for month in months
    ]
    columns: list[Text] = [
        msg("Month"),
        msg("Whole days"),
        msg("Model's weather"),
        msg("Outdoor, °C"),
    ]
    for heading in (heading_of(Measured.declared(key)) for key in _MAIN):
        columns += [heading, msg("Model: {figure:lower}", figure=heading)]
    return table(msg("Month by month"), columns, rows)


def _month_chart(months: list[ComparedMonth], key: str) -> list[Block]:
    declared = Measured.declared(key)
    scale = 100 if declared.unit == "%" else 1

    def values(side: str) -> list[float | None]:
        own = (getattr(getattr(month, side), key) for month in months)
        return [value and scale * value for value in own]

    measured, model = values("measured"), values("model")
    if all(value is None for value in measured) or not any(measured + model):
        return []
    return chart(
        msg("{figure} by month", figure=declared.label),
        [Time(month.month, "month") for month in months],
        [Series(msg("Measured"), measured), Series(msg("Modelled"), model, colour="neutral")],
        declared.unit or declared.label,
    )


TOPIC = Topic("en15316", "EN 15316", lay_out, has_en15316)
