"""What a report is called, and the banners that say how far it can be relied on."""

from collections.abc import Iterator

from heatlens.reports.model import Json
from heatlens.reports.pages.revision import revision_banner
from heatlens.text import Text, Time, coverage, joined, listed, msg, percent
from heatlens.views.blocks import Banner, Block

SIMULATED, PROVISIONAL = msg("Simulated"), msg("Provisional")


def kind_name(data: Json) -> Text:
    if data["report"]["kind"] == "fleet":
        return msg("Fleet summary")
    return msg("Savings report") if data["inputs"]["baselines"] else msg("Energy report")


def period_name(about: Json) -> Text:
    period = about["period"]
    if period["kind"] != "range":
        return Time(period["first_day"], period["kind"])
    return joined(*map(Time, dict.fromkeys([period["first_day"], period["last_day"]])), by=" – ")


def banners(data: Json) -> list[Block]:
    made: list[Block] = []
    if data["simulated"]:
        origin = msg("These figures come from a simulation, not from a real plant.")
        made.append(Banner(joined(SIMULATED, ".", by=""), [origin], "plain"))
    if data["report"]["provisional"]:
        made.append(Banner(joined(PROVISIONAL, ".", by=""), list(_why_provisional(data))))
    return made + revision_banner(data)


def _why_provisional(data: Json) -> Iterator[Text]:
    about = data["report"]
    counted, needed = coverage(about["coverage"]), coverage(about["provisional_below"])
    is_sparse = about["coverage"] < about["provisional_below"]
    if about["unfinished"]:
        yield msg("The period has not ended yet.")
    if is_sparse and counted != coverage(data["coverage"]):
        yield msg(
            "The meters that the saving rests on cover {coverage} of the period together, and a "
            "final report needs {needed}. The missing time is left out, not estimated.",
            coverage=counted,
            needed=needed,
        )
    elif is_sparse:
        yield msg(
            "Measurements cover {coverage} of the period, and a final report needs {needed}. "
            "The missing time is left out, not estimated.",
            coverage=counted,
            needed=needed,
        )
    estimated = data.get("estimated_share", 0)
    if estimated and about["coverage"] * (1 - estimated) < about["provisional_below"]:
        yield msg(
            "{share} of the energy is estimated, because the meters were not read at the start or "
            "the end of the period. A final report needs {needed} measured.",
            share=percent(estimated, 1),
            needed=needed,
        )
    if about["meters_in_doubt"]:
        yield msg("The meters' readings are not believable. See the findings.")
    if about["months_in_doubt"]:
        months = listed(Time(month, "month") for month in about["months_in_doubt"])
        yield msg("The totals include months whose meters are in doubt: {months}.", months=months)
