"""Solar collectors on the hot-water tank, by the monthly f-chart (chapter 10)."""

from dataclasses import dataclass

import numpy as np

from heatlens.design.en15316 import storage
from heatlens.design.en15316.climate import MONTH_HOURS
from heatlens.design.en15316.distribution import design_water_c
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.need import Demand
from heatlens.design.en15316.steps import Step, share_of, step
from heatlens.physics.arrays import Array

#: The correlation was fitted up to these, and its polynomial turns around beyond the first.
_LARGEST_X, _LARGEST_Y = 18.0, 3.0


@dataclass(frozen=True, eq=False)
class Yield:
    """Arrays of two rows are heating, then hot water."""

    loads_kwh: Array
    useful_kwh: Array
    #: The loss of the tank's solar part, which the collectors make up for as well.
    tank_loss_kwh: Array
    pump_kwh: Array


def solar_yield(inputs: Inputs, demand: Demand, heating_kwh: Array, hot_water_kwh: Array) -> Yield:
    spans, area_m2 = demand.spans, inputs.number("solar.aperture_m2")
    serves_heating = inputs.choice("solar.serves") == "both"
    loads_kwh = np.array([heating_kwh * serves_heating, hot_water_kwh])
    reference_w_m2 = inputs.numbers("climate.irradiance_w_m2") * inputs.number(
        "solar.orientation_factor"
    )
    is_measured = ~np.isnan(spans.irradiance_w_m2)
    irradiance_w_m2 = np.where(is_measured, spans.irradiance_w_m2, reference_w_m2[spans.month])
    volume_l = _solar_volume_l(inputs, demand)

    hot_c, cold_c = inputs.numbers("solar.water_c")
    water_reference_c = 11.6 + 1.18 * hot_c + 3.86 * cold_c - 1.32 * spans.outdoor_c
    excess_k = np.array([100 - spans.outdoor_c, water_reference_c - spans.outdoor_c])
    pipes_w_k = inputs.number("solar.pipe_loss_w_k", lambda: 5 + 0.5 * area_m2)
    loss_w_m2k = inputs.number("solar.a1_w_m2k") + 40 * inputs.number("solar.a2_w_m2k2")
    loss_w_m2k += pipes_w_k / area_m2
    # The area is shared in proportion to the loads, so both have the same area for each kWh.
    scale = share_of(area_m2 * spans.hours / 1000, loads_kwh.sum(axis=0))
    scale *= inputs.number("solar.loop_efficiency")
    x = scale * loss_w_m2k * excess_k * (75 * area_m2 / volume_l) ** 0.25
    y = (
        scale
        * inputs.number("solar.incidence_factor")
        * inputs.number("solar.eta0")
        * irradiance_w_m2
    )
    fractions = solar_fraction(x, y, inputs.numbers("solar.coefficients")) * (loads_kwh > 0)

    set_c = np.array([sum(design_water_c(inputs)) / 2, storage.tank_c(inputs)])
    tank_k = np.maximum(set_c[:, None] - storage.around_tanks_c(inputs, spans.outdoor_c), 0)
    tank_loss_kw = storage.standing_loss_w_k(volume_l) / 1000 * (tank_k * fractions).sum(axis=0)
    pump_kw = inputs.number("solar.pump_w", lambda: 25 + 2 * area_m2) / 1000
    of_year = share_of(irradiance_w_m2 * spans.hours, reference_w_m2 @ MONTH_HOURS)
    pump_kwh = pump_kw * inputs.number("solar.pump_hours") * of_year
    return Yield(loads_kwh, fractions * loads_kwh, tank_loss_kw * spans.hours, pump_kwh)


def solar_fraction(x: Array, y: Array, coefficients: Array) -> Array:
    """Equation 10.3, from the losses `x` and the absorbed sun `y`, both over the load."""
    # An oversized field is taken as the largest that the correlation knows.
    shrunk = 1 / np.maximum(np.maximum(x / _LARGEST_X, y / _LARGEST_Y), 1)
    x, y = np.maximum(x * shrunk, 0), y * shrunk
    terms = np.array([y, x, y**2, x**2, y**3, x**3])
    return np.clip(np.tensordot(coefficients, terms, 1), 0, 1)


def solar_steps(
    inputs: Inputs, demand: Demand, found: Yield, heating_kwh: Array, hot_water_kwh: Array
) -> tuple[Step, Step]:
    """What is left of both loads for the generator (eq. 10.31 to 10.38)."""
    to_water, recoverable = (
        inputs.number("auxiliary_to_water"),
        storage.recoverable_share(inputs, demand),
    )
    # The method credits these to the generator's load, and keeps them out of the iteration.
    recovered = inputs.number("recovery_factor") * recoverable
    recovered_kwh = recovered * found.tank_loss_kwh * demand.day_share
    pump_credit_kwh = (to_water + recovered * (1 - to_water)) * found.pump_kwh
    for_heating = share_of(found.loads_kwh[0], found.loads_kwh.sum(axis=0))

    def service(load_kwh: Array, useful_kwh: Array, share: Array) -> Step:
        link_kwh = inputs.number("solar.link_loss_share") * useful_kwh
        return step(
            load_kwh,
            link_kwh,
            auxiliary_kwh=share * found.pump_kwh,
            to_water_kwh=share * pump_credit_kwh,
            recoverable_kwh=recoverable * link_kwh,
            gain_kwh=np.minimum(useful_kwh + share * recovered_kwh, load_kwh + link_kwh),
        )

    return (
        service(heating_kwh, found.useful_kwh[0], for_heating),
        service(hot_water_kwh, found.useful_kwh[1], 1 - for_heating),
    )


def _solar_volume_l(inputs: Inputs, demand: Demand) -> float:
    tank_l = storage.tank_volume_l(inputs, demand)
    backup_l = inputs.number("solar.backup_volume_l", lambda: tank_l / 3)
    volume_l = tank_l - inputs.number("solar.backup_factor") * backup_l
    if volume_l <= 0:
        raise inputs.error(
            "hot_water.tank_l", "the collectors need a tank that is larger than its backup's part."
        )
    return volume_l
