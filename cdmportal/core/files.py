"""Stored bytes, named by their SHA-256. A stored file never changes."""

import gzip
import hashlib
import io
import json
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from django.core.files.base import File
from django.core.files.storage import FileSystemStorage, Storage, default_storage


class NeverDeleteMixin(Storage):
    def delete(self, name: str) -> None:
        raise PermissionError("Only `remove_unused` removes stored files: runs and backups rely on that.")

    def delete_unused(self, name: str) -> None:
        super().delete(name)

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name  # The same name means the same bytes.


class AtomicStorage(NeverDeleteMixin, FileSystemStorage):
    """A file appears whole or not at all, even if the process dies or the disk fills."""

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
        try:
            with os.fdopen(descriptor, "wb") as output:
                output.writelines(content.chunks())
                output.flush()
                os.fsync(output.fileno())
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        if os.name == "posix":
            # Or a power cut could keep the row that names the file, and lose the name.
            for folder in (path.parent, path.parent.parent):
                descriptor = os.open(folder, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
        return name


def _name(sha256: str) -> str:
    return f"{sha256[:2]}/{sha256}"


def put(data: bytes) -> str:
    return put_stream(io.BytesIO(data))


def put_stream(source: IO[bytes], *, overwrite: bool = False) -> str:
    """Store a file of any size. The stream must be able to go back to its start.

    With `overwrite`, it is written even if a file has that name.
    """
    digest = hashlib.sha256()
    while block := source.read(2**20):
        digest.update(block)
    sha256 = digest.hexdigest()
    if overwrite or not default_storage.exists(_name(sha256)):
        source.seek(0)
        default_storage.save(_name(sha256), File(source))
    return sha256


def remove_unused(sha256: str) -> None:
    """Remove a file that no row names. Only the pruning of automatic runs may call this."""
    cast(NeverDeleteMixin, default_storage).delete_unused(_name(sha256))


def stream(sha256: str) -> IO[bytes]:
    return default_storage.open(_name(sha256))


def every_file() -> Iterator[str]:
    try:
        folders = default_storage.listdir("")[0]
    except FileNotFoundError:
        return
    for folder in sorted(folders):
        names = sorted(default_storage.listdir(folder)[1])
        yield from (name for name in names if re.fullmatch("[0-9a-f]{64}", name) and name[:2] == folder)


def size(sha256: str) -> int:
    return default_storage.size(_name(sha256))


def get(sha256: str) -> bytes:
    with stream(sha256) as stored:
        data: bytes = stored.read()
    if hashlib.sha256(data).hexdigest() != sha256:
        raise OSError(f"The stored file {sha256} has been altered. Restore it from a backup.")
    return data


def packed_json(value: object) -> bytes:
    return gzip.compress(json.dumps(value, allow_nan=False).encode(), compresslevel=6, mtime=0)


def put_json(value: object) -> str:
    return put(packed_json(value))


def get_json(sha256: str) -> object:
    return json.loads(gzip.decompress(get(sha256)))
