"""Compute each energy flow from a counter, else a power, else flow rate and temperatures.

The plant's total is the sum of its own meter and those of its components, each called a "part".
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from heatlens.analysis.air.enthalpy import air_heat
from heatlens.analysis.air.sensors import BALANCE_CHANNELS, air_channels, output_is_estimated
from heatlens.analysis.cleaning.channels import CounterSteps, applies, sum_of
from heatlens.analysis.cleaning.counters import Steps
from heatlens.analysis.cleaning.mapped_columns import MappedColumn
from heatlens.analysis.derive.spreading import spread_steps
from heatlens.analysis.trace import Meter, Trace
from heatlens.analysis.tracks import Floats, Track, derive
from heatlens.physics.liquids import heat_flow_kw, liquid
from heatlens.plant.glossary import METERS, channel_key
from heatlens.plant.model import Plant

#: Electricity comes first, because it shapes heat counters that have no power of their own.
_ORDER = sorted(METERS, key=lambda meter: meter != "electric")
#: The counter channel of each energy in the COP and the EER.
COUNTERS = {
    "heat": "heat_energy", "cooling": "cooling_energy", "electricity": "electric_energy",
}  # fmt: skip
#: The counter resolutions that are recognised. 0 stands for any finer than 1 kWh.
TICKS_KWH = (0, 1, 10, 100, 1000)


def flow_channels(plant: Plant, component: str | None) -> tuple[str, str, str] | None:
    """The keys of the flow rate, supply and return that give a part's heat, if it has them."""
    if plant.traits.serves_air:
        return air_channels(plant, component)
    keys = [channel_key("flow_rate", component)]
    shares_pipes = component is not None and plant.components[component].role != "recovery"
    for name in ("supply_temperature", "return_temperature"):
        own = channel_key(name, component)
        keys.append(name if shares_pipes and own not in plant.mappings else own)
    return (keys[0], keys[1], keys[2]) if all(key in plant.mappings for key in keys) else None


def water_meter(plant: Plant, component: str | None) -> str:
    """Name the energy that a part's flow meter measures: heat, cooling or recovered heat."""
    if component is not None and plant.components[component].role == "recovery":
        return "recovered_heat"
    return plant.traits.main_output


def methods(plant: Plant, meter: str, component: str | None = None) -> dict[str, tuple[str, ...]]:
    """Return how a part can measure an energy, best first, with the channel keys of each way.

    The ways are "counter", "power", "flow" and, for an air-to-air unit, "refrigerant".
    """
    names = [meter]
    if water_meter(plant, component) == "recovered_heat" and meter in ("heat", "recovered_heat"):
        names = ["recovered_heat", "heat"] if meter == "recovered_heat" else []
    found: dict[str, tuple[str, ...]] = {}
    for method, suffix in (("counter", "energy"), ("power", "power")):
        keys = (channel_key(f"{name}_{suffix}", component) for name in names)
        if key := next((key for key in keys if key in plant.mappings), None):
            found[method] = (key,)
    if meter == water_meter(plant, component) and (flow := flow_channels(plant, component)):
        found["flow"] = flow
    if meter in ("heat", "cooling") and component is None and output_is_estimated(plant):
        found["refrigerant"] = BALANCE_CHANNELS[::-1]
    return found


def counted_parts(plant: Plant, meter: str) -> list[str | None]:
    """Return the components whose meters add up to the plant's total. None is the plant itself."""
    parts = [part for part in (None, *plant.components) if methods(plant, meter, part)]
    counted = [part for part in parts if part is None or not plant.components[part].submeter]
    return counted or parts


def add_meters(trace: Trace, steps: CounterSteps) -> None:
    plant = trace.plant
    for meter in _ORDER:
        if "refrigerant" in methods(plant, meter):
            continue  # it needs the modes, so a later stage adds it
        parts = {
            part: _measure(trace, steps, meter, part)
            for part in (None, *plant.components)
            if methods(plant, meter, part)
        }
        trace.meters |= {f"{part}.{meter}": parts[part] for part in parts if part is not None}
        if parts:
            trace.meters[meter] = added(parts[part] for part in counted_parts(plant, meter))
        if len(counted := counted_parts(plant, meter)) > 1:
            # What the working meters saw while another was out. It is never paired for a COP.
            known_kwh = reduce(add_known, (parts[part].kwh for part in counted))
            missing = np.isnan(trace.meters[meter].kwh)
            trace.sums[f"{meter}:partial_kwh"] = np.where(missing, known_kwh, np.nan)
    for key in steps:
        if key.endswith("compressor_starts"):
            trace.sums[f"{key}:counted"] = _counter(trace, steps, key, None, None).kwh


def added(meters: Iterable[Meter]) -> Meter:
    """Add meters together. The sum is unknown wherever one of them is."""
    first, *rest = every = list(meters)
    if not rest:
        return first
    spread = [meter.spread_kwh for meter in every if meter.spread_kwh is not None]
    return Meter(
        sum_of(meter.kwh for meter in every),
        Track(sum_of(meter.kw.at for meter in every), sum_of(meter.kw.end for meter in every)),
        reduce(np.maximum, (meter.blur_s for meter in every)),
        sum_of(spread) if spread else None,
    )


def add_known(first: Floats, second: Floats) -> Floats:
    """Add two arrays, counting NaN as zero unless both values are NaN."""
    return np.where(np.isnan(first), second, np.where(np.isnan(second), first, first + second))


