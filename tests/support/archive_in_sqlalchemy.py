"""The tables of `archives`, in SQLAlchemy."""

from contextlib import contextmanager

import sqlalchemy as sql
from sqlalchemy import Column, ForeignKey, orm

from archives import State


class Base(orm.DeclarativeBase):
    pass


def key(target):
    return Column(ForeignKey(f"{target}.id", deferrable=True, initially="DEFERRED", use_alter=True))


def tags_of(owner):
    columns = [Column(f"{name}_id", ForeignKey(f"{name}.id")) for name in (owner, "tag")]
    return orm.relationship("Tag", secondary=sql.Table(f"{owner}_tags", Base.metadata, *columns))


class Org(Base):
    __tablename__ = "org"
    id, plan = Column(sql.Uuid, primary_key=True), Column(sql.Text)


class Person(Base):
    __tablename__ = "person"
    id, name = Column(sql.Integer, primary_key=True), Column(sql.String(20))


class Tag(Base):
    __tablename__ = "tag"
    id, name = Column(sql.Integer, primary_key=True), Column(sql.Text)


class Team(Base):
    __tablename__ = "team"
    id, base_id = Column(sql.String(9), primary_key=True), key("folder")
    base = orm.relationship("Folder", foreign_keys=base_id)


class Folder(Base):
    __tablename__ = "folder"
    id = Column(sql.Integer, primary_key=True)
    parent_id, team_id, org_id = key("folder"), key("team"), key("org")
    parent = orm.relationship("Folder", remote_side=id)
    team, org, tags = orm.relationship(Team, foreign_keys=team_id), orm.relationship(Org), tags_of("folder")
    words = Column(sql.JSON(none_as_null=True))
    owner, made = Column(sql.Text), Column(sql.DateTime(timezone=True))


class Note(Base):
    __tablename__ = "note"
    id, doc_id, author_id = Column(sql.Integer, primary_key=True), key("doc"), key("person")
    author = orm.relationship(Person)


class Doc(Base):
    __tablename__ = "doc"
    id, uid = Column(sql.Integer, primary_key=True), Column(sql.Uuid(as_uuid=True))
    folder_id, author_id, home_id = key("folder"), key("person"), Column(sql.Integer)
    folder, author = orm.relationship(Folder), orm.relationship(Person)
    home = orm.relationship(Folder, primaryjoin=orm.foreign(home_id) == Folder.id)
    tags, notes = tags_of("doc"), orm.relationship(Note)
    region, label, role, stage = Column(sql.Text), Column(sql.String(9)), Column(sql.Text), Column(sql.Text)
    code = Column(sql.Text(collation="nocase"))
    state, public = Column(sql.Enum(State)), Column(sql.Boolean)
    level, big = Column(sql.SmallInteger), Column(sql.BigInteger)
    score, price = Column(sql.Double), Column(sql.Numeric(9, 2))
    due, seen, day = Column(sql.DateTime(timezone=True)), Column(sql.DateTime), Column(sql.Date)
    keep, words = Column(sql.Interval), Column(sql.JSON)


class Store:
    def __init__(self, session):
        self.session = session
        self.rows = {model: list(session.scalars(sql.select(model))) for model in (Doc, Folder)}
        self.docs, self.folders = self.rows.values()

    def ids(self, allowed, kind="doc"):
        model = Doc if kind == "doc" else Folder
        return sorted(self.session.scalars(sql.select(model.id).where(allowed.to_sqlalchemy(model))))


@contextmanager
def session_for(url, metadata):
    """In a new database: PostgreSQL at the URL, or else SQLite."""
    database = sql.create_engine(url.replace("postgresql", "postgresql+psycopg") if url else "sqlite://")
    metadata.create_all(database)
    with orm.Session(database) as session:
        yield session
    database.dispose()


@contextmanager
def filled(url, rows):
    with session_for(url, Base.metadata) as session:
        for table, values in rows.items():
            session.execute(Base.metadata.tables[table].insert(), values)
        session.commit()
        yield Store(session)
