"""The tables of `bench_filters.py` in both ORMs, with the queries that a careful programmer would write."""

import re
from typing import Any
from urllib.parse import urlsplit

import django
import psycopg
import sqlalchemy as sql
from django.conf import settings
from django.db import models
from django.db.models.expressions import RawSQL
from sqlalchemy import orm

ORGS, FOLDERS, DOCS, PAGE = 20_000, 100_000, 1_000_000, 50
ARCHIVE = 2

# Each organisation has a chain of five folders, with ten documents in each.
TABLES = f"""
CREATE TABLE org AS SELECT id FROM generate_series(0, {ORGS - 1}) AS id;
CREATE TABLE folder AS SELECT id, CASE WHEN id % 5 > 0 THEN id - 1 END AS parent_id,
    CASE WHEN id % 5 = 0 THEN id / 5 END AS org_id FROM generate_series(0, {FOLDERS - 1}) AS id;
CREATE TABLE doc AS SELECT id, folder_id, folder_id / 5 AS org_id, id % 10000 AS owner, id % 97 = 0 AS sealed,
    md5(id::text) AS title FROM generate_series(0, {DOCS - 1}) AS id, mod(id::bigint * 7919, {FOLDERS}) AS spread,
    int4(spread) AS folder_id;
ALTER TABLE org ADD PRIMARY KEY (id);
ALTER TABLE folder ADD PRIMARY KEY (id), ADD FOREIGN KEY (org_id) REFERENCES org;
ALTER TABLE folder ADD FOREIGN KEY (parent_id) REFERENCES folder;
ALTER TABLE doc ADD PRIMARY KEY (id), ADD FOREIGN KEY (folder_id) REFERENCES folder,
    ADD FOREIGN KEY (org_id) REFERENCES org;
CREATE INDEX ON folder (parent_id); CREATE INDEX ON folder (org_id);
CREATE INDEX ON doc (folder_id); CREATE INDEX ON doc (org_id); CREATE INDEX ON doc (owner);
"""
BELOW = """WITH RECURSIVE below AS (SELECT id FROM folder WHERE {}
    UNION SELECT folder.id FROM folder JOIN below ON folder.parent_id = below.id) SELECT id FROM below"""


class Base(orm.DeclarativeBase):
    pass


class Org(Base):
    __tablename__ = "org"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)


class Folder(Base):
    __tablename__ = "folder"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    parent_id: orm.Mapped[int | None] = orm.mapped_column(sql.ForeignKey("folder.id"), index=True)
    org_id: orm.Mapped[int | None] = orm.mapped_column(sql.ForeignKey("org.id"), index=True)
    parent: orm.Mapped["Folder | None"] = orm.relationship(remote_side=id)
    org: orm.Mapped[Org | None] = orm.relationship()


class Doc(Base):
    __tablename__ = "doc"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    folder_id: orm.Mapped[int] = orm.mapped_column(sql.ForeignKey("folder.id"), index=True)
    org_id: orm.Mapped[int] = orm.mapped_column(sql.ForeignKey("org.id"), index=True)
    owner: orm.Mapped[int]
    sealed: orm.Mapped[bool]
    title: orm.Mapped[str]
    folder: orm.Mapped[Folder] = orm.relationship()
    org: orm.Mapped[Org] = orm.relationship()


class Alchemy:
    name = "SQLAlchemy"

    def __init__(self, url: str) -> None:
        self._session = orm.Session(sql.create_engine(url.replace("postgresql", "postgresql+psycopg")))

    def translated(self, allowed: Any) -> Any:
        return allowed.to_sqlalchemy(Doc)

    def tenants_by_hand(self, user: Any) -> Any:
        return sql.and_(Doc.org_id.in_(user.orgs) | (Doc.owner == user.id), ~Doc.sealed)

    def under_by_hand(self, user: Any) -> Any:
        def below(tops: Any) -> Any:
            found = sql.select(Folder.id).where(tops).cte(recursive=True)
            return sql.select(found.union(sql.select(Folder.id).join(found, Folder.parent_id == found.c.id)))

        tops = Folder.id.in_(user.folders) | Folder.org_id.in_(user.orgs) if user.orgs else Folder.id.in_(user.folders)
        return sql.and_(Doc.folder_id.in_(below(tops)), Doc.folder_id.not_in(below(Folder.id == ARCHIVE)))

    def page(self, condition: Any) -> list[int]:
        return [doc.id for doc in self._session.scalars(self._statement(condition))]

    def plan(self, condition: Any) -> str:
        text = self._statement(condition).compile(self._session.bind, compile_kwargs={"literal_binds": True})
        return "\n".join(self._session.connection().exec_driver_sql(f"EXPLAIN {text}").scalars())

    def _statement(self, condition: Any) -> Any:
        return sql.select(Doc).where(condition).order_by(Doc.id).limit(PAGE)


class Django:
    name = "Django"

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        database = {"NAME": parts.path[1:], "HOST": parts.hostname, "PORT": parts.port, "USER": parts.username}
        settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", **database}})
        django.setup()

        def model(name: str, **fields: Any) -> Any:
            meta = type("Meta", (), {"app_label": "bench", "db_table": name.lower()})
            own = {"__module__": __name__, "Meta": meta, "id": models.IntegerField(primary_key=True)}
            return type(name, (models.Model,), own | fields)

        def key(target: Any, **options: Any) -> Any:
            return models.ForeignKey(target, models.CASCADE, **options)

        org = model("Org")
        folder = model("Folder", parent=key("self", null=True), org=key(org, null=True))
        columns = {"owner": models.IntegerField(), "sealed": models.BooleanField(), "title": models.TextField()}
        self._doc = model("Doc", folder=key(folder), org=key(org), **columns)

    def translated(self, allowed: Any) -> Any:
        return allowed.to_django(self._doc)

    def tenants_by_hand(self, user: Any) -> Any:
        return (models.Q(org__in=user.orgs) | models.Q(owner=user.id)) & models.Q(sealed=False)

    def under_by_hand(self, user: Any) -> Any:
        tops = ("id = ANY(%s) OR org_id = ANY(%s)", [user.folders, user.orgs])
        where, values = tops if user.orgs else ("id = ANY(%s)", [user.folders])
        # With `NOT IN`, PostgreSQL would read the whole table.
        is_kept = f"NOT EXISTS (SELECT FROM ({BELOW.format('id = %s')}) AS archived WHERE archived.id = doc.folder_id)"
        return models.Q(
            RawSQL(is_kept, [ARCHIVE], models.BooleanField()), folder__in=RawSQL(BELOW.format(where), values)
        )

    def page(self, condition: Any) -> list[int]:
        return [doc.id for doc in self._queryset(condition)]

    def plan(self, condition: Any) -> str:
        return str(self._queryset(condition).explain())

    def _queryset(self, condition: Any) -> Any:
        return self._doc.objects.filter(condition).order_by("id")[:PAGE]


def filled(url: str) -> list[Alchemy | Django]:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(TABLES)
        connection.execute("VACUUM ANALYZE")
    return [Alchemy(url), Django(url)]


def indexes_in(plan: str) -> list[str]:
    return sorted({name or "id" for name in re.findall(r"\bdoc_(?:(\w+)_idx|pkey)", plan)})