def _measure(trace: Trace, steps: CounterSteps, meter: str, component: str | None) -> Meter:
    ways, name = methods(trace.plant, meter, component), channel_key(meter, component)
    power = trace.signals[ways["power"][0]] if "power" in ways else None
    if "flow" in ways:
        from_flow = _heat_from_flow(trace, ways["flow"], component, reverse=meter == "cooling")
        if power:
            _compare(trace, f"{name}:power", power.mean * trace.hours, from_flow.mean * trace.hours)
        power = power.otherwise(from_flow) if power else from_flow
    power_kwh = power.mean * trace.hours if power else None
    if "counter" not in ways:
        assert power is not None and power_kwh is not None
        return Meter(power_kwh, power, np.zeros(len(trace)))

    driver = trace.meters.get("electric") if meter in ("heat", "cooling") else None
    driving_kwh = driver.kw.mean * trace.hours if driver else None
    total = meter if component in counted_parts(trace.plant, meter) else None
    counter = _counter(trace, steps, ways["counter"][0], power_kwh, driving_kwh, total)
    if power is None or power_kwh is None:
        return counter
    assert counter.spread_kwh is not None
    exact_kwh = np.where(counter.spread_kwh == 0, counter.kwh, np.nan)
    _compare(trace, f"{name}:counter", exact_kwh, power_kwh)
    return Meter(
        np.where(np.isnan(counter.kwh), power_kwh, counter.kwh),
        power.otherwise(counter.kw),
        np.where(np.isnan(power_kwh), counter.blur_s, 0.0),
        counter.spread_kwh,
    )


def _counter(
    trace: Trace,
    steps: CounterSteps,
    key: str,
    power_kwh: Floats | None,
    driving_kwh: Floats | None,
    total: str | None = None,
) -> Meter:
    """`total` names the plant's meter that this counter is a part of."""
    whole: Meter | None = None
    for columns in steps[key]:
        share_kwh = None if power_kwh is None else power_kwh / len(columns)
        meter = added(
            spread_steps(trace, counted, mapped.max_gap_ns, share_kwh, driving_kwh, total)
            for mapped, counted in columns
        )
        for mapped, counted in columns:
            _count_ticks(trace, mapped, counted)
            for kind, stamps_ns in counted.incidents.items():
                own_ns = stamps_ns[(stamps_ns >= mapped.span[0]) & (stamps_ns < mapped.span[1])]
                if len(own_ns):
                    trace.count(f"{kind}:{key}", trace.time_ns.searchsorted(own_ns))
        if (inside := applies(trace, columns[0][0])) is not None:
            assert meter.spread_kwh is not None
            earlier_spread = 0.0 if whole is None or whole.spread_kwh is None else whole.spread_kwh
            meter = Meter(
                np.where(inside, meter.kwh, whole.kwh if whole else np.nan),
                meter.kw.where(inside).otherwise(whole.kw if whole else None),
                np.where(inside, meter.blur_s, whole.blur_s if whole else 0.0),
                np.where(inside, meter.spread_kwh, earlier_spread),
            )
        whole = meter
    assert whole is not None
    return whole


def _count_ticks(trace: Trace, mapped: MappedColumn, steps: Steps) -> None:
    """Count a counter's rises after a standstill by resolution: multiples of 1, 10, 100 kWh..."""
    if mapped.mapping.counter != "total" or mapped.key not in COUNTERS.values():
        return
    rises = np.flatnonzero((steps.kwh[:-1] == 0) & (steps.kwh[1:] > 0)) + 1
    rises = rises[
        (steps.edges_ns[rises] >= mapped.span[0]) & (steps.edges_ns[rises] < mapped.span[1])
    ]
    digit_kwh = np.zeros(len(rises), dtype=int)
    for tick_kwh in TICKS_KWH[1:]:
        ticks = steps.kwh[rises] / tick_kwh
        digit_kwh[(ticks > 0.5) & (np.abs(ticks - np.round(ticks)) < 1e-6)] = tick_kwh
    for tick_kwh in np.unique(digit_kwh):
        stamps_ns = steps.edges_ns[rises[digit_kwh == tick_kwh]]
        trace.count(f"ticks:{mapped.key}:{tick_kwh}", trace.time_ns.searchsorted(stamps_ns))


def _heat_from_flow(
    trace: Trace, keys: tuple[str, ...], component: str | None, reverse: bool
) -> Track:
    plant = trace.plant
    if plant.traits.serves_air:
        return air_heat(trace, component).total_kw
    fluid = liquid((plant.components[component].fluid if component else None) or plant.fluid)

    def heat_kw(flow_l_s: Floats, supply_c: Floats, return_c: Floats) -> Floats:
        metered_at_c = supply_c if plant.flow_meter_on == "supply" else return_c
        heat: Floats = np.asarray(heat_flow_kw(fluid, flow_l_s, supply_c, return_c, metered_at_c))
        # Without flow there is no heat, even if a probe is out.
        return np.where(flow_l_s == 0, 0.0, -heat if reverse else heat)

    return derive(heat_kw, *(trace.signals[key] for key in keys))


def _compare(trace: Trace, name: str, used_kwh: Floats, other_kwh: Floats) -> None:
    """Add the energy by two methods over the time that both cover, to check one by the other."""
    both = ~np.isnan(used_kwh + other_kwh)
    # Many heat meters stand still while heat flows backwards.
    both &= ~(np.abs(used_kwh) < -1e-6 * other_kwh)
    trace.sums[f"check:{name}:used_kwh"] = np.where(both, used_kwh, np.nan)
    trace.sums[f"check:{name}:other_kwh"] = np.where(both, other_kwh, np.nan)
