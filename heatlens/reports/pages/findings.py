"""Findings and actions. A finding's code chooses its title, and its text in another language."""

from dataclasses import dataclass

from heatlens.reports.document import Block, Heading, Item, Items, Paragraph, Tone
from heatlens.reports.model import Json
from heatlens.reports.pages.common import channel_name
from heatlens.reports.wording import Wording

_TONES: dict[str, Tone] = {"critical": "bad", "warning": "warning", "info": "plain"}


@dataclass(frozen=True)
class _Evidence:
    """A figure in a catalogue's text: `{x}`, `{x:1}` for one decimal, or `{x:%}`."""

    say: Wording
    value: float

    def __format__(self, spec: str) -> str:
        if spec == "%":
            return self.say.percent(self.value)
        return self.say.number(self.value, int(spec) if spec else None)


def pages(say: Wording, data: Json) -> list[Block]:
    items = []
    for finding in data["findings"]:
        title, message, check = finding_text(say, finding)
        since = say("findings.since", day=say.day(finding["since"])) if finding["since"] else ""
        lines = [
            " ".join(filter(None, [message, since])),
            check and say("findings.check", check=check),
        ]
        worth = _worth(say, finding["excess_kwh_per_month"], finding["cost_per_month"])
        items.append(Item(title, list(filter(None, lines)), *worth, _TONES[finding["severity"]]))
    listed: Block = Items(items) if items else Paragraph(say("findings.none"))
    return [Heading(say("findings.title")), listed, *_what_was_checked(say, data)]


def finding_text(say: Wording, finding: Json) -> tuple[str, str, str]:
    """The title, the message and what to check. English stands in for what the catalogue lacks."""
    code, message, check = finding["code"], finding["message"], finding["check"] or ""
    channel = channel_name(say, finding["channel"]) if finding["channel"] else ""
    evidence = {
        key: _Evidence(say, value) if isinstance(value, int | float) else value
        for key, value in finding["evidence"].items()
        if value is not None
    }
    for template in say.choices(f"finding_text.{code}"):
        try:
            message = template.format_map(evidence | {"channel": finding["channel"] or ""})
            break
        except (KeyError, ValueError):
            continue  # this wording needs evidence that the finding does not carry
    if say.has(f"finding_check.{code}") and (check or code == "all_gaps"):
        check = say(f"finding_check.{code}")
    title = finding_title(say, code)
    return (
        f"{title}: {channel}" if channel and finding["category"] == "data" else title,
        message,
        check,
    )


def finding_title(say: Wording, code: str) -> str:
    known = say.has(f"finding.{code}")
    return say(f"finding.{code}") if known else code.replace("_", " ").capitalize()


def action_items(say: Wording, data: Json) -> list[Block]:
    items = []
    for action in data["actions"]:
        if action["finding"] is not None:
            title, message, check = finding_text(say, data["findings"][action["finding"]])
            text = check or message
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


def _what_was_checked(say: Wording, data: Json) -> list[Block]:
    diagnosis = data.get("diagnosis") or {}
    lines = [
        say(
            f"findings.{key}",
            list=", ".join(say(f"fault.{c}") if say.has(f"fault.{c}") else c for c in codes),
        )
        for key in ("checked", "skipped")
        if (codes := diagnosis.get(key))
    ]
    return [Paragraph(" ".join(lines), small=True)] if lines else []
