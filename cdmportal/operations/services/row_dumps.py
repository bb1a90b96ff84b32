"""The database's rows as lines of JSON that read the same on SQLite and PostgreSQL.

Django's `dumpdata` cuts times to milliseconds, which breaks the audit trail's hashes, and takes no snapshot.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, JSONField, Model

from cdmportal.core.batches import BATCH, insert_statement

Migration = tuple[str, str]


@contextmanager
def snapshot() -> Iterator[None]:
    """Let all queries see the database as the first one did, without making a writer wait."""
    connection.ensure_connection()
    settings: Any = connection
    usual = getattr(connection, "transaction_mode", None)
    # On SQLite our transactions otherwise begin by taking the lock for writing.
    settings.transaction_mode = "DEFERRED"
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        settings.transaction_mode = usual


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def unknown_migrations(migrations: Iterable[Migration]) -> list[str]:
    return sorted(
        ".".join(migration) for migration in set(migrations) - set(MigrationLoader(None).graph.nodes)
    )


def models_after(migrations: Iterable[Migration]) -> dict[str, type[Model]]:
    """Return the model of each table as it was after these migrations, which need not be this version's."""
    state = MigrationLoader(None).graph.make_state(sorted(migrations), real_apps=set())
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}


def write_rows(model: type[Model], output: IO[bytes]) -> int:
    names = [field.attname for field in model._meta.concrete_fields]
    count = 0
    for row in model._base_manager.order_by("pk").values(*names).iterator(BATCH):
        output.write(json.dumps(row, default=str, separators=(",", ":")).encode() + b"\n")
        count += 1
    return count


def read_rows(model: type[Model], lines: Iterator[bytes]) -> int:
    """Insert the rows in plain SQL, so that no default, signal or automatic time changes a value."""
    fields, count = model._meta.concrete_fields, 0
    sql = insert_statement(model, fields)
    with connection.cursor() as cursor:
        while rows := [json.loads(line) for line in islice(lines, BATCH)]:
            cursor.executemany(
                sql, [[_stored(field, row[field.attname]) for field in fields] for row in rows]
            )
            count += len(rows)
    return count


def _stored(field: Field, value: object) -> Any:
    if value is None and isinstance(field, JSONField) and not field.null:
        return field.get_db_prep_value(None, connection)  # JSON's null, not SQL's.
    return field.get_db_prep_save(field.to_python(value), connection)
