"""Random documents in folders, with a policy that reads every kind of column, and random rules for it."""

import enum
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID


class State(enum.Enum):
    DRAFT = "draft"
    SEALED = "Sealed"
    LOST = "none of the policy's"


ORGS = [UUID(int=2**100 + n) for n in range(3)]
NOW = datetime(2026, 3, 29, 1, tzinfo=UTC)  # when the clocks of Berlin go forward
ZONES = ["UTC", "Europe/Berlin", "America/Los_Angeles", "Asia/Kolkata"]
TEXTS = ["a_b", "A_b", "axb", "50%", "500", "[x]?", "x!", "'; --", 'a"b', "a\\b", "a\\", "é", "7", "north"]
ROLES = ["Viewer", "Editor", "Ward Clerk", "Auditor", "Banned"]
FOLDERS, TEAMS = range(1, 13), ["red", "blue", "a%"]

DECLARATIONS = """
role Viewer, Auditor, Banned, "Ward Clerk", Chief
role Editor >= Viewer
resource doc in folder
resource doc in folder from "home"
resource doc in region
resource folder in folder from "parent"
resource folder in team
resource folder in org
resource team in folder from "base"
attribute ward: text  attribute rank: number  attribute labels: set  attribute starred: set
attribute grade: one of draft, sealed  attribute since: date  attribute trusted: bool
attribute context.risk: number
attribute event.label: text
delegate Chief to TRUE for 8h
delegate Banned to TRUE for 8h
permit scoped: list on org when IS(role, Viewer in resource)
"""
ATTRIBUTES = {
    **dict.fromkeys(["label", "code", "uid", "author", "role", "region", "author.name", "folder"], "text"),
    **dict.fromkeys(["folder.owner", "folder.org", "folder.org.plan", "folder.parent.owner", "home.owner"], "text"),
    **dict.fromkeys(["state", "stage"], "one of draft, sealed"),
    **dict.fromkeys(["level", "big", "score", "price"], "number"),
    **dict.fromkeys(["due", "seen", "day", "folder.made"], "date"),
    **dict.fromkeys(["tags", "notes.author", "folder.tags.name", "words", "folder.words"], "set"),
    "public": "bool",
    "keep": "duration",
    "level_in_hours": 'duration in hours OPTIONAL from "level"',
    "score_in_days": 'duration in days OPTIONAL from "score"',
    "names": 'set OPTIONAL from "tags.name"',
    "owner": 'text OPTIONAL from "folder.owner"',
}
_MOMENTS = ["now", "today", "now - 30min", "now + 30min", "today + 1d", "2026-10-25T00:30Z", "2026-10-25T01:30Z"]
_SETS = ["names", "folder.tags.name", "words", "folder.words"]
_ORDERS = ["<", "<=", ">", ">=", "=="]


def quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _of_text(rng, name):
    value = rng.choice([*TEXTS, *TEAMS, "1", "01", "2", "9" * 30, str(ORGS[0]), ORGS[1].hex])
    return [
        f"IS({name}, {quoted(value)})",
        f"IN({name}, [{', '.join(map(quoted, [value, '3', '70000000000', *rng.sample(TEXTS, 3)]))}])",
        f"HAS({name})",
        f"IS({name}, user.{rng.choice(['ward', 'id'])})",
        f"IN({name}, user.labels)",
        f"ALL({name}, user.labels)",
        f"IS(labels, {name})",
        f"IS(role, {rng.choice(ROLES[:2])} in {name})",
    ]


def _glob(rng):
    return quoted(rng.choice(["a_*", "50%*", "*[x]?", "a*", "*b", "*", "*\\*", "*\\", "*'*", "*é", "1*", "a*b", "x!"]))


