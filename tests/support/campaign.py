"""Break the meters of real homes and simulated plants, and compare each month with its truth."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import tomlkit

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_window
from heatlens.analysis.rollups import join_rollups
from heatlens.analysis.screening.screen import AHEAD, PAST, screened
from heatlens.analysis.source import FrameSource
from heatlens.demo.base import AHEAD as DEMO_AHEAD
from heatlens.demo.plants import build_plant
from heatlens.plant.load import parse_plant
from heatlens.plant.model import Plant
from heatlens.reports.build import is_provisional
from tests.support.environment import SHARED as SHARED_FOLDER
from tests.support.meter_faults import FAULTS, SHARED, Column, broken
from tests.support.metered import GAS

HOMES = ("72", "117", "162", "228", "587", "615")
HOME_FOLDER = SHARED_FOLDER / "data" / "homes"
#: How the homes' hourly energies are logged: the channel's ending, and its settings.
_FORMS = {
    "interval": ("energy", 'unit = "kWh", counter = "per-interval", stamp = "start"'),
    "total": ("energy", 'unit = "kWh"'),
    "rate": ("power", 'unit = "kW"'),
}
#: For each simulated plant and meter, its columns with the one that counts first.
_DEMOS = {
    "demo-air": {
        "heat": (Column("heat_kWh", "total"), Column("q_heat_kW", "rate")),
        "electric": (Column("electricity_kWh", "total"), Column("p_el_kW", "rate")),
    },
    "demo-groundwater": {
        "heat": (Column("heat_MWh", "total"), Column("q_heat_kW", "rate")),
        "electric": (Column("electricity_kWh", "total"), Column("p_el_kW", "rate")),
    },
    "demo-live": {
        "heat": (Column("heat", "total"),),
        "electric": (Column("electricity", "total"), Column("power", "rate")),
    },
    "demo-dairy": {
        "cooling": (Column("q_cool_kW", "rate"),),
        "electric": (Column("p_el_1_kW", "rate"), Column("p_el_2_kW", "rate")),
    },
    "demo-solar": {
        "heat": (Column("flow_m3_h", "rate"),),
        "electric": (Column("p_el_kW", "rate"),),
    },
}
DEMOS = tuple(_DEMOS)
_DEMO_START, _DEMO_END = pd.Timestamp("2026-02-01", tz="UTC"), pd.Timestamp("2026-05-03", tz="UTC")
_REACH = pd.Timedelta(days=2)
_LATER = pd.Timestamp("2100-01-01", tz="UTC")


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    plant: Plant
    samples: pd.DataFrame
    meters: dict[str, tuple[Column, ...]]

    @property
    def months(self):
        """The start and end of each whole month that has a little time before it."""
        index = self.samples.index.tz_convert(self.plant.timezone)
        edges = pd.date_range(
            index[0] + (index[-1] - index[0]) / 30, index[-1], freq="MS", normalize=True
        )
        edges = edges[edges > index[0]]
        return list(zip(edges[:-1].tz_convert("UTC"), edges[1:].tz_convert("UTC"), strict=True))


@cache
def home(number, form="interval"):
    samples = pd.read_csv(HOME_FOLDER / f"{number}.csv.gz", index_col=0, parse_dates=True)
    samples.index = samples.index.as_unit("ns")
    columns = {"heat": "heat_kwh", "electric": "electricity_kwh"}
    ending, settings = _FORMS[form]
    lines = (HOME_FOLDER / "plant.toml").read_text().splitlines()
    lines = [line for line in lines if "_energy" not in line]
    for meter, column in columns.items():
        lines.append(f'{meter}_{ending} = {{column = "{column}", {settings}, interval = "1h"}}')
        if form == "total":
            # A counter goes on through a gap: here, as at the same hour of the day before.
            filled = samples[column].groupby(samples.index.hour).ffill().fillna(0)
            samples[column] = 5000 + filled.cumsum().where(samples[column].notna()).shift()
    meters = {meter: (Column(column, form),) for meter, column in columns.items()}
    return Subject(f"home {number} {form}", parse_plant("\n".join([*lines, GAS])), samples, meters)


@cache
def demo(plant_id):
    # The live plant leaves the last week to its controller, which does not run here.
    built = build_plant(
        plant_id, _DEMO_START, _DEMO_END + DEMO_AHEAD * int(plant_id == "demo-live")
    )
    table = tomlkit.parse(built.text)
    for key in ("sources", "diagnosis"):
        table.pop(key, None)
    return Subject(plant_id, parse_plant(tomlkit.dumps(table)), built.samples, _DEMOS[plant_id])


@dataclass(frozen=True)
class Month:
    is_final: bool
    #: Each figure that is given, with its band.
    figures: dict[str, tuple[float, float]]
    faults: tuple

    def outside(self, truth):
        """The figures whose bands miss the truth."""
        return [
            name
            for name, (value, band) in self.figures.items()
            if name in truth.figures and abs(value - truth.figures[name][0]) > band + 1e-9
        ]

    def is_wider_than(self, other):
        """By more than the 2 % that a lost reading can move a band."""
        return any(
            name not in self.figures or self.figures[name][1] > 1.02 * band
            for name, (_, band) in other.figures.items()
        )


@cache
def _sound(subject):
    return analyse_window(subject.plant, FrameSource(subject.samples), *_around(subject.samples))


def _around(samples):
    return samples.index[0].floor("D"), samples.index[-1].ceil("D")


def month_of(subject, start, end, samples=None, changed=None):
    """As a site reads it: `samples` differ from the sound ones in the `changed` span alone."""
    whole = _sound(subject)
    if changed:
        first = max(changed[0].floor("D") - _REACH, whole.start)
        last = min(changed[1].ceil("D") + _REACH, (end + AHEAD).ceil("D"), whole.end)
        fresh = analyse_window(subject.plant, FrameSource(samples), first, last)
        parts = [whole.between(start - PAST, first), fresh, whole.between(last, end + AHEAD)]
        rollups = join_rollups(part.rollups for part in parts if part.start < part.end)
        whole = replace(whole, rollups=rollups)
    month = screened(whole.between(start, end), lambda a, b, _: whole.between(a, b).rollups)
    assessment = assess(replace(month, elsewhere=None))
    energy, saving = assessment.energy, assessment.savings
    pairs = {
        "heat": (energy.heat_kwh, energy.heat_uncertainty_kwh),
        "electricity": (energy.electricity_kwh, energy.electricity_uncertainty_kwh),
        "cop": (energy.cop, energy.cop_uncertainty),
        "eer": (energy.eer, energy.eer_uncertainty),
        "saving": (saving.money, saving.money_uncertainty) if saving else (None, None),
    }
    final = not is_provisional(assessment, (saving or energy).coverage, _LATER)
    known = {name: pair for name, pair in pairs.items() if None not in pair}
    return Month(final, known, assessment.period.faults)


@cache
def sound_month(subject, start, end):
    return month_of(subject, start, end)


@dataclass(frozen=True)
class Trial:
    subject: Subject
    start: pd.Timestamp
    #: Each fault's name, its meters, its start and its end.
    faults: list[tuple]
    month: Month
    truth: Month


def trial(seed, subjects, kinds=tuple(FAULTS)):
    """One month that is final while it is sound, with one fault or two."""
    random = np.random.default_rng(seed)

    def one_of(choices):
        return choices[random.integers(len(choices))]

    while True:
        subject = one_of(subjects)
        start, end = one_of(subject.months)
        if (truth := sound_month(subject, start, end)).is_final:
            break
    samples = with_gaps = subject.samples[start - PAST : end + AHEAD]
    faults = []
    for _ in range(1 + (random.random() < 0.35)):
        fault = one_of(kinds)
        is_shared = fault in SHARED and random.random() < 0.35
        meters = list(subject.meters) if is_shared else [one_of(list(subject.meters))]
        # From three hours to a month, or for good. It always touches the month.
        length = pd.Timedelta(hours=3 * 240 ** random.random())
        first = start - length + (end - start + length) * random.random()
        first = max(first, start) if fault in ("reset", "spike", "is exchanged") else first
        last = _LATER if random.random() < 0.15 else first + length
        whole_device = random.random() < 0.5
        columns = [one for m in meters for one in subject.meters[m][: None if whole_device else 1]]
        samples = broken(samples, columns, fault, first, last, random)
        # Time without samples is declared as missing, and is no part of the totals.
        is_bridged = last < end + AHEAD and any(one.form == "total" for one in columns)
        if fault == "is not logged" and not is_bridged:
            with_gaps = broken(with_gaps, columns, fault, first, last, random)
            truth = month_of(subject, start, end, with_gaps, (start, end))
        faults.append((fault, [one.name for one in columns], first, last))
    changed = min(fault[2] for fault in faults), max(fault[3] for fault in faults)
    return Trial(subject, start, faults, month_of(subject, start, end, samples, changed), truth)


def every_home():
    return [home(number, form) for number in HOMES for form in _FORMS]
