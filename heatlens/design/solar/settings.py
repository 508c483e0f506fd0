"""The `[design.solar]` section."""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from heatlens.plant.channels import one_or_many
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section, key_error

Share = Annotated[float, Field(gt=0, le=1)]
#: Tubes with reflectors pass 1 at a slant.
Modifier = Annotated[float, Field(ge=0, le=2)]


class Collector(Section):
    """A certificate's parameters (ISO 9806), for the gross area."""

    name: str | None = None
    #: For beam irradiance where `k_beam` is given; else for global irradiance.
    eta0: Share
    a1_w_m2_k: float = Field(ge=0, le=30)
    a2_w_m2_k2: float = Field(0.0, ge=0, le=0.2)
    a5_j_m2_k: float = Field(0.0, ge=0, le=200_000)
    #: One incidence modifier for every angle, and for diffuse light.
    k_hem: Modifier = 1.0
    #: Pairs of incidence angle and modifier.
    k_beam: tuple[tuple[Annotated[float, Field(ge=0, le=90)], Modifier], ...] = ()
    k_diffuse: Modifier | None = None
    #: From here on the fluid boils or ages quickly.
    stagnation_c: float = Field(130.0, ge=60, le=350)

    @model_validator(mode="after")
    def _modifiers_agree(self) -> "Collector":
        if bool(self.k_beam) != (self.k_diffuse is not None):
            absent = "k_diffuse" if self.k_beam else "k_beam"
            raise key_error(absent, "k_beam and k_diffuse go together. Add it, or give k_hem.")
        if self.k_beam and "k_hem" in self.model_fields_set:
            raise key_error("k_hem", "k_beam and k_diffuse take its place. Remove it.")
        if any(first[0] >= second[0] for first, second in pairwise(self.k_beam)):
            raise key_error("k_beam", "list the pairs of angle and modifier by rising angle.")
        if 0 < self.a5_j_m2_k < 200:
            raise key_error("a5_j_m2_k", "that looks like kJ/(m² K). Multiply it by 1000.")
        return self


class Loop(Section):
    """What grows with the field is given for each square metre of it."""

    flow_kg_s_m2: float = Field(0.02, ge=0.001, le=0.2)
    pump_w: NonNegativeFloat = 25.0
    pump_w_m2: NonNegativeFloat = 2.0
    controller_w_m2: NonNegativeFloat = 2.0
    pipe_loss_w_k: NonNegativeFloat = 5.0
    pipe_loss_w_m2_k: float = Field(0.5, ge=0, le=10)
    exchanger_w_m2_k: float = Field(100.0, ge=10)


class Network(Section):
    supply_c: float = Field(gt=0, le=200)
    return_c: float = Field(gt=0, le=200)
    #: A year's demand: `base_kw` at all times, and the rest as the air falls below the limit.
    demand_mwh: PositiveFloat | None = None
    base_kw: NonNegativeFloat = 0.0
    heating_limit_c: float = 15.0

    @model_validator(mode="after")
    def _is_possible(self) -> "Network":
        if self.supply_c <= self.return_c:
            raise key_error("supply_c", "must be above return_c.")
        if self.demand_mwh and self.base_kw * 8.76 > self.demand_mwh * 1.001:
            raise key_error(
                "base_kw", f"that is {self.base_kw * 8.76:,.0f} MWh a year, above demand_mwh."
            )
        return self


class Tank(Section):
    volume_m3: PositiveFloat
    #: An "inside" heater holds the top layer at the supply temperature.
    heater: Literal["inside", "outside"] = "outside"
    loss_w_k: NonNegativeFloat | None = None
    #: The air around it, for a tank that stands indoors.
    room_c: float | None = None
    limit_c: float = Field(100.0, gt=0, le=200)


