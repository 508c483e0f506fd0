"""Modbus TCP and RTU. Only the four reading functions are ever sent."""

import os
import socket
import time
from contextlib import nullcontext
from typing import Any, Literal

from pydantic import Field, model_validator
from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException

from heatlens.ingest.rows import Row, Value, whole_ms
from heatlens.ingest.sources.base import (
    ColumnName,
    Outlet,
    Source,
    SourceError,
    taking_turns,
    with_defaults,
)
from heatlens.ingest.sources.modbus_registers import (
    BIT_TABLES,
    MAX_REGISTERS,
    Block,
    Order,
    Register,
    Table,
    plan_blocks,
)
from heatlens.ingest.sources.wire import WireSettings, connect, serial_problem
from heatlens.plant.model import Plant

_READERS = {
    "holding": "read_holding_registers",
    "input": "read_input_registers",
    "coil": "read_coils",
    "discrete": "read_discrete_inputs",
}
_WRONG_ADDRESS = (2, 3)
_EXCEPTIONS = {
    1: "it has no such table",
    2: "no such address; addresses count from 0, so 40001 is holding register 0",
    3: "it refuses this many registers; check data_type",
    4: "device failure",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}


class ModbusSettings(WireSettings):
    type: Literal["modbus"]
    device_id: int = Field(1, ge=0, le=255)
    baudrate: int = Field(19200, gt=0)
    #: For a gateway that passes RTU frames through TCP unchanged.
    rtu_over_tcp: bool = False
    #: False for a device that takes one connection at a time.
    keep_open: bool = True
    max_registers: int = Field(MAX_REGISTERS, ge=1, le=MAX_REGISTERS)
    max_hole: int = Field(0, ge=0, le=MAX_REGISTERS)
    table: Table = "holding"
    word_order: Order = "high-first"
    byte_order: Order = "high-first"
    columns: dict[ColumnName, Register] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _hand_down_defaults(cls, source: Any) -> Any:
        return with_defaults(source, ("table", "word_order", "byte_order"), short_key="address")


class _TcpClient(ModbusTcpClient):
    """A client that avoids pymodbus's select(), which fails once a process has 1024 files open."""

    socket: socket.socket | None

    def recv(self, size: int | None) -> bytes:
        if self.socket is None:
            raise ConnectionException("not connected")
        try:
            if received := self.socket.recv(size or 4096):
                return received
        except TimeoutError:
            return b""
        raise ConnectionResetError("the device closed the connection")


class ModbusSource(Source[ModbusSettings]):
    schema = ModbusSettings

    def __init__(self, plant: Plant, name: str, settings: ModbusSettings) -> None:
        super().__init__(plant, name, settings)
        self._blocks = plan_blocks(settings.columns, settings.max_registers, settings.max_hole)
        self._client: _TcpClient | ModbusSerialClient | None = None
        self._port = settings.port or 502
        self._place = settings.device or f"{settings.host}:{self._port}"

    def collect(self, outlet: Outlet) -> None:
        settings = self.settings
        shared = settings.device or settings.rtu_over_tcp or not settings.keep_open
        bus = os.path.realpath(settings.device) if settings.device else self._place
        with taking_turns(bus) if shared else nullcontext():
            try:
                row, problems = self._poll()
            finally:
                if shared:
                    self.close()
        if not row.values:
            raise SourceError(problems[0])
        outlet.spool([row])
        if problems:
            outlet.warn(" ".join(problems[:3]))

    def _poll(self) -> tuple[Row, list[str]]:
        reused = self._client is not None
        try:
            return self._read_blocks()
        except (ModbusException, OSError) as error:
            # A late reply must not be taken for the answer to the next request.
            self.close()
            if reused:  # devices and routers drop idle connections without a word
                return self._poll()
            cause = f" ({error})" if isinstance(error, OSError) else ""
            raise SourceError(
                f"device {self.settings.device_id} at {self._place} gave no valid answer within "
                f"{self.timeout_s:g} s{cause}. Check device_id, and the wiring and line settings."
            ) from None

    def _read_blocks(self) -> tuple[Row, list[str]]:
        client = self._client = self._client or self._connect()
        time_ns = whole_ms(time.time_ns())
        values: dict[str, Value] = {}
        problems, waiting, done = [], self._blocks[::-1], []
        while waiting:
            block = waiting.pop()
            reply = getattr(client, _READERS[block.table])(
                block.address, count=block.count, device_id=self.settings.device_id
            )
            refusal = reply.exception_code if reply.isError() else None
            if refusal in _WRONG_ADDRESS and len(block.columns) > 1:
                # Ask for each column separately, so that one wrong address does not lose the rest.
                waiting += [plan_blocks({n: r}, 1, 0)[0] for n, r in block.columns.items()]
                continue
            done.append(block)
            words = reply.bits[: block.count] if block.table in BIT_TABLES else reply.registers
            if refusal is None and len(words) == block.count:
                values |= block.decode(words)
            else:
                problems.append(self._refusal(block, refusal))
        self._blocks = done
        return Row(time_ns, values), problems

    def _refusal(self, block: Block, code: int | None) -> str:
        reason = _EXCEPTIONS.get(code, f"exception {code}") if code else "a reply of wrong length"
        return (
            f"{', '.join(block.columns)}: device {self.settings.device_id} at {self._place} does "
            f"not give {block.table} {block.address} ({reason})."
        )

    def _connect(self) -> _TcpClient | ModbusSerialClient:
        settings = self.settings
        if settings.host:
            framer = FramerType.RTU if settings.rtu_over_tcp else FramerType.SOCKET
            client = _TcpClient(settings.host, framer=framer, timeout=self.timeout_s, retries=0)
            client.socket = connect(settings.host, self._port, self.timeout_s)
            return client
        serial_client = ModbusSerialClient(
            self._place,
            baudrate=settings.baudrate,
            parity=settings.parity[0].upper(),
            stopbits=settings.stopbits,
            handle_local_echo=settings.echo,
            timeout=self.timeout_s,
            retries=0,
        )
        if not serial_client.connect():
            raise serial_problem(self._place)
        return serial_client

    def close(self) -> None:
        if self._client:
            self._client.close()  # type: ignore[no-untyped-call]
        self._client = None
