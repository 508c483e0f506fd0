"""Which addresses are this machine's own, and which Host headers name this server."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit


def _address(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host.strip("[]"))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def host_name(written: str) -> str:
    """The bare name in "Example.org:8050" or "https://example.org/"; empty if there is none."""
    try:
        name = urlsplit(written if "://" in written else f"//{written}").hostname
    except ValueError:
        return ""
    return (name or "").rstrip(".")


def is_own_host(header: str, listening_on: str, allowed: tuple[str, ...]) -> bool:
    """False for a name that a foreign web page could have pointed here (DNS rebinding)."""
    name = host_name(header)
    if not name:
        return False
    if is_loopback(name) or name in map(host_name, allowed):
        return True
    if is_loopback(listening_on):
        return False
    machine = socket.gethostname().lower()
    return _address(name) is not None or name in (listening_on.lower(), machine, f"{machine}.local")
