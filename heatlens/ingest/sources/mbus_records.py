"""The values in an M-Bus meter's data records (EN 13757-3), in fixed units."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from pydantic import NonNegativeInt, model_validator

from heatlens.errors import InputError
from heatlens.ingest.rows import Value
from heatlens.plant.schema import Section, key_error

MeterQuantity = Literal[
    "energy", "volume", "power", "flow", "supply_temperature", "return_temperature",
    "temperature_difference", "external_temperature",
]  # fmt: skip

UNITS: dict[MeterQuantity, str] = {
    "energy": "kWh", "volume": "m3", "power": "kW", "flow": "m3/h", "supply_temperature": "degC",
    "return_temperature": "degC", "temperature_difference": "K", "external_temperature": "degC",
}  # fmt: skip

_JOULE_KWH = 1 / Decimal(3_600_000)
_SECOND_TABLE = 0xFB00
#: Value codes, and what one count of the first is in our unit. Each next code is ten times more.
#: pyMeterBus's own table has no unit for GJ, and its values ignore a code's extensions.
_CODES: tuple[tuple[range, MeterQuantity, Decimal], ...] = (
    (range(0x08), "energy", Decimal("1e-6")),
    (range(0x08, 0x10), "energy", _JOULE_KWH),
    (range(0x10, 0x18), "volume", Decimal("1e-6")),
    (range(0x28, 0x30), "power", Decimal("1e-6")),
    (range(0x30, 0x38), "power", _JOULE_KWH),
    (range(0x38, 0x40), "flow", Decimal("1e-6")),
    (range(0x40, 0x48), "flow", Decimal("60e-7")),
    (range(0x48, 0x50), "flow", Decimal("3600e-9")),
    (range(0x58, 0x5C), "supply_temperature", Decimal("1e-3")),
    (range(0x5C, 0x60), "return_temperature", Decimal("1e-3")),
    (range(0x60, 0x64), "temperature_difference", Decimal("1e-3")),
    (range(0x64, 0x68), "external_temperature", Decimal("1e-3")),
    (range(0xFB00, 0xFB02), "energy", Decimal(100)),
    (range(0xFB08, 0xFB0A), "energy", _JOULE_KWH * 10**8),
    (range(0xFB10, 0xFB12), "volume", Decimal(100)),
    (range(0xFB28, 0xFB2A), "power", Decimal(100)),
    (range(0xFB30, 0xFB32), "power", _JOULE_KWH * 10**8),
)
_FORWARD_ONLY, _BACKWARD_ONLY, _TIMES_1000, _MANUFACTURER = 0x3B, 0x3C, 0x7D, 0x7F
_POWERS_OF_TEN = range(0x70, 0x78)
_PRESENT, _DURING_ERROR = 0, 3


class MeterRecord(NamedTuple):
    number: int
    quantity: MeterQuantity
    value: Value
    storage: int
    tariff: int
    subunit: int
    backward: bool
    #: False for a maximum, a minimum, or a value whose meaning only the manufacturer knows.
    is_plain: bool

    def describe(self) -> str:
        parts = {"storage": self.storage, "tariff": self.tariff, "subunit": self.subunit}
        marks = [f"{key} {number}" for key, number in parts.items() if number]
        marks += ["backward"] * self.backward + ["special"] * (not self.is_plain)
        where = f" ({', '.join(marks)})" if marks else ""
        return f"record {self.number}: {self.quantity} {self.value} {UNITS[self.quantity]}{where}"


class RecordChoice(Section):
    """Which of a meter's records fills a column."""

    quantity: MeterQuantity
    storage: NonNegativeInt = 0
    tariff: NonNegativeInt = 0
    subunit: NonNegativeInt = 0
    #: The register that counts negative heat alone: cooling, on a combined meter.
    backward: bool = False
    #: The position in the meter's reply, as `heatlens check` lists it.
    record: NonNegativeInt | None = None
    #: True where a meter without this record is no fault.
    optional: bool = False

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> "RecordChoice":
        if self.record is not None and self.model_fields_set - {"quantity", "record", "optional"}:
            raise key_error("record", 'this takes "quantity" beside it and nothing else.')
        return self

    def matches(self, found: MeterRecord) -> bool:
        if self.record is not None:
            return (found.number, found.quantity) == (self.record, self.quantity)
        keys = ("quantity", "storage", "tariff", "subunit", "backward")
        return found.is_plain and all(getattr(found, key) == getattr(self, key) for key in keys)

    def pick(self, records: Sequence[MeterRecord]) -> Value:
        found = [record for record in records if self.matches(record)]
        if len(found) != 1:
            raise InputError(
                f"the meter has {len(found) or 'no'} such {self.quantity} records. "
                "`heatlens check` lists them: choose one with record = N."
            )
        return found[0].value


def read_record(number: int, record: Any) -> MeterRecord | None:
    """One of pyMeterBus's records, or None if it holds no quantity that a plant can use."""
    codes = [part & 0x7F for part in record.vib.parts]
    if record.vib.parts[:1] == [0xFB] and len(codes) > 1:
        codes[:2] = [_SECOND_TABLE | codes[1]]
    known = next((entry for entry in _CODES if codes and codes[0] in entry[0]), None)
    if known is None or not record.dataField.parts:
        return None
    code_range, quantity, factor = known
    factor *= 10 ** (codes[0] - code_range.start)
    is_plain, backward = record.function in (_PRESENT, _DURING_ERROR), False
    for extension in codes[1:]:
        if extension == _MANUFACTURER:
            is_plain = False
            break
        if extension in _POWERS_OF_TEN or extension == _TIMES_1000:
            factor *= Decimal(10) ** (3 if extension == _TIMES_1000 else extension - 0x76)
        elif extension == _BACKWARD_ONLY:
            backward = True
        elif extension not in (0, _FORWARD_ONLY):
            return None  # a date, a duration, a limit or an error of the quantity
    count = None if record.function == _DURING_ERROR else _count(record)
    value = "error" if count is None else float(count * factor)
    storage, tariff, subunit = record.dib.parse_dife()
    return MeterRecord(
        number, quantity, value, storage, tariff or 0, subunit or 0, backward, is_plain
    )


def _count(record: Any) -> Decimal | None:
    field, encoding = record.dataField, record.dib.length_encoding[1].name
    if encoding == "ENCODING_INTEGER":
        invalid = -(1 << (8 * len(field.parts) - 1))
        return None if field.decodeInt == invalid else Decimal(field.decodeInt)
    if encoding == "ENCODING_REAL":
        return Decimal(f"{field.decodeReal:.8g}") if math.isfinite(field.decodeReal) else None
    # Meters show a fault with the digits A to F, which pyMeterBus would add up to a number.
    digits = bytes(field.parts[::-1]).hex()
    is_number = encoding == "ENCODING_BCD" and digits.removeprefix("f").isdigit()
    return Decimal(field.decodeBCD) if is_number else None
