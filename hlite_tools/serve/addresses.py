"""Where a protocol listens."""

import argparse
import ipaddress
import re
from typing import NamedTuple

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.host).is_loopback


def address(text: str) -> Address:
    """ADDRESS:PORT, or a port alone for loopback."""
    host, _, port = text.rpartition(":")
    try:
        if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535:
            raise ValueError(port)
        return Address(str(ipaddress.IPv4Address(LOOPBACK if host in ("", "localhost") else host)), int(port))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not an IPv4 address and a port, like {LOOPBACK}:5000") from None


def require_token(where: Address | None, token: str | None) -> None:
    if where and not where.is_loopback and len(token or "") < 16:
        raise ValueError(
            f"HTTP on {where.host} is open to other machines, so it needs a token; "
            "put at least 16 characters in HLITE_TOKEN, or pass --token"
        )


def cannot_listen(protocol: str, where: Address, error: OSError) -> ValueError:
    return ValueError(
        f"{protocol} cannot listen on {where} ({error.strerror}); give a free port on an address of this machine"
    )
