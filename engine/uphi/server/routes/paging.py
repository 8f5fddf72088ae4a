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
    mark, start = hashlib.sha256(question.encode()).hexdigest()[:16], 0
    limit = MAX_PAGE if wanted.limit is None else min(wanted.limit, MAX_PAGE)
    if wanted.token:
        token = _TOKEN.fullmatch(wanted.token)
        if not token or token[3] != mark or (wanted.limit is not None and int(token[2]) != limit):
            raise RequestError("this page token is not from this search", help="change nothing but the token")
        start, limit = int(token[1]), min(int(token[2]), MAX_PAGE)
    results = list(map(entity, islice(found, start, start + limit)))
    next_token = f"{start + limit}-{limit}-{mark}" if limit and start + limit < len(found) else ""
    page = {"page": {"next_token": next_token, "count": len(results), "total": len(found)}}
    return (page if search.page or next_token else {}) | {"results": results}
