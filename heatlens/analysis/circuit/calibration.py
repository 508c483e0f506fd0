"""The compressor's losses: learnt where a heat meter overlaps.

    loss = fixed_kw + share * electric power

Motor, gears, inverter and shell lose a part that hardly falls with the load, so one share for
all loads would make part load look too good.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.circuit.circuits import CIRCUIT_CHANNELS, Circuit
from heatlens.analysis.circuit.points import operating_points, steady_points, with_exchangers
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.period import Period, PeriodReader, Span
from heatlens.analysis.tracks import Floats
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter

#: A loss outside this range is the meter's error, and is not learnt.
_BELIEVABLE_LOSS = (-0.05, 0.5)
_LEARNT_OVER = pd.Timedelta(days=28)
_SHORTEST_POINT_S, _SHORTEST_OVERLAP_S, _FEWEST_POINTS = 180, 2 * 3600, 8
#: The power must vary by this ratio to tell the fixed loss from the share.
_VARIED_POWER = 1.3
#: A heat meter of class 2 with its probe pair, at a usual spread.
METER_ERROR = 0.05
#: Where meter and balance part by more than this from point to point, they teach nothing.
_WORST_MISFIT = 0.15


@dataclass(frozen=True)
class Losses:
    fixed_kw: float
    share: float
    #: The relative error of a ratio that rests on them.
    error: float
    #: When they were learnt, and between which electric powers. None if the plant file gives them.
    span: Span | None = None
    powers_kw: tuple[float, float] | None = None


def losses_of(period: Period, circuit: Circuit) -> Losses | None:
    """From the plant file, else the named reference period, else the meter's first four weeks."""
    plant = period.plant
    if circuit.lacks(*CIRCUIT_CHANNELS) or circuit.own("refrigerant_flow_rate") in plant.mappings:
        return None
    if (given := plant.compressor_loss) and circuit.component is None:
        return Losses(given.fixed_kw, given.share, 2 * METER_ERROR)
    metered = [*counted_parts(plant, "heat"), *counted_parts(plant, "cooling")]
    if circuit.component not in metered or not counted_parts(plant, "electric"):
        return None
    if output_is_estimated(plant):
        return None

    def find() -> Losses | None:
        if period.history is None:
            return _learn(period.reference or period, circuit)
        key = ("losses", circuit.component)
        return period.history.learn(key, period, partial(_first_overlap, period.reference, circuit))

    return period.remember(("losses", circuit.component), find)


def calibrated_points(period: Period, circuit: Circuit) -> pd.DataFrame:
    """The steady points, with the learnt losses in place of the assumed shell loss."""

    def calibrate() -> pd.DataFrame:
        points, plant = steady_points(period, circuit), period.plant
        if points.empty or (losses := losses_of(period, circuit)) is None:
            return points
        power_kw, assumed_kw = _powers_kw(points, plant.shell_loss)
        loss_kw = losses.fixed_kw + losses.share * power_kw
        factor = (assumed_kw + plant.shell_loss * power_kw - loss_kw) / assumed_kw
        names = ("refrigerant_cop", "refrigerant_eer", "refrigerant_capacity_kw")
        scaled = {name: points[name] * factor.where(factor > 0) for name in names}
        return with_exchangers(points.assign(**scaled), plant)

    return period.remember(("calibrated points", circuit.component), calibrate)


def _powers_kw(
    points: pd.DataFrame, shell_loss: float
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """The compressor's electricity, and the part that the balance assumed to reach the gas."""
    ratio = points["refrigerant_eer"].where(points["cools"], points["refrigerant_cop"])
    power_kw = points["refrigerant_capacity_kw"] / ratio
    return power_kw, power_kw * (1 - shell_loss) - points["oil_cooling_kw"].fillna(0)


def _first_overlap(
    reference: Period | None, circuit: Circuit, read: PeriodReader, whole: Span
) -> tuple[Losses | None, pd.Timestamp]:
    if reference and (learnt := _learn(reference, circuit)):
        return learnt, reference.end
    start = whole[0].floor("15min")
    while start < whole[1]:
        weeks = read(start, min(start + _LEARNT_OVER, whole[1]))
        if learnt := _learn(weeks, circuit):
            return learnt, max(weeks.end, (reference or weeks).end)
        start = weeks.end
    return None, whole[1]


def _learn(weeks: Period, circuit: Circuit) -> Losses | None:
    points = operating_points(weeks, circuit)
    usable = points["steady"] & (points["seconds"] >= _SHORTEST_POINT_S)
    usable &= (points["metered_kw"] > 0) & (points["refrigerant_capacity_kw"] > 0)
    points = points[usable & ~points["meter_drops_out"]]
    if len(points) < _FEWEST_POINTS or points["seconds"].sum() < _SHORTEST_OVERLAP_S:
        return None
    if doubt(weeks, Meter.ENERGY_BALANCE | Meter.CIRCUIT, circuit.component):
        return None
    shell_loss = weeks.plant.shell_loss
    power_kw, assumed_kw = (one.to_numpy() for one in _powers_kw(points, shell_loss))
    gas_kw = assumed_kw * (points["metered_kw"] / points["refrigerant_capacity_kw"]).to_numpy()
    lost = shell_loss + (assumed_kw - gas_kw) / power_kw
    # The odd quarter hour in which a meter lags must not pull the line.
    kept = np.abs(lost - np.nanmedian(lost)) < 2 * _WORST_MISFIT
    if kept.mean() < 0.8 or not _BELIEVABLE_LOSS[0] < lost[kept].mean() < _BELIEVABLE_LOSS[1]:
        return None
    power_kw, lost = power_kw[kept], lost[kept]
    fixed_kw, share = _fit(np.asarray(power_kw, np.float64), lost)
    fitted = share + fixed_kw / power_kw
    misfit = float(np.sqrt(np.mean(((lost - fitted) / (1 - fitted)) ** 2)))
    if misfit > _WORST_MISFIT:
        return None
    span = points["time"].iloc[0], points["time"].iloc[-1]
    error = float(np.hypot(METER_ERROR, 2 * misfit))
    return Losses(float(fixed_kw), float(share), error, span, (power_kw.min(), power_kw.max()))


def _fit(power_kw: Floats, lost: Floats) -> tuple[float, float]:
    """The fixed loss and the share, from the share of the electricity lost at each power."""
    from scipy.optimize import nnls

    low_kw, high_kw = np.quantile(power_kw, [0.05, 0.95])
    if high_kw <= _VARIED_POWER * low_kw:
        return 0.0, max(float(np.median(lost)), 0.0)
    terms = np.column_stack([1 / power_kw, np.ones(len(lost))])
    off = np.abs(lost - terms @ nnls(terms, lost)[0])
    # Once more without the points that lie far off, such as those at a change of duty.
    near = off <= 4 * np.median(off)
    fixed_kw, share = nnls(terms[near], lost[near])[0]
    return fixed_kw, share
