"""Page one, for the owner: what was saved, how the plant did, and what to do."""

from collections.abc import Iterator

from heatlens.reports import charts
from heatlens.reports.document import (
    Banner,
    Block,
    Figure,
    Figures,
    Heading,
    Hero,
    Tile,
    Tiles,
)
from heatlens.reports.model import Json
from heatlens.reports.pages.common import (
    baseline_name,
    energy_name,
    first_baseline,
    month_label,
    month_name,
    plus_minus,
    tone_of,
)
from heatlens.reports.pages.findings import action_items
from heatlens.reports.pages.operation import energy_chart
from heatlens.reports.pages.revision import change_lines
from heatlens.reports.pages.savings import note_lines
from heatlens.reports.pages.verdict import against_design
from heatlens.reports.wording import Wording

_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 5
_MOST_CHANGES = 4


def pages(say: Wording, data: Json) -> list[Block]:
    blocks: list[Block] = [*_banners(say, data), _hero(say, data)]
    if not data["inputs"]["samples"] and not data["report"]["coverage"]:
        return blocks
    rows = [list(_energy_tiles(say, data)), list(_progress_tiles(say, data))]
    columns = min(max(_FEWEST_COLUMNS, *map(len, rows)), _MOST_COLUMNS)
    if len(rows[0]) > columns:
        rows = [rows[0] + rows[1]]
    blocks += [Tiles(tiles, columns) for tiles in rows if tiles]
    blocks += [Heading(say("overview.design")), against_design(say, data)]
    blocks += [Heading(say("overview.actions")), *action_items(say, data)]
    filling = (_year(say, data) or energy_chart(say, data)) if first_baseline(data) else None
    return [*blocks, Figures([filling], optional=True)] if filling else blocks


def _year(say: Wording, data: Json) -> Figure | None:
    """What each month of this year saved."""
    baseline, year = first_baseline(data), data["year_to_date"]
    if not (baseline and year):
        return None
    saved = {row["month"]: row["savings"][0] for row in year["months"] if row["savings"][0]}
    if sum(bool(month["kwh"]) for month in saved.values()) < 2:
        return None
    key, unit = (
        ("kwh", "kWh")
        if year["total"]["savings"][0]["money"] is None
        else ("money", baseline["currency"])
    )
    months = [f"{data['from'][:4]}-{number:02}" for number in range(1, 13)]
    series = [charts.Series("", [saved.get(m, {}).get(key) for m in months], charts.SAVING)]
    labels = [month_label(say, month) for month in months]
    svg = charts.by_category(say, labels, series, unit, height=150, negative_colour=charts.LOSS)
    title = say("savings.by_month", name=baseline_name(say, baseline))
    return Figure(title, svg)


def _banners(say: Wording, data: Json) -> Iterator[Banner]:
    about = data["report"]
    if data["simulated"]:
        yield Banner(say("banner.simulated"), [say("banner.simulated_text")], "plain")
    if about["provisional"]:
        yield Banner(say("banner.provisional"), list(provisional_lines(say, about)))
    if about["changes"]:
        lines = change_lines(data)
        if len(lines) > _MOST_CHANGES + 1:
            lines = [*lines[:_MOST_CHANGES], say("revision.more")]
        yield Banner(say("revision.title", revision=about["revision"]), lines, "plain")


def provisional_lines(say: Wording, about: Json) -> Iterator[str]:
    if about["unfinished"]:
        yield say("banner.unfinished")
    if about["coverage"] < about["provisional_below"]:
        needed = say.coverage(about["provisional_below"])
        yield say("banner.coverage", coverage=say.coverage(about["coverage"]), needed=needed)
    if about["meters_in_doubt"]:
        yield say("banner.in_doubt")
    if months := about["months_in_doubt"]:
        yield say("banner.months_in_doubt", months=", ".join(month_name(say, m) for m in months))


def _hero(say: Wording, data: Json) -> Hero:
    baseline = first_baseline(data)
    if baseline is None:
        return _hero_without_savings(say, data)
    in_money = baseline["money"] is not None
    measure, show = ("money", say.money) if in_money else ("kwh", say.kwh)
    saved, band = baseline[measure], baseline[f"{measure}_uncertainty"]
    parts = ("money", "demand", "fixed") if in_money else ("kwh",)
    sides = [sum(baseline[side][part] for part in parts) for side in ("against", "plant")]
    longest = max(*sides, 1e-9)
    names = baseline_name(say, baseline), say("overview.this_plant")
    lines = [say(f"overview.basis_{baseline['basis']}")]
    if in_money and abs(baseline["fixed_money"]) >= 0.005:
        energy, fixed = (say.money(baseline[f"{part}_money"]) for part in ("energy", "fixed"))
        lines.insert(0, say("overview.of_which", energy=energy, fixed=fixed))
    if band is not None and band > abs(saved):
        lines.append(say("overview.within_band"))
    if not in_money:
        lines.append(missing_price(say, data, baseline))
    if data["report"]["plant"]["kind"] == "solar":
        lines += _solar_caveats(say, baseline)
    if data["boundary"] == "H1" and data["report"]["plant"]["kind"].endswith("-to-water"):
        lines.append(say("overview.compressor_only"))
    return Hero(
        label=say(f"overview.{'saved' if saved >= 0 else 'lost'}_{measure}"),
        value=show(saved),
        band=say("overview.band", band=plus_minus(show(band))) if band is not None else "",
        text=" ".join(lines),
        tone=tone_of(saved),
        bars=[
            (name, show(side), max(side / longest, 0))
            for name, side in zip(names, sides, strict=True)
        ],
    )


