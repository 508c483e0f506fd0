"""What a customer calls the keys, values and units of a tariff and a baseline."""

from heatlens.text import Number, exact, joined, msg

SETTINGS = {
    "type": msg("Type"),
    "price": msg("Price"),
    "export_price": msg("Export price"),
    "place": msg("The boiler's heat joins"),
    "standing_charge_per_month": msg("Standing charge a month"),
    "demand_charge_per_kw": msg("Demand charge per kW and month"),
    "demand_charge_hours": msg("Hours of the demand charge"),
    "maintenance_per_year": msg("Maintenance a year"),
    "co2_kg_per_kwh": msg("CO₂ factor"),
    "primary_factor": msg("Primary-energy factor"),
    "efficiency": msg("Efficiency"),
    "efficiency_on": msg("Efficiency is on the"),
    "billed_on": msg("Fuel is billed on the"),
    "gross_per_net": msg("Gross over net calorific value"),
    "kwh_per_unit": msg("Energy in the fuel"),
    "cop": msg("Seasonal COP"),
    "eer": msg("Seasonal EER of its cooling"),
    "tariff_shift": msg("Cools without an ice bank"),
    "demand_hours": msg("Hours of use, if not metered"),
    "fixed_cost_per_year": msg("Fixed costs a year"),
    "investment": msg("Investment"),
    "since": msg("Payback counts from"),
    "uncertainty": msg("Assumed uncertainty of its efficiency"),
    "file": msg("File"),
    "carrier": msg("The history counts"),
    "from": msg("History from"),
    "to": msg("History until"),
    "model": msg("Model asked for"),
    "boiler": msg("Boiler"),
    "supply_c": msg("Its design supply temperature, °C"),
    "return_c": msg("Its design return temperature, °C"),
    "design_outdoor_c": msg("Its water follows the weather down to, °C"),
    "hours_per_day": msg("Hours a day that it is kept hot"),
    "tank_loss_kwh_per_day": msg("Loss of its tanks, kWh a day"),
    "calibration": msg("Billed over modelled fuel"),
}
VALUES = {
    "fuel": msg("fuel"),
    "en15316-boiler": msg("boiler by EN 15316"),
    "district-heat": msg("district heat"),
    "electric": msg("direct electric"),
    "heat-pump": msg("heat pump"),
    "chiller": msg("chiller"),
    "history": msg("the site's own history"),
    "electricity": msg("electricity"),
    "net": msg("net calorific value"),
    "gross": msg("gross calorific value"),
    "summer": msg("in summer time"),
    "winter": msg("in winter time"),
    "auto": msg("the best fit"),
    "linear": msg("linear"),
    "change-point": msg("change point"),
    "day-of-week": msg("day of week and temperature"),
    "before-heat-meter": msg("before the heat meter"),
    "after-heat-meter": msg("after the heat meter"),
    "pence": msg("in pence"),
    "cents": msg("in cents"),
    "water": msg("water"),
    "propylene-glycol": msg("propylene glycol"),
    "ethylene-glycol": msg("ethylene glycol"),
    "table": msg("the fluid's own tables"),
}
#: The boiler's nameplate. Its rarer keys go by their labels in the standard's tables.
BOILER_SETTINGS = {
    "kind": msg("Kind of boiler"),
    "built": msg("Year of the boiler"),
    "rated_kw": msg("Rated output of one boiler"),
    "count": msg("Equal boilers"),
    "fuel": msg("Fuel"),
    "location": msg("Where the boiler stands"),
}
BOILER_VALUES = {
    "standard": msg("standard"),
    "standard-atmospheric": msg("standard, with an atmospheric burner"),
    "standard-new-burner": msg("standard, with a new burner"),
    "low-temperature": msg("low-temperature"),
    "low-temperature-atmospheric": msg("low-temperature, with an atmospheric burner"),
    "low-temperature-new-burner": msg("low-temperature, with a new burner"),
    "instantaneous": msg("instantaneous heater"),
    "combi": msg("combi boiler"),
    "condensing": msg("condensing boiler"),
    "condensing-improved": msg("improved condensing boiler"),
    "condensing-combi": msg("condensing combi boiler"),
    "multi-fuel": msg("multi-fuel boiler"),
    "solid-fuel": msg("solid-fuel boiler"),
    "biomass": msg("biomass"),
    "biomass-atmospheric": msg("biomass, with natural draught"),
    "gas": msg("gas"),
    "oil": msg("heating oil"),
    "coal": msg("coal"),
    "heated": msg("in a heated room"),
    "boiler-room": msg("in a boiler room"),
    "roof-space": msg("in the roof space"),
    "outdoors": msg("outdoors"),
}
_UNITS = {"m3": "m³", "month": msg("month"), "kW month": msg("kW·month")}


def unit_name(unit: str) -> str:
    return _UNITS.get(unit, unit)


def price(value: float | None, currency: str | None, per: str) -> Number:
    """A unit price, with as many decimals as it has, from two to five."""
    return exact(value and round(value, 5), joined(currency, unit_name(per), by="/"), 2)
