"""Every channel's fixed name, quantity, meaning and physically possible range."""

import unicodedata
from functools import lru_cache
from math import inf
from typing import NamedTuple

from heatlens.plant.units import CLEAN_UNITS, Quantity
from heatlens.text import Message, msg


class ChannelType(NamedTuple):
    quantity: Quantity
    label: str
    meaning: str
    #: In the clean unit. A reading outside is a sensor fault or an error code.
    lowest: float = -inf
    highest: float = inf

    @property
    def unit(self) -> str:
        return CLEAN_UNITS[self.quantity]


#: What can be metered. Each gives a `_power` and an `_energy` channel.
METERS = {
    "heat": (msg("Heat"), "heat delivered; negative in defrost"),
    "cooling": (msg("Cooling"), "cooling made"),
    "electric": (msg("Electric"), "electricity inside the plant's stated boundary"),
    "backup": (msg("Backup heater"), "electricity of the backup or immersion heater"),
    "source": (msg("Source fan or pump"), "electricity of the source fan or pump"),
    "pump": (msg("Distribution pump"), "electricity of the distribution pumps"),
    "recovered_heat": (msg("Recovered heat"), "heat recovered from a refrigeration plant"),
    "oil_cooling": (msg("Oil cooling"), "heat taken out of the compressor by its oil"),
    "demand": (msg("Demand"), "what the users draw from an ice bank or a solar tank"),
    "auxiliary": (msg("Auxiliary heat"), "heat of a boiler beside a heat pump or a solar field"),
    "fuel": (msg("Boiler fuel"), "fuel of the boiler beside a heat pump"),
    "grid": (msg("Grid"), "the building's import; negative for export"),
    "export": (msg("Export"), "the building's export, where `grid` counts import alone"),
    "pv": (msg("Solar panel"), "electricity that the building's solar panels make"),
}

_TEMPERATURES = {
    "outdoor": (msg("Outdoor temperature"), "outdoor air", -60, 60),
    "wet_bulb": (msg("Wet bulb temperature"), "wet bulb of the outdoor air", -60, 40),
    "room": (msg("Room temperature"), "indoor air", -45, 60),
    "supply": (msg("Supply temperature"), "water, brine or air leaving the plant", -50, 250),
    "return": (msg("Return temperature"), "water, brine or air coming back", -50, 250),
    "setpoint": (
        msg("Supply setpoint temperature"),
        "supply temperature that the controller asks for",
        -50,
        150,
    ),
    "hot_water": (msg("Hot water temperature"), "hot-water tank", -5, 110),
    "source_in": (msg("Source in temperature"), "brine or well water entering the plant", -40, 90),
    "source_out": (msg("Source out temperature"), "brine or well water leaving the plant", -40, 90),
    "suction": (msg("Suction temperature"), "refrigerant entering the compressor", -80, 160),
    "discharge": (msg("Discharge temperature"), "refrigerant leaving the compressor", -50, 220),
    "liquid": (msg("Liquid temperature"), "refrigerant leaving the condenser", -60, 160),
    "coil": (msg("Coil temperature"), "outdoor coil", -60, 110),
    "hot_in": (
        msg("Hot side in temperature"),
        "gas or oil entering a recovery exchanger",
        -50,
        220,
    ),
    "hot_out": (
        msg("Hot side out temperature"),
        "gas or oil leaving a recovery exchanger",
        -50,
        220,
    ),
    "collector": (msg("Collector temperature"), "solar collector", -50, 350),
    "network_supply": (
        msg("Network supply temperature"),
        "water sent to a solar plant's users",
        -10,
        200,
    ),
    "network_return": (
        msg("Network return temperature"),
        "water coming back from those users",
        -10,
        200,
    ),
    "tank_top": (msg("Tank top temperature"), "top of the storage tank", -10, 160),
    "tank_middle": (msg("Tank middle temperature"), "middle of the storage tank", -10, 160),
    "tank_bottom": (msg("Tank bottom temperature"), "bottom of the storage tank", -10, 160),
}
_FLAGS = {
    "compressor": (msg("Compressor"), "the compressor runs"),
    "defrost": (msg("Defrost"), "the controller is defrosting"),
    "hot_water": (msg("Hot water"), "the plant heats the hot-water tank"),
    "cooling": (msg("Cooling"), "the plant is set to cool"),
    "passive_cooling": (msg("Passive cooling"), "the source cools without the compressor"),
    "backup": (msg("Backup heater"), "the backup heater is on"),
    "solar_pump": (msg("Solar pump"), "the collector loop's pump runs"),
    "shaded": (msg("Shaded"), "some of the collector field is in shade"),
}
#: By place in an air-to-air unit: the labels of its relative humidity and its dew point.
_MOISTURES = {
    "supply": (msg("Supply humidity"), msg("Supply dew point")),
    "return": (msg("Return humidity"), msg("Return dew point")),
    "room": (msg("Room humidity"), msg("Room dew point")),
}
_IRRADIANCES = {
    "plane": (msg("Irradiance in plane"), "global irradiance in the collector plane"),
    "beam": (msg("Beam irradiance"), "beam irradiance in the collector plane"),
    "diffuse": (msg("Diffuse irradiance"), "diffuse irradiance in the collector plane"),
    "horizontal": (msg("Horizontal irradiance"), "global horizontal irradiance"),
    "direct_normal": (msg("Direct normal irradiance"), "direct normal irradiance"),
}

