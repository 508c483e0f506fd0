"""What `heatlens design` prints for `[design.solar]`."""

from typing import Any

import pandas as pd

from heatlens.design.figures import Figure, figure_table, figure_values, plain, record_table
from heatlens.design.sheet import MONTH_LABELS, Chart, Sheet, Table
from heatlens.design.solar import tank
from heatlens.design.solar.collector import field_loop, heat_loss_w_m2, hemispherical_efficiency
from heatlens.design.solar.costs import cost_figures, field_cost
from heatlens.design.solar.search import Candidate, search, shortest_payback
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.design.solar.simulation import simulate
from heatlens.design.solar.weather import Weather, read_weather
from heatlens.design.solar.year import Totals, overheating_notes, totals, year_conditions
from heatlens.errors import InputError
from heatlens.plant.model import Plant

_SAME_CLIMATE_DEG = 2.0
_MONTH_HEADINGS = {
    "month": "Month",
    "irradiation_kwh_m2": "Irradiation kWh/m²",
    "solar_kwh": "Solar heat kWh",
}
_TANK_HEADINGS = {
    "auxiliary_kwh": "Auxiliary heat kWh",
    "demand_kwh": "Demand kWh",
    "tank_loss_kwh": "Tank loss kWh",
    "highest_tank_c": "Highest tank °C",
}
_SEARCH_HEADINGS = {
    "layout": "Layout",
    "area_m2": "Area m²",
    "tilt_deg": "Tilt °",
    "pitch_m": "Pitch m",
    "tank_m3": "Tank m³",
    "solar_kwh": "Solar heat kWh",
    "investment": "Investment",
    "payback_years": "Payback years",
}


def check(plant: Plant) -> None:
    solar = solar_of(plant)
    if solar is None or plant.traits.source != "sun":
        raise plant.error("design.solar", 'this table belongs to a plant with kind = "solar".')
    searched_m2 = [m.row_area_m2 * (rows + 1) for m in solar.search for rows in range(m.most_rows)]
    try:
        for area_m2 in (solar.area_m2, *searched_m2):
            if solar.costs:
                field_cost(solar.costs, area_m2)
    except InputError as error:
        raise plant.error("design.solar.costs.field_per_m2", str(error)) from None


def sheets(plant: Plant) -> list[Sheet]:
    solar = solar_of(plant)
    assert solar is not None
    if solar.weather is None:
        return [_field_sheet(solar)]
    try:
        weather = read_weather(plant.resolve(solar.weather))
    except InputError as error:
        raise plant.error("design.solar.weather", str(error)) from None
    found = [_field_sheet(solar), _year_sheet(solar, weather)]
    return [*found, _search_sheet(solar, weather)] if solar.search else found


def _field_sheet(solar: Solar) -> Sheet:
    loop, collector, network = field_loop(solar), solar.collector, solar.network
    figures = [
        Figure("area_m2", "Gross area", solar.area_m2, "m²"),
        Figure("flow_kg_s", "Flow", solar.loop.flow_kg_s_m2 * solar.area_m2, "kg/s"),
        Figure("pump_w", "Pump", loop.pump_w, "W"),
        Figure("controller_w", "Controller", loop.controller_w, "W"),
        Figure("pipe_loss_w_k", "Pipe loss", loop.pipe_loss_w_k, "W/K"),
    ]
    if solar.tank and network:
        capacity_kwh = tank.capacity_kwh_k(solar.tank) * (network.supply_c - network.return_c)
        figures += [
            Figure("tank_capacity_kwh", "Tank capacity", capacity_kwh, "kWh"),
            Figure("tank_loss_w_k", "Tank loss", tank.loss_w_k(solar.tank), "W/K"),
        ]
    headings = {"above_air_k": "Above the air K"} | {
        f"at_{sun}_kw": f"At {sun} W/m² kW" for sun in (400, 700, 1000)
    }
    curve = [
        {"above_air_k": above_k}
        | {f"at_{sun}_kw": _steady_kw(solar, sun, above_k) for sun in (400, 700, 1000)}
        for above_k in range(0, 101, 20)
    ]
    chart = Chart("line", tuple(headings.values())[1:], "kW")
    note = "In steady, clear sun that falls head-on, without shade or pipe loss."
    tables = [
        figure_table("Field and loop", figures),
        record_table(
            f"Power of the field: {collector.name or 'collector'}", headings, curve, note, chart
        ),
    ]
    defaults = sorted(type(solar.loop).model_fields.keys() - solar.loop.model_fields_set)
    notes = [f"Defaults stand for these keys of [design.solar.loop]: {', '.join(defaults)}."]
    notes = notes if defaults else []
    if solar.weather is None:
        notes.append(
            "For a typical year, name a TMY3 or EPW file as weather in [design.solar]. "
            "The analysis runs the model on the plant's own sensors."
        )
    return Sheet("solar", "Solar field", tables, figure_values(figures) | {"curve": curve}, notes)


