import pytest

from uphi.dispatch.solvers import search, shortlist
from uphi.dispatch.solvers.crews import solve


@pytest.fixture(params=["whole lists", "widened from one"])
def list_width(request, monkeypatch):
    """Problems small enough for brute force never outgrow the usual first list."""
    if request.param == "widened from one":
        monkeypatch.setattr(shortlist, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(shortlist, "_next_width", lambda width: 2 * width)
        monkeypatch.setattr(search, "_SMALL", 0)
        monkeypatch.setattr(solve, "_CALM_WIDTH", 0)
