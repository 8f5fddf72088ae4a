import psycopg
import pytest

NOCASE = "CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def new_url(request):
    """Makes a database, which has SQLite's collation `nocase`. For SQLite itself, it gives `None`."""

    def new_url():
        if request.param == "sqlite":
            return None
        with psycopg.connect(url := request.getfixturevalue("postgres").new_database()) as connection:
            connection.execute(NOCASE)
            connection.execute(f"ALTER DATABASE {connection.info.dbname} SET jit = off")  # it takes longer than a query
        return url

    return new_url
