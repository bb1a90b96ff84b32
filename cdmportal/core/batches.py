"""Large writes in short transactions, because SQLite lets only one connection write at a time."""

import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Field, Model, QuerySet

from cdmportal.core.access import M

# A writer that waits for SQLite's lock tries again only every 100 ms, so it would miss a shorter pause.
PAUSE_SECONDS = 0.11
BATCH = 2000
# SQLite allows 32,766 values in one statement.
ROWS_IN_A_STATEMENT = 1000


def let_others_write(seconds_passed: float = 0) -> None:
    """Pause between two transactions of one large write, unless other work has taken that long already."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(max(0, PAUSE_SECONDS - seconds_passed))


def insert_statement(model: type[Model], fields: Sequence[Field], rows: int = 1) -> str:
    quoted = connection.ops.quote_name
    columns = ", ".join(quoted(str(field.column)) for field in fields)
    values = ", ".join([f"({', '.join(['%s'] * len(fields))})"] * rows)
    return f"INSERT INTO {quoted(model._meta.db_table)} ({columns}) VALUES {values}"


def insert_in_batches(instances: Iterable[Model], progress: Callable[[int], None]) -> None:
    """Insert instances of one model, and call `progress` with their number so far. They do not learn their ids.

    `bulk_create` would hold the lock while it converts the values, which takes far longer than writing them.
    """
    remaining, count, released = iter(instances), 0, 0.0
    database = connections[DEFAULT_DB_ALIAS]
    while batch := list(islice(remaining, BATCH)):
        fields = [field for field in batch[0]._meta.concrete_fields if not field.primary_key]
        rows = [
            [field.get_db_prep_save(field.pre_save(row, True), database) for field in fields] for row in batch
        ]
        let_others_write(time.monotonic() - released)
        with transaction.atomic(), database.cursor() as cursor:
            # `executemany` would wait for Python's other threads after every row, while it holds the lock.
            for first in range(0, len(rows), ROWS_IN_A_STATEMENT):
                part = rows[first : first + ROWS_IN_A_STATEMENT]
                cursor.execute(insert_statement(type(batch[0]), fields, len(part)), list(chain(*part)))
        progress(count := count + len(batch))
        released = time.monotonic()


def delete_in_batches(rows: QuerySet[M], size: int, *, cascade: bool = True) -> None:
    """Delete rows a few at a time. Without `cascade`, no row is loaded and no signal is sent, which is far quicker."""
    while ids := list(rows.order_by().values_list("pk", flat=True)[:size]):
        batch = rows.model._base_manager.filter(pk__in=ids)
        if cascade:
            batch.delete()
        else:
            batch._raw_delete(batch.db)
        if len(ids) == size:
            let_others_write()
