"""The data files: every key of `[design.en15316]`, with its range, default and source."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from heatlens.errors import InputError
from heatlens.plant.channels import one_or_many
from heatlens.plant.schema import Section

DOVIC = "Dović et al. 2021"
#: The file whose keys stand directly under `[design.en15316]`.
TOP = "system"
TABLES = (
    "climate", "building", "emission", "distribution", "hot_water", "buffer",
    "heat_pump", "boiler", "stove", "solar",
)  # fmt: skip


@dataclass(frozen=True)
class Parameter:
    """One key. tables/system.toml explains the fields."""

    label: str
    unit: str = ""
    choices: list[str] | None = None
    range: tuple[float, float] = (0, 0)
    whole: bool = False
    length: list[int] | None = None
    by: tuple[str, ...] = ()
    default: Any = None
    source: str = ""

    @property
    def reference(self) -> str:
        is_dovic = self.source.startswith(("Table", "eq.", "chapter", "example"))
        return f"{DOVIC}, {self.source}" if is_dovic else self.source

    def annotation(self) -> Any:
        if self.choices:
            return Literal[tuple(self.choices)]
        limits = Field(ge=self.range[0], le=self.range[1], strict=True)
        number: Any = Annotated[int, limits] if self.whole else Annotated[float, limits]
        if self.length is None:
            return number
        checks = BeforeValidator(one_or_many), AfterValidator(self._has_its_length)
        return Annotated[list[number], *checks]

    def _has_its_length(self, values: list[float]) -> list[float]:
        if not values or (self.length and len(values) not in self.length):
            count = " or ".join(map(str, self.length or ())) or "some"
            raise InputError(f"give {count} numbers, not {len(values)}. {self.label}.")
        return values


@cache
def table_of(name: str) -> dict[str, Parameter]:
    text = (files(__package__) / "tables" / f"{name}.toml").read_text(encoding="utf-8")
    return {key: Parameter(**fields) for key, fields in tomllib.loads(text).items()}


def parameter(key: str) -> Parameter:
    """By its dotted key below `[design.en15316]`."""
    table, _, name = key.rpartition(".")
    return table_of(table or TOP)[name]


def schema_of(name: str, base: type[Section] = Section, **more: Any) -> type[Section]:
    """What a table of the plant file may hold: any key of its data file."""
    more |= {key: (each.annotation() | None, None) for key, each in table_of(name).items()}
    return create_model(name, __base__=base, **more)
