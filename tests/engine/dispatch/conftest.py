import pytest

from uphi.dispatch.solvers import lagrange, search, shortlist


@pytest.fixture(params=["whole lists", "widened from one"])
def list_width(request, monkeypatch):
    """Problems small enough for brute force never outgrow the usual first list."""
    if request.param == "widened from one":
        monkeypatch.setattr(shortlist, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(shortlist, "_next_width", lambda width, steeply: 2 * width)
        monkeypatch.setattr(search, "_SMALL", 0)
        monkeypatch.setattr(search, "_LARGE", 12)
        monkeypatch.setattr(lagrange, "_STEPS", 10)