def _steady_kw(solar: Solar, irradiance_w_m2: float, above_air_k: float) -> float:
    gain_w_m2 = hemispherical_efficiency(solar.collector) * irradiance_w_m2
    net_w_m2: float = gain_w_m2 - heat_loss_w_m2(solar.collector, above_air_k)
    return max(net_w_m2, 0) * solar.area_m2 / 1000


def _year_sheet(solar: Solar, weather: Weather) -> Sheet:
    hours = simulate(solar, year_conditions(solar, weather))
    year = totals(hours)
    headings = _MONTH_HEADINGS | (_TANK_HEADINGS if solar.tank else {})
    months: list[dict[str, Any]] = []
    for month, label in enumerate(MONTH_LABELS, 1):
        own = totals(hours[weather.times.month == month])._asdict()
        months.append({key: own.get(key, label) for key in headings})
    stacked = tuple(headings[key] for key in ("solar_kwh", "auxiliary_kwh") if key in headings)
    leading, further = _year_figures(solar, weather, year)
    tables = [
        figure_table("The year", leading),
        record_table("By month", headings, months, chart=Chart("stacked", stacked, "kWh")),
        figure_table("Energy balance", further),
    ]
    values = figure_values([*leading, *further]) | {"weather": weather.place, "months": months}
    if solar.costs:
        money = cost_figures(solar, solar.costs, year)
        tables.append(figure_table("Costs", money, "Simple payback, net of running costs."))
        values |= figure_values(money) | {"currency": solar.costs.currency}
    notes = _year_notes(solar, weather, hours)
    if solar.costs and values["payback_years"] is None:
        notes.append("Running costs exceed the saving, so the plant never pays back.")
    return Sheet("solar_year", "Typical year", tables, values, notes)


def _year_figures(
    solar: Solar, weather: Weather, year: Totals
) -> tuple[list[Figure], list[Figure]]:
    yield_kwh_m2 = year.solar_kwh / solar.area_m2
    fraction = 100 * year.solar_kwh / year.demand_kwh if year.demand_kwh else None
    efficiency = 100 * yield_kwh_m2 / year.irradiation_kwh_m2 if year.irradiation_kwh_m2 else None

    def with_tank(value: float) -> float | None:
        return value if solar.tank else None

    leading = [
        Figure("solar_kwh", "Solar heat", year.solar_kwh, "kWh"),
        Figure("yield_kwh_m2", "Specific yield", yield_kwh_m2, "kWh/m²"),
        Figure("solar_fraction_percent", "Solar fraction", fraction, "%"),
        Figure("efficiency_percent", "Efficiency", efficiency, "%"),
        Figure("peak_kw", "Peak power", year.peak_kw, "kW"),
        Figure("highest_tank_c", "Highest tank temperature", with_tank(year.highest_tank_c), "°C"),
    ]
    horizontal_kwh_m2 = float(weather.horizontal_w_m2.sum()) / 1000
    return leading, [
        Figure("horizontal_kwh_m2", "Irradiation, horizontal", horizontal_kwh_m2, "kWh/m²"),
        Figure("irradiation_kwh_m2", "Irradiation on the rows", year.irradiation_kwh_m2, "kWh/m²"),
        Figure("demand_kwh", "Demand", year.demand_kwh or None, "kWh"),
        Figure("auxiliary_kwh", "Auxiliary heat", with_tank(year.auxiliary_kwh), "kWh"),
        Figure("tank_loss_kwh", "Tank loss", with_tank(year.tank_loss_kwh), "kWh"),
        Figure("pipe_loss_kwh", "Pipe loss, before the exchanger", year.pipe_loss_kwh, "kWh"),
        Figure("electricity_kwh", "Electricity", year.electricity_kwh, "kWh"),
        Figure("pump_hours", "Pump running", year.pump_hours, "h"),
    ]


