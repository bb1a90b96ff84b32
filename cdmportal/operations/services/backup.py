"""One zip with the database, the stored files and the secret key, and the way back from it."""

import hashlib
import io
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from calculations import __version__
from calculations.common.problems import InputError
from cdmportal.accounts import two_factor
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.data_folder import replace_secret_key
from cdmportal.operations.services import references
from cdmportal.operations.services import row_dumps as tables

FORMAT = 1
MANIFEST, KEY = "backup.json", "secret-key"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, ValidationError)


@dataclass
class Contents:
    rows: int = 0
    files: int = 0
    # Stored files whose bytes no longer match their names.
    altered: list[str] = field(default_factory=list)
    # Files that the database names, and the storage lacks.
    missing: list[str] = field(default_factory=list)
    # Second factors that the secret key does not open.
    locked: int = 0


def back_up(path: Path) -> Contents:
    """The file appears whole or not at all, and only its owner can read it."""
    if path.exists():
        raise InputError.at(path, "This file exists. Choose another name, so that no backup is lost.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f"{path.name}.part-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as output:
                with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    contents = _write(archive)
                output.flush()
                os.fsync(output.fileno())
            draft.replace(path)
    except InputError:
        raise
    except Exception as error:  # A bucket's errors too: a traceback's exit status would say "done".
        raise InputError.at(path, f"No backup was written: {error}") from error
    return contents


def _write(archive: zipfile.ZipFile) -> Contents:
    counts = {}
    kept: list[str] = []
    with tables.snapshot():
        if not (migrations := tables.applied_migrations()):
            raise InputError.at("", "There is no portal here. Check CDMPORTAL_DATA and DATABASE_URL.")
        _refuse_a_later_version(migrations, "The database")
        models = tables.models_after(migrations)
        for table, model in models.items():
            with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as member:
                counts[table] = tables.write_rows(model, member)
        named = references.named_files(models.values())
        contents = Contents(rows=sum(counts.values()), locked=two_factor.count_under_another_key())
    # A file is stored before any row names it, and is never removed. So these are all that the snapshot needs.
    for sha256 in files.every_file():
        digest = hashlib.sha256()
        with files.stream(sha256) as stored, archive.open(f"files/{sha256}", "w", force_zip64=True) as member:
            while block := stored.read(2**20):
                digest.update(block)
                member.write(block)
        (kept if digest.hexdigest() == sha256 else contents.altered).append(sha256)
    contents.missing = sorted(named.difference(kept, contents.altered))
    if named and len(contents.missing) == len(named):
        cause = "None of this database's stored files is here. Check CDMPORTAL_DATA and CDMPORTAL_S3_BUCKET."
        raise InputError.at("", f"No backup was written. {cause}")
    manifest = {
        "format": FORMAT,
        "version": __version__,
        "time": timezone.now().isoformat(),
        "migrations": sorted(migrations),
        "tables": counts,
        "files": kept,
        "altered": contents.altered,
        "missing": contents.missing,
        "locked": contents.locked,
    }
    archive.writestr(KEY, settings.SECRET_KEY)
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    contents.files = len(kept)
    return contents


def _refuse_a_later_version(migrations: set[tables.Migration], what: str) -> None:
    if unknown := tables.unknown(migrations):
        raise InputError.at(
            "", f"{what} is from a later version, with {unknown[0]}. Upgrade cdmportal first."
        )


def restore(path: Path) -> Contents:
    """Into a portal without users. The rows go in last and all at once, so a failed restore can be repeated."""
    with _reading(path) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        if manifest["format"] != FORMAT:
            raise InputError.at(path, "This backup is from a later version. Upgrade cdmportal first.")
        migrations = {(app, name) for app, name in manifest["migrations"]}
        _refuse_a_later_version(migrations, "The backup")
        _refuse_a_portal_in_use()
        if foreign := tables.unknown(tables.applied_migrations()):
            cause = f"The database belongs to another program or a later version: it has {foreign[0]}."
            raise InputError.at("", f"{cause} Use a new data folder or database.")
        contents = Contents(
            sum(manifest["tables"].values()),
            len(manifest["files"]),
            manifest["altered"],
            manifest.get("missing", []),
            manifest.get("locked", 0),
        )
        key = archive.read(KEY).decode()
        if (os.environ.get("CDMPORTAL_SECRET_KEY") or key) != key:
            cause = f"Second factors need the backup's key. Unset it, or set it to the zip's file \"{KEY}\"."
            raise InputError.at("CDMPORTAL_SECRET_KEY", cause)
        for sha256 in manifest["files"]:
            with archive.open(f"files/{sha256}") as member, tempfile.SpooledTemporaryFile(2**24) as copy:
                shutil.copyfileobj(member, copy)
                copy.seek(0)
                if files.put_stream(copy, overwrite=True) != sha256:
                    raise zipfile.BadZipFile(f"the file {sha256} has been altered")
        _migrate_to(migrations)
        with transaction.atomic():
            _refuse_a_portal_in_use()
            _load(archive, manifest, migrations)
            replace_secret_key(settings.DATA_FOLDER, key)
    call_command("migrate", verbosity=0, interactive=False)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
    return contents


@contextmanager
def _reading(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError.at(
            path, f"This is no backup, or it is damaged ({error}). Nothing was restored."
        ) from error
    except Exception as error:
        raise InputError.at(path, f"Nothing was restored: {error}") from error


def _refuse_a_portal_in_use() -> None:
    if User._meta.db_table in connection.introspection.table_names() and User.objects.exists():
        cause = "This portal has users, and a restore overwrites nothing. Use a new data folder or database."
        raise InputError.at("", cause)


def _migrate_to(migrations: set[tables.Migration]) -> None:
    """The tables as the backup had them. The portal may have been started here, and have newer, empty ones."""
    for app in {app for app, _ in tables.applied_migrations() - migrations}:
        MigrationExecutor(connection).migrate([(app, None)])
    executor = MigrationExecutor(connection)
    lacking = migrations - tables.applied_migrations()
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(None, plan=[it for it in everything if (it[0].app_label, it[0].name) in lacking])


def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], migrations: set[tables.Migration]) -> None:
    models = tables.models_after(migrations)
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), list(models)))
    for table, model in models.items():
        with archive.open(f"tables/{table}.jsonl") as member:
            try:
                count = tables.read_rows(model, io.BufferedReader(member))  # type: ignore[type-var]
            except Error as error:
                raise InputError.at(f"Table {table}", f"Nothing was restored: {error}") from error
        if count != manifest["tables"][table]:
            raise zipfile.BadZipFile(f"the table {table} is incomplete")
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
