"""Many plants side by side: their totals, and a row for each."""

from collections.abc import Collection, Sequence

from heatlens.analysis.fleet import FleetRow, Total, money_saved, totals
from heatlens.figures import BASES
from heatlens.text import Text, joined, listed, msg
from heatlens.views.blocks import Banner, Bar, Bars, Block, Paragraph, Tile, Tiles, Tone
from heatlens.views.layout import section_table

_TILES_IN_A_ROW = 4
_MOST_BARS = 25
_TOTALS = ("saved_kwh", "saved_co2_kg", "heat_kwh", "cooling_kwh", "electricity_kwh")


def lay_out(
    rows: Sequence[FleetRow], provisional_ids: Collection[str], left_out: Sequence[str]
) -> list[Block]:
    """`left_out` names the plants whose file has a mistake."""
    blocks: list[Block] = []
    if any(row.plant.simulated for row in rows):
        marked = msg("The totals include simulated plants, which are marked.")
        blocks.append(Banner(msg("Simulated data."), [marked], "plain"))
    if left_out:
        blocks.append(Banner(msg("Left out for a mistake in the plant file:"), [listed(left_out)]))
    if not rows:
        return [*blocks, Paragraph(msg("This site has no plants."))]
    added = totals(rows)
    tiles = [money_tile(rows, currency) for currency in money_saved(rows)]
    tiles += [_total_tile(rows, key, added[key]) for key in _TOTALS if added[key].plants]
    note = msg(
        "Savings are against each plant's first baseline, and count only the time that was "
        "measured. Currencies are never mixed."
    )
    named = [(_name(row, row.plant.id in provisional_ids), row) for row in rows]
    blocks += [Tiles(tiles, _TILES_IN_A_ROW), *_ranking(rows)]
    return blocks + section_table("", msg("Plant"), named, note=note)


def money_tile(rows: Sequence[FleetRow], currency: str) -> Tile:
    return _total_tile(rows, "saved_money", money_saved(rows)[currency], currency)


def _total_tile(
    rows: Sequence[FleetRow], key: str, added: Total, currency: str | None = None
) -> Tile:
    declared = FleetRow.declared(key)
    simulated = sum(
        row.plant.simulated and getattr(row, key) is not None
        for row in rows
        if currency in (None, row.currency)
    )
    note = joined(
        BASES[declared.basis] if declared.basis != "measured" else "",
        msg("plants: {count} of {all}", count=added.plants, all=len(rows)),
        msg("simulated:\u00a0{count}", count=simulated) if simulated else "",
        by="; ",
    )
    tone: Tone = "plain" if not (currency and added.total) else "good" if added.total > 0 else "bad"
    return Tile(declared.label, declared.number(added.total, currency), declared.help, note, tone)


def _ranking(rows: Sequence[FleetRow]) -> list[Block]:
    """In money where all of it is in one currency, and else in kWh."""
    saving = [row for row in rows if row.saved_kwh is not None]
    if not 1 < len(saving) <= _MOST_BARS:
        return []
    currencies = {None if row.saved_money is None else row.currency for row in saving}
    currency = currencies.pop() if len(currencies) == 1 else None
    key = "saved_money" if currency else "saved_kwh"
    bars = [Bar(row.plant.title, getattr(row, key), [row.reading(key).number]) for row in saving]
    bars.sort(key=lambda bar: -bar.value)
    return [Bars(msg("Saved by each plant"), bars, "ranking", currency or "kWh")]


def _name(row: FleetRow, is_provisional: bool) -> Text:
    marks = [BASES["simulated"]] * row.plant.simulated + [msg("provisional")] * is_provisional
    said = joined(*marks, by=", ") if row.coverage else msg("no data")
    return msg("{name} ({part})", name=row.plant.title, part=said) if said else row.plant.title
