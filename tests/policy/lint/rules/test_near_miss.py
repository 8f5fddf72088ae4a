import pytest

from linting import codes


@pytest.mark.parametrize("rule", ['forbid f: r on doc "Secret"', "permit p: r on doc when IS(ward, resource.ward)"])
def test_near_misses_in_the_catalogue(rule):
    data = {"users": [{"id": "u", "ward": "North"}], "resources": [{"type": "doc", "id": "secret", "ward": "north"}]}
    assert "near-miss" in codes(rule, **data)
