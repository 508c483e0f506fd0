"""Plants with an EN 15316 section, written as keyword arguments: `a__b` is the key "a.b"."""

import json

import numpy as np

from heatlens.design.en15316.climate import UPPER_EDGES_C, Spans, class_of
from heatlens.design.en15316.year import reference_year
from heatlens.plant.load import parse_plant

HOUSE = {
    "climate__site": "zagreb",
    "building__floor_area_m2": 150,
    "building__heating_need_kwh": 12000,
}
#: Dović et al. 2021, Table 9.3.
TABLE_9_3 = """
[design.datasheet.heating]
"A-7/W35" = { capacity_kw = 8.7, cop = 3.0 }
"A2/W35" = { capacity_kw = 10.6, cop = 3.5 }
"A7/W35" = { capacity_kw = 12.7, cop = 4.0 }
"A20/W35" = { capacity_kw = 15.8, cop = 4.9 }
"A-7/W45" = { capacity_kw = 9.1, cop = 2.55 }
"A2/W45" = { capacity_kw = 11.0, cop = 3.0 }
"A7/W45" = { capacity_kw = 13.2, cop = 3.4 }
"A20/W45" = { capacity_kw = 16.1, cop = 4.1 }
"""
#: With these, the generator's load is the need itself.
NO_LOSSES = {
    "recovery_factor": 0,
    "emission__efficiency": 1,
    "emission__balancing": "dynamic",
    "distribution__pipe_m": [0, 0, 0],
    "distribution__pump_w": 0,
    "hot_water__tap_loss_share": 0,
    "hot_water__primary_pipe_m": 0,
}


def section(**keys):
    """Those of a plain house, changed by `keys`. None takes one out."""
    given = {key: value for key, value in (HOUSE | keys).items() if value is not None}
    lines = [f"{key.replace('__', '.')} = {json.dumps(value)}" for key, value in given.items()]
    return "\n".join(["[design.en15316]", *lines, ""])


def building(rest="", kind="air-to-water", **keys):
    top = f'id = "house"\nkind = "{kind}"\ntimezone = "Europe/Zagreb"\n'
    return parse_plant(top + section(**keys) + rest)


def year_of(rest="", kind="air-to-water", **keys):
    """The figures of the reference year, with its steps by name."""
    figures = reference_year(building(rest, kind, **keys)).figures
    return figures | {"steps": {step["step"]: step for step in figures["steps"]}}


def steady_span(outdoor_c, hours, month=0):
    class_hours = np.zeros((1, len(UPPER_EDGES_C)))
    class_hours[0, class_of(np.array(outdoor_c))] = hours
    values = (np.array([value], dtype=float) for value in (hours, outdoor_c, np.nan))
    return Spans(np.array([month]), *values, class_hours)
