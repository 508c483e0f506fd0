"""Findings and actions. A finding's code chooses its title."""

from heatlens.reports.document import Block, Item, Items, Paragraph
from heatlens.reports.model import Json
from heatlens.reports.pages.common import channel_name
from heatlens.reports.wording import Wording, uncapitalised


def finding_text(say: Wording, finding: Json) -> tuple[str, str, str]:
    """The title, the message and what to check."""
    title = finding_title(say, finding["code"])
    if finding["channel"] and finding["category"] == "data":
        title += f" ({uncapitalised(channel_name(say, finding['channel']))})"
    return title, say.label(finding["message"]), say.label(finding["check"] or "")


def finding_title(say: Wording, code: str) -> str:
    known = say.has(f"finding.{code}")
    return say(f"finding.{code}") if known else code.replace("_", " ").capitalize()


def action_items(say: Wording, data: Json) -> list[Block]:
    items = []
    for action in data["actions"]:
        if action["finding"] is not None:
            title, message, check = finding_text(say, data["findings"][action["finding"]])
            text = f"{message} {check}".strip()
        else:
            figures = {
                "now": say.number(action.get("now_c"), 0, "°C"),
                "change": say.number(action.get("change_k"), 0, "K"),
                "share": say.percent(action.get("share")),
            }
            title, text = (say(f"action.{action['code']}{end}", **figures) for end in ("", "_text"))
        worth = _worth(say, action["kwh_per_month"], action["money_per_month"])
        items.append(
            Item(title, [text], *((say("findings.urgent"), "") if action["urgent"] else worth))
        )
    return [Items(items, numbered=True) if items else Paragraph(say("findings.no_actions"))]


def _worth(say: Wording, kwh: float | None, money: float | None) -> tuple[str, str]:
    if money is not None:
        return say.money(money, digits=0 if money >= 10 else None), say("findings.a_month")
    return (say.number(kwh, 0, "kWh"), say("findings.a_month")) if kwh else ("", "")
