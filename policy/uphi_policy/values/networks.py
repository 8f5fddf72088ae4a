"""IP addresses and networks. An address is kept as its usual text, and `::ffff:10.0.0.1` is `10.0.0.1`."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_interface
from itertools import pairwise
from typing import NamedTuple

from uphi_grammar.errors import code
from uphi_policy.values.ranges import Edges, merged
from uphi_policy.values.units import BadValue

# All addresses lie on one line: IPv4 first, so that no IPv6 network holds any of it.
_FIRST_V6 = 2**32
_END = _FIRST_V6 + 2**128
_MAPPED = range(_FIRST_V6 + (0xFFFF << 32), _FIRST_V6 + (0x10000 << 32))  # the IPv6 spellings of IPv4
_FOR_EXAMPLES = 0xC0000201  # 192.0.2.1
_LONGEST = 100  # characters


class Networks(NamedTuple):
    edges: Edges

    @classmethod
    def of(cls, parts: Iterable["Networks"]) -> "Networks":
        return cls(merged(part.edges for part in parts))

    def covers(self, address: str) -> bool:
        return bisect_right(self.edges, _parsed(address)[1]) % 2 == 1


def read_address(text: str) -> str:
    try:
        return _parsed(text[:_LONGEST])[0]
    except ValueError:
        help = "one address is wanted here, not a network" if "/" in text else "write it as `10.0.0.1` or `2001:db8::1`"
        raise BadValue(f"{code(text)} is not an IP address", help) from None


@lru_cache(1024)
def read_network(text: str) -> Networks:
    """An address is a network of one."""
    try:
        written = ip_interface(text)
    except ValueError:
        help = 'write it as `"10.0.0.1"`, `"10.0.0.0/8"` or `"2001:db8::/32"`'
        raise BadValue(f"{code(text)} is not an IP address or a network", help) from None
    network = written.network
    if int(written.ip) != int(network.network_address):
        help = f"write {code(network)} for the network, or {code(written.ip)} for the address"
        raise BadValue(f"{code(text)} does not start its network", help)
    start = _number(network.network_address)
    return Networks((start, start + network.num_addresses))


def telling_addresses(networks: Iterable[Networks], spare: int) -> Iterator[str]:
    """So many from each stretch that the networks tell apart, where it has them."""
    cuts = {0, _FOR_EXAMPLES, _FIRST_V6, _MAPPED.start, _MAPPED.stop, _END}.union(*(each.edges for each in networks))
    for start, stop in pairwise(sorted(cuts)):
        if start not in _MAPPED:
            yield from map(_text, range(start, min(stop, start + spare)))


@lru_cache(1024)
def _parsed(text: str) -> tuple[str, int]:
    number = _number(ip_address(text))
    return _text(number), number


def _number(address: IPv4Address | IPv6Address) -> int:
    number = int(address) + (_FIRST_V6 if address.version == 6 else 0)
    return number - _MAPPED.start if number in _MAPPED else number


def _text(number: int) -> str:
    return str(IPv4Address(number) if number < _FIRST_V6 else IPv6Address(number - _FIRST_V6))