def _terms(rng):
    """A list for each kind."""
    order, role = rng.choice(_ORDERS), quoted(rng.choice(ROLES))
    text = "resource." + rng.choice([name for name, kind in ATTRIBUTES.items() if kind.startswith("text")] + ["id"])
    words = "resource." + rng.choice(["label", "code", "id", "author", "folder.owner", "author.name"])
    choice, many = (f"resource.{rng.choice(each)}" for each in (["state", "stage"], _SETS))
    ids = "resource." + rng.choice(["tags", "notes.author"])
    number, other = (f"resource.{rng.choice(['level', 'big', 'score', 'price'])}" for _ in range(2))
    when = "resource." + rng.choice(["due", "seen", "day", "folder.made"])
    span = "resource." + rng.choice(["keep", "level_in_hours", "score_in_days"])
    return [
        ["IS(role, Viewer)", "IS(role, Chief)", "context.risk > 70", "IS(resource.type, doc)", "trusted"],
        [f"IS(role, {role} in resource)"],
        [f"IS(role, {role} in resource)", "UNDER(user.starred)"],
        [f"UNDER({quoted(rng.choice(places()))})"],
        _of_text(rng, text),
        _of_text(rng, text),
        [f"LIKE({each}, {_glob(rng)})" for each in (words, many)],
        [
            f"IS({choice}, sealed)",
            f"IS({choice}, user.ward)",
            f"IS({choice}, user.grade)",
            f"HAS({choice})",
            f'MATCHES({choice}, "d.*")',
            f"IS(role, Viewer in {choice})",
            f"IS({choice}, resource.role)",
        ],
        [
            "IS(role, resource.role)",
            f"IN(role, {many})",
            f"ALL(role, {many})",
            f"ALL({many}, user.role)",
            "IS(grade, resource.role)",
            f"IN(grade, {many})",
            f"ONLY({many}, user.role)",
        ],
        [
            f"{number} {order} {rng.choice([3, 3.5, 0.1, -1, 0, 2**53, 1e300])}",
            f"{number} {order} user.rank",
            f"rank {order} {number}",
            f"IN({number}, [0.1, 3, 4])",
            f"{number} {order} {other}",
            f"HAS({number})",
        ],
        [f"{when} {order} {rng.choice(_MOMENTS)}"] * 3
        + [f"{when} {order} user.since", f"LAG({when}, 1mo)", f"{when} {order} 9999-12-31", f"HAS({when})"],
        [f"{span} {order} {rng.choice(['3h', '0s', '2.4h', '3.5d'])}", f"HAS({span})"],
        ["resource.public", "IS(resource.public, user.trusted)", "IS(resource.public, false)"],
        [
            f"IS({many}, a_b)",
            f"ONLY({many}, [a_b, axb, Viewer])",
            f"HAS({many})",
            f"ALL({many}, [])",
            f"ONLY({many}, user.labels)",
            f"IN({many}, user.labels)",
            f"ALL({many}, user.labels)",
            f"IN(id, {ids})",
        ],
        [
            f"IS({words}, resource.folder.owner)",
            f"IN({words}, {many})",
            f"ALL({words}, {many})",
            f"IN({many}, {ids})",
            "ALL(resource.names, resource.folder.tags.name)",
            "IS(resource.uid, resource.folder.org)",
            f"resource.due {order} resource.folder.made",
            "IS(resource.state, resource.stage)",
        ],
    ]


def random_condition(rng, depth):
    sign = rng.choice(["", "!"])
    if depth == 0 or rng.random() < 0.3:
        return f"{sign}({rng.choice(rng.choice(_terms(rng)))})"
    return f"{sign}({random_condition(rng, depth - 1)} {rng.choice('&|')} {random_condition(rng, depth - 1)})"


def random_declarations(rng):
    lines = [DECLARATIONS, f'timezone "{rng.choice(ZONES)}"']
    lines += [rng.choice(["", "exclusive Editor, Auditor"]), rng.choice(["", "", "", "names exact"])]
    lines.append(rng.choice(["", "", "", 'resources { blank "x!", "3", "draft", "red" }']))
    for name, kind in ATTRIBUTES.items():
        kind = kind if "OPTIONAL" in kind else f"{kind} OPTIONAL"
        lines.append(f"attribute resource.{name}: {kind.replace('OPTIONAL', rng.choice(['', 'optional']))}")
    return "\n".join([*lines, ""])


def random_rules(rng):
    rules = [f"permit p: read on doc when {random_condition(rng, rng.choice([0, 0, 1, 2]))}"]
    rules += rng.sample(
        [
            f'permit q: * on doc "5", "6", "x" when {random_condition(rng, 0)}',
            f"forbid f: * on * when {random_condition(rng, 1)}",
            f'forbid g: read on doc "7", "8" when {random_condition(rng, 0)}',
            "forbid h: write on doc",
            "permit chiefs: read on doc when IS(role, Chief) & resource.level > 3",
        ],
        rng.choice([0, 0, 1, 2]),
    )
    granted = rng.choice(["IS(resource.label, event.label)", random_condition(rng, 0)])
    target = rng.choice(["read on doc", "read on doc", 'read on doc "1", "2", "3"', "write on doc", "read on folder"])
    return "\n".join([*rules, f"team aid {{ task lead: !IS(role, Banned)  grant {target} for 1h when {granted} }}"])


def places():
    named = {"folder": [*FOLDERS, 99], "org": ORGS, "team": TEAMS, "region": TEXTS[:2], "doc": [1, 2, "01"]}
    return [f"{kind}:{name}" for kind, names in named.items() for name in names]


