"""Addresses and networks, held to `ipaddress`."""

from ipaddress import IPv4Address, ip_address, ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi_policy.values.networks import Networks, read_address, read_network

IP = "attribute context.ip: ip\n"
networks = st.ip_addresses().flatmap(
    lambda address: st.integers(0, address.max_prefixlen).map(lambda bits: ip_network((address, bits), strict=False))
)


def plain(network):
    mapped = getattr(network.network_address, "ipv4_mapped", None)
    return ip_network((mapped, network.prefixlen - 96)) if mapped else network


@given(st.lists(networks, max_size=3), st.ip_addresses())
def test_networks_hold_what_ipaddress_says(listed, other):
    ours = Networks.of(read_network(str(each)) for each in listed)
    for address in (other, *(each[end] for each in listed for end in (0, -1))):
        meant = getattr(address, "ipv4_mapped", None) or address
        assert ours.covers(read_address(str(address))) == any(meant in plain(each) for each in listed)


@pytest.mark.parametrize(
    ("ip", "allowed"),
    [
        ("11.0.0.1", True),
        (" 11.0.0.1 ", True),
        (IPv4Address("11.0.0.1"), True),
        ("fe80::1%eth0", True),
        ("::ffff:a00:1", False),
        *((bad, False) for bad in ("11.0.1", "011.0.0.1", "11.0.0.1:80", "11.0.0.0/8", 184549377, None, ["11.0.0.1"])),
    ],
)
def test_what_is_no_address_is_unknown(ip, allowed):
    engine = uphi.loads(IP + 'permit p: read on doc\nforbid f: read on doc when IS(context.ip, "10.0.0.0/8")')
    assert engine.allows({"id": "u"}, "read", "doc:1", {"ip": ip}) is allowed


def test_networks_may_come_from_the_data():
    users = [
        {"id": "in", "nets": ["junk", "10.0.0.0/8"]},
        {"id": "out", "nets": ["::1"]},
        {"id": "odd", "nets": ["10/8"]},
    ]
    rules = "permit p: in on doc when IN(context.ip, user.nets)\npermit q: out on doc when !IS(nets, context.ip)"
    engine, context = uphi.loads(IP + "attribute nets: set\n" + rules, users=users), {"ip": "10.1.1.1"}
    for action in ("in", "out"):
        assert list(engine.who_can(action, "doc:1", context)) == [action]
        assert [user["id"] for user in users if engine.allows(user, action, "doc:1", context)] == [action]


def test_a_predicate_gets_an_address():
    policy = IP + "predicate NEAR(ip)\npermit p: read on doc when NEAR(context.ip)"
    engine = uphi.loads(policy, predicates={"NEAR": lambda _, ip: ip == ip_address("10.0.0.1")})
    assert engine.allows({"id": "u"}, "read", "doc:1", {"ip": "::ffff:10.0.0.1"})


def test_diff_is_exact():
    def engine(*listed):
        return uphi.loads(IP + f"permit p: read on doc when IN(context.ip, {list(listed)})".replace("'", '"'))

    whole = engine("10.0.0.0/8")
    assert whole.diff(engine("10.0.0.0/9", "::ffff:10.128.0.0/105")).equivalent
    (change,) = whole.diff(engine("10.0.0.0/9", "10.192.0.0/10")).changes
    assert (change.kind, change.witness.context) == ("lost", {"ip": "10.128.0.0"})


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ('IS(context.ip, "10.1.0.0/8")', "does not start its network"),
        ("IS(context.ip, 10.1)", "not an IP address or a network"),
        ('LIKE(context.ip, "10.*")', "needs text"),
        ("ONLY(context.ip, [10.0.0.1])", "needs a set"),
        ("ONLY(role, [A])", "does not apply to `role`"),
        ('LIKE(role, "A*")', "does not apply to `role`"),
    ],
)
def test_mistakes(term, message):
    with pytest.raises(uphi.PolicyError, match=message):
        uphi.loads(f"{IP}role A\npermit p: read on doc when {term}")