def _solar_caveats(say: Wording, baseline: Json) -> list[str]:
    lines = [say(f"note.{n['code']}") for n in baseline["notes"] if n["code"].startswith("solar_")]
    if loss_kwh := sum(service["tank_loss_kwh"] or 0 for service in baseline["services"]):
        lines.insert(1, say("overview.tank_loss", loss=say.kwh(loss_kwh)))
    return lines


def missing_price(say: Wording, data: Json, baseline: Json | None) -> str:
    """Why there is no money."""
    if unpriced := data["data"]["unpriced"]:
        ends = {end: say.moment(unpriced[end]) for end in ("from", "to")}
        return say(
            "price.gap", hours=say.exact(unpriced["hours"]), first=ends["from"], last=ends["to"]
        )
    if baseline and all(item["price"] is not None for item in baseline["plant_bill"]):
        return say("price.no_baseline", name=baseline_name(say, baseline))
    return say("price.none")


def _hero_without_savings(say: Wording, data: Json) -> Hero:
    about, cost = data["report"], (data["electricity_cost"] or {}).get("total")
    if not data["inputs"]["samples"] and not about["coverage"]:
        return Hero(
            say("overview.no_data"), say.number(None), "", say("overview.no_data_text"), "plain"
        )
    if about["meters_in_doubt"]:
        lines = [say("overview.in_doubt")]
    elif not data["baselines"]:
        lines = [say("overview.no_baseline")]
    else:
        lines = note_lines(say, data["baselines"][0]) or [say("overview.nothing_paired")]
    lines += _missing_meters(say, data)
    if cost is not None:
        return Hero(say("figure.cost"), say.money(cost), "", " ".join(lines), "plain")
    keys = ("heat_kwh", "cooling_kwh", "electricity_kwh", "recovered_heat_kwh")
    key = next((key for key in keys if data[key] is not None), keys[0])
    if data["electricity_kwh"] and (data["data"]["unpriced"] or not about["has_prices"]):
        lines.append(missing_price(say, data, None))
    return Hero(energy_name(say, data, key), say.kwh(data[key]), "", " ".join(lines), "plain")


def _missing_meters(say: Wording, data: Json) -> list[str]:
    kind = data["report"]["plant"]["kind"]
    output = "cooling_kwh" if kind == "refrigeration" else "heat_kwh"
    return [
        f"{say(f'figure.{key}')}: {say.label(data['missing'][key]).rstrip('.')}."
        for key in ([output] if kind == "solar" else [output, "electricity_kwh"])
        if key in data["missing"] and key not in data["withheld"]
    ]


def _energy_tiles(say: Wording, data: Json) -> Iterator[Tile]:
    for key in ("heat_kwh", "cooling_kwh", "recovered_heat_kwh", "electricity_kwh"):
        if data[key] or (data[key] is not None and key == "electricity_kwh"):
            label = energy_name(say, data, key)
            cost = (
                (data["electricity_cost"] or {}).get("total") if key == "electricity_kwh" else None
            )
            note = say("basis.simulated" if data["simulated"] else "basis.measured")
            note = note if cost is None else f"{note}; {say.money(cost)}"
            yield Tile(label, say.kwh(data[key]), note)
    for key in ("cop", "eer"):
        if data[key] is not None:
            band = data[f"{key}_uncertainty"]
            notes = [plus_minus(say.number(band, 2))] if band else []
            notes.append(say(f"boundary.{data['boundary']}"))
            yield Tile(say(f"figure.{key}"), say.number(data[key], 2), "; ".join(notes))
    solar = data.get("solar") or {}
    for key in ("efficiency", "solar_fraction"):
        if solar.get(key) is not None:
            yield Tile(say(f"figure.{key}"), say.percent(solar[key]), say(f"overview.{key}"))
    if data["cop"] is None and data["refrigerant_cop"] is not None:
        yield Tile(
            say("figure.cop"),
            say.number(data["refrigerant_cop"], 2),
            say("overview.refrigerant_side"),
        )
    yield Tile(
        say("figure.coverage"),
        say.coverage(data["report"]["coverage"]),
        say("overview.of_the_period"),
    )


def _progress_tiles(say: Wording, data: Json) -> Iterator[Tile]:
    baseline = first_baseline(data)
    if baseline is not None:
        for key, show in (("kwh", say.kwh), ("co2_kg", say.kg)):
            if baseline[key] is not None and (key != "kwh" or baseline["money"] is not None):
                band = baseline[f"{key}_uncertainty"]
                note = plus_minus(show(band)) if band else ""
                yield Tile(
                    say(f"figure.saved_{key}"), show(baseline[key]), note, tone_of(baseline[key])
                )
        if year := data["year_to_date"] and data["year_to_date"]["total"]["savings"][0]:
            key, show = ("money", say.money) if year["money"] is not None else ("kwh", say.kwh)
            months = [row for row in data["year_to_date"]["months"] if row["savings"][0]]
            note = say("overview.from_month", month=say.month(f"{months[0]['month']}-01"))
            yield Tile(say("figure.year_to_date"), show(year[key]), note, tone_of(year[key]))
    if (earlier := data["last_year"]) and earlier["change"] is not None:
        corrected = "corrected" if earlier["corrected_kwh"] is not None else "uncorrected"
        label = say(f"overview.last_year_{earlier['quantity']}")
        yield Tile(label, say.percent(earlier["change"], signed=True), say(f"overview.{corrected}"))
    if baseline and (payback := baseline["payback"]) and payback["share"] is not None:
        note = say("overview.of_investment", investment=say.money(payback["investment"], digits=0))
        share = payback["share"]
        shown = say.percent(share, int(abs(share) < 0.1))
        yield Tile(say("figure.paid_back"), shown, note, progress=min(max(share, 0), 1))
