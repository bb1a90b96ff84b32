"""Open the files of a project, in a folder on disk or in a zip that may not reach outside itself."""

import errno
import posixpath
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from calculations.common.problems import InputError, suggestion
from calculations.common.sources import Place
from calculations.inputs.hours import Destination
from calculations.readers.formats.limits import (
    MOST_BYTES,
    MOST_PROJECT_BYTES,
    MOST_SERIES_BYTES,
    ZIP_ERRORS,
    open_zip,
    too_large,
)
from calculations.readers.formats.sheets import File
from calculations.readers.settings.options import Options
from calculations.series.averaging import SeriesSource

PROJECT_FILE = "project.toml"


class Folder(ABC):
    # The name of the TOML file that describes the project. Other paths are relative to it.
    main = PROJECT_FILE
    # By path, once the project file has been read.
    options: Mapping[str, Options] = {}

    @abstractmethod
    def open(self, path: str, most_bytes: int) -> AbstractContextManager[IO[bytes]]: ...

    def options_of(self, path: str) -> Options:
        return self.options.get(path) or Options()

    def file(self, path: str) -> File:
        with self.open(path, MOST_BYTES) as stream:
            return File(path, stream.read(), options=self.options_of(path))

    def series(self, path: str, destination: Destination) -> SeriesSource:
        """Return one stream's rows from a file."""
        # It is imported only here, because Arrow slows the start.
        from calculations.readers.series.source import series_source

        opener = partial(self.open, path, MOST_SERIES_BYTES)
        return series_source(Place(path), opener, self.options_of(path), destination)


@contextmanager
def open_path(path: Path, name: str, most_bytes: int) -> Iterator[IO[bytes]]:
    try:
        if not path.is_file():
            raise InputError.at(name, f"There is no such file ({path}).")
        if path.stat().st_size > most_bytes:
            raise too_large(name, most_bytes)
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError.at(name, f"The file cannot be read: {error.strerror}.") from None


class DiskFolder(Folder):
    def __init__(self, main: Path) -> None:
        self._root, self.main = main.parent, main.name

    def open(self, path: str, most_bytes: int) -> AbstractContextManager[IO[bytes]]:
        return open_path(self._root / path.replace("\\", "/"), path, most_bytes)


def _normal(path: str) -> str:
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/")))


class ZipFolder(Folder):
    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._name, self._archive = name, open_zip(stream, name, MOST_PROJECT_BYTES)
        files = [member for member in self._archive.infolist() if not member.is_dir()]
        self._members = {_normal(member.filename): member for member in files}
        if len(self._members) < len(files):
            raise InputError.at(name, "The zip holds two files of the same name. Make it anew.")
        if "xl/workbook.xml" in self._members:
            cause = f"This is a workbook. A project is a folder or a zip with a {PROJECT_FILE}."
            raise InputError.at(name, cause)
        mains = [path for path in self._members if posixpath.basename(path) == PROJECT_FILE]
        if len(mains) != 1:
            raise InputError.at(name, f"The zip must hold one {PROJECT_FILE}, but it holds {len(mains)}.")
        self._root = posixpath.dirname(mains[0])

    @contextmanager
    def open(self, path: str, most_bytes: int) -> Iterator[IO[bytes]]:
        inside = _normal(posixpath.join(self._root, _normal(path)))
        if inside.startswith(("../", "/")):
            raise InputError.at(path, f"The path leads outside {self._name}. Put the file into the zip.")
        if inside not in self._members:
            raise InputError.at(path, f"{self._name} has no such file.{suggestion(inside, self._members)}")
        if self._members[inside].file_size > most_bytes:
            raise too_large(path, most_bytes)
        try:
            with self._archive.open(self._members[inside]) as stream:
                yield stream
        except ZIP_ERRORS as error:
            # The caller's own writing comes through here too. bzip2 reports damage as a bare OSError.
            is_bare = type(error) is OSError and error.errno in (None, errno.EINVAL)
            if isinstance(error, OSError) and not is_bare:
                raise
            raise InputError.at(path, f"The file is damaged or encrypted in {self._name}.") from None


@contextmanager
def open_folder(path: Path) -> Iterator[Folder]:
    """Open a project by its folder, its TOML file, or a zip of it."""
    if path.is_dir() or path.suffix.lower() == ".toml":
        yield DiskFolder(path / PROJECT_FILE if path.is_dir() else path)
    else:
        with open_path(path, path.name, MOST_SERIES_BYTES) as stream:
            yield ZipFolder(stream, path.name)
