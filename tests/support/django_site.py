"""Django can be configured once in a process, so every test shares these settings."""

import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import django
from django.apps import AppConfig
from django.conf import settings
from django.db import connections

OWN_APPS = [AppConfig(label, sys.modules[__name__]) for label in ("archive", "shop")]  # tests bring their models

settings.configure(
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", *OWN_APPS],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    USE_TZ=True,
    TIME_ZONE=None,  # or Django would set the zone of the process
)
django.setup()


@contextmanager
def database(alias, url, models):
    """A new one with the models' tables: PostgreSQL at the URL, or else SQLite."""
    own = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
    if url:
        parts = urlsplit(url)
        own = {"ENGINE": "django.db.backends.postgresql", "NAME": parts.path[1:]}
        own |= {"HOST": parts.hostname, "PORT": parts.port, "USER": parts.username}
    connections.settings[alias] = connections.configure_settings({"default": own})["default"]
    with connections[alias].schema_editor() as editor:
        for model in models:
            editor.create_model(model)
    yield alias
    connections[alias].close()
    del connections[alias], connections.settings[alias]
