"""A verification package is a zip of frozen files, their manifest, and the documents that were made from them.

Four things guard it. The manifest has the hash of each frozen file. A second list has those of all files, the
manifest, the outcome and the documents too. The portal signs that list. And the zip's comment is a seal: the hash
of every byte before it.
"""

import hashlib
import io
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import IO, Literal

from calculations.common.formatting import day_text
from calculations.engine.calculate import Progress

MANIFEST_FORMAT = 1
MANIFEST, RESULT, HASHES, DOCUMENTS = "manifest.json", "result.json", "SHA256SUMS", "documents"
OUTCOME, SIGNATURE, GRID_FACTORS = "review.json", "signature.json", "grid-factors"
SEAL = b"cdmportal package, sealed with SHA-256 "
SEAL_BYTES = len(SEAL) + 64
BLOCK = 2**20
# Files of these kinds are compressed already.
COMPRESSED = (".xlsx", ".docx", ".ods", ".zip", ".parquet", ".png", ".jpg")
# This record ends a zip, before its comment. Its last two bytes are the comment's length.
END_MARK, END_BYTES = b"PK\x05\x06", 22


@dataclass(frozen=True)
class SignedStatement:
    """The participant's statement that a submission is true and complete, and who signed it."""

    text: str
    name: str
    email: str
    organisation: str
    day: date

    @property
    def signature(self) -> str:
        person = self.name if self.name == self.email else f"{self.name} ({self.email})"
        return f"{person} for {self.organisation} on {day_text(self.day)}"


@dataclass(frozen=True, kw_only=True)
class PackageOutcome:
    """What had become of a submission when its package was made."""

    # A version is replaced once a later one has been submitted.
    state: Literal["open", "replaced", "withdrawn", "verified", "rejected"]
    version: int
    verifier: str
    # The rest is empty unless this version was signed off.
    decided: date | None = None
    proposed_by: str = ""
    reviewed_by: str = ""
    statement: str = ""
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PackageManifest:
    """These are the entries of a manifest that are needed to check its package."""

    format: int
    project: str
    kind: str
    start: date
    end: date
    through: date | None
    # For a design, this is the number of its crediting period.
    design: int | None
    program_version: str
    files: Mapping[str, str]
    # A draft has none, and neither has a submission that was sent without one.
    statement: SignedStatement | None = None


def _sha256_of_start(stream: IO[bytes], size: int, after_block: Callable[[], None] = lambda: None) -> bytes:
    """Return the hash of a stream's first `size` bytes, as the seal has it."""
    digest = hashlib.sha256()
    stream.seek(0)
    while block := stream.read(min(BLOCK, size - stream.tell())):
        digest.update(block)
        after_block()
    return digest.hexdigest().encode()


def hash_list(hashes: Mapping[str, str]) -> bytes:
    """Return the list of hashes in the form that `sha256sum --check` reads."""
    return "".join(f"{hashes[path]}  {path}\n" for path in sorted(hashes)).encode()


def write_package(
    output: IO[bytes],
    hashes: Mapping[str, str],
    open_file: Callable[[str], IO[bytes]],
    progress: Progress = lambda share, step: None,
) -> None:
    """Write the zip. `hashes` has every file by its path, and `open_file` opens one by its hash."""
    with zipfile.ZipFile(output, "w") as archive:
        for done, (path, sha256) in enumerate(sorted(hashes.items())):
            after_block = partial(progress, done / len(hashes), f"Packing {path}")
            with open_file(sha256) as source:
                if _pack(archive, path, source, after_block) != sha256:
                    raise OSError(f"The stored file {sha256} has been altered. Restore it from a backup.")
        _pack(archive, HASHES, io.BytesIO(hash_list(hashes)), lambda: None)
        archive.comment = bytes(SEAL_BYTES)
    sealed = output.seek(-SEAL_BYTES, io.SEEK_END)
    seal = SEAL + _sha256_of_start(output, sealed, partial(progress, 1, "Sealing the package"))
    output.seek(sealed)
    output.write(seal)
    output.seek(0)


def _pack(archive: zipfile.ZipFile, path: str, source: IO[bytes], after_block: Callable[[], None]) -> str:
    info, digest = zipfile.ZipInfo(path), hashlib.sha256()
    info.compress_type = zipfile.ZIP_STORED if path.lower().endswith(COMPRESSED) else zipfile.ZIP_DEFLATED
    info.external_attr = 0o644 << 16
    info.file_size = source.seek(0, io.SEEK_END)
    source.seek(0)
    with archive.open(info, "w") as member:
        while block := source.read(BLOCK):
            digest.update(block)
            member.write(block)
            after_block()
    return digest.hexdigest()


def seal_state(stream: IO[bytes]) -> Literal["intact", "broken", "absent", "foreign"]:
    """Check the seal. A zip that was packed anew has none, and a foreign file ends in some other way."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(max(0, size - 4 * SEAL_BYTES))
    tail = stream.read()
    if tail[-END_BYTES:].startswith(END_MARK) and tail.endswith(b"\0\0"):
        return "absent"
    if SEAL not in tail:
        return "foreign"
    return "intact" if tail.endswith(SEAL + _sha256_of_start(stream, max(0, size - SEAL_BYTES))) else "broken"
