"""What the fork server imports once for all commands: the libraries, but nothing that reads Django's settings."""

import gc
import os
import pkgutil
from importlib import import_module

import calculations

LIBRARIES = """
    celery.app.base celery.worker.consumer celery.worker.worker cryptography.fernet
    django.contrib.auth.hashers django.core.management django.core.wsgi django.db.migrations.autodetector
    django.db.migrations.executor django.db.models django.forms django.template.defaulttags django.test
    django.views.generic docx fido2.server jsonschema psycopg pyarrow.parquet redis waitress yaml
"""

# With no settings to find, an import that reads them fails here, instead of fixing them for every command.
os.environ.pop("DJANGO_SETTINGS_MODULE", None)
for name in LIBRARIES.split():
    import_module(name)
for module in pkgutil.walk_packages(calculations.__path__, "calculations."):
    import_module(module.name)
import_module("django.contrib.auth.hashers").PBKDF2PasswordHasher.iterations = 1000
gc.freeze()
