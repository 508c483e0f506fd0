"""A simulated ground-source heat pump, read live over real Modbus TCP on loopback."""

import asyncio
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from heatlens.demo.base import AHEAD, DemoPlant
from heatlens.errors import HeatlensError
from heatlens.physics.arrays import Array

_HISTORY = pd.Timedelta(days=35)
_INSTALLED_S = pd.Timestamp("2024-01-01", tz="UTC").timestamp()
_FLOW_L_MIN, _KW_PER_K = 18.0, 1.246
#: A mean in kW, and the heights of a daily swing and of the controller's own.
_HEAT_KW, _ELECTRIC_KW = (6.0, 1.2, 0.9), (1.38, 0.36, 0.24)
_PERIODS_S = (86_400, 2_400)
#: Each column's scale and number of registers, in the order of their addresses.
_REGISTERS = {
    "supply": (0.01, 1), "return": (0.01, 1), "brine_in": (0.1, 1), "brine_out": (0.1, 1),
    "outdoor": (0.1, 1), "flow": (0.1, 1), "power": (1, 1), "heat": (0.001, 2),
    "electricity": (0.001, 2),
}  # fmt: skip

_PLANT_FILE = """\
# SIMULATED: a ground-source heat pump whose controller exists only while `heatlens demo` runs.
# It is read as a real one would be. The data sheet and the prices are examples.

id = "demo-live"
name = "Ground-source, live over Modbus"
kind = "brine-to-water"
timezone = "Europe/Zagreb"
boundary = "H2"
simulated = true

[channels]
supply_temperature = { column = "supply", unit = "degC" }
return_temperature = { column = "return", unit = "degC" }
source_in_temperature = { column = "brine_in", unit = "degC" }
source_out_temperature = { column = "brine_out", unit = "degC" }
outdoor_temperature = { column = "outdoor", unit = "degC" }
flow_rate = { column = "flow", unit = "l/min" }
electric_power = { column = "power", unit = "W" }
heat_energy = { column = "heat", unit = "kWh" }
electric_energy = { column = "electricity", unit = "kWh" }

[design.datasheet.heating]
"B0/W35" = { capacity_kw = 9.0, cop = 4.3 }
"B0/W45" = { capacity_kw = 8.5, cop = 3.3 }
"B5/W35" = { capacity_kw = 10.2, cop = 4.9 }

[tariff]
currency = "EUR"
price = 0.17

[[baseline]]
name = "Gas boiler"
type = "fuel"
efficiency = 0.85
price = 0.08

[sources.controller]
type = "modbus"
host = "127.0.0.1"
port = PORT
interval = "2s"
table = "input"

[sources.controller.columns]
supply = { address = 0, scale = 0.01 }
return = { address = 1, scale = 0.01 }
brine_in = { address = 2, scale = 0.1 }
brine_out = { address = 3, scale = 0.1 }
outdoor = { address = 4, scale = 0.1 }
flow = { address = 5, scale = 0.1 }
power = 6
heat = { address = 7, data_type = "uint32", scale = 0.001 }
electricity = { address = 9, data_type = "uint32", scale = 0.001 }
"""


def build(start: pd.Timestamp, end: pd.Timestamp) -> DemoPlant:
    """Samples up to the present only: the later ones come over Modbus."""
    now = end - AHEAD
    times = pd.date_range(max(start, now - _HISTORY), now, freq="1min", unit="ns", name="time")
    readings = _readings((times - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy())
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    text = _PLANT_FILE.replace("PORT", str(port))
    return DemoPlant(text, pd.DataFrame(readings, times), running=partial(controller, port))


def _readings(time_s: Array) -> dict[str, Array]:
    age_s = time_s - _INSTALLED_S
    heat_kw, heat_kwh = _power_and_counter(age_s, *_HEAT_KW)
    electric_kw, electric_kwh = _power_and_counter(age_s, *_ELECTRIC_KW)
    daily = np.sin(2 * np.pi * age_s / _PERIODS_S[0])
    return_c = 31 + 0.8 * daily + 0.1 * (heat_kw - 6)
    brine_c = 2.5 - 0.35 * (heat_kw - 6)
    exact = {
        "supply": return_c + heat_kw / _KW_PER_K,
        "return": return_c,
        "brine_in": brine_c,
        "brine_out": brine_c - (heat_kw - electric_kw) / 1.6,
        "outdoor": 3 - 4 * daily,
        "flow": _FLOW_L_MIN + 0.1 * np.sin(age_s / 47),
        "power": 1000 * electric_kw,
        "heat": heat_kwh,
        "electricity": electric_kwh,
    }
    return {name: exact[name].round(round(-np.log10(s))) for name, (s, _) in _REGISTERS.items()}


def _power_and_counter(age_s: Array, mean_kw: float, *swings_kw: float) -> tuple[Array, Array]:
    """Sines and their exact integral, so that the plant needs no memory of its past."""
    power_kw, energy_kj = np.full_like(age_s, mean_kw), mean_kw * age_s
    for swing_kw, period_s in zip(swings_kw, _PERIODS_S, strict=True):
        angle = 2 * np.pi * age_s / period_s
        power_kw = power_kw + swing_kw * np.sin(angle)
        energy_kj = energy_kj + swing_kw * period_s / (2 * np.pi) * (1 - np.cos(angle))
    return power_kw, energy_kj / 3600


def _present_words() -> list[int]:
    words = []
    for name, value in _readings(np.array([time.time()])).items():
        scale, width = _REGISTERS[name]
        count = round(float(value[0]) / scale)
        words += [count >> 16 * position & 0xFFFF for position in reversed(range(width))]
    return words


@contextmanager
def controller(port: int) -> Iterator[None]:
    """The plant's Modbus TCP server."""
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    async def on_request(
        function: int, first: int, address: int, count: int, registers: list[int], written: Any
    ) -> None:
        words = _present_words()
        registers[: len(words)] = words

    async def listen() -> Any:
        data = SimData(0, values=_present_words(), datatype=DataType.REGISTERS, readonly=True)
        server = ModbusTcpServer(SimDevice(1, data, action=on_request), address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="simulated controller", daemon=True)
    thread.start()
    try:
        try:
            server = asyncio.run_coroutine_threadsafe(listen(), loop).result()
        except RuntimeError:
            raise HeatlensError(f"Port {port} was taken just now. Start the demo again.") from None
        try:
            yield
        finally:
            asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
