"""The `fluid` key: water, a glycol mixture, or the user's own property tables."""

import re
from typing import Any, Literal

from pydantic import model_validator

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.schema import Section

PropertyTable = tuple[tuple[float, float], ...]


class Fluid(Section):
    name: Literal["water", "propylene-glycol", "ethylene-glycol", "table"] = "table"
    mass_fraction: float = 0.0
    #: Pairs of °C and value, for a fluid that is given by tables.
    density_kg_m3: PropertyTable = ()
    heat_capacity_kj_kg_k: PropertyTable = ()

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = value.strip().lower()
        if text == "water":
            return {"name": "water"}
        match = re.fullmatch(r"(propylene|ethylene)[- ]glycol\s*(\d+(?:\.\d+)?)\s*%", text)
        if not match:
            examples = ["water", "propylene-glycol 30%", "ethylene-glycol 35%"]
            remedy = did_you_mean(text, examples) or ' Write "water" or "propylene-glycol 30%".'
            raise InputError(f'"{value}" is not a known fluid.{remedy}')
        if float(match[2]) > 60:
            raise InputError("glycol properties are known up to 60 % by mass. Give tables instead.")
        return {"name": f"{match[1]}-glycol", "mass_fraction": float(match[2]) / 100}

    @model_validator(mode="after")
    def _tables_are_usable(self) -> "Fluid":
        if self.name != "table":
            return self
        for key, low, high in (("density_kg_m3", 500, 2000), ("heat_capacity_kj_kg_k", 0.5, 6)):
            table = getattr(self, key)
            if not table or not all(low <= value <= high for _, value in table):
                raise InputError(f"{key} needs pairs of °C and a value from {low} to {high}.")
        return self


WATER = Fluid(name="water")
