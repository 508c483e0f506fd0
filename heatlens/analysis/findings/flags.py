"""A compressor signal that never moves, though the meters show that it should."""

from collections.abc import Iterator

import numpy as np

from heatlens.analysis.derive.running import running_threshold_kw
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rollups import column, means, total
from heatlens.figures import Meter, fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg, remedy

_LEAST_HOURS = 6.0
_CHECK = joined(
    msg("Check that the controller's signal still arrives."),
    remedy('If it is a text or a code, list the values that mean "on".'),
)


@once_per_period
def flag_findings(period: Period) -> list[Finding]:
    return list(_compressor_signal(period))


def _compressor_signal(period: Period) -> Iterator[Finding]:
    """It says "off" throughout while both meters show work, or "on" while neither does."""
    rollups = period.rollups
    key = next((k for k in ("compressor", "compressor_speed") if k in period.plant.mappings), None)
    value = total(rollups, f"{key}:max")
    if key is None or value is None or value != total(rollups, f"{key}:min"):
        return
    electric_kw = means(rollups, "electric_kw").to_numpy()
    output_kw = means(rollups, f"{period.plant.traits.main_output}_kw").to_numpy()
    least_kw = running_threshold_kw(period.plant)
    if value:
        against = (electric_kw > 0) & (electric_kw < least_kw / 2) & ~(np.abs(output_kw) > least_kw)
    else:
        # A heater gives no more than it takes, and an ice bank takes next to nothing.
        against = (electric_kw > 2 * least_kw) & (output_kw > 1.5 * electric_kw)
        against &= (output_kw < 10 * electric_kw) & ~period.in_mode("passive_cooling")
    hours = float(np.nansum(column(rollups, f"{key}:seconds").to_numpy()[against])) / 3600
    if hours >= _LEAST_HOURS:
        yield Finding(
            "flag_stuck",
            key,
            msg(
                "{signal:cap} never changed, though the meters contradict it for {hours:.0f} h.",
                signal=sensor_name(key),
                hours=hours,
            ),
            since=rollups.index[against][0],
            evidence={"hours": fact("Time in which the meters contradict it", hours, "h")},
            check=_CHECK,
            signals=(key, "electricity_kw"),
            doubts=(Meter.RUNNING,),
        )
