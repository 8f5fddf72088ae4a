import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi_policy.model.roles import Hierarchy, reach
from uphi_policy.values.names import Names


@given(st.integers(0, 2**32))
def test_ranges_of_seniors_are_those_that_a_search_finds(seed):
    rng = random.Random(seed)
    roles = [f"r{n}" for n in range(200)]
    juniors = {role: rng.sample(roles[max(0, n - 6) : n], min(n, rng.randint(0, 3))) for n, role in enumerate(roles)}
    hierarchy = Hierarchy(Names(rng.sample(roles, len(roles))), juniors)
    for wanted in (frozenset(rng.sample(roles, count)) for count in (1, 1, 1, 3)):
        seniors, expected = hierarchy.seniors(wanted), reach(wanted, hierarchy.parents).keys()
        assert set(seniors) == expected and len(seniors) == len(expected)
        assert {role for role in [*roles, "undeclared"] if not seniors.isdisjoint([role])} == expected


@pytest.mark.parametrize("with_leaves", [False, True])
def test_a_deep_hierarchy_takes_linear_memory(with_leaves):
    def peak(depth):
        text = "role R0\n" + "".join(f"role R{n} >= R{n - 1}, L{n} role L{n}\n" for n in range(1, depth))
        asked = "L" if with_leaves else "R"
        text += "".join(f'permit p{n}: read on t "{n}" when IS(role, {asked}{n})\n' for n in range(1, depth))
        tracemalloc.start()
        engine = uphi.loads(text, users=[{"id": "u", "roles": [f"R{depth // 2}"]}])
        allowed = [n for n in range(1, depth) if engine.allows("u", "read", f"t:{n}")]
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert allowed == list(range(1, depth // 2 + 1))
        return used

    peak(10)
    assert peak(1000) < 14 * peak(100)


def test_a_forbid_that_reads_roles_through_a_link_guards_them_all():
    policy = "role Contractor attribute resource.barred: set forbid f: r on c when IN(role, resource.barred)"
    with pytest.raises(uphi.DataError, match="looks like `Contractor`"):
        uphi.loads(policy, users=[{"id": "u", "roles": ["Contracter"]}])
