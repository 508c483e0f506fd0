"""A line small enough to stand beside a number."""

from typing import Any

import numpy as np

from heatlens.analysis.tracks import Floats, stretches

#: A signal that moves by less than this share of its size is drawn as nearly flat.
_LEAST_SPAN = 0.3


def sparkline(values: Floats) -> list[Any] | None:
    """SVG elements for `widgets.drawing`. The line breaks at each gap."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return None
    lowest, highest = values[known].min(), values[known].max()
    span = max(highest - lowest, _LEAST_SPAN * max(abs(lowest), abs(highest))) or 1
    x = np.linspace(0, 100, len(values))
    y = 15 - 26 * (values - (lowest + highest) / 2) / span
    # "h0" makes a dot of a point that stands alone.
    outline = "".join(
        "M" + "L".join(f"{x[n]:.1f} {y[n]:.1f}" for n in range(first, stop)) + "h0"
        for first, stop in zip(*stretches(known), strict=True)
    )
    frame = {"viewBox": "0 0 100 30", "preserveAspectRatio": "none", "aria-hidden": True}
    return ["svg", {"className": "spark", **frame}, ["path", {"d": outline}]]
