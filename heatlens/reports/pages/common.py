"""Wording that several pages share."""

from collections.abc import Sequence

from heatlens.analysis.signals import describe
from heatlens.plant.glossary import split_key
from heatlens.reports.document import Block, Figure, Figures, Table, Tone
from heatlens.reports.model import Json
from heatlens.reports.wording import NOTHING, Wording, capitalised

_MOST_DAYS_IN_A_CHART = 62


def baseline_name(say: Wording, baseline: Json) -> str:
    """A user's own name is never translated."""
    name: str = baseline["baseline"]
    return name if baseline["named"] else say.label(name)


def first_baseline(data: Json) -> Json | None:
    """The one that the headline is about, if it gave a figure."""
    return data["baselines"][0] if data["savings"] else None


def energy_name(say: Wording, data: Json, key: str) -> str:
    is_yield = key == "heat_kwh" and data["report"]["plant"]["kind"] == "solar"
    return say("figure.solar_kwh" if is_yield else f"figure.{key}")


def channel_name(say: Wording, key: str) -> str:
    component, name = split_key(key)
    label = say.label(describe(name)[0])
    return f"{label} ({component})" if component else label


def tone_of(saving: float | None) -> Tone:
    return "plain" if not saving else "good" if saving > 0 else "bad"


def plus_minus(text: str) -> str:
    return text if text == NOTHING else f"±\u00a0{text}"


def steps_of(say: Wording, data: Json) -> tuple[str, list[Json], list[str]]:
    """Whether charts go by "day" or "month", with those records and their labels."""
    days, months = data["days"], data["months"]
    if len(days) > _MOST_DAYS_IN_A_CHART:
        return "month", months, [month_label(say, row["month"], len(months) > 12) for row in months]
    if len(months) == 1:
        return "day", days, [str(int(row["date"][-2:])) for row in days]
    return "day", days, [say.day_and_month(row["date"]) for row in days]


def month_label(say: Wording, month: str, with_year: bool = False) -> str:
    name = say.month(f"{month}-01", short=True)
    return f"{name} {month[:4]}" if with_year else name


def month_name(say: Wording, month: str) -> str:
    return capitalised(say.month(f"{month}-01"))


def filled_table(
    title: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[str]],
    note: str = "",
    totals: tuple[int, ...] = (),
    text_columns: tuple[int, ...] = (0,),
) -> list[Block]:
    """A table without the columns that are empty; nothing if no rows or figures remain."""
    width = len(rows[0]) if rows else 0
    kept = [at for at in range(width) if any(row[at] not in (NOTHING, "") for row in rows)]
    if len(kept) < 2:
        return []
    return [
        Table(
            title,
            [columns[at] for at in kept] if columns else [],
            [[row[at] for at in kept] for row in rows],
            note,
            tuple(place % len(rows) for place in totals),
            tuple(kept.index(at) for at in text_columns if at in kept),
        )
    ]


def figure_rows(title: str, rows: Sequence[Sequence[str]], note: str = "") -> list[Block]:
    """Labels with one figure each, without those that are unknown."""
    return filled_table(title, [], [row for row in rows if row[1] != NOTHING], note)


def side_by_side(figures: Sequence[Figure]) -> list[Block]:
    return [Figures(list(figures[at : at + 2])) for at in range(0, len(figures), 2)]
