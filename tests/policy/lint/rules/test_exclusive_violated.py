import pytest

import uphi
from linting import codes
from world import SCHEMA


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("exclusive Matron, Trainee", True),
        ("exclusive Nurse, Pharmacist", False),
    ],
)
def test_exclusive_violated(text, is_found):
    assert (
        "exclusive-violated"
        in codes(text, users=[{"id": "a", "roles": "Nurse", "level": 1}, {"id": "b", "roles": "Matron", "level": 2}])
    ) is is_found


def test_within_one_scope():
    rule = "permit p: read on chart when IS(role, Nurse in resource.ward)"
    users = [
        {"id": "ann", "roles": ["Consultant@a", "Pharmacist@a"]},
        {"id": "bob", "roles": ["Prescriber@a", "Pharmacist@b"]},
    ]
    (message,) = [each.message for each in uphi.loads(SCHEMA + rule, users=users).lint() if each.severity == "error"]
    assert message == "more than one of Prescriber and Pharmacist is held by ann in a"
