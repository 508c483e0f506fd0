"""Operation: energy over time, by weather and by mode, starts, and the refrigerant circuit."""

import numpy as np

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.figures.energy import Course
from heatlens.analysis.figures.operation import AtBoundary, Mode
from heatlens.figures import Reading
from heatlens.text import Text, msg
from heatlens.views import circuit
from heatlens.views.blocks import Block, Chart, Colour, Series
from heatlens.views.headline import energy_chart
from heatlens.views.layout import (
    beside,
    cell_of,
    chart_step,
    facts,
    heading_of,
    is_shown,
    pairs,
    table,
    value_of,
)
from heatlens.views.names import BOUNDARIES, MODES
from heatlens.views.topic import Topic

OUTDOOR_AXIS = msg("Outdoor temperature, °C")
#: A day's ratio over less data would be noise, and its energy is too low unless the day is whole.
_RATIO_COVERAGE, _ENERGY_COVERAGE = 0.5, 0.9
_FEWEST_DOTS = 3
_LIKE_COVERAGE = 0.95


def lay_out(assessment: Assessment) -> list[Block]:
    days = assessment.by("day")
    over_time = energy_chart(assessment, chart_step(assessment)) if len(days.starts) > 1 else []
    if not assessment.plant.traits.has_compressor:
        return [*over_time, *_modes(assessment)]
    return [
        *_modes(assessment),
        *beside(*_efficiency(assessment), *_starts(assessment)),
        *facts(msg("Cooling and drying the air"), pairs(assessment.air_side)),
        *over_time,
        *_against_weather(days),
        *circuit.lay_out(assessment),
    ]


def _modes(assessment: Assessment) -> list[Block]:
    modes = {mode: assessment.modes[mode] for mode in MODES if mode in assessment.modes}
    # Without knowing when the compressor ran, even the names of the modes would be wrong.
    if set(modes) <= {"unknown"} or any(one.why_withheld("hours") for one in modes.values()):
        return []
    keys = [
        key
        for key in Mode.figure_keys()
        if any(getattr(one, key) or one.why_withheld(key) for one in modes.values())
    ]
    rows = [
        [MODES[mode], *(cell_of(one.reading(key)) for key in keys)] for mode, one in modes.items()
    ]
    total = [msg("Total"), *(cell_of(_of_all_modes(assessment, key)) for key in keys)]
    return table(
        msg("By mode"),
        [msg("Mode"), *(heading_of(Mode.declared(key)) for key in keys)],
        [*rows, total] if len(rows) > 1 else rows,
        totals=[-1] if len(rows) > 1 else [],
        help=msg(
            "Time and energy in each operating mode. Hot water needs a hotter supply than "
            "heating, so its COP is lower."
        ),
        note=msg("Any hot water counts as space heating: no signal tells them apart.")
        if "space_heating" in modes and not assessment.plant.tells_hot_water
        else "",
    )


def _of_all_modes(assessment: Assessment, key: str) -> Reading:
    if key == "hours":
        return Mode(hours=sum(one.hours or 0 for one in assessment.modes.values())).reading(key)
    return (assessment.temperatures if key == "supply_c" else assessment.energy).reading(key)


def _efficiency(assessment: Assessment) -> list[Block]:
    return facts(
        msg("Efficiency and temperatures"),
        [
            *_cops(assessment.boundaries),
            *pairs(assessment.running, "carnot_share"),
            *pairs(assessment.temperatures, "supply_c"),
            *pairs(assessment.running, "superheat_k", "subcooling_k"),
        ],
        msg(
            "The ideal is Carnot's COP between the source and the supply. Most air-source homes "
            "reach 35 to 42 %. The supply temperature is weighted by the heat delivered."
        ),
    )


def _cops(boundaries: dict[str, AtBoundary]) -> list[tuple[Text, Text]]:
    """A COP that a silent meter cuts short says so: it cannot be compared with the others."""
    most = max((one.coverage or 0 for one in boundaries.values()), default=0)
    listed: list[tuple[Text, Text]] = []
    for boundary, figures in boundaries.items():
        label = msg("COP at {boundary}", boundary=BOUNDARIES[boundary])
        if (figures.coverage or 0) < _LIKE_COVERAGE * most:
            share = figures.reading("coverage").number
            label = msg("{figure}, over {share} of the period", figure=label, share=share)
        if is_shown(cop := figures.reading("cop")):
            listed.append((label, value_of(cop)))
    return listed if len(boundaries) > 1 else []


def _starts(assessment: Assessment) -> list[Block]:
    keys = ("starts", "controller_starts", "starts_per_day", "mean_run_minutes", "short_runs")
    return facts(
        msg("Starts and standby"),
        [
            *pairs(assessment.cycling, *keys),
            *pairs(assessment.standby, "share"),
            *pairs(assessment.backup, "share"),
        ],
        msg("Few, long runs give the best COP. A short run lasts under 10 minutes."),
    )


def _against_weather(days: Course) -> list[Block]:
    if (outdoor_c := days.outdoor_c) is None:
        return []

    def dots(title: Text, unit: str, colours: dict[str, Colour], least: float) -> list[Block]:
        series = []
        for key, colour in colours.items():
            if (values := getattr(days, key)) is None:
                continue
            shown = np.isfinite(outdoor_c + values) & (values != 0) & (days.coverage >= least)
            if shown.sum() >= _FEWEST_DOTS:
                label, x = days.declared(key).label, outdoor_c[shown].tolist()
                series.append(Series(label, values[shown].tolist(), "dot", colour, x))
        if not series:
            return []
        axis = unit or (series[0].name if len(series) == 1 else "")
        return [Chart(title, [], series, axis, OUTDOOR_AXIS)]

    ratios: dict[str, Colour] = {"cop": "heat", "eer": "cooling"}
    outputs: dict[str, Colour] = {"heat_kwh": "heat", "cooling_kwh": "cooling"}
    return beside(
        *dots(msg("Each day's efficiency against the weather"), "", ratios, _RATIO_COVERAGE),
        *dots(msg("Each day's output against the weather"), "kWh", outputs, _ENERGY_COVERAGE),
    )


TOPIC = Topic("operation", msg("Operation"), lay_out)
