"""The many ways to map a class, and to write a statement."""

from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import pytest
import sqlalchemy as sql
from sqlalchemy import Column, ForeignKey, orm
from sqlalchemy.dialects import mysql
from sqlalchemy.ext.associationproxy import association_proxy
from sqlalchemy.ext.hybrid import hybrid_property

import uphi
from archive_in_sqlalchemy import session_for

KEYS = [UUID(int=2**100 + n) for n in range(3)]
NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


class Guid(sql.TypeDecorator):
    impl, cache_ok = sql.CHAR(32), True

    def process_bind_param(self, value, dialect):
        return value and value.hex

    def process_result_value(self, value, dialect):
        return value and UUID(value)


class UtcTime(sql.TypeDecorator):
    impl, cache_ok = sql.DateTime, True

    def process_bind_param(self, value, dialect):
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value, dialect):
        return value and value.replace(tzinfo=UTC)


class Scrambled(sql.TypeDecorator):
    impl, cache_ok = sql.Text, True

    def process_result_value(self, value, dialect):
        return value and value[::-1]


class Plain(sql.TypeDecorator):
    impl, cache_ok = sql.Text, True


class Base(orm.DeclarativeBase):
    pass


class Folder(Base):
    """Its key has two columns."""

    __tablename__ = "folder"
    tenant, id = Column(sql.Text, primary_key=True), Column(sql.Integer, primary_key=True)
    parent_id, is_deleted = Column(sql.Integer), Column(sql.Boolean, default=False)
    __table_args__ = (sql.ForeignKeyConstraint([tenant, parent_id], [tenant, id]),)
    parent = orm.relationship("Folder", remote_side=[tenant, id], viewonly=True)


class Shelf(Base):
    __tablename__ = "shelf"
    id, parent_id = Column(sql.Integer, primary_key=True), Column(ForeignKey("shelf.id"), index=True)
    parent, is_deleted = orm.relationship("Shelf", remote_side=id), Column(sql.Boolean, default=False)


class Tag(Base):
    __tablename__ = "tag"
    id, doc_id = Column(sql.Integer, primary_key=True), Column(ForeignKey("doc.id"))
    name, is_deleted = Column(sql.Text), Column(sql.Boolean, default=False)


class Doc(Base):
    __tablename__ = "doc"
    id, tenant, folder_id = Column(sql.Integer, primary_key=True), Column("Tenant %s", Plain), Column(sql.Integer)
    shelf_id, shelf = Column(ForeignKey("shelf.id"), index=True), orm.relationship(Shelf)
    __table_args__ = (sql.ForeignKeyConstraint([tenant, folder_id], [Folder.tenant, Folder.id]),)
    folder, tags = orm.relationship(Folder, viewonly=True), orm.relationship(Tag)
    live_tags = orm.relationship(Tag, primaryjoin=lambda: (Tag.doc_id == Doc.id) & ~Tag.is_deleted, viewonly=True)
    lazy_tags = orm.relationship(Tag, lazy="dynamic", viewonly=True)
    last_tag = orm.relationship(Tag, uselist=False, viewonly=True)
    names, firm = association_proxy("tags", "name"), orm.synonym("tenant")
    guid, text_uuid, made = Column(Guid), Column(sql.Uuid(as_uuid=False)), Column(UtcTime)
    title, secret, extra = Column(sql.Text), Column(Scrambled), Column(sql.JSON)
    weight, price, colour = Column(sql.REAL), Column(sql.Numeric(9, 2)), Column(sql.Enum("red", "Blue", name="colour"))
    code = Column(sql.String().with_variant(sql.String(collation="nocase"), "sqlite", "postgresql"), default="U")
    seen, born = Column(sql.DateTime), Column(sql.DateTime, server_default="2026-01-01 12:00:00")
    bill_id, bill = Column(ForeignKey("record.id")), orm.relationship("Invoice")
    stores = orm.relationship(Shelf, secondary="stored")
    twice = orm.column_property(id * 2)

    @hybrid_property
    def is_late(self):
        return self.id > 2

    @property
    def computed(self):
        return "x"


