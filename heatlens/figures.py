"""How a figure is declared: once, with its label, unit, help and the meters that it rests on.

    class Standby(Section):
        mean_kw: float | None = figure(
            "Standby power", "kW", "What it draws while it stands.", on=Meter.ELECTRICITY
        )

The field's name is the figure's key in JSON. `withhold` blanks it when one of those meters is in
doubt, and every tile, table and API schema takes its words from here.
"""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import Field, dataclass, field, fields, replace
from datetime import date
from enum import Flag, auto
from typing import Any, ClassVar, Literal, Self, TypeVar, dataclass_transform

from heatlens.text import Message, Number, coverage, money, msg

T = TypeVar("T")
Basis = Literal["measured", "estimated", "modelled", "simulated"]
#: Units with a meaning of their own: the section's currency, and a share of time.
MONEY, COVERAGE = "money", "coverage"


class Meter(Flag):
    """What figures rest on, and what a finding can put in doubt."""

    NONE = 0
    HEAT = auto()
    COOLING = auto()
    ELECTRICITY = auto()
    RECOVERED_HEAT = auto()
    #: That some meter sees the cooling at all. A heat meter that stands still in it does not.
    COOLING_SEEN = auto()
    #: Whatever tells that the compressor runs: its flag, or else the electricity meter.
    RUNNING = auto()
    WATER_PROBES = auto()
    PYRANOMETER = auto()
    SUCTION_PRESSURE = auto()
    DISCHARGE_PRESSURE = auto()
    SUCTION_PROBE = auto()
    DISCHARGE_PROBE = auto()
    LIQUID_PROBE = auto()
    FUEL = auto()

    COP = HEAT | ELECTRICITY
    EER = COOLING | ELECTRICITY
    ENERGY_BALANCE = HEAT | COOLING | ELECTRICITY
    SUPERHEAT = SUCTION_PRESSURE | SUCTION_PROBE
    SUBCOOLING = DISCHARGE_PRESSURE | LIQUID_PROBE
    CIRCUIT = SUPERHEAT | SUBCOOLING | DISCHARGE_PROBE


@dataclass(frozen=True)
class Figure:
    label: str
    #: "%" for a share from 0 to 1, `MONEY`, `COVERAGE`, or a unit as it is written.
    unit: str = ""
    help: str = ""
    rests_on: Meter = Meter.NONE
    digits: int | None = None
    basis: Basis = "measured"
    signed: bool = False
    significant: int = 3

    def number(self, value: float | None, currency: str | None = None) -> Number:
        if self.unit == MONEY:
            return money(value, currency, self.digits, self.signed)
        if self.unit == COVERAGE:
            return coverage(value)
        return Number(value, self.unit, self.digits, self.signed, self.significant)


@dataclass(frozen=True)
class Reading:
    """One figure's value, with all that a reader needs to know of it."""

    figure: Figure
    number: Number
    #: The figure's own basis, or "simulated" where its measurements are.
    basis: Basis = "measured"
    #: Why it is not given, where that is because a meter is in doubt.
    withheld: str | None = None

    @property
    def value(self) -> float | None:
        return self.number.value if self.number.is_known else None


def figure(
    label: str,
    unit: str = "",
    help: str = "",
    /,
    on: Meter = Meter.NONE,
    digits: int | None = None,
    basis: Basis = "measured",
    signed: bool = False,
    significant: int = 3,
) -> Any:
    """Declare a field of a `Section` as a figure. Its value is None unless one is given."""
    declared = Figure(msg(label), unit, help and msg(help), on, digits, basis, signed, significant)
    return field(default=None, metadata={"figure": declared, "rests_on": on})


def like(section: type["Section"], key: str, /, **changes: Any) -> Any:
    """Declare a field as the same figure as another section's, for a day or a mode, say."""
    declared = replace(section.declared(key), **changes)
    return field(default=None, metadata={"figure": declared, "rests_on": declared.rests_on})


def part(on: Meter = Meter.NONE, in_json: bool = True) -> Any:
    """Declare a field that is no single figure: a verdict, a list, a chart's points.

    While one of its meters is in doubt a list is empty, and anything else is None.
    """
    return field(metadata={"rests_on": on, "in_json": in_json})


def fact(label: str, value: float | None, unit: str = "", digits: int | None = None) -> Reading:
    """A figure that stands alone, such as one of a finding's evidence."""
    declared = Figure(label if isinstance(label, Message) else msg(label), unit, digits=digits)
    return Reading(declared, declared.number(value))


