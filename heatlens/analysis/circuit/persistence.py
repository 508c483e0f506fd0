"""Whether something seen in operating points lasts long enough to be more than a transient."""

import pandas as pd

_SHORTEST_S = 120
_SHARE_OF_PERIOD = 0.5
_SHARE_OF_DAY, _SHORTEST_IN_DAY_S = 0.7, 2 * 3600


def lasting(points: pd.DataFrame, seen: "pd.Series[bool]") -> pd.DataFrame | None:
    """The points where it is seen, if that is half of all the points' time or most of a day's."""
    seen_s = points["seconds"].where(seen, 0.0)
    if seen_s.sum() >= max(_SHORTEST_S, _SHARE_OF_PERIOD * points["seconds"].sum()):
        return points[seen]
    if seen_s.sum() < _SHORTEST_IN_DAY_S:
        return None
    day_seen_s, day_s = (
        s.groupby(points["day"]).transform("sum") for s in (seen_s, points["seconds"])
    )
    chosen = seen & (day_seen_s >= _SHORTEST_IN_DAY_S) & (day_seen_s >= _SHARE_OF_DAY * day_s)
    return points[chosen] if chosen.any() else None
