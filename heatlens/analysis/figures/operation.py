"""How the plant ran: by mode, by boundary and by component."""

from typing import Any

from heatlens.analysis.derive.boundaries import boundaries_of, unmetered_inside
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.grouping import divide, grouped, only
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import MODES, heat_weighted, mean, ratio, total
from heatlens.analysis.trust import doubt
from heatlens.figures import Meter, Section, figure, like, part
from heatlens.plant.glossary import METERS

_WEIGHTED_WATER = Meter.HEAT | Meter.WATER_PROBES


class Running(Section):
    """Means over the time in which the compressor ran."""

    superheat_k: float | None = figure(
        "Superheat",
        "K",
        "How far the gas entering the compressor is above its dew point. Around 5 to 10 K is "
        "usual; near 0 K liquid can reach the compressor, unless the evaporator is flooded.",
        on=Meter.SUPERHEAT | Meter.RUNNING,
    )
    subcooling_k: float | None = figure(
        "Subcooling",
        "K",
        "How far the liquid leaving the condenser is below its bubble point. A fall towards 0 K "
        "can mean too little refrigerant, and a rise too much.",
        on=Meter.SUBCOOLING | Meter.RUNNING,
    )
    carnot_share: float | None = figure(
        "Share of the ideal COP",
        "%",
        "The ideal is Carnot's COP between the source and the supply. Most air-source homes "
        "reach 35 to 42 %.",
        on=Meter.COP | Meter.WATER_PROBES,
    )


class Temperatures(Section):
    """Means weighted by the heat delivered."""

    supply_c: float | None = figure(
        "Supply temperature", "°C", "The mean, weighted by the heat delivered.", on=_WEIGHTED_WATER
    )
    return_c: float | None = figure(
        "Return temperature", "°C", "The mean, weighted by the heat delivered.", on=_WEIGHTED_WATER
    )
    outdoor_c: float | None = figure(
        "Outdoor temperature", "°C", "The mean, weighted by the heat delivered.", on=Meter.HEAT
    )
    source_in_c: float | None = figure(
        "Source in temperature", "°C", "The mean, weighted by the heat delivered.", on=Meter.HEAT
    )


def _in_a_mode(section: type[Section], key: str) -> Any:
    return like(section, key, rests_on=section.declared(key).rests_on | Meter.RUNNING)


class Mode(Section):
    hours: float | None = figure("Time", "h", "Time in this mode.", on=Meter.RUNNING, digits=1)
    heat_kwh: float | None = _in_a_mode(Energy, "heat_kwh")
    cooling_kwh: float | None = _in_a_mode(Energy, "cooling_kwh")
    electricity_kwh: float | None = _in_a_mode(Energy, "electricity_kwh")
    cop: float | None = _in_a_mode(Energy, "cop")
    eer: float | None = _in_a_mode(Energy, "eer")
    supply_c: float | None = _in_a_mode(Temperatures, "supply_c")


class AtBoundary(Section):
    """Over the time that all the meters of this boundary cover."""

    heat_kwh: float | None = like(Energy, "heat_kwh")
    electricity_kwh: float | None = like(Energy, "electricity_kwh")
    cop: float | None = like(Energy, "cop")
    coverage: float | None = like(Energy, "coverage")
    #: What the boundary should take in, but no meter covers.
    not_metered: list[str]


class Backup(Section):
    electricity_kwh: float | None = figure(
        "Electricity of the backup heater", "kWh", "From the heater's own meter."
    )
    hours: float | None = figure("Backup heater's time", "h", "The time in which it was on.")
    share: float | None = figure(
        "Backup heater's share of electricity",
        "%",
        "From the heater's own meter.",
        on=Meter.ELECTRICITY,
        digits=1,
    )


class Component(Section):
    """A named part's own meters and circuit."""

    is_sparse = True

    component: str = part(in_json=False)
    heat_kwh: float | None = like(Energy, "heat_kwh")
    cooling_kwh: float | None = like(Energy, "cooling_kwh")
    electricity_kwh: float | None = like(Energy, "electricity_kwh")
    backup_kwh: float | None = like(Backup, "electricity_kwh")
    source_kwh: float | None = figure("Source fan or pump", "kWh", "From its own meter.")
    pump_kwh: float | None = figure("Distribution pump", "kWh", "From its own meter.")
    recovered_heat_kwh: float | None = like(Energy, "recovered_heat_kwh")
    oil_cooling_kwh: float | None = figure("Oil cooling", "kWh", "From its own meter.")
    demand_kwh: float | None = figure("Demand", "kWh", "From its own meter.")
    auxiliary_kwh: float | None = figure("Auxiliary heat", "kWh", "From its own meter.")
    fuel_kwh: float | None = figure("Boiler fuel", "kWh", "From its own meter.")
    grid_kwh: float | None = figure("Grid", "kWh", "From its own meter.")
    export_kwh: float | None = figure("Export", "kWh", "From its own meter.")
    pv_kwh: float | None = figure("Made by the roof", "kWh", "From its own meter.")
    superheat_k: float | None = like(Running, "superheat_k")
    subcooling_k: float | None = like(Running, "subcooling_k")


