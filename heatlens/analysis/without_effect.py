"""The channels and keys of a plant file that do nothing for such a plant, each with its reason.

Those that a release has accepted give a warning. Any other is refused.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from heatlens.analysis.air.sensors import air_parts
from heatlens.analysis.derive.meters import counted_parts, flow_channels
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.analysis.refrigeration.parts import has_ice_bank
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.plant.glossary import GLOSSARY, sensor_name, split_key
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import tariff_of
from heatlens.text import joined, msg, remedy


class _Rule(NamedTuple):
    #: Channels, meters without their `_power` or `_energy`, and keys, parted by spaces.
    names: str
    has_effect: Callable[[Plant], object]
    reason: str


class Idle(NamedTuple):
    #: As it is written in the plant file, such as "channels.wind_speed".
    key: str
    reason: str
    #: The channel's key, if it is one.
    channel: str | None = None
    is_refused: bool = False


def _is_field(plant: Plant) -> bool:
    return plant.traits.source == "sun"


def _maps(plant: Plant, *names: str) -> bool:
    return any(split_key(key)[1] in names for key in plant.mappings)


def _has_standard(plant: Plant) -> bool:
    """The EN 15316 model reads some of what the plant itself has no use for."""
    return "en15316" in (plant.design or {})


def _has_demand(plant: Plant) -> bool:
    shifts = any(baseline.tariff_shift for baseline in baselines_of(plant))
    return _is_field(plant) or has_ice_bank(plant) or shifts


_RULES = (
    _Rule(
        "suction_temperature discharge_temperature liquid_temperature suction_pressure "
        "discharge_pressure liquid_pressure refrigerant_flow_rate compressor compressor_speed "
        "oil_cooling defrost hot_water cooling passive_cooling "
        "setpoint_temperature wet_bulb_temperature outdoor_humidity "
        "source_out_temperature source_flow_rate "
        "refrigerant running_above_kw shell_loss compressor_type compressor_loss diagnosis "
        "atmosphere_bar source_fluid design.cycle design.condenser "
        "design.evaporator design.intermediate design.lines design.well design.buffer "
        "design.defrost design.cooling design.ice_bank design.recovery",
        lambda plant: plant.traits.has_compressor,
        msg("It is for a plant with a compressor."),
    ),
    _Rule(
        "collector_temperature network_supply_temperature network_return_temperature "
        "tank_top_temperature tank_middle_temperature tank_bottom_temperature wind_speed "
        "beam_irradiance diffuse_irradiance horizontal_irradiance direct_normal_irradiance "
        "solar_pump shaded",
        _is_field,
        msg("It is for a solar thermal plant."),
    ),
    _Rule(
        "room_temperature", lambda plant: plant.traits.is_heat_pump, msg("It is for a heat pump.")
    ),
    _Rule(
        "plane_irradiance",
        lambda plant: _is_field(plant) or _has_standard(plant),
        msg("It is for a solar thermal plant."),
    ),
    _Rule(
        "hot_water_temperature",
        lambda plant: plant.traits.heats_water,
        msg("It is for a heat pump that heats water."),
    ),
    _Rule(
        "design.heating_curve",
        lambda plant: plant.traits.heats_water or _has_standard(plant),
        msg("It is for a heat pump that heats water."),
    ),
    _Rule(
        "design.datasheet design.loads",
        lambda plant: plant.traits.has_compressor or _has_standard(plant),
        msg("It is for a plant with a compressor."),
    ),
    _Rule(
        "hot_water fluid",
        lambda plant: not plant.traits.serves_air,
        msg("This unit heats and cools air, not water."),
    ),
    _Rule(
        "supply_humidity return_humidity room_humidity supply_dew_point return_dew_point "
        "room_dew_point air_mass_flow_rate",
        lambda plant: plant.traits.serves_air,
        msg("It is for an air-to-air unit."),
    ),
    _Rule(
        "supply_humidity return_humidity supply_dew_point return_dew_point room_dew_point "
        "air_mass_flow_rate",
        air_parts,
        msg("The air's enthalpy needs its flow, and the supply and return or room temperatures."),
    ),
    _Rule(
        "coil_temperature",
        lambda plant: plant.traits.can_frost,
        msg("It is for an outdoor coil that frosts."),
    ),
    _Rule(
        "source_out_temperature source_fluid",
        lambda plant: plant.traits.source != "air",
        msg("This plant takes its heat from the outdoor air."),
    ),
    _Rule(
        "auxiliary",
        lambda plant: plant.traits.main_output == "heat",
        msg("It is for a boiler beside a heat pump or a solar field."),
    ),
    _Rule(
        "fuel",
        lambda plant: plant.traits.is_heat_pump,
        msg("It is for a boiler beside a heat pump."),
    ),
    _Rule("demand", _has_demand, msg("It is for an ice bank or a solar tank.")),
    _Rule(
        "grid",
        lambda plant: counted_parts(plant, "electric"),
        msg("The solar share also needs the plant's own electricity meter."),
    ),
    _Rule(
        "pv export tariff.export_price",
        lambda plant: counted_parts(plant, "grid"),
        msg("The solar share also needs the building's meter."),
    ),
    _Rule(
        "backup_heater",
        lambda plant: (
            _maps(plant, "backup", "backup_power", "backup_energy") or _has_standard(plant)
        ),
        msg("The backup heater has no meter and no signal."),
    ),
    _Rule(
        "flow_meter_on",
        lambda plant: any(flow_channels(plant, part) for part in (None, *plant.components)),
        msg("No energy is worked out from a flow meter."),
    ),
)
#: What came after the last release, and so can be refused. So did air-to-air units.
_NEW = (
    "fuel grid export pv tariff.export_price supply_humidity return_humidity room_humidity "
    "supply_dew_point return_dew_point room_dew_point air_mass_flow_rate"
)
#: What is read for the plant as a whole, and never from a component.
_OF_THE_WHOLE = (
    "outdoor_temperature wet_bulb_temperature outdoor_humidity wind_speed setpoint_temperature "
    "hot_water_temperature hot_water cooling passive_cooling backup solar_pump shaded "
    "collector_temperature network_supply_temperature network_return_temperature "
    "tank_top_temperature tank_middle_temperature tank_bottom_temperature plane_irradiance "
    "beam_irradiance diffuse_irradiance horizontal_irradiance direct_normal_irradiance"
)


def without_effect(plant: Plant) -> list[Idle]:
    return plant.remember("without effect", lambda: [*_channels(plant), *_keys(plant)])


def _reason(plant: Plant, name: str) -> str | None:
    rules = (rule for rule in _RULES if name in rule.names.split())
    return next((rule.reason for rule in rules if not rule.has_effect(plant)), None)


def _channels(plant: Plant) -> Iterator[Idle]:
    for key, mappings in plant.mappings.items():
        part, name = split_key(key)
        written = f"components.{part}.channels.{name}" if part else f"channels.{name}"
        quantity = GLOSSARY[name].quantity
        stem = name.removesuffix("_power").removesuffix("_energy")
        # The cooling and backup meters count on any plant, unlike the flags of those names.
        reason = None if stem != name and stem in GLOSSARY else _reason(plant, stem)
        if not reason and part and name in _OF_THE_WHOLE.split():
            reason = msg("It is read for the whole plant, not for a part.")
        recovers = part and plant.components[part].role == "recovery"
        if not reason and name in ("hot_in_temperature", "hot_out_temperature") and not recovers:
            reason = msg("It is for a recovery exchanger.")
        if reason:
            yield Idle(written, reason, key, stem in _NEW.split() or plant.traits.serves_air)
        elif quantity not in ("energy", "count") and any(one.rollover for one in mappings):
            yield Idle(f"{written}.rollover", msg("It is for a counter."))
        elif any("stamp" in one.model_fields_set and one.counter == "total" for one in mappings):
            yield Idle(
                f"{written}.stamp", msg("It is for a meter that gives each interval's energy.")
            )


def _keys(plant: Plant) -> Iterator[Idle]:
    given = sorted(plant.model_fields_set) + [f"design.{table}" for table in plant.design or {}]
    given += ["tariff.export_price"] if tariff_of(plant).export_price else []
    for key in given:
        if reason := _reason(plant, key):
            yield Idle(key, reason, None, key in _NEW.split())


def check(plant: Plant) -> None:
    for idle in without_effect(plant):
        if idle.is_refused:
            raise plant.error(idle.key, f"this would have no effect. {idle.reason}")


def warnings(plant: Plant) -> list[str]:
    """Each names its file and line."""
    return [
        f"Warning: {plant.error(idle.key, f'no figure uses this. {idle.reason}')}"
        for idle in without_effect(plant)
    ]


def idle_findings(period: Period) -> list[Finding]:
    """A meter's energy is missed in the totals, so it is a warning. A probe is only not used."""
    return [
        Finding(
            "without_effect",
            idle.channel,
            joined(msg("No figure uses {sensor}.", sensor=sensor_name(idle.channel)), idle.reason),
            "warning" if idle.channel.endswith(("_power", "_energy")) else "info",
            check=remedy("Remove {key}, or correct the plant's kind.", key=idle.key),
        )
        for idle in without_effect(period.plant)
        if idle.channel
    ]
