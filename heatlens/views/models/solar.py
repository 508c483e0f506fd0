"""What `heatlens design` prints for `[design.solar]`."""

from typing import Any

import pandas as pd

from heatlens.design.solar import tank
from heatlens.design.solar.collector import field_loop, heat_loss_w_m2, hemispherical_efficiency
from heatlens.design.solar.costs import Economics, economics
from heatlens.design.solar.search import Candidate, search, shortest_payback
from heatlens.design.solar.settings import Solar, solar_of
from heatlens.design.solar.simulation import simulate
from heatlens.design.solar.weather import Weather, read_weather
from heatlens.design.solar.year import Totals, overheating_notes, totals, year_conditions
from heatlens.errors import InputError
from heatlens.figures import fact, plain_json
from heatlens.plant.model import Plant
from heatlens.text import Text, Wording, joined, msg, remedy
from heatlens.views.blocks import Block
from heatlens.views.models.sheet import (
    MONTHS,
    Figures,
    Plot,
    Sheet,
    figure_list,
    record_table,
    values_of,
)

_SAME_CLIMATE_DEG = 2.0
_MONTH_HEADINGS = {
    "month": msg("Month"),
    "irradiation_kwh_m2": msg("Irradiation, kWh/m²"),
    "solar_kwh": msg("Solar heat, kWh"),
}
_TANK_HEADINGS = {
    "auxiliary_kwh": msg("Auxiliary heat, kWh"),
    "demand_kwh": msg("Demand, kWh"),
    "tank_loss_kwh": msg("Tank loss, kWh"),
    "highest_tank_c": msg("Highest tank, °C"),
}
_SEARCH_HEADINGS = {
    "layout": msg("Layout"),
    "area_m2": msg("Area, m²"),
    "tilt_deg": msg("Tilt, °"),
    "pitch_m": msg("Pitch, m"),
    "tank_m3": msg("Tank, m³"),
    "solar_kwh": msg("Solar heat, kWh"),
    "investment": msg("Investment"),
    "payback_years": msg("Payback, years"),
}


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
    figures = {
        "area_m2": fact("Gross area", solar.area_m2, "m²"),
        "flow_kg_s": fact("Mass flow", solar.loop.flow_kg_s_m2 * solar.area_m2, "kg/s"),
        "pump_w": fact("Pump", loop.pump_w, "W"),
        "controller_w": fact("Controller", loop.controller_w, "W"),
        "pipe_loss_w_k": fact("Pipe loss", loop.pipe_loss_w_k, "W/K"),
    }
    if solar.tank and network:
        capacity_kwh = tank.capacity_kwh_k(solar.tank) * (network.supply_c - network.return_c)
        figures |= {
            "tank_capacity_kwh": fact("Tank capacity", capacity_kwh, "kWh"),
            "tank_loss_w_k": fact("Tank loss", tank.loss_w_k(solar.tank), "W/K"),
        }
    suns_w_m2 = {f"at_{sun}_kw": sun for sun in (400, 700, 1000)}
    headings = {"above_air_k": msg("Above the air, K")} | {
        key: msg("At {sun} W/m², kW", sun=sun) for key, sun in suns_w_m2.items()
    }
    curve = [
        {"above_air_k": above_k}
        | {key: _steady_kw(solar, sun, above_k) for key, sun in suns_w_m2.items()}
        for above_k in range(0, 101, 20)
    ]
    title = joined(msg("Power of the field"), collector.name, by=": ")
    note = msg("In steady, clear sun that falls head-on, without shade or pipe loss.")
    tables = [
        figure_list(msg("Field and loop"), figures),
        *record_table(title, headings, curve, note, Plot("line", list(suns_w_m2), "kW")),
    ]
    notes: list[Text] = []
    if defaults := sorted(type(solar.loop).model_fields.keys() - solar.loop.model_fields_set):
        notes.append(
            remedy(
                "Defaults stand for these keys of [design.solar.loop]: {keys}.",
                keys=", ".join(defaults),
            )
        )
    if solar.weather is None:
        notes.append(
            remedy(
                "For a typical year, name a TMY3 or EPW file as weather in [design.solar]. "
                "The analysis runs the model on the plant's own sensors."
            )
        )
    return Sheet("solar", msg("Solar field"), tables, values_of(figures) | {"curve": curve}, notes)


def _steady_kw(solar: Solar, irradiance_w_m2: float, above_air_k: float) -> float:
    gain_w_m2 = hemispherical_efficiency(solar.collector) * irradiance_w_m2
    net_w_m2: float = gain_w_m2 - heat_loss_w_m2(solar.collector, above_air_k)
    return max(net_w_m2, 0) * solar.area_m2 / 1000


def _year_sheet(solar: Solar, weather: Weather) -> Sheet:
    hours = simulate(solar, year_conditions(solar, weather))
    year = totals(hours)
    headings = _MONTH_HEADINGS | (_TANK_HEADINGS if solar.tank else {})
    months: list[dict[str, Any]] = []
    for month, label in enumerate(MONTHS, 1):
        own = totals(hours[weather.times.month == month])._asdict()
        months.append({key: own.get(key, label) for key in headings})
    plot = Plot(
        "bar", [key for key in ("solar_kwh", "auxiliary_kwh") if key in headings], "kWh", True
    )
    leading, further = _year_figures(solar, weather, year)
    tables = [
        figure_list(msg("The year"), leading),
        *record_table(msg("By month"), headings, months, plot=plot),
        figure_list(msg("Energy balance"), further),
    ]
    named = [month | {"month": Wording()(month["month"])[:3]} for month in months]
    values = values_of(leading | further) | {"weather": weather.place, "months": named}
    if solar.costs:
        money = _cost_figures(economics(solar, solar.costs, year), solar.costs.currency)
        tables.append(
            figure_list(msg("Costs"), money, msg("Simple payback, net of running costs."))
        )
        values |= values_of(money) | {"currency": solar.costs.currency}
    notes = _year_notes(solar, weather, hours)
    if solar.costs and values["payback_years"] is None:
        notes.append(msg("Running costs exceed the saving, so the plant never pays back."))
    return Sheet("solar_year", msg("Typical year"), tables, values, notes)


