import pytest

from linting import codes


@pytest.mark.parametrize(
    "condition",
    [
        "ward == a & resource.ward == b & IS(ward, resource.ward)",
        "level < resource.level & resource.level < 3 & level >= 3",
        "ALL(skills, resource.needs) & IS(resource.needs, x) & !IS(skills, x)",
        "HAS(grade) & grade != A & grade != B",
        "years < 0y",
        "action.name == write",
        'ward == east & LIKE(ward, "w*")',
        "IN(role, resource.needs) & !HAS(role)",
        "IS(role, resource.role) & IS(resource.role, Nurse) & !IS(role, Nurse)",
        'IS(role, resource.role) & resource.role == "NUR SE" & !IS(role, Nurse)',
    ],
)
def test_contradiction(condition):
    assert codes(f"permit p: read on chart when {condition}") == ["contradiction"]