sql.Table("stored", Base.metadata, Column("doc", ForeignKey("doc.id")), Column("shelf", ForeignKey("shelf.id")))


class Vault(Base):
    """No filter can read its key."""

    __tablename__ = "vault"
    key, parent_key = Column(sql.LargeBinary, primary_key=True), Column(ForeignKey("vault.key"))
    parent, id = orm.relationship("Vault", remote_side=key), Column(sql.Integer)


class Record(Base):
    __tablename__ = "record"
    id, kind, level = Column(sql.Integer, primary_key=True), Column(sql.Text), Column(sql.Integer)
    __mapper_args__ = {"polymorphic_on": kind, "polymorphic_identity": "record"}  # noqa: RUF012


class Invoice(Record):
    __tablename__ = "invoice"
    id, total = Column(ForeignKey("record.id"), primary_key=True), Column(sql.Integer)
    __mapper_args__ = {"polymorphic_identity": "invoice"}  # noqa: RUF012


@pytest.fixture(scope="module")
def filled(new_url):
    with session_for(new_url(), Base.metadata) as session:
        session.add_all(
            Folder(tenant=t, id=n, parent_id=n - 1 if t == "a" and n else None) for t in "ab" for n in (0, 1)
        )
        session.add_all([Shelf(id=1), Shelf(id=2, parent_id=1, is_deleted=True), Shelf(id=3)])
        session.flush()
        first = {"guid": KEYS[0], "text_uuid": str(KEYS[0]), "made": NOON, "weight": 0.1, "price": Decimal("3.004")}
        session.add(Doc(id=1, tenant="a", folder_id=1, shelf_id=1, tags=[Tag(name="x")], colour="red", **first))
        session.add(
            Doc(id=2, tenant="b", folder_id=1, shelf_id=2, tags=[Tag(name="x", is_deleted=True)], colour="Blue")
        )
        session.add(Doc(id=3, tenant="b", shelf_id=3, guid=KEYS[1], title="e\u0301", tags=[Tag(), Tag(name="y")]))
        session.add_all([Record(id=1, level=1), Invoice(id=2, level=1, total=5), Invoice(id=3, level=9, total=5)])
        session.flush()
        session.get(Doc, 1).bill_id, session.get(Doc, 2).bill_id = 1, 2
        session.get(Doc, 3).seen, session.get(Doc, 3).stores = datetime(2026, 1, 1, 12), [session.get(Shelf, 2)]
        session.commit()
        yield session


@pytest.fixture
def session(filled):
    with orm.Session(filled.bind) as session:
        yield session


def filter_for(policy, user=None, kind="doc"):
    return uphi.loads(policy).filter(user or {"id": "u"}, "read", kind)


def listed(session, policy, user=None, model=Doc, kind="doc"):
    """The ids, which must be those that `allows` gives."""
    engine, user = uphi.loads(policy), user or {"id": "u"}
    found = sorted(session.scalars(sql.select(model.id).where(engine.filter(user, "read", kind).to_sqlalchemy(model))))
    assert found == sorted(row.id for row in session.scalars(sql.select(model)) if engine.allows(user, "read", row))
    return found


def reading(declaration, condition):
    return f"attribute resource.{declaration}  permit p: read on doc when {condition}"


