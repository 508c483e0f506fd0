"""The chart of energies on a report's first page."""

from heatlens.reports import charts
from heatlens.reports.document import Figure
from heatlens.reports.model import Json
from heatlens.reports.pages.common import (
    energy_name,
    steps_of,
)
from heatlens.reports.wording import Wording

_ENERGIES = {
    "heat_kwh": charts.HEAT,
    "cooling_kwh": charts.COOLING,
    "recovered_heat_kwh": charts.RECOVERED,
    "electricity_kwh": charts.ELECTRICITY,
}


def energy_chart(say: Wording, data: Json) -> Figure | None:
    step, records, labels = steps_of(say, data)
    series = [
        charts.Series(
            energy_name(say, data, key),
            [record[key] for record in records],
            colour,
        )
        for key, colour in _ENERGIES.items()
        if data[key]
    ]
    if not series:
        return None
    title = say(f"operation.energy_by_{step}") + (f": {series[0].name}" if len(series) == 1 else "")
    return Figure(title, charts.by_category(say, labels, series, "kWh", height=175))
