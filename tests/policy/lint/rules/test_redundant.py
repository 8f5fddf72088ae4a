import pytest

from linting import codes


@pytest.mark.parametrize(
    "condition",
    [
        "on_call | on_call & grade == A",
        "IS(role, Matron) & IS(role, Trainee)",
    ],
)
def test_redundant(condition):
    assert codes(f"permit p: read on chart when {condition}") == ["redundant"]
