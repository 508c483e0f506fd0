"""A serial port or a TCP connection, as Modbus and M-Bus use them."""

import os
import socket
from typing import Literal

from pydantic import model_validator

from heatlens.ingest.sources.base import Port, SourceError, SourceSettings
from heatlens.plant.schema import key_error


class WireSettings(SourceSettings):
    host: str | None = None
    port: Port | None = None
    #: A serial port, such as /dev/ttyUSB0 or COM3.
    device: str | None = None
    parity: Literal["even", "odd", "none"] = "even"
    stopbits: Literal[1, 2] = 1
    #: True for an adapter that hears what it sends.
    echo: bool = False

    @model_validator(mode="after")
    def _one_way_in(self) -> "WireSettings":
        if bool(self.host) == bool(self.device):
            raise key_error("host", 'give either "host" for TCP or "device" for a serial port.')
        if self.device and "://" in self.device:
            raise key_error("device", 'name a serial port here, and a gateway with "host".')
        return self


def connect(host: str, port: int, timeout_s: float) -> socket.socket:
    try:
        return socket.create_connection((host, port), timeout_s)
    except (OSError, UnicodeError) as error:
        raise unreachable(f"{host}:{port}", error) from None


def unreachable(place: str, error: Exception) -> SourceError:
    cause = getattr(error, "strerror", None) or str(error) or "timed out"
    return SourceError(f"cannot connect to {place} ({cause}). Check the address and the network.")


def serial_problem(device: str) -> SourceError:
    if os.name == "posix" and not os.path.exists(device):
        return SourceError(f"the serial port {device} does not exist. Check its name and plug.")
    return SourceError(
        f"the serial port {device} cannot be opened. Check that no other program uses it, that "
        "this user may (group dialout), and that it supports the baud rate and parity."
    )
