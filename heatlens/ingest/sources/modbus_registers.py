"""A Modbus device's register map: what to ask for, and how to read the words."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from heatlens.ingest.rows import Value
from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import Section, key_error

Table = Literal["holding", "input", "coil", "discrete"]
Order = Literal["high-first", "low-first"]
DataType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]

BIT_TABLES = ("coil", "discrete")
#: The most that one request may ask for (Modbus Application Protocol 1.1b3, 6.1 to 6.4).
MAX_REGISTERS, MAX_BITS = 125, 2000

_FORMATS = {
    "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I",
    "int64": ">q", "uint64": ">Q", "float32": ">f", "float64": ">d",
}  # fmt: skip


class Register(Section):
    """Where one column's value is, and how it is written."""

    #: As sent on the wire, counted from 0.
    address: int = Field(ge=0, le=65535)
    table: Table = "holding"
    data_type: DataType = "int16"
    word_order: Order = "high-first"
    byte_order: Order = "high-first"
    scale: float = 1.0
    offset: float = 0.0
    #: Raw values that mean "no reading". The default is the ends of the type's range.
    error_codes: Annotated[tuple[int | float, ...], BeforeValidator(one_or_many)] | None = None
    bit: int | None = Field(None, ge=0)

    @property
    def width(self) -> int:
        """In registers, or in bits for a coil or a discrete input."""
        return 1 if self.table in BIT_TABLES else struct.calcsize(_FORMATS[self.data_type]) // 2

    @model_validator(mode="after")
    def _fits(self) -> "Register":
        if self.bit is not None and self.table in BIT_TABLES:
            raise key_error("bit", "a coil or a discrete input is one bit already. Remove it.")
        if self.bit is not None and self.bit >= 16 * self.width:
            raise key_error("bit", f"{self.data_type} has the bits 0 to {16 * self.width - 1}.")
        if self.address + self.width > 65536:
            raise key_error("address", "the value would reach past the last register.")
        if self.scale == 0:
            raise key_error("scale", "a scale of 0 would erase every reading. Remove it.")
        return self

    def decode(self, words: Sequence[int]) -> Value:
        """The reading. An error code becomes a text, which analysis counts and leaves out."""
        if self.table in BIT_TABLES:
            return float(words[0])
        ordered = words if self.word_order == "high-first" else words[::-1]
        word_format = ">" if self.byte_order == "high-first" else "<"
        content = struct.pack(f"{word_format}{len(ordered)}H", *ordered)
        raw, unsigned = struct.unpack(_FORMATS[self.data_type], content)[0], int.from_bytes(content)
        if self.data_type == "float32":
            raw = float(str(np.float32(raw)))  # 21.6, not 21.600000381
        # Manuals give a code as -32768 or as 0x8000.
        if {raw, unsigned} & set(self._codes()):
            return f"error {raw}"
        if self.bit is not None:
            return float(unsigned >> self.bit & 1)
        value = float(Decimal(str(raw)) * Decimal(str(self.scale)) + Decimal(str(self.offset)))
        return value if math.isfinite(value) else f"error {raw}"

    def _codes(self) -> tuple[float, ...]:
        if self.error_codes is not None:
            return self.error_codes
        if self.bit is not None or self.data_type.startswith("float"):
            return ()
        half = 1 << (16 * self.width - 1)
        return (2 * half - 1,) if self.data_type.startswith("u") else (-half, half - 1)


@dataclass
class Block:
    """Neighbouring registers, read with one request."""

    table: Table
    address: int
    count: int
    columns: dict[str, Register]

    def decode(self, words: Sequence[int]) -> dict[str, Value]:
        return {
            name: register.decode(words[register.address - self.address :][: register.width])
            for name, register in self.columns.items()
        }


def plan_blocks(columns: Mapping[str, Register], max_registers: int, max_hole: int) -> list[Block]:
    """The fewest requests that skip no more than `max_hole` unwanted addresses at a time."""
    blocks: list[Block] = []
    for name, register in sorted(columns.items(), key=lambda c: (c[1].table, c[1].address)):
        end = register.address + register.width
        limit = MAX_BITS if register.table in BIT_TABLES else max_registers
        if (
            blocks
            and (last := blocks[-1]).table == register.table
            and register.address <= last.address + last.count + max_hole
            and end - last.address <= limit
        ):
            last.count = max(last.count, end - last.address)
            last.columns[name] = register
        else:
            blocks.append(Block(register.table, register.address, register.width, {name: register}))
    return blocks
