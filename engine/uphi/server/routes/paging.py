"""Pages of a search. A token holds all there is to know, so any replica can go on from it."""

import hashlib
import json
import re
from collections.abc import Callable, Collection
from itertools import islice
from typing import Any

from uphi.server.routes.authzen_models import PageWanted, Search
from uphi.server.settings import MAX_PAGE
from uphi_grammar.errors import RequestError

_TOKEN = re.compile(r"([0-9]{1,12})-([0-9]{1,6})-([0-9a-f]{16})")


def paged(search: Search, found: Collection[str], entity: Callable[[str], dict[str, str]]) -> dict[str, Any]:
    wanted = search.page or PageWanted()
    question = json.dumps([type(search).__name__, search.model_dump(exclude={"page"})], sort_keys=True)
    mark = hashlib.sha256(question.encode()).hexdigest()[:16]
    start, limit = 0, min(MAX_PAGE if wanted.limit is None else wanted.limit, MAX_PAGE)
    if wanted.token:
        start, limit = _continued(wanted, mark, limit)
    results = list(map(entity, islice(found, start, start + limit)))
    next_token = f"{start + limit}-{limit}-{mark}" if start + limit < len(found) else ""
    page = {"page": {"next_token": next_token, "count": len(results), "total": len(found)}}
    return (page if search.page or next_token else {}) | {"results": results}


def _continued(wanted: PageWanted, mark: str, limit: int) -> tuple[int, int]:
    """The start and the limit. After a page of none, which only counts, any limit may follow."""
    token = _TOKEN.fullmatch(wanted.token or "")
    start, earlier_limit = (int(token[1]), int(token[2])) if token else (0, 0)
    is_changed = earlier_limit and wanted.limit is not None and earlier_limit != limit
    if not token or token[3] != mark or is_changed:
        raise RequestError("this page token is not from this search", help="change nothing but the token")
    if not limit:
        raise RequestError("pages with `limit` 0 would never end", help="raise it, or leave it out")
    return start, min(earlier_limit or limit, MAX_PAGE)
