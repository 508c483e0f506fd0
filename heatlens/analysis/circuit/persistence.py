"""Whether something seen in operating points lasts long enough to be more than a transient."""

import numpy as np
import pandas as pd

from heatlens.analysis.tracks import Flags

_SHORTEST_S = 120
_SHARE_OF_PERIOD = 0.5
_SHARE_OF_DAY, _SHORTEST_IN_DAY_S = 0.7, 2 * 3600


def lasting(
    points: pd.DataFrame, seen: "Flags | pd.Series[bool]", judged: Flags | bool = True
) -> pd.DataFrame | None:
    """The points where it is seen, if that is half of the judged time or most of a day's."""
    if not (seen := np.asarray(seen) & judged).any():
        return None
    judged_s = np.nan_to_num(points["seconds"].to_numpy()) * judged
    seen_s = judged_s * seen
    if seen_s.sum() >= max(_SHORTEST_S, _SHARE_OF_PERIOD * judged_s.sum()):
        return points[seen]
    if seen_s.sum() < _SHORTEST_IN_DAY_S:
        return None
    days = pd.factorize(points["day"])[0]
    day_seen_s, day_s = (np.bincount(days, seconds)[days] for seconds in (seen_s, judged_s))
    chosen = seen & (day_seen_s >= _SHORTEST_IN_DAY_S) & (day_seen_s >= _SHARE_OF_DAY * day_s)
    return points[chosen] if chosen.any() else None
