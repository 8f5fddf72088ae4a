"""Travel times from outside: checked, and asked for once."""

import math
from dataclasses import dataclass, field

import numpy as np

from uphi.travel.options import Estimator
from uphi.workers.clock import Clock
from uphi_grammar.errors import Error, NoAnswerError, RequestError
from uphi_policy.values import geo
from uphi_policy.values.arrays import Floats
from uphi_policy.values.geo import Point, TopSpeed, Travel

_AT_A_TIME = 1_000  # origins between looks at the clock


@dataclass(frozen=True)
class Estimated:
    """Times from outside, checked before anything rests on them."""

    estimator: Estimator
    top_speed: TopSpeed | None

    def minutes(self, lat: Floats, lon: Floats, to: Point) -> Floats:
        origins = list(map(Point, lat.tolist(), lon.tolist()))
        try:
            minutes = np.array(
                [math.inf if m is None else m for m in self.estimator(origins, to)] if origins else [], float
            )
        except Error:
            raise
        except Exception as error:
            raise NoAnswerError(f"the estimator failed: {error!r}") from error
        if minutes.shape != lat.shape or not ((minutes >= 0) & ((minutes <= 1e9) | (minutes == math.inf))).all():
            raise NoAnswerError("the estimator must give minutes, from 0 up, or `None`, for each origin")
        if self.top_speed:
            metres = geo.metres(lat, lon, to)
            for n in np.flatnonzero(minutes < self.top_speed.soonest(metres) - 1e-9)[:1]:
                trip = f"{metres[n] / 1000:.1f} km in a straight line takes {minutes[n]:.1f} min"
                help = "raise it or leave it out, or the best person could be missed"
                raise RequestError(f"the top speed of {self.top_speed.speed:g} km/h is wrong: {trip}", help=help)
        return minutes


@dataclass(frozen=True)
class AskedOnce:
    """For one plan, whose search, check and explanations ask about the same journeys."""

    travel: Travel
    clock: Clock
    known: dict[Point, dict[tuple[float, float], float]] = field(default_factory=dict)  # by destination, then origin

    @property
    def top_speed(self) -> TopSpeed | None:
        return self.travel.top_speed

    def minutes(self, lat: Floats, lon: Floats, to: Point) -> Floats:
        known, origins = self.known.setdefault(to, {}), list(zip(lat.tolist(), lon.tolist(), strict=True))
        unknown = [origin for origin in dict.fromkeys(origins) if origin not in known]
        for new in (unknown[start : start + _AT_A_TIME] for start in range(0, len(unknown), _AT_A_TIME)):
            if self.clock.is_searching:
                self.clock.check()
            new_lat, new_lon = np.array(new).T
            known.update(zip(new, self.travel.minutes(new_lat, new_lon, to).tolist(), strict=True))
        return np.array([known[origin] for origin in origins], float)

    def dead_ends(self) -> tuple[set[tuple[float, float]], set[Point]]:
        """The origins that lack a route to somewhere that others reach, and the destinations that nobody reaches."""
        cut_off = {to for to, known in self.known.items() if known and min(known.values()) == math.inf}
        reached = (known for to, known in self.known.items() if to not in cut_off)
        return {origin for known in reached for origin, minutes in known.items() if minutes == math.inf}, cut_off
