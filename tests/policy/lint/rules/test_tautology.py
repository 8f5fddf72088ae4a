import pytest

from linting import codes


@pytest.mark.parametrize(
    "condition",
    [
        "on_call | on_call == no | !HAS(on_call)",
        "ward != east | ward != west",
    ],
)
def test_tautology(condition):
    assert codes(f"permit p: read on chart when {condition}") == ["tautology"]