def _year_notes(solar: Solar, weather: Weather, hours: pd.DataFrame) -> list[str]:
    notes = []
    apart_deg = (
        abs(weather.latitude_deg - solar.latitude_deg),
        abs((weather.longitude_deg - solar.longitude_deg + 180) % 360 - 180),
    )
    if max(apart_deg) > _SAME_CLIMATE_DEG:
        notes.append(
            f"The weather and the sun are those of {weather.place} (latitude "
            f"{weather.latitude_deg:.1f}°, longitude {weather.longitude_deg:.1f}°), far from the "
            "plant. These figures hold for that place."
        )
    return notes + overheating_notes(solar, hours)


def _search_sheet(solar: Solar, weather: Weather) -> Sheet:
    assert solar.costs is not None
    candidates = search(solar, weather)
    records = [_record(candidate) for candidate in candidates]
    best = shortest_payback(candidates)
    chosen = _record(best) if best else None
    tables: list[Table] = []
    if chosen:
        figures = [
            Figure(key, label, chosen[key], unit)
            for key, label, unit in (
                ("payback_years", "Payback", "years"),
                ("rows", f"Rows, {chosen['mounting']}", ""),
                ("area_m2", "Gross area", "m²"),
                ("tilt_deg", "Tilt", "°"),
                ("tank_m3", "Tank", "m³"),
                ("investment", "Investment", solar.costs.currency),
            )
        ]
        tables.append(figure_table("Shortest payback", figures))
    note = (
        "Each layout has the tilt that catches the most light, and the smallest tank that stays "
        "below its limit all year."
    )
    chart = Chart("scatter", ("Payback years",), "years")
    tables.append(record_table("Every layout", _SEARCH_HEADINGS, records, note, chart))
    notes = [] if chosen else ["No layout pays back at these prices."]
    for mounting in solar.search:
        if (rows := sum(c.mounting == mounting.name for c in candidates)) < mounting.most_rows:
            notes.append(
                f"{mounting.name}: from {rows + 1} rows on, they do not fit or no tank of up to "
                "2 m³ a square metre stays below its limit."
            )
    return Sheet(
        "solar_search", "Payback search", tables, {"best": chosen, "layouts": records}, notes
    )


def _record(candidate: Candidate) -> dict[str, Any]:
    design, money = candidate.design, candidate.economics
    assert design.tank is not None
    record = {
        "layout": f"{design.rows} × {candidate.mounting}",
        "mounting": candidate.mounting,
        "rows": design.rows,
        "area_m2": design.area_m2,
        "tilt_deg": design.tilt_deg,
        "pitch_m": design.pitch_m,
        "tank_m3": design.tank.volume_m3,
        "solar_kwh": candidate.year.solar_kwh,
        "highest_tank_c": candidate.year.highest_tank_c,
        "investment": money.investment,
        "payback_years": money.payback_years,
        "heat_cost_per_mwh": money.heat_cost_per_mwh,
    }
    return {key: plain(value) for key, value in record.items()}
