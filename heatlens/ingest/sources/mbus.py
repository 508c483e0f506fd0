"""Wired M-Bus meters, on a serial level converter or behind a TCP gateway."""

import logging
import math
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from functools import cache
from typing import Any, Literal

from pydantic import Field, model_validator

from heatlens.errors import InputError
from heatlens.ingest.rows import Row, whole_ms
from heatlens.ingest.sources.base import (
    ColumnName,
    Outlet,
    Source,
    SourceError,
    taking_turns,
    with_defaults,
)
from heatlens.ingest.sources.mbus_records import UNITS, MeterRecord, RecordChoice, read_record
from heatlens.ingest.sources.wire import WireSettings, connect, serial_problem
from heatlens.plant.glossary import GLOSSARY, column_key, split_key
from heatlens.plant.model import Plant
from heatlens.plant.schema import key_error
from heatlens.plant.times import Duration
from heatlens.plant.units import conversion

_SELECTED, _ANY_METER = 253, 254
_FRAME_COUNT_BIT, _PERMANENT_ERROR = 0x20, 0x08
_ACKNOWLEDGEMENT = b"\xe5"
#: The signature's bits that name a cipher (EN 13757-7). Modes from 16 on are reserved: older
#: meters, such as Aquametro's, fill the field with FF FF or 27 B6 and encrypt nothing.
_SECURITY_MODE, _CIPHERS = 0x1F, range(1, 16)
_LONGEST_FRAME = 261
_MAX_TELEGRAMS = 16


class MBusSettings(WireSettings):
    type: Literal["mbus"]
    interval: Duration = Field(timedelta(minutes=1), ge=timedelta(milliseconds=100))
    baudrate: int = Field(2400, gt=0)
    address: int | None = Field(None, ge=0, le=_ANY_METER)
    #: The eight digits on the meter, or all sixteen of its secondary address.
    secondary_address: str | None = Field(None, pattern=r"^([0-9A-Fa-f]{8}){1,2}$")
    columns: dict[ColumnName, RecordChoice] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _expand_columns(cls, source: Any) -> Any:
        return with_defaults(source, (), short_key="quantity")

    @model_validator(mode="after")
    def _names_one_meter(self) -> "MBusSettings":
        if (self.address is None) == (self.secondary_address is None):
            raise key_error("address", 'give either "address" or "secondary_address".')
        if self.host and not self.port:
            raise key_error("port", "the gateway's port is required. Add it.")
        return self


@cache
def _meterbus() -> Any:
    """Import pyMeterBus without letting it configure the root logger."""
    logging.root.addHandler(placeholder := logging.NullHandler())
    import meterbus

    logging.root.removeHandler(placeholder)
    return meterbus


