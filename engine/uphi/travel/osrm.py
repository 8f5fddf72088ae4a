"""Road times from an OSRM server's `table` service."""

import http.client
import json
import time
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import urlsplit

from uphi_grammar.errors import NoAnswerError, RequestError, code
from uphi_policy.values.geo import Point

SNAP_METRES = 500  # OSRM moves a point to the nearest road, however far; past this, it has no route

_MOST_SOURCES = 200  # far within the usual table limit, and a URL under the 8 kB that proxies take
_TIMEOUT = 10.0
_PAUSES = (0.3, 1.0)  # before each further try
_MOST_BYTES = 20_000_000
# OSRM uses a small, cut-off network of roads only if all the points of a request are on it. With two more at opposite
# ends of the map they never are, so one person's time does not depend on who else is asked about.
_CORNERS = (Point(-85, -179), Point(85, 179))


class Osrm:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(str(url))
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or parts.username or parts.query or not str(url).isascii() or " " in url:
            raise RequestError("`osrm` takes a plain URL, such as `http://localhost:5000`")
        self._server = parts.netloc
        self._url = url.rstrip("/") + ("" if "/table/v1/" in url else "/table/v1/driving")
        self._most_sources = _MOST_SOURCES
        is_local = parts.hostname in ("localhost", "127.0.0.1", "::1")
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({} if is_local else None))

    def __call__(self, origins: list[Point], to: Point) -> list[float | None]:
        minutes: list[float | None] = []
        while len(minutes) < len(origins):
            minutes += self._table(origins[len(minutes) : len(minutes) + self._most_sources], to)
        return minutes

    def _table(self, origins: list[Point], to: Point) -> list[float | None]:
        reply = self._ask(origins, to)
        match reply.get("code"):
            case "Ok":
                return self._minutes(reply, len(origins))
            case "TooBig" if len(origins) > 1:
                self._most_sources = len(origins) // 2
                return self(origins, to)
            case "NoSegment" | "NoTable":  # one bad point fails the whole request: find it by halves
                if len(origins) == 1 or self._ask([to], to).get("code") != "Ok":
                    return [None] * len(origins)
                return self._table(origins[: len(origins) // 2], to) + self._table(origins[len(origins) // 2 :], to)
        raise self._failure(f"refused the request: {code(reply.get('code'))}, {code(reply.get('message'))}")

    def _minutes(self, reply: dict[str, Any], count: int) -> list[float | None]:
        try:
            (destination,) = reply["destinations"]
            minutes = [
                None
                if seconds is None or max(source["distance"], destination["distance"]) > SNAP_METRES
                else seconds / 60
                for (seconds,), source in zip(reply["durations"], reply["sources"], strict=True)
            ]
            if len(minutes) == count + len(_CORNERS):
                return minutes[:count]
        except (LookupError, TypeError, ValueError):
            pass
        raise self._failure("gave a reply that is not a table")

    def _ask(self, origins: list[Point], to: Point) -> dict[str, Any]:
        sources = [*origins, *_CORNERS]
        points = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in (*sources, to))
        # Without a radius, someone on an island would be moved to the mainland, however far that is.
        radiuses = [*[SNAP_METRES] * len(origins), *["unlimited"] * len(_CORNERS), SNAP_METRES]
        query = f"sources={';'.join(map(str, range(len(sources))))}&destinations={len(sources)}"
        query += f"&radiuses={';'.join(map(str, radiuses))}&generate_hints=false"
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            try:
                reply = json.loads(self._get(f"{self._url}/{points}?{query}"))
                if isinstance(reply, dict):
                    return reply
                cause = "its reply is not OSRM's"
            except (OSError, http.client.HTTPException) as error:
                cause = str(getattr(error, "reason", None) or error)
            except (ValueError, RecursionError):
                cause = "its reply is not JSON"
        raise self._failure(f"did not answer in {len(_PAUSES) + 1} tries: {cause}")

    def _get(self, url: str) -> bytes:
        try:
            response = self._opener.open(url, timeout=_TIMEOUT)
        except urllib.error.HTTPError as error:
            if error.code != 400:  # OSRM's own refusals, which say why in their body
                raise
            response = error
        with response:
            return bytes(response.read(_MOST_BYTES))

    def _failure(self, what: str) -> NoAnswerError:
        return NoAnswerError(
            f"the routing server at {self._server} {what}", help="without `--osrm`, uphi uses straight lines"
        )
