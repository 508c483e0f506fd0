"""A label and a unit for every channel and derived signal."""

from heatlens.plant.glossary import GLOSSARY, METERS, channel_key, split_key
from heatlens.plant.model import Plant

_DERIVED = {
    **{f"{meter}_kw": (label, "kW") for meter, (label, _) in METERS.items()},
    "electric_kw": ("Electricity, own meter", "kW"),
    "electricity_kw": ("Electricity", "kW"),
    "evaporating_temperature": ("Evaporating temperature", "°C"),
    "condensing_temperature": ("Condensing temperature", "°C"),
    "superheat": ("Superheat", "K"),
    "subcooling": ("Subcooling", "K"),
    "running": ("Compressor running", ""),
    "cop": ("COP", ""),
    "eer": ("EER", ""),
}
#: Any other signal carries its unit at the end of its name.
_SUFFIX_UNITS = {
    "_kw_k": "kW/K", "_kg_s": "kg/s", "_w_m2": "W/m²", "_kwh": "kWh", "_kw": "kW", "_k": "K",
    "_c": "°C", "_percent": "%",
}  # fmt: skip


def describe(signal: str) -> tuple[str, str]:
    component, name = split_key(signal)
    if name in GLOSSARY:
        label, unit = GLOSSARY[name].label, GLOSSARY[name].unit
    elif name in _DERIVED:
        label, unit = _DERIVED[name]
    else:
        suffix = next((suffix for suffix in _SUFFIX_UNITS if name.endswith(suffix)), "")
        label = name.removesuffix(suffix).replace("_", " ").capitalize()
        unit = _SUFFIX_UNITS.get(suffix, "°C" if name.endswith("_temperature") else "")
    return (f"{label} ({component})" if component else label), unit


def derived_signals(plant: Plant) -> list[str]:
    """The names that analysis can give signals of its own, the components' included."""
    return [channel_key(name, part) for part in (None, *plant.components) for name in _DERIVED]