@pytest.mark.parametrize(
    ("declaration", "condition", "ids"),
    [
        ("tenant: text", "IS(resource.tenant, b)", [2, 3]),
        ("firm: text", "!IS(resource.firm, b)", [1]),
        ("names: set", "IS(resource.names, x)", [1, 2]),
        ("live_tags.name: set", "!IS(resource.live_tags.name, x)", [2, 3]),
        ("guid: text", f'IN(resource.guid, ["{KEYS[0]}", "{KEYS[2]}", "{KEYS[1].hex}"])', [1]),
        ("text_uuid: text", f'IN(resource.text_uuid, ["{KEYS[0]}", "{KEYS[2]}"])', [1]),
        ("text_uuid: text", f'IS(resource.text_uuid, "{KEYS[0]}")', [1]),
        ("made: date", "resource.made == 2026-01-01T13:00+01:00", [1]),
        ("weight: number", "resource.weight == 0.1", [1]),
        ("price: number", "resource.price <= 3", [1]),
        ("colour: one of Red, Blue", "!IS(resource.colour, Blue)", [1]),
        ("twice: number", "resource.twice > 2", [2, 3]),
        ("bill: text", "IN(resource.bill, [1, 2])", [2]),
        ("stores: set", "IS(resource.stores, 2)", [3]),
        ("code: text", "IS(resource.code, u)", []),
        ("seen: date  attribute resource.born: date", "resource.seen == resource.born", [3]),
        ("title: text", '!IS(resource.title, "é") | !LIKE(resource.title, "é*")', []),
        ("folder.tenant: text", "IS(resource.folder.tenant, b)", [2]),
    ],
)
def test_an_attribute(session, declaration, condition, ids):
    assert listed(session, reading(declaration, condition)) == ids


def test_a_key_of_any_type_joins_rows(session):
    session.add(Vault(id=2, key=b"2", parent=Vault(id=1, key=b"1")))
    policy = reading("parent: text", "IS(resource.parent, 1)").replace("on doc", "on vault")
    assert listed(session, policy, model=Vault, kind="vault") == [2]


def test_a_key_of_two_columns(session):
    policy = 'resource doc in folder  resource folder in folder from "parent"  permit p: read on doc when '
    assert listed(session, policy + 'UNDER("folder:0")') == [1]
    assert listed(session, policy + '!UNDER("folder:0")') == [2, 3]


SHELVES = 'role Viewer  resource doc in shelf  resource shelf in shelf from "parent"  permit p: read on doc when '


def test_a_parent_that_is_not_there(session):
    """SQLite lets a key dangle, and an option may hide a row from the whole session."""
    hidden = orm.with_loader_criteria(Shelf, ~Shelf.is_deleted)

    @sql.event.listens_for(session, "do_orm_execute")
    def hide(state):
        state.statement = state.statement.options(hidden)

    assert listed(session, SHELVES + 'UNDER("shelf:1")') == [1]
    assert listed(session, SHELVES + 'UNDER("shelf:2")') == [2]
    assert listed(session, SHELVES + '!UNDER("shelf:1")') == [3]
    assert listed(session, reading("stores: set", "HAS(resource.stores)")) == []
    policy = SHELVES.replace("on doc", "on shelf") + '!UNDER("shelf:1")'
    assert listed(session, policy, model=orm.aliased(Shelf), kind="shelf") == [3]


def test_as_the_criteria_of_a_whole_statement(session):
    policy = """resource doc in shelf  resource shelf in shelf from "parent"  attribute resource.stores: set
        permit p: read on shelf when UNDER("shelf:1") & !IS(resource.id, 1)
        permit q: read on doc when UNDER("shelf:1") | HAS(resource.stores)  permit r: read on invoice "2" """
    models = {"shelf": Shelf, "doc": Doc, "invoice": Invoice}
    criteria = [
        orm.with_loader_criteria(model, filter_for(policy, kind=kind).to_sqlalchemy(model), include_aliases=True)
        for kind, model in models.items()
    ]
    for entities in (models.values(), map(orm.aliased, models.values())):
        found = [sorted(session.scalars(sql.select(each.id).options(*criteria))) for each in entities]
        assert found == [[2], [1, 2, 3], [2]]


def test_a_cycle_ends(session):
    session.execute(sql.update(Shelf).where(Shelf.id == 1).values(parent_id=2))
    allowed = filter_for(SHELVES + 'UNDER("shelf:2")').to_sqlalchemy(Doc)
    assert sorted(session.scalars(sql.select(Doc.id).where(allowed))) == [1, 2]


