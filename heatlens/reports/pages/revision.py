"""What moved between two revisions of a report, in words."""

from heatlens.reports.model import Json
from heatlens.reports.wording import Wording, wording_of


def change_lines(data: Json) -> list[str]:
    about, say = data["report"], wording_of(data)
    if not (changes := about["changes"]):
        return []
    reasons = [say("revision.replaces", day=say.moment(changes["earlier_issued_at"]))]
    before, after = changes["samples"]
    if before != after:
        reasons.append(
            say("revision.samples", before=say.number(before, 0), after=say.number(after, 0))
        )
    if changes["sections"]:
        reasons.append(say("revision.plant_file", keys=", ".join(changes["sections"])))
    if changes["files"]:
        reasons.append(say("revision.files"))
    if len(reasons) == 1:
        reasons.append(say("revision.reworked"))
    earlier = Wording(about["locale"], changes["earlier_currency"])
    moved = [
        f"{_name(say, move)}: {_shown(earlier, move, 'before')} → {_shown(say, move, 'after')}."
        for move in changes["figures"]
    ]
    return [" ".join(reasons), *(moved or [say("revision.nothing_moved")])]


def _name(say: Wording, move: Json) -> str:
    if move["baseline"]:
        return f"{say('figure.saved_' + move['figure'])} ({move['baseline']})"
    return say(f"figure.{move['figure']}")


def _shown(say: Wording, move: Json, when: str) -> str:
    figure, value = move["figure"], move[when]
    if figure in ("money", "cost"):
        return say.money(value)
    if figure in ("coverage", "deviation"):
        return say.percent(value, 1)
    return say.number(
        value, 2, "kWh" if figure.endswith("kwh") else "kg" if figure == "co2_kg" else ""
    )