class _Line:
    """A port for pyMeterBus that limits the bytes of a reply, or it would read noise for ever."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._allowance = stream, 0

    def write(self, frame: bytes) -> None:
        self._allowance = 2 * _LONGEST_FRAME
        self._stream.write(frame)
        self._stream.flush()

    def read(self, size: int) -> bytes:
        try:
            received = bytes(self._stream.read(size)) if self._allowance > 0 else b""
        except TimeoutError:
            return b""
        self._allowance -= len(received)
        return received


class MBusSource(Source[MBusSettings]):
    schema = MBusSettings

    def __init__(self, plant: Plant, name: str, settings: MBusSettings) -> None:
        super().__init__(plant, name, settings)
        self._place = settings.device or f"{settings.host}:{settings.port}"
        self._meter = f"meter {settings.secondary_address or settings.address} at {self._place}"
        self._check_units()

    def collect(self, outlet: Outlet) -> None:
        self._deliver(outlet, *self._read(everything=False))

    def trial(self, outlet: Outlet) -> list[str]:
        records, status = self._read(everything=True)
        self._deliver(outlet, records, status)
        return [record.describe() for record in records]

    def _deliver(self, outlet: Outlet, records: list[MeterRecord], status: int) -> None:
        values, problems = {}, []
        for column, choice in self.settings.columns.items():
            if choice.optional and not any(map(choice.matches, records)):
                continue
            try:
                values[column] = choice.pick(records)
            except InputError as error:
                problems.append(f"{column}: {error}")
        if status & _PERMANENT_ERROR:
            problems.append(f"{self._meter} reports a permanent error. Look at its display.")
        if values:
            outlet.spool([Row(whole_ms(time.time_ns()), values)])
        if problems:
            outlet.warn(" ".join(problems[:3]))

    def _read(self, everything: bool) -> tuple[list[MeterRecord], int]:
        """The records of as many telegrams as the columns need, and the meter's status byte."""
        records: list[MeterRecord] = []
        position = status = 0
        with self._open() as line:
            for telegram in self._telegrams(line):
                found = map(read_record, range(position, position + 256), telegram.records)
                records += filter(None, found)
                position += len(telegram.records)
                status |= sum(telegram.body.bodyHeader.status_field.parts)
                choices = self.settings.columns.values()
                if not everything and all(any(map(c.matches, records)) for c in choices):
                    break
        return records, status

    def _telegrams(self, line: _Line) -> Iterator[Any]:
        meterbus, settings = _meterbus(), self.settings
        address = _SELECTED if settings.address is None else settings.address
        if settings.secondary_address:
            selection = settings.secondary_address.ljust(16, "F")
            meterbus.send_select_frame(line, selection, settings.echo)
        else:
            meterbus.send_ping_frame(line, address, settings.echo)
        if self._receive(line) != _ACKNOWLEDGEMENT:
            raise SourceError(f"{self._meter} did not acknowledge. If the line echoes, set echo.")
        request = None
        for _ in range(_MAX_TELEGRAMS):
            request = meterbus.send_request_frame_multi(line, address, request, settings.echo)
            telegram = self._decode(self._receive(line), address)
            yield telegram
            if not telegram.more_records_follow:
                return
            request.header.cField.parts[0] ^= _FRAME_COUNT_BIT

    def _receive(self, line: _Line) -> bytes:
        frame = _meterbus().recv_frame(line)
        if frame is None:
            raise SourceError(
                f"{self._meter} did not answer within {self.timeout_s:g} s. Check its address, "
                "the baud rate and the wiring."
            )
        if frame is False:
            raise SourceError(
                f"{self._meter} sent a damaged or unsupported reply. Check that no two meters "
                "share the address, and that the meter sends variable data."
            )
        return bytes(frame)

    def _decode(self, frame: bytes, address: int) -> Any:
        telegram = _meterbus().load(frame)
        if not isinstance(telegram, _meterbus().TelegramLong):
            raise SourceError(f"{self._meter} answered without data.")
        if address < _SELECTED and telegram.header.aField.parts != [address]:
            raise SourceError(f"another meter answered in place of {self._meter}.")
        if telegram.body.bodyHeader.sig_field.parts[1] & _SECURITY_MODE in _CIPHERS:
            raise SourceError(f"{self._meter} encrypts its data, which is not supported.")
        return telegram

    @contextmanager
    def _open(self) -> Iterator[_Line]:
        settings = self.settings
        if settings.host and settings.port:
            with (
                taking_turns(self._place),
                connect(settings.host, settings.port, self.timeout_s) as connection,
                connection.makefile("rwb") as stream,
            ):
                yield _Line(stream)
        else:
            with taking_turns(os.path.realpath(self._place)), closing(self._port()) as port:
                yield _Line(port)

    def _port(self) -> Any:
        import serial

        settings = self.settings
        try:
            return serial.Serial(
                settings.device,
                settings.baudrate,
                parity=settings.parity[0].upper(),
                stopbits=settings.stopbits,
                # The library reads a frame's body in one call: 11 bits a byte.
                timeout=max(self.timeout_s, 1.2 * _LONGEST_FRAME * 11 / settings.baudrate),
                write_timeout=self.timeout_s,
                exclusive=True,
            )
        except Exception:  # pyserial lets termios's own errors through
            raise serial_problem(self._place) from None

    def _check_units(self) -> None:
        """Check that channels are mapped in the stored units, not the display's."""
        choices = {column_key(name): choice for name, choice in self.settings.columns.items()}
        for key, mappings in self.plant.mappings.items():
            component, name = split_key(key)
            for column in mappings[-1].columns:
                if not (choice := choices.get(column_key(column))):
                    continue
                unit, quantity = UNITS[choice.quantity], GLOSSARY[name].quantity
                try:
                    stored, mapped = (conversion(u, quantity) for u in (unit, mappings[-1].unit))
                    agree = all(map(math.isclose, stored, mapped))
                except InputError:
                    agree = False
                if not agree:
                    table = f"components.{component}.channels" if component else "channels"
                    raise self.plant.error(
                        f"{table}.{name}.unit",
                        f'"{column}" is the meter\'s {choice.quantity}, always stored in {unit}. '
                        f'Write unit = "{unit}", or map another column.',
                    )