@pytest.mark.parametrize("term", ["IS(role, Viewer in resource)", "IS(role, Viewer in resource.tenant)"])
@pytest.mark.parametrize("sign", ["", "!"])
def test_more_scopes_than_a_statement_has_parameters(session, sign, term):
    user = {"id": "u", "roles": ["Viewer@b", *(f"Viewer@shelf:{n}" for n in range(2, 70_000))]}
    policy = f"attribute resource.tenant: text  {SHELVES}{sign}{term}"
    assert listed(session, policy, user) == ([1] if sign else [2, 3])


def test_a_compiled_statement_serves_the_next_user_with_their_own_values(session):
    engine = uphi.loads(SHELVES + "IS(role, Viewer in resource)")

    def allowed(shelf):
        return engine.filter({"id": "u", "roles": [f"Viewer@shelf:{shelf}"]}, "read", "doc").to_sqlalchemy(Doc)

    def ids(*conditions):
        return sorted(session.scalars(sql.select(Doc.id).where(*conditions)))

    assert [ids(allowed(shelf)) for shelf in (1, 2, 3)] == [[1, 2], [2], [3]]
    assert [ids(allowed(1), allowed(2)), ids(allowed(3), allowed(3)), ids(allowed(2) | allowed(3))] == [
        [2],
        [3],
        [2, 3],
    ]
    assert len({sql.select(Doc).where(allowed(shelf))._generate_cache_key().key for shelf in (1, 2)}) == 1


def test_statements(session):
    policy = f'attribute resource.names: set  {SHELVES} UNDER("shelf:1") & IS(resource.names, x) & !UNDER("shelf:2")'
    allowed, other = filter_for(policy), orm.aliased(Doc)
    condition = allowed.to_sqlalchemy(Doc)
    paged = sql.select(Doc).options(orm.joinedload(Doc.tags)).where(condition).limit(5)
    assert [doc.id for doc in session.scalars(paged).unique()] == [1]
    assert session.query(Doc).filter(condition).count() == 1
    assert session.scalar(sql.select(sql.func.count()).where(condition)) == 1
    assert session.scalar(sql.select(sql.func.count()).where(filter_for("permit p: * on *").to_sqlalchemy(Doc))) == 3
    before = sql.select(Doc.id).join(other, other.id == Doc.id - 1).where(allowed.to_sqlalchemy(other))
    assert session.scalars(before).all() == [2]
    assert session.scalars(sql.select(Shelf.id).join(Doc).join(Doc.tags).where(condition)).all() == [1]
    flags = sql.select(condition.label("may")).select_from(Doc).order_by(Doc.id)
    assert list(map(bool, session.scalars(flags))) == [True, False, False]
    assert session.execute(sql.update(Doc).where(condition).values(title="t")).rowcount == 1
    assert "RECURSIVE" in str(paged)


def test_its_opposite_has_all_the_other_rows(session):
    condition = filter_for(reading("weight: number", "resource.weight > 0")).to_sqlalchemy(Doc)
    assert sorted(session.scalars(sql.select(Doc.id).where(~condition))) == [2, 3]


def test_sqlite_uses_an_index(session):
    if session.bind.name != "sqlite":
        pytest.skip("the plans of PostgreSQL are in the benchmark")
    condition = filter_for(SHELVES + 'UNDER(["shelf:1", "shelf:5"])').to_sqlalchemy(Doc)
    text = sql.select(Doc).where(condition).compile(session.bind, compile_kwargs={"literal_binds": True})
    steps = [step[-1] for step in session.connection().exec_driver_sql(f"EXPLAIN QUERY PLAN {text}")]
    assert any("ix_doc_shelf_id" in step for step in steps) and "SCAN doc" not in steps


def test_text_that_a_database_cannot_take(session):
    policy = "attribute titles: set  " + reading("tenant: text", "{}IN(resource.tenant, user.titles)")
    user = {"id": "u", "titles": ["a", "b\0", "\ud800"]}
    assert [listed(session, policy.format(sign), user) for sign in ("", "!")] == [[1], [2, 3]]
    if session.bind.name == "sqlite":
        session.execute(sql.update(Doc).values(title="a.pdf\0.exe"))
        assert listed(session, reading("title: text", 'LIKE(resource.title, "*.pdf")')) == []


