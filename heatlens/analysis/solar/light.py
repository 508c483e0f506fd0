"""The light on the collectors, from whichever pyranometers a plant has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heatlens.analysis.tracks import Floats
from heatlens.design.solar import irradiance
from heatlens.design.solar.collector import absorbed_w_m2, beam_modifier
from heatlens.design.solar.irradiance import Irradiance
from heatlens.design.solar.settings import Solar
from heatlens.design.solar.sun import Sun

#: A channel's values at some moments, all NaN where the plant lacks it.
Reader = Callable[[str], Floats]


class PlaneLight(NamedTuple):
    """In W/m², on a sensor in the collectors' plane that nothing shades."""

    total: Floats
    beam: Floats
    diffuse: Floats


class FieldLight(NamedTuple):
    """In W/m²: in the open, as a mean over the rows, and what the collectors take of that."""

    plane: Floats
    field: Floats
    absorbed: Floats


def plane_light(solar: Solar, sun: Sun, read: Reader) -> PlaneLight:
    """Any two of the three give the third. The beam also follows from the direct normal."""
    total, diffuse = read("plane_irradiance"), read("diffuse_irradiance")
    facing = np.maximum(sun.cos_incidence(solar.tilt_deg, solar.azimuth_deg), 0)
    beam = first_known(
        read("beam_irradiance"), total - diffuse, read("direct_normal_irradiance") * facing
    )
    return PlaneLight(first_known(total, beam + diffuse), beam, first_known(diffuse, total - beam))


def field_light(solar: Solar, sun: Sun, read: Reader) -> FieldLight:
    measured = plane_light(solar, sun, read)
    plane = np.maximum(measured.total, 0)
    horizontal = np.maximum(read("horizontal_irradiance"), 0)
    dark = np.where(first_known(plane, horizontal) == 0, 0.0, np.nan)
    found = FieldLight(first_known(plane, dark), dark.copy(), dark.copy())
    split = ~np.isnan(measured.beam)
    for way, where in (
        ("split", (plane > 0) & split),
        ("total", (plane > 0) & ~split),
        ("horizontal", np.isnan(plane) & (horizontal > 0)),
    ):
        if not where.any():
            continue
        own = Sun(*(values[where] for values in sun))
        if way == "split":
            beam = np.clip(measured.beam[where], 0, plane[where])
            light = irradiance.from_unshaded(solar, own, Irradiance(beam, plane[where] - beam))
        elif way == "total":
            light = irradiance.from_plane(solar, own, plane[where])
        else:
            light = irradiance.from_horizontal(solar, own, horizontal[where])
            front = irradiance.from_horizontal(irradiance.front_row(solar), own, horizontal[where])
            found.plane[where] = front.total_w_m2
        found.field[where] = light.total_w_m2
        found.absorbed[where] = absorbed_w_m2(solar.collector, beam_modifier(solar, own), light)
    return found


def first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first
