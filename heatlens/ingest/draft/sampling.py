"""How a column was logged: on a clock or on change, and how often."""

import numpy as np

from heatlens.ingest.draft.profiles import Profile
from heatlens.plant.channels import DEFAULT_MAX_GAP

_ENOUGH_SAMPLES = 20
_USUAL_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)


def on_change_columns(profiles: list[Profile]) -> set[str]:
    """Name the columns that are logged on change.

    A column with too little evidence is included if at least half of those like it are proven.
    """
    proven = {p.name for p in profiles if p.format_is_on_change or _shows_on_change(p)}
    alike = {
        p.name for p in profiles if _has_blanks(p) and _repeat_share(p) <= 0.1 and not _is_steady(p)
    }
    return proven | alike if 2 * len(proven & alike) >= len(alike) and proven else proven


def _repeat_share(profile: Profile) -> float:
    return profile.moves["same"] / max(profile.samples - 1, 1)


def _is_steady(profile: Profile) -> bool:
    on_time = np.isclose(profile.steps_s, usual_step_s(profile), rtol=0.1)
    return len(on_time) >= 4 and bool(on_time.mean() > 0.95)


def _has_blanks(profile: Profile) -> bool:
    return profile.samples < 0.95 * profile.rows


def _shows_on_change(profile: Profile) -> bool:
    """Return whether a column pauses often and hardly repeats a value, unlike a polled one."""
    if profile.samples < _ENOUGH_SAMPLES or _repeat_share(profile) > 0.03:
        return False
    if not (_has_blanks(profile) or profile.is_alone):
        return False
    steps_s = profile.steps_s
    pauses = steps_s > 2.5 * usual_step_s(profile)
    rests = (profile.numbers == 0).sum() >= 3 and pauses.sum() >= 3 and not profile.moves["same"]
    coarse = profile.is_text or len(np.unique(profile.numbers)) < 0.7 * len(profile.numbers)
    return bool(rests or pauses.mean() > (0.08 if coarse else 0.2))


def usual_step_s(profile: Profile) -> float:
    return float(np.median(profile.steps_s)) if len(profile.steps_s) else 0.0


def is_daily(profile: Profile) -> bool:
    """Return whether a row stands for a day or longer."""
    return usual_step_s(profile) >= 23 * 3600


def stamps_begin(profile: Profile) -> bool:
    """A date heads its day or month, whereas 23:59 closes it."""
    on_the_hour = profile.kept.arrays[0] % (1800 * 10**9) == 0
    return profile.stamps_begin or (is_daily(profile) and bool(on_the_hour.all()))


def is_irregular(profile: Profile) -> bool:
    """Return whether over a fifth of the column's time lies in pauses that would count as gaps."""
    steps_s = profile.steps_s
    gaps_s = steps_s[steps_s > max(DEFAULT_MAX_GAP.total_seconds(), 2.5 * usual_step_s(profile))]
    return len(gaps_s) >= 10 and bool(gaps_s.sum() > 0.2 * steps_s.sum())


def needs_interval(profile: Profile) -> bool:
    return 2.5 * usual_step_s(profile) > DEFAULT_MAX_GAP.total_seconds()


def interval_text(seconds: float) -> str:
    """Format an interval for a plant file, rounded to a usual logging step if one is near."""
    seconds = next((usual for usual in _USUAL_S if abs(seconds / usual - 1) < 0.05), seconds)
    for unit, size_s in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= 5 * size_s or (seconds >= size_s and seconds % size_s == 0):
            return f"{round(seconds / size_s)}{unit}"
    return f"{max(round(seconds * 1000), 1)}ms"
