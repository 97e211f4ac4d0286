"""Telling this machine's own addresses."""

import ipaddress
from functools import lru_cache


@lru_cache(maxsize=256)
def is_loopback(name: str) -> bool:
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
