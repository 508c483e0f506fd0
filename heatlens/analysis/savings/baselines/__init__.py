"""The plant file's `[[baseline]]` tables. The first is the one that headlines use."""

from heatlens.analysis.savings.baselines.base import Baseline, BilledBaseline
from heatlens.analysis.savings.baselines.boiler import En15316Boiler
from heatlens.analysis.savings.baselines.district_heat import DistrictHeat
from heatlens.analysis.savings.baselines.electric import Chiller, DirectElectric, HeatPump
from heatlens.analysis.savings.baselines.fuel import Fuel
from heatlens.analysis.savings.baselines.history import History
from heatlens.errors import InputError, did_you_mean
from heatlens.plant.model import Plant
from heatlens.plant.schema import validate_at
from heatlens.plant.tariffs import currency

#: A baseline's `type`, and the class that reads its table.
TYPES: dict[str, type[Baseline]] = {
    "fuel": Fuel,
    "en15316-boiler": En15316Boiler,
    "district-heat": DistrictHeat,
    "electric": DirectElectric,
    "heat-pump": HeatPump,
    "chiller": Chiller,
    "history": History,
}


def baselines_of(plant: Plant) -> list[Baseline]:
    return plant.remember("baselines", lambda: _read(plant))


def _read(plant: Plant) -> list[Baseline]:
    tables = [plant.baseline] if isinstance(plant.baseline, dict) else plant.baseline or []
    baselines: list[Baseline] = []
    for number, table in enumerate(tables):
        at: list[str | int] = ["baseline", number] if len(tables) > 1 else ["baseline"]
        written = table.get("type") if isinstance(table, dict) else None
        if not isinstance(written, str) or written not in TYPES:
            known = ", ".join(f'"{name}"' for name in TYPES)
            raise InputError(
                f"{plant.place([*at, 'type'])}: give one of {known}."
                + did_you_mean(str(written), TYPES)
            )
        baseline = validate_at(TYPES[written], table, plant.place, at)
        if any(earlier.title == baseline.title for earlier in baselines):
            place = plant.place(at)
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
