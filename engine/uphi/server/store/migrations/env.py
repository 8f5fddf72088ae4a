"""Alembic runs this. The connection, and its transaction, come from `database.py`."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
