"""The files of a project: a folder on disk, or a zip that may not reach outside itself."""

import posixpath
import unicodedata
from pathlib import Path
from typing import Protocol

from calculations.problems import InputError, suggestion
from calculations.readers.limits import MOST_BYTES, ZIP_ERRORS, open_zip, too_large
from calculations.readers.sheets import File

PROJECT_FILE = "project.toml"


class Folder(Protocol):
    # The name of the TOML file that describes the project.
    main: str

    def file(self, path: str) -> File:
        """A file by its path from the project file."""


def _read(path: Path, name: str) -> bytes:
    try:
        if not path.is_file():
            raise InputError.at(name, f"There is no such file ({path}).")
        if path.stat().st_size > MOST_BYTES:
            raise too_large(name)
        return path.read_bytes()
    except OSError as error:
        raise InputError.at(name, f"The file cannot be opened: {error.strerror}.") from None


class DiskFolder:
    def __init__(self, main: Path) -> None:
        self._root, self.main = main.parent, main.name

    def file(self, path: str) -> File:
        return File(path, _read(self._root / path.replace("\\", "/"), path))


def _normal(path: str) -> str:
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/")))


class ZipFolder:
    main = PROJECT_FILE

    def __init__(self, file: File) -> None:
        self._name, self._archive = file.name, open_zip(file.data, file.name)
        self._members = {_normal(it.filename): it for it in self._archive.infolist() if not it.is_dir()}
        mains = [path for path in self._members if posixpath.basename(path) == PROJECT_FILE]
        if len(mains) != 1:
            raise InputError.at(
                file.name, f"The zip must hold one {PROJECT_FILE}, but it holds {len(mains)}."
            )
        self._root = posixpath.dirname(mains[0])

    def file(self, path: str) -> File:
        inside = _normal(posixpath.join(self._root, _normal(path)))
        if inside.startswith(("../", "/")):
            raise InputError.at(path, f"The path leads outside {self._name}. Put the file into the zip.")
        if inside not in self._members:
            raise InputError.at(path, f"{self._name} has no such file.{suggestion(inside, self._members)}")
        if self._members[inside].file_size > MOST_BYTES:
            raise too_large(path)
        try:
            return File(path, self._archive.read(self._members[inside]))
        except ZIP_ERRORS:
            raise InputError.at(path, f"The file is damaged or encrypted in {self._name}.") from None


def open_folder(path: Path) -> Folder:
    """A project's folder, its TOML file, or a zip of it."""
    if path.is_dir():
        return DiskFolder(path / PROJECT_FILE)
    if path.suffix.lower() == ".toml":
        return DiskFolder(path)
    return ZipFolder(File(path.name, _read(path, path.name)))