def running_figures(period: Period) -> Running:
    ideal_kwh, used_kwh = (total(period.rollups, f"carnot:{s}_kwh") for s in ("ideal", "actual"))
    return Running(
        superheat_k=_running_mean(period, "superheat", Meter.SUPERHEAT),
        subcooling_k=_running_mean(period, "subcooling", Meter.SUBCOOLING),
        carnot_share=ratio(ideal_kwh, used_kwh),
    )


def temperature_figures(period: Period) -> Temperatures:
    return Temperatures(
        **{
            key: heat_weighted(period.rollups, f"{key.removesuffix('_c')}_temperature")
            for key in Temperatures.figure_keys()
        }
    )


def backup_figures(period: Period) -> Backup:
    rollups, heater_kwh = period.rollups, total(period.rollups, "backup:kwh")
    return Backup(
        electricity_kwh=heater_kwh,
        hours=ratio(total(rollups, "backup:on_seconds"), 3600),
        share=ratio(heater_kwh, total(rollups, "electricity:kwh")),
    )


def mode_figures(period: Period) -> dict[str, Mode]:
    modes, supply = grouped(period, "mode"), "heat_weighted:supply_temperature"
    columns = {
        "hours": modes.sum("seconds") / 3600,
        **{f"{name}_kwh": modes.sum(f"{name}:kwh") for name in ("heat", "cooling", "electricity")},
        "cop": modes.ratio("cop"),
        "eer": modes.ratio("eer"),
        "supply_c": divide(modes.sum(supply), modes.sum(f"{supply}:kwh")),
    }
    without_cop = ["standby", "defrost"]
    if period.plant.boundary not in ("H3", "H4") and "backup:kwh" not in period.rollups:
        without_cop.append("backup")  # the heater's heat over the standby power is no COP
    columns["cop"][[MODES.index(mode) for mode in without_cop]] = float("nan")
    columns["eer"][MODES.index("standby")] = float("nan")
    return {
        mode: Mode(**{key: only(values, at) for key, values in columns.items()})
        for at, mode in enumerate(MODES)
        if columns["hours"][at] > 0
    }


def boundary_figures(period: Period) -> dict[str, AtBoundary]:
    plant, whole = period.plant, grouped(period, "period")
    return {
        label: AtBoundary(
            heat_kwh=only(whole.paired_kwh("cop", label)[0]),
            electricity_kwh=only(whole.paired_kwh("cop", label)[1]),
            cop=only(whole.ratio("cop", label)),
            coverage=period.share_of_expected(
                total(period.rollups, f"paired:{label}:seconds") or 0
            ),
            not_metered=unmetered_inside(plant, label),
        )
        for label, _, _ in boundaries_of(plant)
        if f"paired:{label}:heat_kwh" in period.rollups and plant.traits.has_compressor
    }


def component_figures(period: Period) -> dict[str, Component]:
    def of(name: str) -> Component:
        energies = {
            f"{meter.replace('electric', 'electricity')}_kwh": total(rollups, f"{name}.{meter}:kwh")
            for meter in METERS
        }
        circuit = {f"{k}_k": mean(rollups, f"{name}.{k}") for k in ("superheat", "subcooling")}
        return Component(component=name, **energies, **circuit)

    rollups = period.rollups
    return {name: of(name) for name in period.plant.components}


def _running_mean(period: Period, signal: str, sensors: Meter) -> float | None:
    """The plant's own signal, else the mean over those components whose sensors are sound."""
    if (own := mean(period.rollups, signal)) is not None:
        return own
    sound = [name for name in period.plant.components if not doubt(period, sensors, name)]
    integral, seconds = (
        sum(total(period.rollups, f"{name}.{signal}:{sum_}") or 0 for name in sound)
        for sum_ in ("integral", "seconds")
    )
    return ratio(integral, seconds)
