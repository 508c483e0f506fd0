"""What a report was worked out from, so that a reader can check it."""

import hashlib
from typing import Any
from urllib.parse import urlsplit

from pydantic import BaseModel

from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.hybrid.figures import priced_boiler
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.period import Period
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.baselines.history import History
from heatlens.plant.glossary import METERS
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import tariff_of
from heatlens.plant.tariffs.dated import Step, steps_between
from heatlens.plant.tariffs.prices import market_file, market_path, markets_of
from heatlens.reports.model import Json
from heatlens.version import __version__


def named_files(plant: Plant) -> dict[str, str]:
    """The SHA-256 of each file of prices or bills, by its name without its folder."""
    tables = {market_path(plant, one): market_file(plant, one) for one in markets_of(plant)}
    for baseline in baselines_of(plant):
        if isinstance(baseline, History) and baseline.file:
            tables[plant.resolve(baseline.file)] = baseline.table(plant)
    return {path.name: table.sha256 for path, table in tables.items()}


def _fetched_prices(period: Period) -> dict[str, str]:
    """A file of fetched prices keeps growing, so its checksum is of the period's rows alone."""
    plant, found = period.plant, {}
    for market in (one for one in markets_of(plant) if one.url):
        rows = market_file(plant, market).rows
        own = rows[(rows.index >= period.start) & (rows.index < period.end)].to_csv()
        found[market_path(plant, market).name] = hashlib.sha256(own.encode()).hexdigest()
    return found


def input_figures(period: Period, summary: Json) -> Json:
    plant = period.plant
    return {
        "version": __version__,
        "plant_file_sha256": hashlib.sha256(plant.text.encode()).hexdigest(),
        "files": named_files(plant) | _fetched_prices(period),
        "samples": sum(c["samples"] + c["rejected"] for c in summary["channels"].values()),
        "fluid": plant.fluid.model_dump(mode="json", include={"name", "mass_fraction"}),
        "backup_heater": plant.backup_heater,
        "meters": _meters(period),
        "tariff": _in_force(period, tariff_of(plant)),
        "boiler": _in_force(period, priced_boiler(plant)[0]) if is_hybrid(plant) else None,
        "baselines": [_in_force(period, baseline) for baseline in baselines_of(plant)],
    }


def _meters(period: Period) -> list[Json]:
    plant, found = period.plant, []
    for meter in METERS:
        for part in counted_parts(plant, meter):
            method, keys = next(iter(methods(plant, meter, part).items()))
            mappings = [plant.mappings[key][-1] for key in keys]
            columns = [
                {"columns": m.columns, "unit": m.unit, "scale": m.scale, "offset": m.offset}
                for m in mappings
            ]
            found.append({"meter": meter, "component": part, "method": method, "from": columns})
    return found


def _in_force(period: Period, section: BaseModel) -> Json:
    """A section under its keys in the plant file, with only the dated values of this period."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, tuple) and value and isinstance(value[0], Step):
            value = tuple(steps_between(value, period.start, period.end, period.plant.timezone))
        if isinstance(value, tuple):
            return [plain(key, item) for item in value]
        if isinstance(value, BaseModel):
            return _in_force(period, value)
        if key == "file":
            return period.plant.resolve(value).name
        if key == "url":  # the rest of it may hold a key
            return urlsplit(value).hostname
        return value.isoformat() if hasattr(value, "isoformat") else value

    return {
        field.alias or name: plain(name, getattr(section, name))
        for name, field in type(section).model_fields.items()
        if name not in ("headers", "slice", "rows", "time")
        if getattr(section, name) not in (None, (), False) or type(getattr(section, name)) is float
    }
