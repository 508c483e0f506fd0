"""How a source's columns become channels."""

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.schema import Section, key_error
from heatlens.plant.times import Duration, LocalTime
from heatlens.plant.units import conversion

DEFAULT_MAX_GAP = timedelta(minutes=15)
_FUEL_AMOUNTS = ("m3", "m³", "l", "litre", "litres", "liter", "liters", "ft3", "ft³", "gal", "kg")


def one_or_many(value: Any) -> Any:
    """Let a key that takes a list be written with a single value."""
    return value if isinstance(value, list | tuple) else [value]


class MeterExchange(Section):
    """A counter was replaced. Readings are in the column's own unit."""

    at: LocalTime
    old_reading: float | None = None
    new_reading: float | None = None


class Mapping(Section):
    """One channel's columns and how to read them, from a date on."""

    #: Several columns are summed, as for three phases.
    columns: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = Field(
        alias="column", min_length=1
    )
    unit: str = ""
    valid_from: LocalTime | None = Field(None, alias="from")
    scale: float = 1.0
    offset: float = 0.0
    missing: Annotated[tuple[float | str, ...], BeforeValidator(one_or_many)] = ()
    sampling: Literal["polled", "on-change"] = "polled"
    interval: Duration | None = None
    max_gap: Duration | None = None
    counter: Literal["total", "per-interval"] = "total"
    stamp: Literal["end", "start"] = "end"
    rollover: PositiveFloat | None = None
    exchanges: tuple[MeterExchange, ...] = ()
    #: For a counter: the fastest rise that is believed.
    max_kw: PositiveFloat | None = None
    #: For a fuel meter that counts a volume or a mass: the energy in one `unit`.
    kwh_per_unit: PositiveFloat | None = None
    #: For a flag: the values that mean "on". Everything else is then "off".
    on: Annotated[tuple[float | str, ...], BeforeValidator(one_or_many)] = ()
    #: Limits of a believable reading, in the clean unit.
    min: float | None = None
    max: float | None = None
    #: Kelvin for a temperature, per cent of the reading for anything else.
    accuracy: PositiveFloat | None = None

    @property
    def declared_gap(self) -> timedelta | None:
        """The longest silence that is bridged, where the plant file says or implies one."""
        if self.max_gap or not self.interval:
            return self.max_gap
        return 2.5 * self.interval


def _check_channels(channels: dict[str, tuple[Mapping, ...]]) -> dict[str, tuple[Mapping, ...]]:
    for name, mappings in channels.items():
        if name not in GLOSSARY:
            remedy = did_you_mean(name, GLOSSARY) or " docs/plant-file.md lists the channels."
            raise key_error(name, f"unknown channel.{remedy}")
        if not mappings or any(mapping.valid_from is None for mapping in mappings[1:]):
            raise key_error(name, 'give one mapping, or several with "from" on all but the first.')
        channels[name] = tuple(_in_kwh(name, mapping) for mapping in mappings)
        for mapping in channels[name]:
            _check_mapping(name, mapping)
    return channels


def _in_kwh(name: str, mapping: Mapping) -> Mapping:
    """A fuel meter's volume or mass as energy, so that it is a counter like any other."""
    amount, _, per = mapping.unit.strip().casefold().partition("/")
    units = {("fuel_energy", ""): "kWh", ("fuel_power", "h"): "kW"}
    unit, factor = units.get((name, per)), mapping.kwh_per_unit
    if unit is None or amount not in _FUEL_AMOUNTS:
        if factor:
            problem = "only a fuel meter in m3, l, ft3, gal or kg takes this. Remove it."
            raise key_error(f"{name}.kwh_per_unit", problem)
        return mapping
    if factor is None:
        raise key_error(
            f"{name}.unit",
            f"add kwh_per_unit: the kWh in one {amount}, from the bill. Natural gas has about 10 "
            "in a m3, and heating oil as much in a litre.",
        )
    scaled = {"scale": mapping.scale * factor, "offset": mapping.offset * factor}
    return mapping.model_copy(update={"unit": unit, "kwh_per_unit": None, **scaled})


def _check_mapping(name: str, mapping: Mapping) -> None:
    channel = GLOSSARY[name]
    if not mapping.unit and channel.unit:
        example = "barg" if channel.quantity == "pressure" else channel.unit
        raise key_error(f"{name}.unit", f'the unit is required, such as unit = "{example}".')
    try:
        conversion(mapping.unit, channel.quantity)
    except InputError as error:
        raise key_error(f"{name}.unit", str(error)) from None
    if mapping.scale == 0:
        raise key_error(f"{name}.scale", "a scale of 0 would erase every reading. Remove it.")
    if len(mapping.columns) > 1 and channel.quantity not in ("power", "energy", "flow", "flag"):
        raise key_error(f"{name}.column", "only meters and flags can be summed. Name one column.")
    only_for = dict.fromkeys(["counter", "stamp", "exchanges", "max_kw"], "energy") | {"on": "flag"}
    for option, quantity in only_for.items():
        if option in mapping.model_fields_set and channel.quantity != quantity:
            raise key_error(f"{name}.{option}", f"only {quantity} channels take this. Remove it.")


Channels = Annotated[
    dict[str, Annotated[tuple[Mapping, ...], BeforeValidator(one_or_many)]],
    AfterValidator(_check_channels),
]


class Exclusion(Section):
    """A period whose samples are left out: of the named channels, or of all."""

    start: LocalTime = Field(alias="from")
    end: LocalTime = Field(alias="to")
    channels: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = ()
    reason: str = ""
