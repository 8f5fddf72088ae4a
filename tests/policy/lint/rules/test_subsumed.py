import pytest

import uphi
from linting import FIRST_RULE, findings
from uphi_policy.model import needs
from world import SCHEMA


def test_a_permit_that_outlives_incomplete_requests_is_not_subsumed():
    text = "permit a: r on c\npermit b: r on c when context.risk > 5\npermit c: r on c when context.risk <= 5"
    assert [f.line - FIRST_RULE for f in uphi.loads(SCHEMA + text).lint() if f.code == "subsumed"] == [1, 2]


@pytest.mark.parametrize(
    ("more", "subsumed"),
    [
        ("", []),
        ("permit z: r on c when ward == w7 & on_call", ["`z` adds nothing to `p7`"]),
        ("permit z: r on c when IN(ward, [w1, w2, other])", ["`p1` adds nothing to `z`", "`p2` adds nothing to `z`"]),
        (
            'permit y: r on c when MATCHES(ward, "a+b+") permit z: r on c when MATCHES(ward, "a+b+") & on_call',
            ["to `y`"],
        ),
    ],
)
@pytest.mark.parametrize("told_apart", [True, False])
def test_among_many_permits_on_one_target(more, subsumed, told_apart, monkeypatch):
    if not told_apart:
        monkeypatch.setattr(needs, "_MOST_VALUES", 0)
    many = "".join(f"permit p{n}: r on c when ward == w{n}\n" for n in range(60))
    found = [finding.message for finding in findings(many + more) if finding.code == "subsumed"]
    assert len(found) == len(subsumed) and all(map(str.endswith, found, subsumed))
