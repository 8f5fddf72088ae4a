"""The tables of `archives`, in Django."""

from contextlib import contextmanager
from datetime import UTC
from uuid import uuid4

from django.db import models, transaction

from django_site import database


class Base(models.Model):
    class Meta:
        abstract, app_label = True, "archive"


def key(target, **options):
    return models.ForeignKey(target, models.DO_NOTHING, null=True, **{"related_name": "+"} | options)


def text(**options):
    return models.TextField(null=True, **options)


class Org(Base):
    id, plan = models.UUIDField(primary_key=True), text()


class Person(Base):
    name = models.CharField(max_length=20, null=True)


class Tag(Base):
    name = text()


class Team(Base):
    id, base = models.CharField(max_length=9, primary_key=True), key("Folder")


class Folder(Base):
    parent, team, org, tags = key("self"), key(Team), key(Org), models.ManyToManyField(Tag, related_name="+")
    owner, made, words = text(), models.DateTimeField(null=True), models.JSONField(null=True)


class Note(Base):
    doc, author = key("Doc", related_name="notes"), key(Person)


class Doc(Base):
    uid = models.UUIDField(null=True)
    folder, author, home = key(Folder), key(Person), key(Folder, db_constraint=False)
    tags = models.ManyToManyField(Tag)
    region, label, role, stage, state = text(), text(), text(), text(), text()
    code, public = text(db_collation="nocase"), models.BooleanField(null=True)
    level, big = models.SmallIntegerField(null=True), models.BigIntegerField(null=True)
    score, price = models.FloatField(null=True), models.DecimalField(null=True, max_digits=9, decimal_places=2)
    due, seen, day = models.DateTimeField(null=True), models.DateTimeField(null=True), models.DateField(null=True)
    keep, words = models.DurationField(null=True), models.JSONField(null=True)


MODELS = {model._meta.model_name: model for model in (Org, Person, Tag, Team, Folder, Doc, Note)}
TABLES = MODELS | {"doc_tags": Doc.tags.through, "folder_tags": Folder.tags.through}


class Store:
    def __init__(self, alias):
        self.alias = alias
        related = ["tags", "notes", "folder__tags"]
        self.docs, self.folders = list(Doc.objects.using(alias).prefetch_related(*related)), Folder.objects.using(alias)

    def ids(self, allowed, kind="doc"):
        model = MODELS[kind]
        return sorted(model.objects.using(self.alias).filter(allowed.to_django(model)).values_list("id", flat=True))


@contextmanager
def filled(url, rows):
    """Django has no enum column, and all its times have a zone."""
    docs = [
        doc | {"state": doc["state"] and doc["state"].value, "seen": doc["seen"] and doc["seen"].replace(tzinfo=UTC)}
        for doc in rows["doc"]
    ]
    with database(uuid4().hex, url, MODELS.values()) as alias:
        with transaction.atomic(alias):
            for table, values in (rows | {"doc": docs}).items():
                TABLES[table].objects.using(alias).bulk_create(TABLES[table](**each) for each in values)
        yield Store(alias)
