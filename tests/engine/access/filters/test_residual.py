"""What is left of the rules, before any database sees it."""

from datetime import UTC, datetime, timedelta

import pytest

import uphi

NOW = datetime(2026, 6, 1, 12, tzinfo=UTC)
DECLARATIONS = """
role Viewer, Auditor, Banned
role Editor >= Viewer
exclusive Editor, Auditor
resource doc in folder
resource folder in org
attribute rank: number  attribute teams: set  attribute ward: text
attribute context.risk: number  attribute action.bulk: bool optional
attribute resource.owner: text optional  attribute resource.level: number  attribute resource.due: date
attribute resource.tenant: text  attribute resource.teams: set  attribute resource.state: one of draft, sealed
delegate Editor to TRUE for 1h
permit scoped: list on org when IS(role, Viewer in resource)
"""
ANN = {"id": "ann", "roles": ["Viewer@a", "Viewer@folder:1"], "rank": 3, "teams": ["x", "y"], "ward": "DRAFT"}


def left(rules, user=ANN, **request):
    return uphi.loads(DECLARATIONS + rules).filter(user, "read", "doc", now=NOW, **request)


@pytest.mark.parametrize(
    ("condition", "rest"),
    [
        ("IS(resource.owner, user.id) & rank > 2", 'IS(resource.owner, "ann")'),
        ("IS(resource.owner, user.id) | IS(resource.owner, bo)", 'IN(resource.owner, ["ann", "bo"])'),
        ("rank >= resource.level", "resource.level <= 3"),
        ("!(resource.due < today + 1d)", "!(resource.due < 2026-06-02)"),
        ("IN(resource.teams, user.teams)", 'IN(resource.teams, ["x", "y"])'),
        ("ALL(teams, resource.teams)", 'ONLY(resource.teams, ["x", "y"])'),
        ("IS(resource.state, user.ward)", 'IS(resource.state, "draft")'),
        ("IS(role, Viewer in resource.tenant)", 'IN(resource.tenant, ["a", "folder:1"])'),
        ("IS(role, Viewer in resource)", 'UNDER("folder:1")'),
        ('LIKE(resource.owner, "a*") & IS(resource.type, doc)', 'LIKE(resource.owner, "a*")'),
        ("rank > 2 | resource.level > 1", "TRUE"),
        ("!IS(role, Banned in resource) & !IS(role, Banned in resource.tenant)", "TRUE"),
        ("context.risk < 70 & resource.level > 1", "FALSE"),
        ("!(context.risk < 70) | !(resource.level > context.risk)", "FALSE"),
        ('UNDER("project:1")', "FALSE"),
    ],
)
def test_a_permit(condition, rest):
    allowed = left(f"permit p: read on doc when {condition}")
    assert (str(allowed), allowed.always, allowed.never) == (rest, rest == "TRUE", rest == "FALSE")


def test_named_ids_and_forbids():
    rules = """permit p: read on doc "1"  permit q: * on doc "2", "3"  permit r: write on doc
        forbid f: read on doc "3" when resource.level > 1  forbid g: * on * when context.risk > 70 | action.bulk"""
    rest = 'IN(resource.id, ["1", "2", "3"]) & (!IS(resource.id, "3") | !(resource.level > 1))'
    assert str(left(rules, context={"risk": 1})) == rest
    assert left(rules).never and left(rules, context={"risk": 1}, action_attributes={"bulk": True}).never


def test_scopes_that_together_break_an_exclusive():
    user = {"id": "bo", "roles": ["Editor@org:a", "Auditor@folder:1"]}
    allowed = left("permit p: read on doc when IS(role, Viewer in resource)", user)
    assert str(allowed) == 'UNDER("org:a") & (!UNDER("org:a") | !UNDER("folder:1"))'


@pytest.mark.parametrize("user", ["stranger", {"id": "bo"}, {"id": "bo", "roles": ["Editor", "Auditor"]}])
def test_whom_no_check_allows(user):
    assert left("permit p: read on doc", user).never


def test_a_delegation_counts_while_it_runs():
    users = [{"id": "ann", "roles": ["Editor"]}, {"id": "bo", "roles": ["Banned@a"]}]
    engine = uphi.loads(DECLARATIONS + "permit p: read on doc when IS(role, Viewer)", users=users)
    engine = engine.with_delegation(uphi.Delegation("d", "ann", "bo", "Editor", NOW, NOW + timedelta(hours=1)))
    assert engine.filter("bo", "read", "doc", now=NOW).always
    assert engine.filter("bo", "read", "doc", now=NOW + timedelta(hours=1)).never


def test_it_is_not_taken_for_an_answer():
    with pytest.raises(TypeError, match="`always` or `never`"):
        bool(left("permit p: write on doc"))


@pytest.mark.parametrize("kind", ["doc:1", "", None, dict])
def test_the_type_is_a_name(kind):
    with pytest.raises(uphi.RequestError, match="type"):
        uphi.loads(DECLARATIONS).filter(ANN, "read", kind)
