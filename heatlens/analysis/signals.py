"""A label and a unit for every channel and derived signal."""

from heatlens.plant.glossary import GLOSSARY, METERS, channel_key, split_key
from heatlens.plant.model import Plant
from heatlens.text import msg

_DERIVED = {
    **{f"{meter}_kw": (label, "kW") for meter, (label, _) in METERS.items()},
    "electric_kw": (msg("Electricity, own meter"), "kW"),
    "electricity_kw": (msg("Electricity"), "kW"),
    "own_solar_kw": (msg("From the roof"), "kW"),
    "evaporating_temperature": (msg("Evaporating temperature"), "°C"),
    "condensing_temperature": (msg("Condensing temperature"), "°C"),
    "superheat": (msg("Superheat"), "K"),
    "subcooling": (msg("Subcooling"), "K"),
    "running": (msg("Compressor running"), ""),
    "cop": (msg("COP"), ""),
    "eer": (msg("EER"), ""),
}
#: Those of the circuit's balance and of a solar field.
_MODELLED = {
    "pressure_ratio": (msg("Pressure ratio"), ""),
    "isentropic_efficiency": (msg("Isentropic efficiency"), ""),
    "refrigerant_cop": (msg("Refrigerant-side COP, uncalibrated"), ""),
    "refrigerant_eer": (msg("Refrigerant-side EER, uncalibrated"), ""),
    "refrigerant_capacity_kw": (msg("Refrigerant-side capacity, uncalibrated"), "kW"),
    "field_irradiance_w_m2": (msg("Field irradiance"), "W/m²"),
    "collector_curve_kw": (msg("Collector curve"), "kW"),
    "tank_stored_kwh": (msg("Heat in the tank"), "kWh"),
    "tank_charge_percent": (msg("Tank charge"), "%"),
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
    elif known := _DERIVED.get(name) or _MODELLED.get(name):
        label, unit = known
    else:
        suffix = next((suffix for suffix in _SUFFIX_UNITS if name.endswith(suffix)), "")
        label = name.removesuffix(suffix).replace("_", " ").capitalize()
        unit = _SUFFIX_UNITS.get(suffix, "°C" if name.endswith("_temperature") else "")
    return (msg("{name} ({part})", name=label, part=component) if component else label), unit


def derived_signals(plant: Plant) -> list[str]:
    """The names that analysis can give signals of its own, the components' included."""
    return [channel_key(name, part) for part in (None, *plant.components) for name in _DERIVED]
