"""The fleet summary: its totals, and a row for each plant."""

from heatlens.reports import charts
from heatlens.reports.document import Banner, Block, Figure, Figures, Paragraph, Tile, Tiles
from heatlens.reports.model import Json
from heatlens.reports.pages.common import filled_table, tone_of
from heatlens.reports.wording import Wording

_TILES_IN_A_ROW = 4
_MOST_BARS = 25


def pages(say: Wording, data: Json) -> list[Block]:
    plants, blocks = data["plants"], list[Block]()
    if any(plant["simulated"] for plant in plants):
        blocks.append(Banner(say("banner.simulated"), [say("fleet.simulated")], "plain"))
    if data["left_out"]:
        blocks.append(Banner(say("fleet.left_out"), [", ".join(data["left_out"])]))
    if not plants:
        return [*blocks, Paragraph(say("fleet.empty"))]
    blocks += [Tiles(_totals(say, data), _TILES_IN_A_ROW), *_ranking(say, data)]
    keys = (
        "plant", "heat_kwh", "cooling_kwh", "electricity_kwh", "cop", "eer", "deviation",
        "coverage", "saved_kwh", "saved_co2_kg", "saved_money",
    )  # fmt: skip
    rows = [_row(say, data, plant) for plant in plants]
    return blocks + filled_table(
        "", [say(f"column.{key}") for key in keys], rows, say("fleet.note")
    )


def _ranking(say: Wording, data: Json) -> list[Block]:
    """In money where all of it is in one currency, and else in kWh."""
    saved = [(plant["name"], plant["savings"]) for plant in data["plants"] if plant["savings"]]
    currencies = {one["currency"] if one["money"] is not None else None for _, one in saved}
    if not 1 < len(saved) <= _MOST_BARS:
        return []
    currency = currencies.pop() if len(currencies) == 1 else None
    key, show = ("money", _in_currency(data, currency).money) if currency else ("kwh", say.kwh)
    bars = sorted(((name, one[key], show(one[key])) for name, one in saved), key=lambda b: -b[1])
    return [Figures([Figure(say("fleet.by_plant"), charts.ranking(bars))])]


def _in_currency(data: Json, currency: str | None) -> Wording:
    return Wording(data["report"]["locale"], currency)


def _totals(say: Wording, data: Json) -> list[Tile]:
    def counted(total: Json) -> str:
        return say("fleet.plants", count=total["plants"], of=len(data["plants"]))

    totals = data["totals"]
    tiles = [
        Tile(
            say("figure.saved_money"),
            _in_currency(data, code).money(total["total"]),
            counted(total),
            tone_of(total["total"]),
        )
        for code, total in totals["saved_money"].items()
    ]
    for key in ("saved_kwh", "saved_co2_kg", "heat_kwh", "cooling_kwh", "electricity_kwh"):
        if totals[key]["total"] is not None:
            show = say.kg if key.endswith("kg") else say.kwh
            tiles.append(
                Tile(say(f"figure.{key}"), show(totals[key]["total"]), counted(totals[key]))
            )
    return tiles


def _row(say: Wording, data: Json, plant: Json) -> list[str]:
    saved = plant["savings"] or {}
    marks = [say(f"basis.{mark}") for mark in ("simulated", "provisional") if plant[mark]]
    marks = marks if plant["coverage"] else [say("basis.no_data")]
    return [
        f"{plant['name']} ({', '.join(marks)})" if marks else plant["name"],
        *(say.number(plant[key], 0) for key in ("heat_kwh", "cooling_kwh", "electricity_kwh")),
        *(say.number(plant[key], 2) for key in ("cop", "eer")),
        say.percent(plant["deviation"], signed=True),
        say.coverage(plant["coverage"]),
        *(say.number(saved.get(key), 0) for key in ("kwh", "co2_kg")),
        _in_currency(data, saved.get("currency")).money(saved.get("money")),
    ]
