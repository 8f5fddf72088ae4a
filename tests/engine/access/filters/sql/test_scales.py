"""A stored value lies in a scale's stretches exactly if a check reads it as between the bounds."""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from math import inf
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uphi.access.filters.sql.models import Sort
from uphi.access.filters.sql.scales import just_below, scale_of
from uphi_policy.values.reading import UNKNOWN, read_given
from uphi_policy.values.schema import Attribute, Kind, Scope

CHANGES = {  # of the clocks, by an hour, half an hour and a whole day
    "Europe/Berlin": [datetime(2026, 3, 29, 2), datetime(2026, 10, 25, 3)],
    "Australia/Lord_Howe": [datetime(2026, 10, 4, 2), datetime(2026, 4, 5, 2)],
    "Pacific/Apia": [datetime(2011, 12, 30), datetime(2011, 12, 31)],
}


def attribute(kind, **options):
    return Attribute(Scope.RESOURCE, "a", kind, **options)


def around(moments):
    steps = st.builds(timedelta, minutes=st.sampled_from(range(-90, 91, 15)), microseconds=st.integers(-1, 1))
    return st.builds(datetime.__add__, st.sampled_from(moments), steps)


CASES = [
    (attribute(Kind.NUMBER), Sort.INTEGER, st.integers(-3, 3) | st.integers(2**53 - 2, 2**53 + 2)),
    (attribute(Kind.NUMBER), Sort.FLOAT, st.floats()),
    (attribute(Kind.DURATION), Sort.DURATION, st.timedeltas(timedelta(-1), timedelta(10**6))),
    (attribute(Kind.DURATION, unit=Fraction(3600)), Sort.INTEGER, st.integers(-2, 10**10)),
    (attribute(Kind.DURATION, unit=Fraction(3600)), Sort.FLOAT, st.floats(-1, 1e10)),
    (attribute(Kind.DATE), Sort.INSTANT, st.datetimes(timezones=st.just(UTC))),
    *(
        (attribute(Kind.DATE, zone=ZoneInfo(zone)), sort, values)
        for zone, moments in CHANGES.items()
        for sort, values in [
            (Sort.WALL_TIME, around(moments) | st.sampled_from([datetime.min, datetime.max])),
            (Sort.DAY, around(moments).map(datetime.date) | st.sampled_from([date.min, date.max])),
        ]
    ),
]


@pytest.mark.parametrize(("attribute", "sort", "values"), CASES, ids=lambda each: getattr(each, "name", ""))
@given(data=st.data())
def test_a_scale(attribute, sort, values, data):
    stored = data.draw(st.lists(values, min_size=6, max_size=6))
    readings = [read_given(attribute, value) for value in stored]
    known = [each for each in readings if each is not UNKNOWN]
    bounds = st.sampled_from([-inf, inf, *known, *map(just_below, known)])
    low, high = sorted([data.draw(bounds), data.draw(bounds)])
    stretches = scale_of(attribute, sort).between(low, high)
    for value, reading in zip(stored, readings, strict=True):
        is_in = any((start is None or value > start) and (end is None or value <= end) for start, end in stretches)
        assert is_in == (reading is not UNKNOWN and low < reading <= high), value
