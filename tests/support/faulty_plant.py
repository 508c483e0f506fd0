"""A simulated inverter heat pump whose faults act through the refrigerant cycle.

It shares nothing with the diagnosis or with the design model but the cycle and the fluid tables.
Faults change a cause (charge, area, flow), and the symptoms follow from the balances.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatlens.physics.cycle import solve_cycle_at_pressures
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.load import parse_plant

START = pd.Timestamp("2026-02-01", tz="UTC")
RATED_KW, SHELL_LOSS, WATER_KJ_KG_K = 10.0, 0.07, 4.18

#: Each fault, the finding that it should raise, and a mild and a severe size.
FAULTS = {
    "charge_lost": ("low_charge", 0.15, 0.3),  # share of the charge
    "charge_added": ("overcharge", 0.15, 0.3),
    "non_condensables": ("non_condensables", 0.06, 0.12),  # share of the high-side pressure
    "restriction": ("liquid_line_restriction", 0.2, 0.4),  # share of the evaporator run dry
    "condenser_fouling": ("fouled_condenser", 0.3, 0.5),  # share of UA lost
    "evaporator_fouling": ("fouled_evaporator", 0.3, 0.5),
    "flow_lost": ("low_water_flow", 0.3, 0.5),
    "overfeeding": ("wet_suction", 0.01, 0.05),  # liquid in the suction gas, by mass
    "gas_leaking_back": ("high_discharge_temperature", 0.4, 0.55),  # share of efficiency lost
    "meter_air": ("air_in_heat_meter", 0.02, 0.1),  # share of readings without flow
    "heater_stuck": ("needless_backup_heat", 0.05, 0.25),  # share of the time
    "supply_raised": ("outside_envelope", 14, 20),  # kelvin
}
_CHANNELS = {
    "degC": ["outdoor", "source_in", "supply", "return", "suction", "discharge", "liquid"],
    "bara": ["suction_pressure", "discharge_pressure"],
    "kW": ["electric_power", "backup_power"],
    "l/s": ["flow_rate"],
}


@dataclass(frozen=True)
class HeatPump:
    kind: str = "brine-to-water"
    refrigerant: str = "R410A"
    condenser_ua_kw_k: float = 1.5
    evaporator_ua_kw_k: float = 0.9
    flow_kg_s: float = 0.48
    superheat_k: float = 6.0
    #: The share of the condenser that stands full of liquid.
    flooded: float = 0.1
    efficiency: float = 0.7

    @classmethod
    def drawn(cls, seed):
        """A machine that differs from the nominal one as built machines differ from designs."""
        rng, nominal = np.random.default_rng([seed, 0]), cls()
        sizes = ("condenser_ua_kw_k", "evaporator_ua_kw_k", "flow_kg_s", "superheat_k", "flooded")
        return cls(
            kind=("brine-to-water", "air-to-water")[seed % 2],
            refrigerant=("R410A", "R290", "R32")[seed % 3],
            efficiency=rng.uniform(0.62, 0.75),
            **{name: getattr(nominal, name) * rng.uniform(0.85, 1.15) for name in sizes},
        )

    def plant(self, reference_days=None, design=False, without=(), extra=""):
        lines = [
            f'id = "simulated"\nsimulated = true\nkind = "{self.kind}"\ntimezone = "UTC"',
            f'refrigerant = "{self.refrigerant}"\nboundary = "H1"\n[channels]',
        ]
        for unit, names in _CHANNELS.items():
            for name in (f"{n}_temperature" if unit == "degC" else n for n in names):
                if name not in without:
                    lines.append(f'{name} = {{ column = "{name}", unit = "{unit}" }}')
        lines.append("[diagnosis]\nenvelope.supply_c = [20, 52]")
        if reference_days:
            end = START + pd.Timedelta(days=reference_days)
            lines.append(f"reference = {{ from = {START:%Y-%m-%d}, to = {end:%Y-%m-%d} }}")
        lines += [extra, self._design() if design else ""]
        return parse_plant("\n".join(lines))

    def _design(self):
        nominal = HeatPump(self.kind, self.refrigerant)
        state = nominal.run(np.array([0.0]), np.array([45.0]), np.array([RATED_KW]), {})
        state = {name: float(values[0]) for name, values in state.items()}
        fluid = refrigerant(self.refrigerant)
        return f"""[design.cycle]
            heat_kw = {RATED_KW}
            evaporating_c = {fluid.dew_point_c(state["suction_pressure"])}
            condensing_c = {fluid.dew_point_c(state["discharge_pressure"])}
            superheat_k = {nominal.superheat_k}
            subcooling_k = {state["subcooling"]}
            isentropic_efficiency = {nominal.efficiency}
            supply_c = 45
            return_c = {state["return_temperature"]}
            source_in_c = 0
            source_out_c = -3
        """

    def run(self, source_c, supply_c, heat_kw, faults, frost=0.0):
        """The true steady state at each condition."""
        fluid, size = refrigerant(self.refrigerant), lambda name: faults.get(name, 0.0)
        flow_share = 1 - size("flow_lost")
        water_kw_k = self.flow_kg_s * flow_share * WATER_KJ_KG_K
        return_c = supply_c - heat_kw / water_kw_k
        # Half of the condenser's resistance is on the water side, and goes with flow^0.7.
        condenser_ua = self.condenser_ua_kw_k * (1 - size("condenser_fouling"))
        condenser_ua = condenser_ua / (0.5 + 0.5 * flow_share**-0.7)
        # Charge comes out of the condenser first. Once that is dry, the evaporator starves.
        liquid = self.flooded + 0.6 * (size("charge_added") - size("charge_lost"))
        starved = size("restriction") + 4 * np.maximum(-liquid, 0)
        flooded = np.maximum(liquid, 0) + 0.15 * size("restriction")
        passing = 1 - np.exp(-condenser_ua * (1 - flooded) / water_kw_k)
        condensing_c = return_c + heat_kw / (water_kw_k * passing)
        condensing_bara = fluid.dew_pressure_bara(condensing_c)
        bubble_c = fluid.bubble_point_c(condensing_bara)
        high_bara = condensing_bara / (1 - size("non_condensables"))
        evaporator_ua = self.evaporator_ua_kw_k * (1 - size("evaporator_fouling")) * (1 - frost)
        subcooled = 1 - np.exp(-8 * flooded * condenser_ua / self.condenser_ua_kw_k)
        liquid_c = bubble_c - subcooled * np.maximum(bubble_c - return_c, 0)
        efficiency = self.efficiency * (1 - size("gas_leaking_back"))
        wet = size("overfeeding")

        source_kw = 0.75 * heat_kw
        for _ in range(5):
            boiling_k = source_kw / (evaporator_ua * (1 - starved))
            # The valve holds its superheat until the dry end of the evaporator gives more.
            held_k = np.where(wet > 0, 0.0, self.superheat_k)
            approach_k = np.maximum(boiling_k, held_k + 1) + 12 * starved
            superheat_k = held_k + (approach_k - held_k) * (1 - np.exp(-5 * starved))
            low_bara = fluid.dew_pressure_bara(source_c - approach_k)
            suction_c = source_c - approach_k + superheat_k
            cycle = solve_cycle_at_pressures(
                fluid, low_bara, high_bara, suction_c, liquid_c, efficiency
            )
            latent = fluid.dew_enthalpy_kj_kg(low_bara) - fluid.bubble_enthalpy_kj_kg(low_bara)
            mass_kg_s = heat_kw / (cycle.heating_kj_kg - wet * latent)
            source_kw = heat_kw - mass_kg_s * cycle.work_kj_kg
        discharge_enthalpy = cycle.discharge.enthalpy_kj_kg - wet * latent
        discharge_c = fluid.vapour_temperature_c(high_bara, discharge_enthalpy)
        if self.refrigerant == "R32":  # it runs so hot that such machines inject liquid
            discharge_c = discharge_c - np.clip(discharge_c - 110, 0, 35)
        return {
            "supply_temperature": supply_c,
            "return_temperature": return_c,
            "suction_temperature": suction_c,
            "discharge_temperature": discharge_c,
            "liquid_temperature": liquid_c,
            "suction_pressure": low_bara,
            "discharge_pressure": high_bara,
            "electric_power": mass_kg_s * cycle.work_kj_kg / (1 - SHELL_LOSS),
            "flow_rate": water_kw_k / WATER_KJ_KG_K / 0.994 + 0 * heat_kw,
            "subcooling": fluid.bubble_point_c(high_bara) - liquid_c,
        }

    def samples(self, days, faults=None, from_day=0, to_day=None, seed=0, noisy=True):
        """Readings every 5 minutes, with weather, frost, daily stops, sensor offsets and noise."""
        rng = np.random.default_rng([seed, 1])
        index = pd.date_range(START, periods=days * 288, freq="5min", name="time", unit="ns")
        day = np.arange(len(index)) / 288

        def wandering(every_days):
            knots = np.arange(0, days + every_days, every_days)
            return np.interp(day, knots, rng.normal(size=len(knots)))

        outdoor_c = 5 + 3.5 * wandering(2) - 3 * np.cos(2 * np.pi * (day - 0.15))
        brine_c = 3 + 0.2 * outdoor_c + 0.5 * wandering(5)
        heat_kw = np.clip(RATED_KW * (20 - outdoor_c) / 22 * (1 + 0.1 * wandering(0.25)), 3, 11)
        humid = np.clip(0.6 + 0.3 * wandering(1), 0, 1)
        on_air = self.kind == "air-to-water"
        frost = 0.35 * humid * (day * 12 % 1) * (outdoor_c < 6) * on_air
        active = (day >= from_day) & (day < (to_day or days))
        sizes = {name: size * active for name, size in (faults or {}).items()}
        supply_c = 42 - 0.7 * outdoor_c + sizes.get("supply_raised", 0)
        true = self.run(outdoor_c if on_air else brine_c, supply_c, heat_kw, sizes, frost)
        del true["subcooling"]
        true |= {"outdoor_temperature": outdoor_c, "source_in_temperature": brine_c}
        frame = pd.DataFrame(true, index=index)
        frame.loc[rng.random(len(index)) < sizes.get("meter_air", 0), "flow_rate"] = 0.0
        heater_on = (day * 4 % 1 < sizes.get("heater_stuck", 0)) | (outdoor_c < -3)
        frame["backup_power"] = 3.0 * heater_on
        resting = (day % 1 > 0.5) & (day % 1 < 0.6)
        frame.loc[resting, "electric_power"] = 0.02
        frame.loc[resting, "supply_temperature"] = frame["return_temperature"]
        rest_bara = refrigerant(self.refrigerant).dew_pressure_bara(
            outdoor_c if on_air else brine_c
        )
        for side in ("suction", "discharge"):
            frame.loc[resting, f"{side}_pressure"] = rest_bara[resting]
        return _as_measured(frame, rng) if noisy else frame


def _as_measured(frame, rng):
    """Standard deviations of each sensor's fixed offset and of its noise."""
    for name in frame:
        offset, noise = rng.normal(), rng.normal(size=len(frame))
        if name in ("supply_temperature", "return_temperature"):
            frame[name] += 0.1 * offset + 0.1 * noise
        elif name.endswith("temperature"):
            frame[name] += 0.5 * offset + 0.3 * noise
        else:
            frame[name] *= 1 + 0.01 * offset + 0.01 * noise
    return frame
