"""Every channel's fixed name, quantity, meaning and physically possible range."""

import unicodedata
from functools import lru_cache
from math import inf
from typing import NamedTuple

from heatlens.plant.units import CLEAN_UNITS, Quantity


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
    "heat": ("Heat", "heat delivered; negative in defrost"),
    "cooling": ("Cooling", "cooling made"),
    "electric": ("Electric", "electricity inside the plant's stated boundary"),
    "backup": ("Backup heater", "electricity of the backup or immersion heater"),
    "source": ("Source fan or pump", "electricity of the source fan or pump"),
    "pump": ("Distribution pump", "electricity of the distribution pumps"),
    "recovered_heat": ("Recovered heat", "heat recovered from a refrigeration plant"),
    "oil_cooling": ("Oil cooling", "heat taken out of the compressor by its oil"),
    "demand": ("Demand", "what the users draw from an ice bank or a solar tank"),
    "auxiliary": ("Auxiliary heat", "heat that boilers add to a solar plant's"),
}

_TEMPERATURES = {
    "outdoor": ("Outdoor", "outdoor air", -60, 60),
    "wet_bulb": ("Wet bulb", "wet bulb of the outdoor air", -60, 40),
    "room": ("Room", "indoor air", -45, 60),
    "supply": ("Supply", "water or brine leaving the plant (flow)", -50, 250),
    "return": ("Return", "water or brine coming back to the plant", -50, 250),
    "setpoint": ("Supply setpoint", "supply temperature that the controller asks for", -50, 150),
    "hot_water": ("Hot water", "hot-water tank", -5, 110),
    "source_in": ("Source in", "brine or well water entering the plant", -40, 90),
    "source_out": ("Source out", "brine or well water leaving the plant", -40, 90),
    "suction": ("Suction", "refrigerant entering the compressor", -80, 160),
    "discharge": ("Discharge", "refrigerant leaving the compressor", -50, 220),
    "liquid": ("Liquid", "refrigerant leaving the condenser", -60, 160),
    "coil": ("Coil", "outdoor coil", -60, 110),
    "hot_in": ("Hot side in", "gas or oil entering a recovery exchanger", -50, 220),
    "hot_out": ("Hot side out", "gas or oil leaving a recovery exchanger", -50, 220),
    "collector": ("Collector", "solar collector", -50, 350),
    "network_supply": ("Network supply", "water sent to a solar plant's users", -10, 200),
    "network_return": ("Network return", "water coming back from those users", -10, 200),
    "tank_top": ("Tank top", "top of the storage tank", -10, 160),
    "tank_middle": ("Tank middle", "middle of the storage tank", -10, 160),
    "tank_bottom": ("Tank bottom", "bottom of the storage tank", -10, 160),
}
_FLAGS = {
    "compressor": ("Compressor", "the compressor runs"),
    "defrost": ("Defrost", "the controller is defrosting"),
    "hot_water": ("Hot water", "the plant heats the hot-water tank"),
    "cooling": ("Cooling", "the plant is set to cool"),
    "passive_cooling": ("Passive cooling", "the source cools without the compressor"),
    "backup": ("Backup heater", "the backup heater is on"),
    "solar_pump": ("Solar pump", "the collector loop's pump runs"),
    "shaded": ("Shaded", "some of the collector field is in shade"),
}
_IRRADIANCES = {
    "plane": ("Irradiance in plane", "global irradiance in the collector plane"),
    "beam": ("Beam irradiance", "beam irradiance in the collector plane"),
    "diffuse": ("Diffuse irradiance", "diffuse irradiance in the collector plane"),
    "horizontal": ("Horizontal irradiance", "global horizontal irradiance"),
    "direct_normal": ("Direct normal irradiance", "direct normal irradiance"),
}

GLOSSARY: dict[str, ChannelType] = {
    **{
        f"{name}_temperature": ChannelType(
            "temperature", f"{label} temperature", meaning, low, high
        )
        for name, (label, meaning, low, high) in _TEMPERATURES.items()
    },
    "suction_pressure": ChannelType("pressure", "Suction pressure", "low side", 0.01, 120),
    "discharge_pressure": ChannelType("pressure", "Discharge pressure", "high side", 0.01, 200),
    "liquid_pressure": ChannelType(
        "pressure", "Liquid pressure", "at the liquid probe; else the high side is used", 0.01, 200
    ),
    "flow_rate": ChannelType("flow", "Flow rate", "flow between supply and return", -1e5, 1e5),
    "source_flow_rate": ChannelType("flow", "Source flow", "brine or well water", -1e5, 1e5),
    "refrigerant_flow_rate": ChannelType("mass_flow", "Refrigerant flow", "mass flow", 0, 1e3),
    **{
        f"{name}_power": ChannelType("power", f"{label} power", meaning, -1e6, 1e6)
        for name, (label, meaning) in METERS.items()
    },
    **{
        f"{name}_energy": ChannelType("energy", f"{label} energy", f"counter of {meaning}")
        for name, (label, meaning) in METERS.items()
    },
    "compressor_speed": ChannelType("frequency", "Compressor speed", "inverter frequency", 0, 1e3),
    "compressor_starts": ChannelType("count", "Compressor starts", "the controller's count", 0),
    "outdoor_humidity": ChannelType("humidity", "Outdoor humidity", "relative humidity", 0, 105),
    "wind_speed": ChannelType("speed", "Wind speed", "wind at the plant", -1, 80),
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


@lru_cache(maxsize=16384)
def column_key(column: str) -> str:
    """What two spellings of one column have in common: case and outer spaces do not matter."""
    visible = "".join(letter for letter in column if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