def test_the_forbids_of_a_base_class_apply(session):
    policy = """attribute resource.level: number  attribute resource.total: number
        permit p: read on invoice when resource.total > 1  forbid f: read on record when resource.level > 5"""
    assert listed(session, policy, model=Invoice, kind="invoice") == [2]
    mine = filter_for(policy, kind="invoice").to_sqlalchemy(Invoice)
    assert session.execute(sql.update(Invoice).where(mine).values(total=6)).rowcount == 1
    with pytest.raises(uphi.Error, match=r"`Invoice\.total` is no plain column or relationship of `Record`"):
        either = 'attribute resource.level: number from "total"  permit p: read on record when resource.level > 1'
        filter_for(either, kind="record").to_sqlalchemy(Record)
    with pytest.raises(uphi.Error, match="a row of `Record` may be a `Invoice`, which is of the type `invoice`"):
        filter_for(policy, kind="record").to_sqlalchemy(Record)
    assert listed(session, "permit p: read on record", model=Record, kind="record") == [1, 2, 3]


@pytest.mark.parametrize(
    ("declaration", "condition", "cause"),
    [
        ("titel: text", "HAS(resource.titel)", "`Doc` has no `titel`"),
        ("shelf.name: text", "HAS(resource.shelf.name)", "`Shelf` has no `name`"),
        ("computed: text", "HAS(resource.computed)", "`Doc.computed` is no plain column"),
        ("is_late: bool", "resource.is_late", "`Doc.is_late` is a hybrid"),
        ("secret: text", "IS(resource.secret, a)", "`Doc.secret` is a `Scrambled`"),
        ("extra: text", "IS(resource.extra, a)", "`Doc.extra` holds JSON"),
        ("extra.a: text", "IS(resource.extra.a, a)", "`Doc.extra` is a column"),
        ("title: number", "resource.title > 1", "`resource.title` is a number, and `Doc.title` holds text"),
        ("title: set", "IS(resource.title, a)", "`Doc.title` is neither a list nor a to-many relationship"),
        ("title: ip", 'IS(resource.title, "10.0.0.0/8")', "`resource.title` is an `ip`"),
        ("title: hours", "DURING(resource.title)", "`resource.title` is hours"),
        ("title: text", 'MATCHES(resource.title, "a+")', "regular expressions"),
        ("title: text", "UNDER(resource.title)", "differ from row to row"),
        ("title: text  predicate OWN(text)", "OWN(resource.title)", "the application's function"),
        ("guid: text", 'LIKE(resource.guid, "0*")', "holds UUIDs"),
        ("tags: text", "IS(resource.tags, a)", "`Doc.tags` has many rows"),
        ("lazy_tags: set", "HAS(resource.lazy_tags)", "does not load as"),
        ("last_tag: text", "HAS(resource.last_tag)", "one row of what may be several"),
        ("title: text  resource doc in room", 'UNDER("room:1")', "`Doc` has no `room`"),
    ],
)
@pytest.mark.parametrize("sign", ["", "!"])
def test_what_is_refused(declaration, sign, condition, cause):
    with pytest.raises(uphi.RequestError) as refusal:
        filter_for(reading(declaration, f"{sign}({condition})")).to_sqlalchemy(Doc)
    assert refusal.value.message.startswith(f"`{condition}` cannot be asked") and cause in refusal.value.message
    assert refusal.value.help and str(refusal.value.place).startswith("<policy>:1:")


def test_another_type_another_object_and_another_database():
    allowed = filter_for("permit p: read on doc")
    with pytest.raises(uphi.RequestError, match=r'takes `Shelf` for `shelf`\n.*uphi_type = "doc"'):
        allowed.to_sqlalchemy(Shelf)
    for thing in (Doc(), Doc.__table__, "doc"):
        with pytest.raises(uphi.RequestError, match="expected a mapped class"):
            allowed.to_sqlalchemy(thing)
    with pytest.raises(uphi.RequestError, match="not for `mysql`"):
        allowed.to_sqlalchemy(Doc).compile(dialect=mysql.dialect())
