"""Join the notices that share a cause into one, without making a lone one wait."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from heatlens.site.records.alerts import ALERTS, alert_title
from heatlens.site.site import Site

#: Fewer alerts than this are taken for chance, and each goes out at once and by itself.
_FEWEST_IN_A_GROUP = 3
#: The longest that a group waits for more. A threshold must still be out within ten seconds.
_GATHERING_S, _THRESHOLDS_GATHERING_S = 90.0, 4.0
#: Chat services refuse long texts.
_LONGEST_BODY = 1800


class Letter(NamedTuple):
    """What is sent, and the stored notices that it stands for."""

    kind: str
    title: str
    body: str
    notices: Sequence[Any]


def letters(site: Site, notices: Iterable[Any], now_s: float) -> list[Letter]:
    """One target's notices in order, without those that wait for the rest of their group."""
    ready: list[Letter] = []
    held: set[tuple[str, str]] = set()
    for group in _groups(notices):
        subjects = {(notice.plant_id, notice.cause) for notice in group}
        if subjects & held or _is_gathering(site, group, now_s):
            held |= subjects
        elif len({notice.plant_id for notice in group}) >= _FEWEST_IN_A_GROUP:
            ready.append(_joined(group))
        else:
            ready += [Letter(one.kind, one.title, one.body, [one]) for one in group]
    return ready


def shortened(lines: Sequence[str]) -> str:
    """As many whole lines as a notice can carry."""
    kept: list[str] = []
    while len(kept) < len(lines) and sum(map(len, lines[: len(kept) + 1])) <= _LONGEST_BODY:
        kept.append(lines[len(kept)])
    kept = kept or [line[:_LONGEST_BODY] for line in lines[:1]]
    if left := len(lines) - len(kept):
        kept.append(f"And {left} more. The dashboard has them all.")
    return "\n".join(kept)


def _groups(notices: Iterable[Any]) -> list[list[Any]]:
    """By cause and kind. No notice overtakes an earlier one about the same plant and cause."""
    groups: list[list[Any]] = []
    newest: dict[tuple[str, str], int] = {}
    reached: dict[tuple[str, str], int] = {}
    for notice in notices:
        key, subject = (notice.cause, notice.kind), (notice.plant_id, notice.cause)
        if notice.cause is None or newest.get(key, -1) < reached.get(subject, 0):
            newest[key] = len(groups)
            groups.append([])
        groups[newest[key]].append(notice)
        reached[subject] = newest[key]
    return groups


def _is_gathering(site: Site, group: Sequence[Any], now_s: float) -> bool:
    """Whether other plants' alerts of the same cause are about to follow, or have just gone out."""
    first = group[0]
    longest_s = _THRESHOLDS_GATHERING_S if first.code == "threshold" else _GATHERING_S
    until_s = first.created_s + longest_s
    if first.cause is None or not first.created_s - 1 <= now_s < until_s:
        return False
    changed_s = ALERTS.c.cleared_s if first.kind == "cleared" else ALERTS.c.raised_s
    is_coming = changed_s.is_(None) & (ALERTS.c.due_s < until_s)
    if first.kind == "cleared":
        is_coming &= ALERTS.c.raised_s.is_not(None)
    is_recent = (changed_s > first.created_s - longest_s) & (changed_s < first.created_s)
    query = sa.select(ALERTS.c.plant_id).where(ALERTS.c.cause == first.cause, is_coming | is_recent)
    own = {notice.plant_id for notice in group}
    with site.state.transaction() as connection:
        others = set(connection.scalars(query)) - own
    return bool(others) and len(own | others) >= _FEWEST_IN_A_GROUP


def _joined(group: Sequence[Any]) -> Letter:
    first, plants = group[0], len({notice.plant_id for notice in group})
    names: dict[str, list[str]] = defaultdict(list)
    for notice in group:
        names[notice.message].append(notice.plant_name)
    lines = [
        f"{_some(named)}: {'It was: ' if first.kind == 'cleared' else ''}{message}"
        for message, named in names.items()
    ]
    title = f"{first.kind.capitalize()}: {plants} plants, {alert_title(first.code).lower()}"
    return Letter(first.kind, title, f"From {first.local_time}:\n{shortened(lines)}", group)


def _some(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(sorted(names)[:most]) + more
