"""Made-up people and events for the dispatch benchmarks, and their costs as a dense matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import uphi

SKILLS = 25
SPREADS = {"scattered": 0.5, "one disaster": 0.001}  # degrees from the centre


@dataclass
class Scene:
    lat: np.ndarray
    lon: np.ndarray
    has_skill: np.ndarray  # by skill, then user
    sites: np.ndarray
    needs: np.ndarray  # by event, then seat: a skill

    @classmethod
    def make(cls, users: int, events: int, seats: int, qualified: float, spread: float, seed: int = 1) -> "Scene":
        rng = np.random.default_rng(seed)
        lat, lon = 36.7 + rng.uniform(-0.5, 0.5, users), 117 + rng.uniform(-0.5, 0.5, users)
        has_skill = np.array([rng.random(users) < qualified for _ in range(SKILLS)])
        sites = np.array([36.7, 117]) + rng.uniform(-spread, spread, (events, 2))
        return cls(lat, lon, has_skill, sites, np.array([rng.choice(SKILLS, seats, replace=False) for _ in sites]))

    def engine(self) -> uphi.Engine:
        names = np.array([f"s{n}" for n in range(SKILLS)], object)
        rows = zip(self.lat.tolist(), self.lon.tolist(), self.has_skill.T, strict=True)
        users = ({"id": n, "lat": a, "lon": b, "skills": names[has].tolist()} for n, (a, b, has) in enumerate(rows))
        return uphi.loads("attribute skills: set", users=users)

    def events(self) -> list[dict[str, Any]]:
        return [
            {"id": n, "lat": lat, "lon": lon, "tasks": [{"id": s, "needs": f"IS(skills, s{s})"} for s in needs]}
            for n, ((lat, lon), needs) in enumerate(zip(self.sites.tolist(), self.needs.tolist(), strict=True))
        ]

    def matrix(self) -> np.ndarray:
        """Minutes for each seat and user; infinite where they are not qualified. Each event's are worked out once."""
        lat, lon = np.radians(self.lat), np.radians(self.lon)
        cosine, matrix = np.cos(lat), np.empty((*self.needs.shape, len(lat)))
        for rows, (a, b), needs in zip(matrix, np.radians(self.sites), self.needs, strict=True):
            haversine = np.sin((lat - a) / 2) ** 2 + cosine * np.cos(a) * np.sin((lon - b) / 2) ** 2
            rows[:] = np.where(self.has_skill[needs], 2 * 6371.0088 * np.arcsin(np.sqrt(haversine)) / 40 * 60, np.inf)
        return matrix.reshape(-1, len(lat))
