"""Page one's few sentences on how the plant did against its design."""

from collections.abc import Iterator

from heatlens.reports.document import Banner, Block, Paragraph, Tone
from heatlens.reports.model import Json
from heatlens.reports.wording import Wording, uncapitalised

_TONES: dict[str, Tone] = {
    "as_designed": "good", "above_design": "good", "below_design": "bad",
    "pass": "good", "fail": "bad", "modelled": "plain",
}  # fmt: skip


def against_design(say: Wording, data: Json) -> Block:
    about, design = data["report"], data.get("design")
    if about["meters_in_doubt"]:
        return Paragraph(say("design.in_doubt"))
    if design and design["deviation"] is not None:
        return _banner(say, design["verdict"].replace(" ", "_"), list(_of_machine(say, design)))
    if design:
        return Paragraph(" ".join([say("design.not_compared"), *map(say.label, design["notes"])]))
    if lines := list(_of_solar_field(say, data)):
        return _banner(say, (data["power_check"] or {}).get("verdict") or "modelled", lines)
    return Paragraph(say("design.not_compared" if about["has_design"] else "design.none"))


def _banner(say: Wording, verdict: str, lines: list[str]) -> Banner:
    return Banner(say(f"verdict.{verdict}"), lines, _TONES[verdict])


def _of_machine(say: Wording, design: Json) -> Iterator[str]:
    key = "cop" if design["duty"] == "heating" else "eer"
    ratio = next(quantity for quantity in design["quantities"] if quantity["key"] == key)
    yield say(
        "design.sentence",
        ratio=key.upper(),
        boundary=say(f"boundary.{design['boundary']}"),
        measured=say.number(ratio["measured"], 2),
        expected=say.number(ratio["expected"], 2),
        method=say.label(design["method"]),
        deviation=say.percent(design["deviation"], signed=True),
        margin=say.percent(design["margin"]),
    )
    steps = [s for s in design["waterfall"] if not s["total"] and s["key"] != "weather_load"]
    if (largest := max(steps, key=lambda step: step["kwh"], default=None)) and largest["kwh"] > 0:
        worth = say.kwh(largest["kwh"]) if largest["money"] is None else say.money(largest["money"])
        step = uncapitalised(say.label(largest["label"]))
        yield say("design.largest_step", step=step, worth=worth)
    if not design["like_boundaries"]:
        yield say("design.unlike_boundaries")


def _of_solar_field(say: Wording, data: Json) -> Iterator[str]:
    check, model = data["power_check"], (data.get("solar") or {}).get("model")
    if check and check["ratio"] is not None:
        hours = say.number(check["valid_hours"], 0)
        yield say("design.power_check", ratio=say.percent(check["ratio"], 1), hours=hours)
    if model and model["deviation"] is not None:
        yield say(
            "design.solar_model",
            measured=say.kwh(model["measured_kwh"]),
            expected=say.kwh(model["modelled_kwh"]),
            deviation=say.percent(model["deviation"], signed=True),
        )