#: Given some meters and perhaps a component's name: why they cannot be trusted, or None.
Doubting = Callable[[Meter, str | None], str | None]


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(part, field))
class Section:
    """Figures that are worked out together. Subclasses become frozen dataclasses.

    A field called `currency` gives `MONEY` its currency. One called `component` brings in the
    doubts about that component's sensors.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    #: True where JSON leaves out the figures that never had a value.
    is_sparse: ClassVar[bool] = False
    _fields: ClassVar[tuple[Field[Any], ...]]
    # Set by `withhold`.
    _withheld: ClassVar[dict[str, str]] = {}
    _simulated: ClassVar[bool] = False
    _estimated: ClassVar[Meter] = Meter.NONE
    _currency: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        cls._fields = fields(dataclass(frozen=True, kw_only=True)(cls))

    @classmethod
    def declared(cls, key: str) -> Figure:
        found: Figure = cls.__dataclass_fields__[key].metadata["figure"]
        return found

    @classmethod
    def figure_keys(cls) -> list[str]:
        return [each.name for each in cls._fields if "figure" in each.metadata]

    def reading(self, key: str, at: int | None = None) -> Reading:
        """A figure with its value. `at` picks one value of a field that holds an array."""
        declared, value = self.declared(key), getattr(self, key)
        value = value if at is None or value is None else float(value[at])
        currency = getattr(self, "currency", None) or self._currency
        basis = "simulated" if self._simulated and declared.basis == "measured" else declared.basis
        if basis == "measured" and declared.rests_on & self._estimated:
            basis = "estimated"
        number = declared.number(value, currency)
        return Reading(declared, number, basis, self.why_withheld(key))

    def why_withheld(self, key: str) -> str | None:
        """Why a field lost its value. None if it has one, or never had."""
        return self._withheld.get(key)

    def restored(
        self, withheld: dict[str, str], simulated: bool, estimated: Meter = Meter.NONE
    ) -> Self:
        """A copy that knows what `withhold` found, for figures taken from elsewhere."""
        known = copy(self)
        vars(known).update(_withheld=withheld, _simulated=simulated, _estimated=estimated)
        return known


def withhold(
    value: T,
    doubting: Doubting,
    simulated: bool = False,
    currency: str | None = None,
    component: str | None = None,
    estimated: Meter = Meter.NONE,
) -> T:
    """Copy some sections, in lists and dictionaries too, without what rests on a doubted meter.

    A figure that is NaN had readings but no meaningful result. It becomes None either way.
    One that rests on a meter in `estimated` is labelled so.
    """

    def walk(item: Any, component: str | None) -> Any:
        if isinstance(item, dict):
            return {key: walk(one, component) for key, one in item.items()}
        if isinstance(item, list):
            return [walk(one, component) for one in item]
        if not isinstance(item, Section):
            return item
        kept, withheld = copy(item), {}
        component = getattr(item, "component", None) or component
        for each in item._fields:
            own, rests_on = getattr(item, each.name), each.metadata.get("rests_on")
            if own is None:
                continue
            if rests_on and (reason := doubting(rests_on, component)):
                vars(kept)[each.name] = [] if isinstance(own, list) else None
                withheld[each.name] = reason
            elif isinstance(own, float) and not math.isfinite(own):
                vars(kept)[each.name] = None
            elif isinstance(own, Section | dict | list):
                vars(kept)[each.name] = walk(own, component)
        vars(kept).update(
            _withheld=item._withheld | withheld,
            _simulated=simulated,
            _estimated=estimated,
            _currency=currency,
        )
        return kept

    copied: T = walk(value, component)
    return copied


def json_fields(section: type[Section]) -> Iterator[Field[Any]]:
    return (each for each in section._fields if each.metadata.get("in_json", True))


def plain_json(value: Any) -> Any:
    """Only JSON's own types. NaN and infinity become null, and a message is its English text."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        # Ten digits: those beyond depend on the order in which sums were taken.
        return float(f"{value:.10g}") if math.isfinite(value) else None
    if isinstance(value, Section):
        items = {f.name: plain_json(getattr(value, f.name)) for f in json_fields(type(value))}
        if value.is_sparse:
            return {k: one for k, one in items.items() if one is not None or value.why_withheld(k)}
        return items
    if isinstance(value, dict):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if isinstance(value, Reading):
        return plain_json(value.value)
    if isinstance(value, date):
        return value.isoformat()
    return plain_json(value.tolist()) if hasattr(value, "tolist") else value


BASES: dict[Basis, Message] = {
    "measured": msg("measured"),
    "estimated": msg("estimated"),
    "modelled": msg("modelled"),
    "simulated": msg("simulated"),
}
