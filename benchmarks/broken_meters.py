"""How often a final month lies within its bands, with its meters broken at random.

Prints the table of docs/validation.md. An optional argument sets the number of broken months. The
real homes take part where `HEATLENS_SHARED` names their folder.
"""

import sys
import time
from collections import Counter

from tests.support.campaign import DEMOS, HOME_FOLDER, demo, every_home, sound_month, trial
from tests.support.meter_faults import HARMLESS, SLIGHT

#: The limits were set on lower seeds than these.
FIRST_SEED = 10_000


def main(months: int = 1000) -> None:
    groups = [("Simulated plants", [demo(name) for name in DEMOS], months)]
    if HOME_FOLDER.exists():
        groups = [("Real homes", every_home(), months * 9 // 10), (*groups[0][:2], months // 10)]
    for name, subjects, count in groups:
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        final = [one for seed in seeds if (one := trial(seed, subjects)).month.is_final]
        wrong = [one for one in final if one.month.outside(one.truth)]
        causes = Counter(fault[0] for one in wrong for fault in one.faults)
        print(f"{name}: {len(final) - len(wrong)} of {len(final)} final months in band", end=" ")
        print(f"(target 99 %), of {count} broken. Outside after: {dict(causes)}", flush=True)

        harmless = [trial(seed, subjects, tuple(HARMLESS)) for seed in seeds[: count // 10]]
        kept = [one.month.is_final and not one.month.is_wider_than(one.truth) for one in harmless]
        print(f"  Resets or spikes: {sum(kept)} of {len(kept)} final and no wider", flush=True)
        sound = [sound_month(one, *month) for one in subjects for month in one.months]
        print(f"  Sound: {sum(not one.faults for one in sound)} of {len(sound)} untouched")
        slight = [trial(seed, subjects, tuple(SLIGHT)) for seed in seeds[: count // 30]]
        held = [not (one.month.is_final and one.month.outside(one.truth)) for one in slight]
        print(f"  A tenth lost: {sum(held)} of {len(held)} in band or provisional", flush=True)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
