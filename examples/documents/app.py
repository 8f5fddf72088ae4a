"""Documents for many organisations. In this folder, run `uvicorn app:app`, and open /docs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from fastapi import Body, Depends, FastAPI, Header, HTTPException, Query
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session
from tables import Doc, User, open_database

import uphi

policy = uphi.watch(Path(__file__).with_name("documents.policy"))
database = open_database()
app = FastAPI(title="Documents")


class Shown(BaseModel, from_attributes=True):
    id: int
    title: str


class Page(BaseModel):
    documents: list[Shown]
    next: int | None  # the `after` of the next page


def open_session() -> Iterator[Session]:
    with Session(database) as session:
        yield session


Database = Annotated[Session, Depends(open_session)]


def current_user(x_user: Annotated[str, Header()], session: Database) -> User:
    """Stands in for your authentication. Never trust a header like this in production."""
    if (user := session.get(User, x_user)) is None:
        raise HTTPException(401, "there is no such user")
    return user


CurrentUser = Annotated[User, Depends(current_user)]
Number = Annotated[int, Field(ge=0, lt=2**31)]


def readable_doc(number: Number, user: CurrentUser, session: Database) -> Doc:
    """Someone who may not read it does not learn that it exists."""
    doc = session.get(Doc, number)
    if doc is None or not policy.engine.allows(user, "read", doc):
        raise HTTPException(404, "there is no such document")
    return doc


ReadableDoc = Annotated[Doc, Depends(readable_doc)]


@app.get("/documents")
def list_documents(
    user: CurrentUser, session: Database, after: Number = 0, limit: Annotated[int, Query(ge=1, le=100)] = 50
) -> Page:
    readable = policy.engine.filter(user, "read", "doc").to_sqlalchemy(Doc)
    docs = session.scalars(select(Doc).where(readable, Doc.id > after).order_by(Doc.id).limit(limit + 1)).all()
    shown = [Shown.model_validate(doc) for doc in docs[:limit]]
    return Page(documents=shown, next=shown[-1].id if len(docs) > limit else None)


@app.get("/documents/{number}")
def read_document(doc: ReadableDoc) -> Shown:
    return Shown.model_validate(doc)


@app.patch("/documents/{number}")
def rename_document(
    doc: ReadableDoc, title: Annotated[str, Body(embed=True)], user: CurrentUser, session: Database
) -> Shown:
    if not (decision := policy.engine.decide(user, "edit", doc)):
        raise HTTPException(403, decision.reasons)  # reasons show attribute values: give them only to those you trust
    doc.title = title
    session.commit()
    return Shown.model_validate(doc)