GLOSSARY: dict[str, ChannelType] = {
    **{
        f"{name}_temperature": ChannelType("temperature", label, meaning, low, high)
        for name, (label, meaning, low, high) in _TEMPERATURES.items()
    },
    "suction_pressure": ChannelType("pressure", msg("Suction pressure"), "low side", 0.01, 120),
    "discharge_pressure": ChannelType(
        "pressure", msg("Discharge pressure"), "high side", 0.01, 200
    ),
    "liquid_pressure": ChannelType(
        "pressure",
        msg("Liquid pressure"),
        "at the liquid probe; else the high side is used",
        0.01,
        200,
    ),
    "flow_rate": ChannelType("flow", msg("Flow rate"), "flow between supply and return", -1e5, 1e5),
    "source_flow_rate": ChannelType("flow", msg("Source flow"), "brine or well water", -1e5, 1e5),
    "refrigerant_flow_rate": ChannelType("mass_flow", msg("Refrigerant flow"), "mass flow", 0, 1e3),
    **{
        f"{name}_power": ChannelType("power", msg("{meter} power", meter=label), meaning, -1e6, 1e6)
        for name, (label, meaning) in METERS.items()
    },
    **{
        f"{name}_energy": ChannelType(
            "energy", msg("{meter} energy", meter=label), f"counter of {meaning}"
        )
        for name, (label, meaning) in METERS.items()
    },
    "compressor_speed": ChannelType(
        "frequency", msg("Compressor speed"), "inverter frequency", 0, 1e3
    ),
    "compressor_starts": ChannelType(
        "count", msg("Compressor starts"), "the controller's count", 0
    ),
    "outdoor_humidity": ChannelType(
        "humidity", msg("Outdoor humidity"), "relative humidity", 0, 105
    ),
    **{
        f"{place}_humidity": ChannelType("humidity", label, f"of the {place} air", 0, 105)
        for place, (label, _) in _MOISTURES.items()
    },
    **{
        f"{place}_dew_point": ChannelType("temperature", label, f"of the {place} air", -45, 40)
        for place, (_, label) in _MOISTURES.items()
    },
    "air_mass_flow_rate": ChannelType(
        "mass_flow", msg("Air flow"), "dry air through the indoor unit", -1, 1e3
    ),
    "wind_speed": ChannelType("speed", msg("Wind speed"), "wind at the plant", -1, 80),
    **{
        f"{name}_irradiance": ChannelType("irradiance", label, meaning, -500, 2000)
        for name, (label, meaning) in _IRRADIANCES.items()
    },
    **{name: ChannelType("flag", label, meaning) for name, (label, meaning) in _FLAGS.items()},
}


def channel_key(name: str, component: str | None = None) -> str:
    """`electric_power` for the plant's own channel, `second.electric_power` for a component's."""
    return f"{component}.{name}" if component else name


def split_key(key: str) -> tuple[str | None, str]:
    """The component, if any, and the glossary name of a channel key."""
    component, _, name = key.rpartition(".")
    return component or None, name


_METER_NAMES = {
    "heat": msg("the heat meter"),
    "cooling": msg("the cooling meter"),
    "electric": msg("the electricity meter"),
    "backup": msg("the backup heater's meter"),
    "source": msg("the meter of the source fan or pump"),
    "pump": msg("the distribution pump's meter"),
    "recovered_heat": msg("the meter of recovered heat"),
    "oil_cooling": msg("the oil cooler's meter"),
    "demand": msg("the demand meter"),
    "auxiliary": msg("the boiler's heat meter"),
    "fuel": msg("the boiler's fuel meter"),
    "grid": msg("the building's meter"),
    "export": msg("the export meter"),
    "pv": msg("the solar panels' meter"),
}
_SENSOR_NAMES = {
    **{f"{m}_{kind}": name for m, name in _METER_NAMES.items() for kind in ("power", "energy")},
    "flow_rate": msg("the flow meter"),
    "source_flow_rate": msg("the source's flow meter"),
    "refrigerant_flow_rate": msg("the refrigerant's flow meter"),
    "supply_temperature": msg("the supply probe"),
    "return_temperature": msg("the return probe"),
    "outdoor_temperature": msg("the outdoor probe"),
    "plane_irradiance": msg("the pyranometer"),
    "compressor_starts": msg("the controller's count of starts"),
}


def sensor_name(key: str) -> Message:
    """What a reader calls the instrument behind a channel, such as "the flow meter"."""
    component, name = split_key(key)
    channel = GLOSSARY[name]
    if name in _SENSOR_NAMES:
        sensor = _SENSOR_NAMES[name]
    elif channel.quantity == "flag":
        sensor = msg("the {channel:lower} signal", channel=channel.label)
    else:
        sensor = msg("the {channel:lower} sensor", channel=channel.label)
    return msg("{sensor} of {part}", sensor=sensor, part=component) if component else sensor


@lru_cache(maxsize=16384)
def column_key(column: str) -> str:
    """What two spellings of one column have in common: case and outer spaces do not matter."""
    visible = "".join(letter for letter in column if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
