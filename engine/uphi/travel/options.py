"""The ways to get travel times from positions, and choosing among them."""

from collections.abc import Callable, Sequence
from typing import TypedDict, cast

from uphi_grammar.errors import RequestError
from uphi_policy.values import arguments
from uphi_policy.values.geo import Point, StraightLine, TopSpeed, Travel

# Takes (lat, lon) origins and a destination; returns the minutes from each, `None` where there is no way.
Estimator = Callable[[list[Point], Point], Sequence[float | None]]


class TravelOptions(TypedDict, total=False):
    speed: float | str | None  # km/h along the great circle
    osrm: str | None  # the URL of a server
    estimator: Estimator | None
    top_speed: float | str | None  # km/h that no road beats, so that people far away need not be asked about


def travel_from(options: TravelOptions, otherwise: Travel) -> Travel:
    speed, top_speed = (
        None if (given := options.get(name)) is None else arguments.argument(name, arguments.km_per_hour, given)
        for name in ("speed", "top_speed")
    )
    url, estimator = options.get("osrm"), options.get("estimator")
    if estimator is not None and (url is not None or not callable(estimator)):
        raise RequestError("`estimator` must be a function, and cannot go with `osrm`")
    if url is None and estimator is None:
        if top_speed:
            raise RequestError("a top speed goes with `--osrm`, or with an estimator")
        return StraightLine(speed) if speed else otherwise
    from uphi.travel.estimates import Estimated
    from uphi.travel.osrm import SNAP_METRES, Osrm

    if estimator is not None:
        return Estimated(estimator, TopSpeed(top_speed) if top_speed else None)
    return Estimated(Osrm(cast(str, url)), TopSpeed(top_speed, 2 * SNAP_METRES) if top_speed else None)
