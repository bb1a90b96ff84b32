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
from pathlib import Path

import msgspec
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
from cdmportal.operations.services import references, row_dumps
from cdmportal.operations.services.row_dumps import Migration
from cdmportal.verification.models import SigningKey
from cdmportal.verification.services import signing_keys

FORMAT = 1
MANIFEST, KEY = "backup.json", "secret-key"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, ValidationError)


class Manifest(msgspec.Struct):
    """The backup's table of contents. Release 0.1.0 wrote none of the last three keys."""

    format: int
    version: str
    time: str
    migrations: list[Migration]
    # The number of rows in each table.
    tables: dict[str, int]
    files: list[str]
    # Stored files whose bytes no longer match their names.
    altered: list[str]
    # Files that the database names, and the storage lacks.
    missing: list[str] = []
    # The number of second factors that the secret key does not open.
    locked: int = 0
    # The secret key does not open the key that signs packages.
    signing_key_is_locked: bool = False


def back_up(path: Path) -> Manifest:
    """Write a backup. The file appears whole or not at all, and only its owner can read it."""
    if path.exists():
        raise InputError.at(path, "This file exists. Choose another name, so that no backup is lost.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f"{path.name}.part-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as output:
                with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    manifest = _write(archive)
                output.flush()
                os.fsync(output.fileno())
            draft.replace(path)
    except InputError:
        raise
    except Exception as error:  # A bucket's errors too: a traceback's exit status would say "done".
        raise InputError.at(path, f"No backup was written: {error}") from error
    return manifest


def _write(archive: zipfile.ZipFile) -> Manifest:
    counts = {}
    sound: list[str] = []
    altered: list[str] = []
    with row_dumps.snapshot():
        if not (migrations := row_dumps.applied_migrations()):
            raise InputError.at("", "There is no portal here. Check CDMPORTAL_DATA and DATABASE_URL.")
        _refuse_a_later_version(migrations, "The database")
        models = row_dumps.models_after(migrations)
        for table, model in models.items():
            with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as member:
                counts[table] = row_dumps.write_rows(model, member)
        named = references.named_files(models.values())
        locked = two_factor.count_under_another_key()
        # A backup may be made before an upgrade has added this table.
        key_is_locked = SigningKey._meta.db_table in models and signing_keys.is_locked()
    # A file is stored before any row names it, and stays a day after the last. So the snapshot needs no others.
    for sha256 in files.every_file():
        digest = hashlib.sha256()
        try:
            stored = files.stream(sha256)
        except FileNotFoundError:
            continue  # It was a pruned run's, and has been removed since it was listed.
        with stored, archive.open(f"files/{sha256}", "w", force_zip64=True) as member:
            while block := stored.read(2**20):
                digest.update(block)
                member.write(block)
        (sound if digest.hexdigest() == sha256 else altered).append(sha256)
    missing = sorted(named.difference(sound, altered))
    if named and len(missing) == len(named):
        cause = "None of this database's stored files is here. Check CDMPORTAL_DATA and CDMPORTAL_S3_BUCKET."
        raise InputError.at("", f"No backup was written. {cause}")
    now = timezone.now().isoformat()
    manifest = Manifest(
        FORMAT, __version__, now, sorted(migrations), counts, sound, altered, missing, locked, key_is_locked
    )
    archive.writestr(KEY, settings.SECRET_KEY)
    archive.writestr(MANIFEST, json.dumps(msgspec.to_builtins(manifest), indent=1))
    return manifest


def _refuse_a_later_version(migrations: set[Migration], what: str) -> None:
    if unknown := row_dumps.unknown_migrations(migrations):
        raise InputError.at(
            "", f"{what} is from a later version, with {unknown[0]}. Upgrade cdmportal first."
        )


def restore(path: Path) -> Manifest:
    """Restore into a portal without users. The rows go in last and at once, so a failed restore can be repeated."""
    with _reading(path) as archive:
        written = json.loads(archive.read(MANIFEST))
        if written["format"] != FORMAT:
            raise InputError.at(path, "This backup is from a later version. Upgrade cdmportal first.")
        manifest = msgspec.convert(written, Manifest)
        migrations = set(manifest.migrations)
        _refuse_a_later_version(migrations, "The backup")
        _refuse_a_portal_in_use()
        if foreign := row_dumps.unknown_migrations(row_dumps.applied_migrations()):
            cause = f"The database belongs to another program or a later version: it has {foreign[0]}."
            raise InputError.at("", f"{cause} Use a new data folder or database.")
        key = archive.read(KEY).decode()
        if (os.environ.get("CDMPORTAL_SECRET_KEY") or key) != key:
            cause = f"Stored secrets need the backup's key. Unset it, or set it to the zip's file \"{KEY}\"."
            raise InputError.at("CDMPORTAL_SECRET_KEY", cause)
        for sha256 in manifest.files:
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
    return manifest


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


def _migrate_to(migrations: set[Migration]) -> None:
    """Bring the tables to the backup's state. The portal may have been started here, with newer, empty ones."""
    for app in {app for app, _ in row_dumps.applied_migrations() - migrations}:
        MigrationExecutor(connection).migrate([(app, None)])
    executor = MigrationExecutor(connection)
    lacking = migrations - row_dumps.applied_migrations()
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(None, plan=[step for step in everything if (step[0].app_label, step[0].name) in lacking])


def _load(archive: zipfile.ZipFile, manifest: Manifest, migrations: set[Migration]) -> None:
    models = row_dumps.models_after(migrations)
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), list(models)))
    for table, model in models.items():
        with archive.open(f"tables/{table}.jsonl") as member:
            try:
                count = row_dumps.read_rows(model, io.BufferedReader(member))  # type: ignore[type-var]
            except Error as error:
                raise InputError.at(f"Table {table}", f"Nothing was restored: {error}") from error
        if count != manifest.tables[table]:
            raise zipfile.BadZipFile(f"the table {table} is incomplete")
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
