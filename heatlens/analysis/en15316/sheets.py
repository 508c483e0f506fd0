"""The comparison with EN 15316 as tables, for the dashboard and the report."""

from typing import Any

from heatlens.analysis.en15316.comparison import compare
from heatlens.analysis.period import Period
from heatlens.design.figures import Figure, figure_table
from heatlens.design.sheet import Cell, Chart, Sheet, Table

#: Key, label and unit.
_COMPARED = (
    ("outdoor_c", "Outdoor temperature", "°C"),
    ("heat_kwh", "Heat", "kWh"),
    ("electricity_kwh", "Electricity", "kWh"),
    ("spf", "SPF", ""),
    ("spf_at_measured_heat", "SPF, the model making the metered heat", ""),
    ("backup_share", "Backup share", "%"),
    ("renewable_share", "Renewable share", "%"),
    ("primary_kwh_m2", "Primary energy", "kWh/m²"),
)
_TILES = {
    "heat_kwh": "Heat against the model",
    "electricity_kwh": "Electricity against the model",
    "spf": "SPF against the model",
}
_UNCHARTED = ("outdoor_c", "spf_at_measured_heat")
_BOUNDARIES = {
    "H1": "Both sides count the compressor and the controls (H1).",
    "H2": "Both sides count the heat pump with its source fan or pump (H2).",
    "H3": "Both sides count the heat pump, its source fan or pump and the backup heater (H3).",
    "H4": "Both sides count the heat pump, its source, the backup heater and the pumps (H4).",
}
_READING = (
    "Heat against the model tells of the building and its use. The SPF with the model making the "
    "metered heat tells of the heat pump and its settings. Primary energy is that of the metered "
    "electricity in these days, not of a year."
)


def comparison_sheet(period: Period) -> Sheet:
    found = compare(period)
    total, months, tables = found["total"], found["months"], []
    if total:
        tiles = [Figure("days", "Whole days compared", total["days"])]
        tiles += [Figure(key, label, _percent(total, key, 1), "%") for key, label in _TILES.items()]
        tables = [
            figure_table("EN 15316", tiles, _BOUNDARIES.get(found["boundary"], "")),
            _total_table(total),
        ]
    if len(months) > 1:
        tables += [_month_chart(months, *row) for row in _COMPARED if row[0] not in _UNCHARTED]
        tables.append(_months_table(months))
    return Sheet(
        "en15316", "EN 15316", [table for table in tables if table.rows], found, found["notes"]
    )


def _shown(value: float | None, unit: str) -> float | None:
    """Whole kWh, shares in percent, and no trace of a thousandth."""
    if value is None:
        return None
    if unit == "kWh":
        return round(value)
    return 0 if abs(value) < 0.0005 else value * (100 if unit == "%" else 1)


def _percent(figures: dict[str, Any], key: str, decimals: int | None = None) -> float | None:
    deviation: float | None = figures["deviation"].get(key)
    return None if deviation is None else round(100 * deviation, decimals)


def _pair(figures: dict[str, Any], key: str, unit: str) -> tuple[Cell, Cell]:
    measured = figures["measured"][key.removesuffix("_at_measured_heat")]
    return _shown(measured, unit), _shown(figures["model"][key], unit)


def _total_table(total: dict[str, Any]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (label, *pair, unit, _percent(total, key))
        for key, label, unit in _COMPARED
        if (pair := _pair(total, key, unit)) != (None, None)
        and (key in total["measured"] or pair[1] is not None)
    ]
    columns = ("Figure", "Measured", "Model", "Unit", "Deviation %")
    note = _READING if total["model"]["spf_at_measured_heat"] else ""
    return Table("Meters against the model", columns, rows, note)


def _months_table(months: list[dict[str, Any]]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            month["month"],
            month["days"],
            month["weather"],
            _shown(month["model"]["outdoor_c"], "°C"),
            *_pair(month, "heat_kwh", "kWh"),
            *_pair(month, "electricity_kwh", "kWh"),
            *_pair(month, "spf", ""),
        )
        for month in months
    ]
    columns = (
        "Month", "Whole days", "Model's weather", "Outdoor °C", "Heat kWh", "Model heat kWh",
        "Electricity kWh", "Model electricity kWh", "SPF", "Model SPF",
    )  # fmt: skip
    return Table("Month by month", columns, rows)


def _month_chart(months: list[dict[str, Any]], key: str, label: str, unit: str) -> Table:
    headings = tuple(f"{side} {unit}".strip() for side in ("Measured", "Model"))
    rows: list[tuple[Cell, ...]] = [(month["month"], *_pair(month, key, unit)) for month in months]
    if all(row[1] is None for row in rows) or not any(row[1] or row[2] for row in rows):
        rows = []
    chart = Chart("bar", headings, unit or label, replaces_table=True)
    return Table(f"{label} by month", ("Month", *headings), rows, chart=chart)
