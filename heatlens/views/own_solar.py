"""The plant's share of the building's own solar power."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.derive.own_solar import has_own_solar
from heatlens.analysis.savings.own_solar import solar_course
from heatlens.plant.tariffs import tariff_of
from heatlens.text import joined, msg, remedy
from heatlens.views.blocks import Block, Empty
from heatlens.views.course import bar_step, chart, series, times
from heatlens.views.layout import notes, tile, tiles
from heatlens.views.topic import Topic

_RULE = msg(
    "The household is served first: the plant takes from the roof only what would otherwise have "
    "been exported. That costs the export forgone, and keeps the grid's CO₂ factor, since the "
    "export would have displaced grid electricity."
)
_UNPRICED = joined(
    msg("No export price is given, so solar power is priced like electricity from the grid."),
    remedy("Add export_price under [tariff]."),
)


def lay_out(assessment: Assessment) -> list[Block]:
    found, tariff = assessment.own_solar, tariff_of(assessment.plant)
    if found is None:
        return [Empty(msg("No data"), msg("Its sensors gave no usable samples in this period."))]
    step = bar_step(assessment)
    course = assessment.of(solar_course, step)
    bars = series(course, "solar_kwh", colour="saving")
    bars += series(course, "grid_kwh", colour="electricity")
    keys = ["solar_kwh", "grid_kwh", "pv_kwh", "forgone_export", "saved"]
    keys += ["unknown_kwh"] if (found.unknown_kwh or 0) > 0.01 * (found.grid_kwh or 0) else []
    is_unpriced = tariff.has_prices and tariff.export_price is None
    starts = times(assessment.by(step).starts, step)
    return [
        *tiles(tile(found, "solar_share", lead=True), *(tile(found, k) for k in keys), columns=3),
        *notes([_RULE, *([_UNPRICED] if is_unpriced else [])]),
        *chart(msg("The plant's electricity by origin"), starts, bars, "kWh", stacked=True),
    ]


TOPIC = Topic("own-solar", msg("Solar power"), lay_out, has_own_solar)