def random_user(rng, name):
    scopes = [*places(), *places(), *TEXTS, "draft", "1", str(ORGS[0])]
    roles = [f"{rng.choice(ROLES)}@{scope}" for scope in rng.sample(scopes, rng.choice([0, 3, 12]))]
    return {
        "id": name,
        "roles": roles + rng.sample([*ROLES, "axb"], rng.choice([0, 0, 1, 2])),
        "ward": rng.choice([None, "DRAFT", *TEXTS]),
        "rank": rng.choice([None, 3, 0.1]),
        "labels": rng.sample([*TEXTS, "1", "2"], rng.choice([0, 1, 5])),
        "starred": rng.sample([*places(), "no place"], rng.choice([0, 1, 4])),
        "grade": rng.choice([None, "draft", "sealed"]),
        "since": rng.choice([None, "2026-03-29T01:15Z", "2026-03-29", "0001-01-02"]),
        "trusted": rng.choice([None, True, False]),
    }


def random_rows(rng, *, is_tidy):
    """By table. Untidy text has spaces around it, or is a name in another spelling."""

    def text(*usual, untidy=()):
        return rng.choice([None, "", *usual, *(() if is_tidy else [" ", *untidy])])

    def anything():
        return text(*TEXTS, untidy=[" a_b ", "axb\n", "\u00a050%\u200b", "\tx!", "north "])

    def moment():
        start = rng.choice([NOW, NOW, datetime(2026, 10, 25, 1, tzinfo=UTC), datetime(2026, 3, 29, tzinfo=UTC)])
        near = start + timedelta(minutes=rng.randrange(-120, 180, 15), microseconds=rng.choice([0, 0, 0, 1, -1]))
        return rng.choice([None, datetime.max.replace(tzinfo=UTC), *[near] * 8])

    def name():
        return text(*ROLES, "editor", "WARD_CLERK", "draft", "a_b", "axb", untidy=["vIEWER", "Ｅditor", " Banned"])

    def words():
        some = [each for _ in range(rng.randrange(4)) if (each := rng.choice([name(), name(), 1])) is not None]
        return rng.choice(
            [None, [*some, None], [*some, True], [some], [*some, 1.5], {"a_b": 1}, "a_b", 1, *[some] * 12]
        )

    def folder(n):
        earlier = [None, *range(max(1, n - 3), n)]
        team = rng.choice([None, None, *TEAMS[: (n - 1) // 4]])  # whose own folder comes earlier
        own = {"id": n, "parent_id": rng.choice(earlier), "team_id": team, "org_id": rng.choice([None, None, *ORGS])}
        made = moment()
        is_near_a_skipped_hour = made and NOW + timedelta(hours=1) <= made < NOW + timedelta(hours=3)
        return own | {"owner": anything(), "words": words(), "made": None if is_near_a_skipped_hour else made}

    def doc(n):
        seen = moment()
        return {
            "id": n,
            "uid": rng.choice([None, *ORGS]),
            "folder_id": rng.choice([None, *FOLDERS]),
            "home_id": rng.choice([None, None, None, None, 99, *rng.sample(FOLDERS, 2)]),
            "author_id": rng.choice([None, 1, 2, 3]),
            "region": rng.choice([None, None, anything()]),
            "label": anything(),
            "code": anything(),
            "role": name(),
            "words": words(),
            "state": rng.choice([None, *State]),
            "stage": text("draft", "sealed", "SEALED", "other", untidy=["sEaled", " draft"]),
            "level": rng.choice([None, -1, 0, 3, 4, 84]),
            "big": rng.choice([None, 3, 2**53, 2**53 + 1, -(2**63)]),
            "score": rng.choice([None, -1.0, 0.0, 0.1, 3.0, 3.5, 1e300, float("inf")]),
            "price": rng.choice([None, *map(Decimal, ["0.10", "3.00", "3.50", "-1.01"])]),
            "public": rng.choice([None, True, False]),
            "due": moment(),
            "seen": seen and seen.replace(tzinfo=None),
            "day": rng.choice([None, date.max, *(date(2026, 3, day) for day in (1, 28, 29, 30))]),
            "keep": rng.choice([None, *(timedelta(hours=hours) for hours in (-1, 0, 2.4, 3, 100))]),
        }

    docs, tags = range(1, 61), range(1, 16)
    return {
        "org": [{"id": each, "plan": anything()} for each in ORGS],
        "person": [{"id": n, "name": anything()} for n in (1, 2, 3)],
        "tag": [{"id": n, "name": name()} for n in tags],
        "folder": list(map(folder, FOLDERS)),
        "team": [{"id": each, "base_id": 4 * n + 4} for n, each in enumerate(TEAMS)],
        "doc": list(map(doc, docs)),
        "note": [{"id": n, "doc_id": rng.choice(docs), "author_id": rng.choice([None, 1, 2])} for n in docs],
        "doc_tags": [{"doc_id": n, "tag_id": tag} for n in docs for tag in rng.sample(tags, n % 4)],
        "folder_tags": [{"folder_id": n, "tag_id": tag} for n in FOLDERS for tag in rng.sample(tags, n % 3)],
    }