def _cost_figures(money: Economics, currency: str) -> Figures:
    return {
        "field_cost": fact("Collector field", money.field_cost, currency),
        "tank_cost": fact("Tank", money.tank_cost, currency),
        "exchanger_cost": fact("Exchanger", money.exchanger_cost, currency),
        "investment": fact("Investment", money.investment, currency),
        "saving_per_year": fact("Saving a year", money.saving_per_year, currency),
        "running_cost_per_year": fact("Running cost a year", money.running_cost_per_year, currency),
        "payback_years": fact("Payback", money.payback_years, msg("years")),
        "heat_cost_per_mwh": fact("Cost of heat", money.heat_cost_per_mwh, f"{currency}/MWh"),
    }


def _year_figures(solar: Solar, weather: Weather, year: Totals) -> tuple[Figures, Figures]:
    yield_kwh_m2 = year.solar_kwh / solar.area_m2
    fraction = year.solar_kwh / year.demand_kwh if year.demand_kwh else None
    efficiency = yield_kwh_m2 / year.irradiation_kwh_m2 if year.irradiation_kwh_m2 else None

    def with_tank(value: float) -> float | None:
        return value if solar.tank else None

    leading = {
        "solar_kwh": fact("Solar heat", year.solar_kwh, "kWh"),
        "yield_kwh_m2": fact("Specific yield", yield_kwh_m2, "kWh/m²"),
        "solar_fraction_percent": fact("Solar fraction", fraction, "%"),
        "efficiency_percent": fact("Efficiency", efficiency, "%"),
        "peak_kw": fact("Peak power", year.peak_kw, "kW"),
        "highest_tank_c": fact("Highest tank temperature", with_tank(year.highest_tank_c), "°C"),
    }
    horizontal_kwh_m2 = float(weather.horizontal_w_m2.sum()) / 1000
    return leading, {
        "horizontal_kwh_m2": fact("Irradiation, horizontal", horizontal_kwh_m2, "kWh/m²"),
        "irradiation_kwh_m2": fact("Irradiation on the rows", year.irradiation_kwh_m2, "kWh/m²"),
        "demand_kwh": fact("Demand", year.demand_kwh or None, "kWh"),
        "auxiliary_kwh": fact("Auxiliary heat", with_tank(year.auxiliary_kwh), "kWh"),
        "tank_loss_kwh": fact("Tank loss", with_tank(year.tank_loss_kwh), "kWh"),
        "pipe_loss_kwh": fact("Pipe loss, before the exchanger", year.pipe_loss_kwh, "kWh"),
        "electricity_kwh": fact("Electricity", year.electricity_kwh, "kWh"),
        "pump_hours": fact("Pump running", year.pump_hours, "h"),
    }


def _year_notes(solar: Solar, weather: Weather, hours: pd.DataFrame) -> list[Text]:
    notes: list[Text] = []
    apart_deg = (
        abs(weather.latitude_deg - solar.latitude_deg),
        abs((weather.longitude_deg - solar.longitude_deg + 180) % 360 - 180),
    )
    if max(apart_deg) > _SAME_CLIMATE_DEG:
        notes.append(
            msg(
                "The weather and the sun are those of {place} (latitude {north:.1f}°, longitude "
                "{east:.1f}°), far from the plant. These figures hold for that place.",
                place=weather.place,
                north=weather.latitude_deg,
                east=weather.longitude_deg,
            )
        )
    return [*notes, *overheating_notes(solar, hours)]


def _search_sheet(solar: Solar, weather: Weather) -> Sheet:
    assert solar.costs is not None
    candidates = search(solar, weather)
    records = [_record(candidate) for candidate in candidates]
    best = shortest_payback(candidates)
    chosen = _record(best) if best else None
    tables: list[Block] = []
    if chosen:
        figures = {
            "payback": fact("Payback", chosen["payback_years"], msg("years")),
            "rows": fact(msg("Rows, {mounting}", mounting=chosen["mounting"]), chosen["rows"]),
            "area": fact("Gross area", chosen["area_m2"], "m²"),
            "tilt": fact("Tilt", chosen["tilt_deg"], "°"),
            "tank": fact("Tank", chosen["tank_m3"], "m³"),
            "investment": fact("Investment", chosen["investment"], solar.costs.currency),
        }
        tables.append(figure_list(msg("Shortest payback"), figures))
    note = msg(
        "Each layout has the tilt that catches the most light, and the smallest tank that stays "
        "below its limit all year."
    )
    plot = Plot("dot", ["payback_years"], msg("years")) if records else None
    tables += record_table(msg("Every layout"), _SEARCH_HEADINGS, records, note, plot)
    notes: list[Text] = [] if chosen else [msg("No layout pays back at these prices.")]
    for mounting in solar.search:
        if (rows := sum(c.mounting == mounting.name for c in candidates)) < mounting.most_rows:
            notes.append(
                msg(
                    "{mounting}: from {rows} rows on, they do not fit or no tank of up to "
                    "2 m³ a square metre stays below its limit.",
                    mounting=mounting.name,
                    rows=rows + 1,
                )
            )
    return Sheet(
        "solar_search", msg("Payback search"), tables, {"best": chosen, "layouts": records}, notes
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
    return {key: plain_json(value) for key, value in record.items()}
