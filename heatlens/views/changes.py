"""Changes: what each declared change did, and any drift that nobody declared."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.past.change import USUAL_DAYS, ChangeEffect
from heatlens.analysis.past.drift import Drift
from heatlens.text import Text, Time, joined, msg
from heatlens.views.blocks import Banner, Block, Empty, Paragraph, Tone
from heatlens.views.layout import notes, tile, tiles
from heatlens.views.topic import Topic

_VERDICTS: dict[str, tuple[Text, Tone]] = {
    "better": (msg("Better"), "good"),
    "worse": (msg("Worse"), "bad"),
    "no clear change": (msg("No clear change"), "plain"),
    "too little data": (msg("Too little data"), "plain"),
}
_YEARS = {
    "measured year": msg("on the last year's use"),
    "typical seasons": msg("unmeasured months follow typical homes"),
    "measured days": msg("if the year is like the measured days"),
}
_METHOD = msg(
    "Whole days are compared at like heat or cooling and like weather. Needing less heat, as after "
    "insulating, does not count as a change."
)
_NONE = Empty(
    msg("No change has been declared"),
    msg(
        "To see whether a new setting or a repair worked, add a note on the History page and mark "
        "it as a change, or add it to the plant file."
    ),
    '[[change]]\ndate = 2026-01-15\nwhat = "Heating curve lowered"',
)


def lay_out(assessment: Assessment) -> list[Block]:
    blocks: list[Block] = [_drift(assessment.drift)] if assessment.drift else []
    blocks += [block for change in assessment.changes for block in _change(change)]
    return [*blocks, *notes([_METHOD])] if blocks else [_NONE]


def fresh_result(assessment: Assessment) -> list[Block]:
    """One sentence for page one, on the newest change whose days reach into the period."""
    first_day = assessment.period.start.tz_convert(assessment.plant.timezone).date()
    for change in assessment.changes[:1]:
        if change.effect is not None and (first_day - change.date).days < USUAL_DAYS:
            text = msg(
                "Electricity for like output and weather: {effect} ({interval}).",
                effect=change.reading("effect").number,
                interval=_interval(change),
            )
            return [Paragraph(joined(msg("{verdict}.", verdict=_title(change)), text))]
    return []


def _title(change: ChangeEffect) -> Text:
    named = joined(Time(change.date), change.what, by=", ")
    return joined(named, _VERDICTS[change.verdict][0], by=": ")


def of_one(change: ChangeEffect) -> list[Block]:
    return [*_change(change), *notes([msg("Simulated data.") if change.simulated else "", _METHOD])]


def _change(change: ChangeEffect) -> list[Block]:
    title, tone = msg("{verdict}.", verdict=_title(change)), _VERDICTS[change.verdict][1]
    if change.effect is None:
        return [Banner(title, [change.reason], tone)]
    compared = msg(
        "Whole days compared: {before} before, {after} after.",
        before=change.days_before,
        after=change.days_after,
    )
    shown = [tile(change, "effect", _interval(change), tone=tone, lead=True)]
    # A year's worth of a change that may be none would be taken for a result.
    if change.year_basis and change.verdict != "no clear change":
        year = _YEARS[change.year_basis]
        shown += [tile(change, key, year) for key in ("kwh_per_year", "money_per_year")]
    moved = msg("supply {change} in like weather", change=change.reading("supply_change_k").number)
    return [Banner(title, [compared], tone), *tiles(*shown, tile(change, "supply_effect", moved))]


def _interval(found: ChangeEffect | Drift) -> Text:
    low, high = (found.reading(key).number for key in ("low", "high"))
    return msg("{low} to {high}, with 95 % confidence", low=low, high=high)


def _drift(drift: Drift) -> Banner:
    verdict, tone = _VERDICTS[drift.verdict]
    title = msg("{verdict} since about {day}", verdict=verdict, day=Time(drift.since))
    text = msg(
        "No change was declared, but the electricity for like output and weather has moved by "
        "{effect} ({interval}).",
        effect=drift.reading("effect").number,
        interval=_interval(drift),
    )
    return Banner(msg("{verdict}.", verdict=title), [text], tone)


TOPIC = Topic("changes", msg("Changes"), lay_out, lambda plant: plant.traits.has_compressor)
