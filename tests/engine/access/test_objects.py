"""An application's own objects as subjects and resources."""

import itertools
import pickle
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace as Thing
from typing import Any, NamedTuple

import pydantic
import pytest
import sqlalchemy as sql
from sqlalchemy import orm

import uphi

POLICY = """
role Reader, Banned
resource note in shelf
resource shelf in shelf from "above"
attribute resource.author: text
attribute resource.sharers: set
attribute resource.locked: bool optional from "is_locked"
permit author: edit on note, secret_note when IS(id, resource.author)
permit shared: comment on note when IN(id, resource.sharers)
permit read: read, create on note, secret_note when IS(role, Reader in resource)
forbid banned: read, create on note when IS(role, Banned in resource)
forbid locked: edit on note when resource.locked
permit pinned: pin on note "1"
permit copy: copy on note
forbid original: copy on note "1"
"""
ENGINE = uphi.loads(POLICY)
ANN = Thing(id="ann", roles=["Reader@shelf:1"])


@dataclass
class Note:
    id: Any = 1
    shelf: Any = None
    author: Any = "ann"
    is_locked: Any = None


class SecretNote(Note):
    pass


class Seat(NamedTuple):
    role: str
    scope: str


def shelf(name, above=None):
    return Thing(id=name, above=above)


def test_any_kind_of_object():
    class AsTuple(NamedTuple):
        id: int
        author: str
        locked: bool
        uphi_type = "note"

    class Note(pydantic.BaseModel):
        id: int
        author: str
        is_locked: bool | None = None

    notes = [AsTuple(1, "ann", False), Note(id=1, author="ann"), Thing(pk=1, uphi_type="note", author=ANN, locked=None)]
    assert all(ENGINE.allows(ANN, "edit", note) for note in notes)


def test_the_type_is_never_the_attribute_of_that_name():
    class HTTPLogLine(Thing):
        pass

    assert ENGINE.decide(ANN, "edit", HTTPLogLine(id=1, type="note")).resource == "http_log_line:1"


def test_a_subclass_has_the_forbids_of_its_bases_and_not_their_permits():
    engine = uphi.loads(POLICY, users=[{"id": "ann", "roles": ["Reader", "Banned@shelf:2"]}])
    assert engine.which_actions("ann", SecretNote()) == ["edit", "read", "create"]
    barred = SecretNote(shelf=shelf(2), is_locked=True)
    for action, rule in (("edit", "locked"), ("read", "banned")):
        assert not engine.allows("ann", action, barred) and not engine.who_can(action, barred)
        assert engine.decide("ann", action, barred).rules == [rule]


def test_a_subclass_lies_where_its_base_does():
    engine = uphi.loads(POLICY + "permit p: burn on secret_note when !IS(role, Reader in resource)")
    assert [engine.allows(ANN, "burn", SecretNote(shelf=shelf(n))) for n in (1, 2)] == [False, True]


@pytest.mark.parametrize("form", [dict, Thing])
@pytest.mark.parametrize(
    ("values", "allowed"),
    [
        ({"meta": {"shelf": None}, "own": False}, True),
        ({"meta": {"shelf": 2, "sealed": None}, "own": True}, False),
        ({"meta": None, "own": True}, False),
        ({"meta": {}, "own": False}, False),
        ({"meta": "", "own": False}, False),
    ],
)
def test_paths_mean_the_same_in_an_object_and_a_mapping(form, values, allowed):
    policy = """resource note in shelf from "meta.shelf"  attribute resource.own: bool optional from "meta.sealed"
    permit p: read on note  forbid f: read on note when UNDER("shelf:1") | resource.own"""
    assert uphi.loads(policy).allows(ANN, "read", form(type="note", uphi_type="note", id=1, **values)) is allowed


def test_a_primary_key_is_no_id_where_ids_come_from_elsewhere():
    engine = uphi.loads(
        'resources { id from "slug" } resource note in shelf permit p: read on note when !UNDER("shelf:a")'
    )
    assert not engine.allows(ANN, "read", Thing(uphi_type="note", slug="n", shelf=None, shelf_id=1))


def test_what_is_not_yet_created_has_no_id():
    new = Note(None, shelf(1))
    assert ENGINE.which_actions(Thing(id="bob", roles=["Reader@shelf:1", "Banned@shelf:2"]), new) == ["read", "create"]
    assert ENGINE.decide(ANN, "copy", new).reasons == [
        "forbid `original` cannot be ruled out, since the resource has no id yet"
    ]


class Watched:
    uphi_type = "note"

    def __init__(self, **values):
        self.values, self.read = values, []

    def __getattr__(self, name):
        if name.startswith("_") or name == "values":
            raise AttributeError(name)
        self.read.append(name)
        return self.values[name]


def test_only_what_the_decision_needs_is_read_and_once():
    note = Watched(id=1, author="bob", is_locked=False)
    decision = ENGINE.decide(Thing(id="ann", roles=["Reader"]), "read", note)
    assert decision and decision.reasons and note.read == ["id"]
    decision = ENGINE.decide(Thing(id="bob"), "edit", note)
    note.values["author"] = "ann"
    assert pickle.loads(pickle.dumps(decision)).reasons == [
        "permit `author` holds: id is bob, and resource.author is bob"
    ]
    assert note.read == ["id", "id", "author", "is_locked"]


