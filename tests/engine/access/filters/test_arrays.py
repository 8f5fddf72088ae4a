"""A set in an array of PostgreSQL."""

from uuid import UUID, uuid4

import pytest
import sqlalchemy as sql
from django.contrib.postgres.fields import ArrayField
from django.db import models
from sqlalchemy import orm

import uphi
from archive_in_sqlalchemy import session_for
from django_site import database

KEY = UUID(int=7)
ROWS = [
    {"id": 1, "texts": ["a", "b"], "numbers": [1, 2], "keys": [KEY]},
    {"id": 2, "texts": ["b", ""], "numbers": [3], "keys": [UUID(int=8)]},
    {"id": 3, "texts": [], "numbers": [], "keys": []},
    {"id": 4, "texts": ["a", None], "numbers": [1, None], "keys": None},
    {"id": 5, "texts": None, "numbers": None, "keys": [None]},
]
TERMS = ["IS(resource.texts, a)", "ONLY(resource.texts, [b, c])", 'LIKE(resource.texts, "a*")', "HAS(resource.texts)"]
TERMS += [
    "IN(resource.numbers, [1, 5])",
    f'IN(resource.keys, ["{KEY}", "{UUID(int=9)}"])',
    "IN(resource.id, resource.numbers)",
]


class Base(orm.DeclarativeBase):
    pass


class Table(Base):
    __tablename__, uphi_type = "box", "box"
    id, texts = sql.Column(sql.Integer, primary_key=True), sql.Column(sql.ARRAY(sql.String(5)))
    numbers, keys = sql.Column(sql.ARRAY(sql.Integer)), sql.Column(sql.ARRAY(sql.Uuid))


class Box(models.Model):
    texts = ArrayField(models.CharField(max_length=5, null=True), null=True)
    numbers = ArrayField(models.IntegerField(null=True), null=True)
    keys = ArrayField(models.UUIDField(null=True), null=True)

    class Meta:
        app_label = "shop"


@pytest.fixture(params=["sqlalchemy", "django"])
def boxes(request, postgres):
    """Gives those that a filter lets through."""
    if request.param == "django":
        with database(uuid4().hex, postgres.new_database(), [Box]) as alias:
            Box.objects.using(alias).bulk_create(Box(**row) for row in ROWS)
            yield lambda allowed: Box.objects.using(alias).filter(allowed.to_django(Box)).order_by("id")
    else:
        with session_for(postgres.new_database(), Base.metadata) as session:
            session.add_all(Table(**row) for row in ROWS)
            yield lambda allowed: session.query(Table).where(allowed.to_sqlalchemy(Table)).order_by(Table.id)


def test_each_term(boxes):
    user, every = {"id": "u"}, list(boxes(uphi.loads("permit p: * on *").filter({"id": "u"}, "read", "box")))
    for optional in ("", "optional"):
        declared = "".join(f"attribute resource.{name}: set {optional}\n" for name in ("texts", "numbers", "keys"))
        for condition in (sign + term for sign in ("", "!") for term in TERMS):
            engine = uphi.loads(f"{declared} permit p: read on box when {condition}")
            right = [box for box in every if engine.allows(user, "read", box)]
            assert list(boxes(engine.filter(user, "read", "box"))) == right != [], condition
