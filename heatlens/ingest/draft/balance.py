"""Choose the units of all meters together, so that they agree with each other and with physics.

Every combination of units is a reading of the file. A reading is charged for unusual units, for
a plant of unusual size, for meters of one flow of energy that differ, and for a COP that no
machine has. The cheapest is drafted, and one that costs little more becomes a question.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import isfinite, log

from heatlens.ingest.draft.guess import Guess
from heatlens.ingest.draft.meter_readings import MeterReadings, factor
from heatlens.ingest.draft.vocabulary import plain_words, says
from heatlens.ingest.files.report import shorten
from heatlens.plant.glossary import GLOSSARY
from heatlens.text import Number, msg

_CHANNELS = (
    "heat_power", "heat_energy", "cooling_power", "cooling_energy", "electric_power",
    "electric_energy", "flow_rate",
)  # fmt: skip
#: The charge for a unit. Those from `_RARE` up are tried only against a second meter of the same.
_UNIT_COSTS = {
    "power": {"kW": 0.0, "W": 0.0, "MW": 2.0, "Btu/h": 3.0, "RT": 3.0},
    "energy": {"kWh": 0.0, "Wh": 0.3, "MWh": 1.0, "MJ": 3.0, "GJ": 3.0},
    "flow": {"l/min": 1.0, "m3/h": 1.0, "l/h": 1.0, "l/s": 1.0, "m3/s": 1.5, "gpm": 3.0},
}
_RARE = 3.0
#: A reading within this of the cheapest remains open.
_CLOSE = 1.0
_USUAL_COP, _COPS, _EERS = 3.5, (1.5, 7.0), (1.5, 9.0)
#: Two meters of one flow of energy agree within the first ratio, and are at odds beyond the second.
_AGREE, _AT_ODDS = 1.2, 1.5
#: A counter with fewer steps than this is too coarse to contradict another meter.
_ENOUGH_STEPS = 10

Reading = tuple[str, ...]


def _outside(value: float, low: float, high: float) -> float:
    """By what logarithmic distance a value misses a range."""
    return max(log(low / value), log(value / high), 0.0)


@dataclass(eq=False)
class _Meter:
    """The columns that are summed into one channel."""

    parts: list[Guess]
    #: "heat", "cooling" or "electric".
    measures: str
    mean: float
    peak: float
    is_coarse: bool

    @property
    def first(self) -> Guess:
        return self.parts[0]

    def kw(self, unit: str) -> float:
        return self.mean * factor(self.first.channel, unit)


class Balance:
    def __init__(self, readings: MeterReadings, chills: bool) -> None:
        self.readings, self.chills = readings, chills
        meters = (self._meter(parts) for parts in map(readings.of, _CHANNELS) if parts)
        self.meters = [meter for meter in meters if isfinite(meter.mean) and meter.mean > 0]
        self.is_american = any(guess.unit == "degF" for guess in readings.guesses)
        self.pairs = [
            (a, b)
            for a, b in combinations(range(len(self.meters)), 2)
            if self._compares(self.meters[a], self.meters[b])
        ]

    def _meter(self, parts: list[Guess]) -> _Meter:
        profiles = [self.readings.profiles[part.column] for part in parts]
        channel = parts[0].channel
        output = "cooling" if self.chills else "heat"
        # A machine may run only now and then, and whole numbers are seldom spikes.
        highs = [p.percentile(100 if p.is_whole else 98) for p in profiles]
        lows = [abs(profile.percentile(2)) for profile in profiles]
        return _Meter(
            parts,
            output if channel == "flow_rate" else channel.partition("_")[0],
            sum(map(self.readings.mean, parts)),
            max(*highs, *lows),
            channel.endswith("_energy") and sum(p.moves["rise"] for p in profiles) < _ENOUGH_STEPS,
        )

    def _compares(self, one: _Meter, other: _Meter) -> bool:
        """A plant that both heats and cools shares its electricity and its water between them."""
        outputs = {meter.measures for meter in self.meters} - {"electric"}
        if one.measures == other.measures:
            return len(outputs) < 2 or other.first.channel != "flow_rate"
        main = max(outputs, key=lambda output: (output == "cooling") == self.chills)
        return {one.measures, other.measures} == {main, "electric"}

    def _options(self, meter: _Meter) -> dict[str, float]:
        """The units that a meter may have, each with its charge."""
        guess = meter.first
        if not guess.unit_is_guessed:
            return {guess.unit: 0.0}
        quantity = GLOSSARY[guess.channel].quantity
        costs = dict(_UNIT_COSTS[quantity])
        if quantity == "flow":
            costs["gpm" if self.is_american else guess.unit] = 0.0
        elif quantity == "power" and says(plain_words(guess.column), "<watt"):
            costs = {unit: cost + 2.5 * (unit != "W") for unit, cost in costs.items()}
        elif self.is_american and meter.measures != "electric" and quantity == "power":
            costs |= {"Btu/h": 1.0, "RT": 1.0 if meter.measures == "cooling" else _RARE}
        has_twin = any(m is not meter and m.measures == meter.measures for m in self.meters)
        return {
            unit: cost + (0.0 if quantity == "flow" else self._size_cost(meter, unit))
            for unit, cost in costs.items()
            if cost < _RARE or has_twin
        }

    def _size_cost(self, meter: _Meter, unit: str) -> float:
        """Few plants draw under 400 W when they run, and few heat pumps over 30 kW."""
        is_power = meter.first.channel.endswith("_power")
        size_kw = meter.peak * factor(meter.first.channel, unit) if is_power else meter.kw(unit)
        electric_kw = size_kw / (1 if meter.measures == "electric" else _USUAL_COP)
        low_kw, high_kw = (0.4, 30) if is_power else (0.02, 15)
        if self.chills:
            low_kw, high_kw = 1.5 * low_kw, 50 * high_kw
        is_large = electric_kw > high_kw
        return (0.6 if is_large else 2.0) * _outside(electric_kw, low_kw, high_kw)

    def _ratio(self, a: int, b: int, reading: Reading) -> float:
        """Of two meters' mean powers; a COP where one of them is the electricity meter."""
        ratio = self.meters[a].kw(reading[a]) / self.meters[b].kw(reading[b])
        is_inverse = self.meters[a].measures == "electric" != self.meters[b].measures
        return 1 / ratio if is_inverse else ratio

    def _are_twins(self, a: int, b: int) -> bool:
        return self.meters[a].measures == self.meters[b].measures

    def _pair_cost(self, a: int, b: int, reading: Reading) -> float:
        ratio = self._ratio(a, b, reading)
        if self._are_twins(a, b):
            return min(5 * _outside(ratio, 1 / _AGREE, _AGREE), 6.0)
        one, other = (GLOSSARY[self.meters[n].first.channel].quantity for n in (a, b))
        # A logger tends to write all its powers in one unit.
        mixed = 0.5 * (one == other and reading[a] != reading[b])
        return mixed + min(3 * _outside(ratio, *(_EERS if self.chills else _COPS)), 6.0)

    def settled(self) -> list[Guess]:
        options = [self._options(meter) for meter in self.meters]
        costs = {
            reading: sum(own[unit] for own, unit in zip(options, reading, strict=True))
            + sum(self._pair_cost(a, b, reading) for a, b in self.pairs)
            for reading in product(*options)
        }
        ranked = sorted(costs, key=costs.__getitem__)
        best = ranked[0]
        close = [reading for reading in ranked if costs[reading] < costs[best] + _CLOSE]
        proven, conflicts = self._proven(best), dict(self._conflicts(best))
        revised = {}
        for number, meter in enumerate(self.meters):
            rival = next((r[number] for r in close if r[number] != best[number]), "")
            for part in meter.parts:
                revised[part.column] = replace(
                    part,
                    unit=best[number] if part.unit_is_guessed else part.unit,
                    rival_unit=rival,
                    unit_is_proven=number in proven,
                    conflict=conflicts.get(number, ""),
                )
        for part in self._overruled(best):
            revised[part.column] = part.set_aside(msg("a surer meter of the same contradicts it"))
        return [revised.get(guess.column, guess) for guess in self.readings.guesses]

    def _overruled(self, reading: Reading) -> Iterator[Guess]:
        """A doubtful counter would take the place of a sure power, so it must agree with it."""
        for a, b in self.pairs:
            power, counter = self.meters[a], self.meters[b]
            is_weaker = counter.first.confidence == "low" != power.first.confidence
            at_odds = _outside(self._ratio(a, b, reading), 1 / _AT_ODDS, _AT_ODDS)
            is_counter = counter.first.channel.endswith("_energy")
            if self._are_twins(a, b) and is_counter and is_weaker and at_odds:
                yield from counter.parts

    def _proven(self, reading: Reading) -> set[int]:
        """The meters that state their unit, or agree with one that is proven."""
        proven = {n for n, meter in enumerate(self.meters) if not meter.first.unit_is_guessed}
        for a, b in self.pairs * 2:
            agree = not _outside(self._ratio(a, b, reading), 1 / _AGREE, _AGREE)
            if self._are_twins(a, b) and agree and proven & {a, b}:
                proven |= {a, b}
        return proven

    def _conflicts(self, reading: Reading) -> Iterator[tuple[int, str]]:
        """What no choice of units could mend, told of the less certain meter of each pair."""
        for a, b in self.pairs:
            if self.meters[a].is_coarse or self.meters[b].is_coarse:
                continue
            ratio = self._ratio(a, b, reading)
            doubted, other = (a, b) if self.meters[a].first.confidence == "low" else (b, a)
            name = f'"{shorten(self.meters[other].first.column)}"'
            if self._are_twins(a, b) and _outside(ratio, 1 / _AT_ODDS, _AT_ODDS):
                times = Number(max(ratio, 1 / ratio), digits=1)
                yield (
                    doubted,
                    msg("it and {other} differ by a factor of {times}", other=name, times=times),
                )
            elif not self._are_twins(a, b) and _outside(ratio, 0.8, 12):
                cop = Number(ratio, digits=2)
                yield doubted, msg("with {other} it gives a COP of {cop}", other=name, cop=cop)
