"""Casbin's `ipMatch`, on a field of the type `ip` and on one that must stay text."""

from ipaddress import IPv4Network, IPv6Network, ip_network

from uphi_grammar import printer
from uphi_grammar.errors import code
from uphi_policy.importers.casbin.conditions import Residue, among
from uphi_policy.importers.casbin.fields import Field
from uphi_policy.importers.casbin.functions import matches
from uphi_policy.values.units import BadValue

_ANY_OCTET = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"


def ip_match(field: Field, written: str, restricts: bool) -> Residue:
    """Host bits are ignored, and what is no network matches nothing."""
    try:
        network = ip_network(written, strict=False)
    except ValueError:
        return False
    if field.is_address:
        return f"IS({field.attribute}, {printer.quote(_spelt(network))})"
    # Only IPv4 has one spelling; and text that is no address, which pycasbin rejects, would get past a deny.
    if restricts or isinstance(network, IPv6Network):
        remedy = "for IPv6 or a deny, give the address a field that only `ipMatch` reads"
        raise BadValue(f"{code(field.name)} is text, as {code(field.attribute)}; {remedy}")
    return _as_text(field.attribute, network)


def _spelt(network: IPv4Network | IPv6Network) -> str:
    if isinstance(network, IPv6Network) and network.network_address.ipv4_mapped is not None:
        raise BadValue(f"uphi would take {code(network)} for IPv4, and pycasbin does not; write it as IPv4")
    start = str(network.network_address).partition("%")[0]
    return start if network.num_addresses == 1 else f"{start}/{network.prefixlen}"


def _as_text(attribute: str, network: IPv4Network) -> Residue:
    if network.num_addresses == 1:
        return among(attribute, [str(network.network_address)])
    octets = map(_octet, network.network_address.packed, network.broadcast_address.packed)
    return matches(attribute, r"\.".join(octets))


def _octet(first: int, last: int) -> str:
    if first == last:
        return str(first)
    return _ANY_OCTET if (first, last) == (0, 255) else f"({'|'.join(map(str, range(first, last + 1)))})"
