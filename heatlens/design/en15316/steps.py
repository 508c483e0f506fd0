"""One link of the chain, and the balance that every link keeps (eq. 1.5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heatlens.design.en15316.inputs import Inputs
from heatlens.physics.arrays import Array


@dataclass(frozen=True, eq=False)
class Step:
    output_kwh: Array
    loss_kwh: Array
    auxiliary_kwh: Array
    #: The part of the auxiliary electricity that ends in the water.
    to_water_kwh: Array
    #: Of the loss and the auxiliary electricity, what can heat the building.
    recoverable_kwh: Array
    #: Heat from the sun or the surroundings.
    gain_kwh: Array

    @property
    def input_kwh(self) -> Array:
        net_kwh = self.output_kwh + self.loss_kwh - self.to_water_kwh - self.gain_kwh
        # Where the gains cover everything, rounding must not leave a trace of load.
        return np.where(np.abs(net_kwh) < 1e-9, 0.0, net_kwh)

    def __add__(self, other: "Step") -> "Step":
        return Step(*(own + vars(other)[name] for name, own in vars(self).items()))


def step(
    output_kwh: Array,
    loss_kwh: ArrayLike = 0.0,
    *,
    auxiliary_kwh: ArrayLike = 0.0,
    to_water_kwh: ArrayLike = 0.0,
    recoverable_kwh: ArrayLike = 0.0,
    gain_kwh: ArrayLike = 0.0,
) -> Step:
    """The water takes no more heat from a pump than leaves it again."""
    loss, auxiliary, to_water, recoverable, gain = (
        np.zeros_like(output_kwh) + np.asarray(kwh, dtype=float)
        for kwh in (loss_kwh, auxiliary_kwh, to_water_kwh, recoverable_kwh, gain_kwh)
    )
    to_water = np.minimum(to_water, np.maximum(output_kwh + loss - gain, 0))
    return Step(output_kwh, loss, auxiliary, to_water, recoverable, gain)


def pumped_step(
    inputs: Inputs,
    output_kwh: Array,
    loss_kwh: Array,
    recoverable_loss_kwh: Array,
    pump_kwh: Array,
    pump_recoverable: Array | float,
) -> Step:
    """A link with a pump, of whose heat to the air `pump_recoverable` can warm the rooms."""
    to_water = inputs.number("auxiliary_to_water")
    return step(
        output_kwh,
        loss_kwh,
        auxiliary_kwh=pump_kwh,
        to_water_kwh=to_water * pump_kwh,
        recoverable_kwh=recoverable_loss_kwh + pump_recoverable * (1 - to_water) * pump_kwh,
    )


def share_of(part: ArrayLike, whole: ArrayLike) -> Array:
    """part / whole, and 0 where there is no whole."""
    part, whole = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    return np.asarray(np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0))
