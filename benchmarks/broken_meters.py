"""How often a final month lies within its bands, with its meters broken at random.

Prints the table of docs/validation.md. Optional arguments set the number of broken months and the
first seed. The real homes take part where `HEATLENS_SHARED` names their folder.
"""

import sys
import time
from collections.abc import Sequence

from tests.support.campaign import (
    DEMOS,
    HOME_FOLDER,
    Subject,
    Trial,
    demo,
    every_home,
    sound_month,
    trial,
)
from tests.support.meter_faults import HARMLESS, SLIGHT


def main(months: int = 2000, first_seed: int = 40_000) -> None:
    """The limits of screening were set on lower seeds."""
    groups = [("Simulated plants", [demo(name) for name in DEMOS], months)]
    if HOME_FOLDER.exists():
        groups = [("Real homes", every_home(), months * 9 // 10), (*groups[0][:2], months // 10)]
    for name, subjects, count in groups:
        seeds = range(first_seed, first_seed + count)
        print(name)
        _broken(subjects, seeds)
        harmless = [trial(seed, subjects, tuple(HARMLESS)) for seed in seeds[: count // 10]]
        kept = [one.month.is_final and not one.month.is_wider_than(one.truth) for one in harmless]
        print(f"  Resets or spikes: {sum(kept)} of {len(kept)} final and no wider")
        _sound(subjects)
        slight = [trial(seed, subjects, tuple(SLIGHT)) for seed in seeds[: count // 30]]
        held = [not (one.month.is_final and one.month.outside(one.truth)) for one in slight]
        print(f"  A tenth lost: {sum(held)} of {len(held)} in band or provisional", flush=True)
    print(f"{time.process_time():.0f} CPU seconds")


def _broken(subjects: Sequence[Subject], seeds: range) -> None:
    final = wrong = 0
    for seed in seeds:
        if (one := trial(seed, subjects)).month.is_final:
            final += 1
            if one.month.outside(one.truth):
                wrong += 1
                print(f"    Seed {seed}: {_miss(one)}", flush=True)
    print(
        f"  {final - wrong} of {final} final months in band (target 99 %), of {len(seeds)} broken"
    )


def _miss(one: Trial) -> str:
    faults = " and ".join(f"{'+'.join(fault[1])} {fault[0]}" for fault in one.faults)
    errors = (
        f"{name} {one.month.figures[name][0] / one.truth.figures[name][0] - 1:+.1%}"
        for name in one.month.outside(one.truth)
    )
    return f"{one.subject.name}, {faults}: {', '.join(errors)}"


def _sound(subjects: Sequence[Subject]) -> None:
    months = [
        (one, start, sound_month(one, start, end)) for one in subjects for start, end in one.months
    ]
    touched = [(one, start, month) for one, start, month in months if month.faults]
    for one, start, month in touched:
        kinds = ", ".join(fault.kind for fault in month.faults)
        print(f"    {one.name} from {start:%F}: {kinds}, {'' if month.is_final else 'not '}final")
    print(f"  Sound: {len(months) - len(touched)} of {len(months)} untouched")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
