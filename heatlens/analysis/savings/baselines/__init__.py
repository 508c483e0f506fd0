"""The plant file's `[[baseline]]` tables. The first is the one that headlines use."""

from importlib import import_module

from heatlens.analysis.savings.baselines.base import Baseline, BilledBaseline
from heatlens.errors import InputError, did_you_mean
from heatlens.plant.model import Plant
from heatlens.plant.schema import locate, validate
from heatlens.plant.tariffs import currency

#: A baseline's `type`, and its "module:class" in this package.
TYPES = {
    "fuel": "fuel:Fuel",
    "en15316-boiler": "boiler:En15316Boiler",
    "district-heat": "district_heat:DistrictHeat",
    "electric": "electric:DirectElectric",
    "heat-pump": "electric:HeatPump",
    "chiller": "electric:Chiller",
    "history": "history:History",
}


def baselines_of(plant: Plant) -> list[Baseline]:
    return plant.remember("baselines", lambda: _read(plant))


def _read(plant: Plant) -> list[Baseline]:
    tables = [plant.baseline] if isinstance(plant.baseline, dict) else plant.baseline or []
    baselines: list[Baseline] = []
    for number, table in enumerate(tables):
        at: list[str | int] = ["baseline", number] if len(tables) > 1 else ["baseline"]
        text = _from_table_on(plant.text, number)
        written = table.get("type") if isinstance(table, dict) else None
        if not isinstance(written, str) or written not in TYPES:
            known = ", ".join(f'"{name}"' for name in TYPES)
            raise InputError(
                f"{locate(plant.origin, text, [*at, 'type'])}: give one of {known}."
                + did_you_mean(str(written), TYPES)
            )
        module, name = TYPES[written].split(":")
        schema: type[Baseline] = getattr(import_module(f"{__name__}.{module}"), name)
        baseline = validate(schema, table, plant.origin, text, at)
        if any(earlier.title == baseline.title for earlier in baselines):
            place = locate(plant.origin, text, at)
            raise InputError(f'{place}: two are called "{baseline.title}". Give each its own name.')
        baselines.append(baseline)
    if any(map(_names_money, baselines)) and currency(plant) is None:
        raise plant.error(
            "baseline", 'money needs its currency. Add [tariff] with currency = "EUR".'
        )
    return baselines


def _names_money(baseline: Baseline) -> bool:
    price = baseline.price if isinstance(baseline, BilledBaseline) else None
    return bool(price or baseline.fixed_cost_per_year or baseline.investment)


def _from_table_on(text: str, number: int) -> str:
    """The plant file with the earlier baselines blanked, so that an error finds its own line."""
    lines = text.splitlines()
    starts = [at for at, line in enumerate(lines) if line.strip().startswith("[[baseline]]")]
    first = starts[number] if number < len(starts) else 0
    return "\n" * first + "\n".join(lines[first:])
