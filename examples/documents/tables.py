"""The application's tables, and a few rows to try it with."""

import os

from sqlalchemy import Engine, ForeignKey, create_engine, select
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, relationship


class Base(DeclarativeBase):
    pass


class Org(Base):
    __tablename__ = "orgs"
    id: Mapped[str] = mapped_column(primary_key=True)


class User(Base):
    __tablename__ = "users"
    id: Mapped[str] = mapped_column(primary_key=True)
    memberships: Mapped[list["Membership"]] = relationship()


class Membership(Base):
    __tablename__ = "memberships"
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), primary_key=True)
    role: Mapped[str] = mapped_column(primary_key=True)
    scope: Mapped[str] = mapped_column(primary_key=True)  # such as `org:acme`, `folder:2` or `doc:7`


class Folder(Base):
    __tablename__ = "folders"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    org_id: Mapped[str] = mapped_column(ForeignKey("orgs.id"), index=True)
    parent_id: Mapped[int | None] = mapped_column(ForeignKey("folders.id"), index=True)
    org: Mapped[Org] = relationship()
    parent: Mapped["Folder | None"] = relationship(remote_side=id)


class Doc(Base):
    __tablename__ = "docs"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    is_draft: Mapped[bool] = mapped_column(default=False)
    folder_id: Mapped[int] = mapped_column(ForeignKey("folders.id"), index=True)
    author_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    folder: Mapped[Folder] = relationship()
    author: Mapped[User] = relationship()


def open_database() -> Engine:
    """SQLite, unless DATABASE_URL names another. A new one gets the sample rows."""
    database = create_engine(os.environ.get("DATABASE_URL", "sqlite:///documents.db"))
    Base.metadata.create_all(database)
    with Session(database) as session, session.begin():
        if session.scalar(select(Org).limit(1)) is None:
            _add_samples(session)
    return database


def _add_samples(session: Session) -> None:
    acme, zenith = Org(id="acme"), Org(id="zenith")
    ada = User(id="ada", memberships=[Membership(role="Editor", scope="org:acme")])
    bo = User(id="bo", memberships=[Membership(role="Viewer", scope="folder:2")])
    cy = User(id="cy", memberships=[Membership(role="Editor", scope="org:zenith")])
    company = Folder(id=1, name="Company", org=acme)
    plans = Folder(id=2, name="Plans", org=acme, parent=company)
    archive = Folder(id=3, name="Archive", org=acme, parent=plans)
    sales = Folder(id=4, name="Sales", org=zenith)
    session.add_all(
        [
            Doc(id=1, title="Salaries", folder=company, author=ada),
            Doc(id=2, title="Budget", folder=plans, author=ada),
            Doc(id=3, title="Merger", folder=plans, author=ada, is_draft=True),
            Doc(id=4, title="Old budget", folder=archive, author=ada),
            Doc(id=5, title="Leads", folder=sales, author=cy),
            Doc(id=6, title="Expenses", folder=company, author=bo),
        ]
    )
