"""What a plant's sensors let Heatlens compute, and which sensor would add what."""

from dataclasses import dataclass

from heatlens.analysis.derive.meters import counted_parts
from heatlens.plant.glossary import split_key
from heatlens.plant.model import Plant


@dataclass(frozen=True)
class Capability:
    #: The figure's key in the summary.
    key: str
    label: str
    #: What the plant file lacks for it. Empty if it can be computed.
    needs: tuple[str, ...]

    @property
    def available(self) -> bool:
        return not self.needs

    @property
    def remedy(self) -> str:
        return f"needs {'; and '.join(self.needs)}" if self.needs else ""


def capabilities(plant: Plant) -> list[Capability]:
    mapped = {split_key(key)[1] for key in plant.mappings}

    def channels(*names: str) -> tuple[str, ...]:
        absent = [name for name in names if name not in mapped]
        return (", ".join(absent),) if absent else ()

    def meter(name: str, flow_too: bool = False) -> tuple[str, ...]:
        ways = f"{name}_energy or {name}_power"
        if flow_too:
            ways += ", or flow_rate with supply_temperature and return_temperature"
        return () if counted_parts(plant, name) else (ways,)

    def any_of(*names: str) -> tuple[str, ...]:
        return () if mapped & set(names) else (" or ".join(names),)

    chiller, electric = plant.kind == "refrigeration", meter("electric")
    heat = meter("heat", flow_too=not chiller)
    if plant.kind == "solar":
        design = () if (plant.design or {}).get("solar") else ("a [design.solar] section",)
        light = any_of("plane_irradiance", "horizontal_irradiance")
        in_plane = any_of("plane_irradiance")
        if {"beam_irradiance", "diffuse_irradiance"} <= mapped:
            light = in_plane = ()
        air, pipes = (
            channels("outdoor_temperature"),
            channels("supply_temperature", "return_temperature"),
        )
        tank = channels("tank_top_temperature", "tank_bottom_temperature")
        return [
            Capability("heat_kwh", "Solar yield", heat),
            Capability("electricity_kwh", "Pump electricity", electric),
            Capability("power_check", "Power check", heat + pipes + air + in_plane + design),
            Capability("solar_model", "Yield against the model", heat + air + light + design),
            Capability(
                "solar_fraction", "Solar fraction", heat + (meter("auxiliary") and meter("demand"))
            ),
            Capability("stagnation_hours", "Stagnation", channels("collector_temperature")),
            Capability("tank_charge", "Charge of the tank", tank + design),
        ]
    cooling = meter("cooling", flow_too=True) if chiller or heat else ()
    fluid = () if plant.refrigerant else ("the refrigerant key",)
    source = "outdoor_temperature" if plant.kind == "air-to-water" else "source_in_temperature"
    high_side = any_of("discharge_pressure", "liquid_pressure")
    circuit = channels(
        "suction_pressure", "discharge_pressure",
        "suction_temperature", "discharge_temperature", "liquid_temperature",
    )  # fmt: skip
    found = [
        Capability("heat_kwh", "Heat", heat),
        Capability("cooling_kwh", "Cooling", cooling),
        Capability("electricity_kwh", "Electricity", electric),
        Capability("cop", "COP", heat + electric),
        Capability("eer", "EER", cooling + electric),
        Capability("recovered_heat_kwh", "Recovered heat", meter("recovered_heat")),
        Capability(
            "superheat_k", "Superheat", fluid + channels("suction_pressure", "suction_temperature")
        ),
        Capability(
            "subcooling_k", "Subcooling", fluid + high_side + channels("liquid_temperature")
        ),
        Capability("refrigerant_cop", "COP from the refrigerant side", fluid + circuit),
        Capability(
            "cycling",
            "Starts and run lengths",
            electric and any_of("compressor", "compressor_speed"),
        ),
    ]
    if not chiller:
        roles = {part.role for part in plant.components.values()}
        found += [
            Capability(
                "carnot_share",
                "Share of Carnot",
                heat + electric + channels("supply_temperature", source),
            ),
            Capability(
                "heat_demand", "Heat demand against weather", heat + channels("outdoor_temperature")
            ),
            Capability(
                "hot_water",
                "Hot water apart from space heating",
                () if "hot-water" in roles else any_of("hot_water"),
            ),
        ]
    if plant.kind == "air-to-water":
        signs = heat and any_of("defrost", "coil_temperature", "suction_pressure")
        found.append(Capability("defrosts", "Defrosts", signs))
    return found
