import runpy
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_a_check_in_fastapi(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "clinic")
    from fastapi_app import app

    client = TestClient(app, headers={"X-User": "Nadia"})
    assert client.get("/charts/7").json() == {"chart": 7}
    refused = client.get("/charts/8")
    assert refused.status_code == 403
    assert "ward is north, and resource.ward is south" in refused.text


@pytest.fixture(params=["sqlite", "postgresql"])
def documents(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES / "documents")
    monkeypatch.delenv("DATABASE_URL", raising=False)
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
        monkeypatch.setenv("DATABASE_URL", url.replace("postgresql", "postgresql+psycopg"))
    names = runpy.run_path(EXAMPLES / "documents/app.py")
    with names["policy"]:
        yield lambda user: TestClient(names["app"], headers={"X-User": user})
    names["database"].dispose()


def test_the_documents_are_paged_and_agree_with_the_checks(documents):
    for user, readable in {"ada": [1, 2, 3, 4, 6], "bo": [2, 4, 6], "cy": [5]}.items():
        client, pages, after = documents(user), [], 0
        while after is not None:
            page = client.get("/documents", params={"after": after, "limit": 2}).json()
            pages.append([doc["id"] for doc in page["documents"]])
            after = page["next"]
        assert pages == [readable[start : start + 2] for start in range(0, len(readable), 2)]
        assert [n for n in range(8) if client.get(f"/documents/{n}").status_code == 200] == readable
    assert documents("nobody").get("/documents").status_code == 401
    assert documents("bo").get(f"/documents/{10**30}").status_code == 422


def test_renaming_a_document(documents):
    def rename(user, number):
        return documents(user).patch(f"/documents/{number}", json={"title": "New"})

    assert [rename(*each).status_code for each in [("cy", 2), ("bo", 2), ("bo", 6)]] == [404, 403, 200]
    assert documents("ada").get("/documents/6").json() == {"id": 6, "title": "New"}
    assert "doc:4 lies in folder:3" in rename("ada", 4).text