@pytest.mark.parametrize("locked", [{}, {"is_locked": lambda: False}, {"is_locked": 0}])
def test_an_optional_attribute_that_is_missing_or_no_value_is_unknown(locked):
    assert not ENGINE.allows(ANN, "edit", Thing(id=1, uphi_type="note", author="ann", **locked))
    assert not ENGINE.allows(ANN, "edit", Watched(id=1, author="ann", locked=False, **locked))


def test_the_catalogue_does_not_speak_for_an_object():
    rows = [{"type": "shelf", "id": 2, "above": 1}, {"type": "shelf", "id": 1}, {"type": "note", "id": 1, "shelf": 2}]
    engine = uphi.loads(POLICY, resources=rows)
    assert [engine.allows(ANN, "read", each) for each in ("note:1", Note(1), Note(1, 2))] == [True, False, False]


def test_a_chain_without_end_is_unknown():
    class Endless:
        numbers = itertools.count(2)

        def __init__(self):
            self.id = next(self.numbers)

        above = property(lambda self: Endless())

    loop = shelf(2)
    loop.above = shelf(3, loop)
    for start in (Endless(), loop, Note(5)):
        assert ENGINE.allows(Thing(id="u", roles=["Reader"]), "read", Note(1, start))
        assert not ENGINE.allows(Thing(id="u", roles=["Reader", "Banned@shelf:1"]), "read", Note(1, start))


@pytest.mark.parametrize(
    ("block", "user", "allowed"),
    [
        ("", Thing(id=1, roles=[Thing(id="Reader")]), True),
        ("", Thing(id=1, roles=[Thing(id=8, role="Reader", scope="note:1")]), True),
        ("", Thing(id=1, roles=["Reader", Thing(id=8, role="Reader", scope=None)]), False),
        ("", Thing(id=1, roles=["Reader", Thing(id=8, name="Banned")]), False),
        ("", Thing(id=1, roles=["Reader", Thing(id="m1", role="Banned")]), False),
        ("", Thing(id=1, roles=[Thing(id="Reader", scope="note:2")]), False),
        ("", Thing(id=1, roles=["Reader", Thing(role="Banned", scope=Thing(id=1))]), False),
        ('roles from "seats.grant"', Thing(id=1, seats=[Thing(grant=Seat("Reader", "note:2"))]), False),
        ('roles from "seats.grant"', Thing(id=1, seats=[Thing(grant=Seat("Reader", "note:1"))]), True),
        ('id from "email"  roles from "groups.name"', Thing(email="e", groups=[Thing(name="Reader")]), True),
        ('roles from "groups.name"', Thing(id=1, roles=["Reader"]), True),
        ('roles from "groups.name"', Thing(id=1, groups=[Thing(name="Reader"), Thing(id=2)]), False),
        ('roles from "groups"', Watched(id=1, roles=["Reader"]), False),
        ('roles from "groups", "bans"', Thing(id=1, groups=["Reader"]), False),
    ],
)
def test_the_roles_of_an_object(block, user, allowed):
    assert uphi.loads(f"{POLICY}users {{ {block} }}").allows(user, "read", Note()) is allowed


def test_an_object_may_be_handed_a_role():
    users, now = [{"id": "ann", "roles": ["Reader"]}], datetime.now(UTC)
    cover = uphi.Delegation("d", "ann", "bob", "Reader", now, now + timedelta(hours=1))
    engine = uphi.loads(POLICY + "delegate Reader to TRUE for 2h", users=users).with_delegation(cover)
    bob = Thing(id="bob", roles=["Banned@shelf:2"])
    assert [engine.decide(bob, "read", Note(1, shelf(n))).delegations for n in (1, 2)] == [[cover], []]


@pytest.mark.parametrize(
    ("user", "resource"),
    [(object(), "note:1"), (Thing(id=None), "note:1"), (ANN, object()), (ANN, Watched()), (ANN, 7)],
)
def test_an_object_needs_an_id(user, resource):
    with pytest.raises(uphi.RequestError):
        ENGINE.allows(user, "read", resource)


def test_sqlalchemy_models():
    class Base(orm.DeclarativeBase):
        pass

    class Shelf(Base):
        __tablename__ = "shelf"
        id, above = sql.Column(sql.Integer, primary_key=True), None

    class Person(Base):
        __tablename__ = "person"
        id, note_id = sql.Column(sql.Text, primary_key=True), sql.Column(sql.ForeignKey("note.id"))

    class Note(Base):
        __tablename__ = "note"
        id, shelf_id = sql.Column(sql.Integer, primary_key=True), sql.Column(sql.ForeignKey("shelf.id"))
        shelf, sharers = orm.relationship(Shelf), orm.relationship(Person)

    Base.metadata.create_all(database := sql.create_engine("sqlite://"))
    with orm.Session(database) as session:
        session.add(note := Note(id=2, shelf=Shelf(id=1), sharers=[Person(id="ann")]))
        session.commit()
        assert ENGINE.which_actions(ANN, note) == ["comment", "read", "create", "copy"]
    database.dispose()
    assert [ENGINE.allows(ANN, "create", Note(shelf_id=n)) for n in (1, 2, None)] == [True, False, False]
