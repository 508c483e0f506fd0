"""The machine from the plant file: its design point gives each exchanger's UA."""

from dataclasses import replace
from math import isfinite

from heatlens.design.machine.compression import Compression, Operation
from heatlens.design.machine.settings import (
    CondenserSettings,
    CycleSettings,
    EvaporatorSettings,
    IntermediateSettings,
)
from heatlens.design.machine.sides import Loop, SourceStream, SprayedAir
from heatlens.design.machine.solve import Machine
from heatlens.physics.cycle import Cycle
from heatlens.physics.exchangers.balance import lmtd_k
from heatlens.physics.exchangers.moist_air import saturated_enthalpy_kj_kg
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.model import Plant


def machine_of(plant: Plant) -> Machine | None:
    """None for a plant without `[design.cycle]`."""
    settings = plant.section("design.cycle", CycleSettings)
    return plant.remember(Machine, lambda: _build(plant, settings)) if settings else None


def required_machine(plant: Plant, table: str) -> Machine:
    """The machine, for a table under `[design]` that makes no sense without one."""
    machine = machine_of(plant)
    if machine is None:
        raise plant.error(f"design.{table}", "this needs the design point. Add [design.cycle].")
    return machine


def design_cycle(plant: Plant) -> Cycle | None:
    """The design point's states as sensors would read them: after any oil cooling."""
    machine = machine_of(plant)
    if machine is None:
        return None
    cycle, point = machine.compression.design_cycle(), machine.design
    discharge = replace(
        cycle.discharge,
        enthalpy_kj_kg=point.discharge_enthalpy_kj_kg,
        temperature_c=point.discharge_c,
    )
    return replace(cycle, discharge=discharge)


def condenser_of(plant: Plant) -> CondenserSettings:
    return plant.section("design.condenser", CondenserSettings) or CondenserSettings()


def evaporator_of(plant: Plant) -> EvaporatorSettings:
    return plant.section("design.evaporator", EvaporatorSettings) or EvaporatorSettings()


def intermediate_of(plant: Plant) -> IntermediateSettings | None:
    return plant.section("design.intermediate", IntermediateSettings)


def ua_kw_k(duty_kw: float, saturation_c: float, in_c: float, out_c: float) -> float:
    """Of an exchanger taken as one zone at the saturation temperature."""
    return float(duty_kw / lmtd_k(abs(saturation_c - in_c), abs(saturation_c - out_c)))


def _build(plant: Plant, given: CycleSettings) -> Machine:
    compression = _compression(plant, given)
    point = _design_point(plant, compression)
    condenser, evaporator = condenser_of(plant), evaporator_of(plant)
    cold = point.evaporator_kw, point.evaporating_c
    warm = point.condenser_kw, point.condensing_c
    load_side, source_side = (cold, warm) if given.cools else (warm, cold)
    stated_ua = (evaporator if given.cools else condenser).ua_kw_k
    load_ua = stated_ua or ua_kw_k(*load_side, given.return_c, given.supply_c)
    channel = _source_channel(plant, given, condenser)
    if intermediate_of(plant) and (given.cools or channel != "source_in_temperature"):
        raise plant.error("design.intermediate", "only a water- or brine-source heat pump has one.")
    if channel == "wet_bulb_temperature":
        ends = saturated_enthalpy_kj_kg(
            [given.source_in_c, point.condensing_c], plant.atmosphere_bar
        )
        sprayed = SprayedAir(point.condenser_kw / float(ends[1] - ends[0]), plant.atmosphere_bar)
        return Machine(compression, point, load_ua, sprayed, channel)
    stated_ua = (condenser if given.cools else evaporator).ua_kw_k
    source = _source_stream(plant, given, *source_side, stated_ua)
    return Machine(compression, point, load_ua, source, channel)


def _compression(plant: Plant, given: CycleSettings) -> Compression:
    if plant.refrigerant is None:
        raise plant.error(
            "design.cycle",
            'this needs the refrigerant. Add one, such as refrigerant = "R410A", at the top.',
        )
    fluid = refrigerant(plant.refrigerant)
    if given.condensing_c > fluid.critical_temperature_c - 1:
        raise plant.error(
            "design.cycle.condensing_c",
            f"{fluid.name} does not condense near or above {fluid.critical_temperature_c:.1f} °C. "
            "Describe a transcritical machine with [design.datasheet].",
        )
    return Compression(fluid, given)


def _design_point(plant: Plant, compression: Compression) -> Operation:
    given = compression.settings
    point = compression.operate(
        given.evaporating_c, compression.design_condensing_c, given.load_kw, given.cools
    )
    if not isfinite(point.electric_kw):
        raise plant.error(
            "design.cycle",
            f"this cycle lies outside the known properties of {compression.fluid.name}. "
            "Check its temperatures and isentropic_efficiency.",
        )
    cold_c, warm_c = given.source_in_c, given.supply_c
    if given.cools:
        cold_c, warm_c = warm_c, cold_c
    return replace(
        point,
        condenser_approach_k=point.condensing_c - warm_c,
        evaporator_approach_k=cold_c - point.evaporating_c,
    )


def _source_channel(plant: Plant, given: CycleSettings, condenser: CondenserSettings) -> str:
    if not given.cools and condenser.type not in (None, "liquid"):
        raise plant.error(
            "design.condenser.type", "a heat pump's condenser heats water. Remove it."
        )
    if condenser.type == "evaporative":
        return "wet_bulb_temperature"
    if given.cools and (condenser.type or condenser.plates):
        by_air = condenser.type == "air"
    elif plant.traits.main_output == "cooling":
        by_air = "source_in_temperature" not in plant.mappings
    else:
        by_air = plant.traits.source == "air"
    return "outdoor_temperature" if by_air else "source_in_temperature"


def _source_stream(
    plant: Plant, given: CycleSettings, duty_kw: float, saturation_c: float, stated_ua: float | None
) -> SourceStream:
    in_c, out_c = given.source_in_c, given.source_out_c
    if out_c is None:
        raise plant.error(
            "design.cycle.source_out_c",
            "this key is required, unless the condenser is evaporative. Add it.",
        )
    rate_kw_k, loop = duty_kw / abs(in_c - out_c), intermediate_of(plant)
    if loop is None:
        return SourceStream(rate_kw_k, stated_ua or ua_kw_k(duty_kw, saturation_c, in_c, out_c))
    warm_c, cold_c = loop.loop_warm_c, loop.loop_cold_c
    if not (warm_c < in_c and saturation_c < cold_c < out_c):
        raise plant.error(
            "design.intermediate",
            "loop_warm_c must be below source_in_c, and loop_cold_c between evaporating_c and "
            "source_out_c.",
        )
    loop_ua = loop.ua_kw_k or duty_kw / float(lmtd_k(in_c - warm_c, out_c - cold_c))
    return SourceStream(
        rate_kw_k,
        stated_ua or ua_kw_k(duty_kw, saturation_c, warm_c, cold_c),
        Loop(duty_kw / (warm_c - cold_c), loop_ua),
    )
