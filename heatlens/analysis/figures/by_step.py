"""What History and its CSV show beside the main figures, for each hour, day or month."""

import numpy as np

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.grouping import Step, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import MODES
from heatlens.analysis.tracks import Flags, Floats
from heatlens.figures import Meter, Section, figure, part
from heatlens.plant.model import Plant


class Delivered(Section):
    """Arrays over the same steps as `Assessment.by` has."""

    #: By mode. Heat is below zero where a defrost took it back.
    heat_kwh: dict[str, Floats] | None = part(on=Meter.HEAT)
    cooling_kwh: dict[str, Floats] | None = part(on=Meter.COOLING | Meter.COOLING_SEEN)
    auxiliary_kwh: Floats = figure("Boiler heat", "kWh", "Heat that boilers added to the yield.")


class SignalMeans(Section):
    """What the sensors read. A doubt does not withhold it: it is the evidence for that doubt."""

    has_data: Flags
    hours_with_data: Floats
    means: dict[str, Floats]


def delivered(period: Period, step: Step) -> Delivered:
    steps, modes = grouped(period, step), grouped(period, "mode").positions
    rows = {MODES[code]: modes == code for code in np.unique(modes)}
    return Delivered(
        heat_kwh={mode: steps.sum("heat:kwh", own) for mode, own in rows.items()},
        cooling_kwh={mode: steps.sum("cooling:kwh", own) for mode, own in rows.items()},
        auxiliary_kwh=steps.sum("auxiliary:kwh"),
    )


def signal_means(period: Period, step: Step, signals: tuple[str, ...] = ()) -> SignalMeans:
    steps = grouped(period, step)
    return SignalMeans(
        has_data=np.bincount(steps.positions, minlength=len(steps)) > 0,
        hours_with_data=steps.sum("seconds") / 3600,
        means={signal: steps.mean(signal) for signal in signals},
    )


def has_coarse_meters(plant: Plant) -> bool:
    """True where a counter alone gives an energy: an hour of that may be a single tick."""
    return any(
        list(methods(plant, meter, component)) == ["counter"]
        for meter in ("heat", "cooling", "electric")
        for component in counted_parts(plant, meter)
    )