class Costs(Section):
    currency: str = "EUR"
    #: One price, or a polynomial in the area with its highest power first.
    field_per_m2: Annotated[tuple[float, ...], BeforeValidator(one_or_many)] = Field(min_length=1)
    #: A cubic metre costs `tank_per_m3` times the volume to the power of `tank_exponent`.
    tank_per_m3: NonNegativeFloat = 0.0
    tank_exponent: float = Field(0.0, gt=-1, le=1)
    exchanger: NonNegativeFloat = 0.0
    exchanger_per_kw: NonNegativeFloat = 0.0
    other: NonNegativeFloat = 0.0
    #: Of the investment, each year.
    maintenance_share: float = Field(0.01, ge=0, le=0.5)
    heat_per_mwh: PositiveFloat
    electricity_per_mwh: NonNegativeFloat
    life_years: PositiveFloat = 25.0


class Mounting(Section):
    """One way of filling the site with rows, for the search."""

    name: str
    slope_length_m: PositiveFloat
    row_area_m2: PositiveFloat
    #: From the first row's front edge to the last row's.
    span_m: PositiveFloat
    most_rows: int = Field(ge=1, le=100)


class PowerCheck(Section):
    #: The default is formula 2 where the sensors allow it.
    formula: Literal[1, 2] | None = None
    safety_pipes: Share = 0.99
    safety_uncertainty: Share = 0.93
    safety_others: Share = 0.98


class Solar(Section):
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=180)
    #: Gross.
    area_m2: PositiveFloat
    tilt_deg: float = Field(ge=0, le=90)
    #: Clockwise from north.
    azimuth_deg: float = Field(ge=0, le=360)
    rows: int = Field(1, ge=1)
    #: From one row's front edge to the next row's.
    pitch_m: PositiveFloat | None = None
    slope_length_m: PositiveFloat | None = None
    albedo: float = Field(0.2, ge=0, le=1)
    #: A meter at the exchanger sees the pipes' loss; one at the field does not.
    heat_meter_at: Literal["field", "exchanger"] = "field"
    #: A TMY3 or EPW file.
    weather: str | None = None
    collector: Collector
    loop: Loop = Field(default_factory=Loop)
    network: Network | None = None
    tank: Tank | None = None
    costs: Costs | None = None
    search: Annotated[tuple[Mounting, ...], BeforeValidator(one_or_many)] = ()
    power_check: PowerCheck = Field(default_factory=PowerCheck)

    @model_validator(mode="after")
    def _rows_fit(self) -> "Solar":
        if self.rows == 1:
            return self
        if self.pitch_m is None or self.slope_length_m is None:
            absent = "pitch_m" if self.pitch_m is None else "slope_length_m"
            raise key_error(absent, "rows shade each other, so this key is required. Add it.")
        if self.pitch_m < (depth_m := row_depth_m(self.slope_length_m, self.tilt_deg)):
            raise key_error(
                "pitch_m",
                f"a row alone is {depth_m:.2f} m deep. Give the distance from one row's front "
                "edge to the next row's, not the aisle.",
            )
        return self

    @model_validator(mode="after")
    def _parts_have_what_they_need(self) -> "Solar":
        if not self.network and (self.tank or self.weather):
            key = "tank" if self.tank else "weather"
            raise key_error(key, "this needs supply_c and return_c in [design.solar.network].")
        if self.tank and self.network:
            if self.tank.limit_c <= self.network.supply_c:
                raise key_error("tank.limit_c", "must be above the network's supply_c.")
            if self.weather and not self.network.demand_mwh:
                raise key_error("network.demand_mwh", "a tank's year needs the demand. Add it.")
        if self.search and not (self.weather and self.tank and self.costs):
            raise key_error(
                "search", "it needs weather, [design.solar.tank] and [design.solar.costs]."
            )
        return self


def row_depth_m(slope_length_m: float, tilt_deg: float) -> float:
    return slope_length_m * math.cos(math.radians(tilt_deg))


def solar_of(plant: Plant) -> Solar | None:
    return plant.section("design.solar", Solar)
