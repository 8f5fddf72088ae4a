import pytest

from linting import codes


@pytest.mark.parametrize(
    "condition",
    [
        "(on_call | grade == A) & !on_call",
        "on_call | level > 9 & level < 5",
    ],
)
def test_dead_clause(condition):
    assert codes(f"permit p: read on chart when {condition}") == ["dead-clause"]
