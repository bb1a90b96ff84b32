"""A package is checked in two steps: first its hashes and signature, then its figures, which are recalculated."""

import hashlib
import json
import math
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import IO, cast

import msgspec

from calculations.common.formatting import counted, exact, rounded
from calculations.common.json_types import Json
from calculations.common.problems import InputError
from calculations.engine.calculate import calculate, calculate_design
from calculations.engine.ledger import TONNES
from calculations.engine.result import Result
from calculations.engine.summary import Claims, load_claims, upgrade
from calculations.readers.formats.limits import MOST_BYTES, MOST_PROJECT_BYTES, ZIP_ERRORS, open_zip
from calculations.readers.project.folder import PROJECT_FILE, ZipFolder, open_path
from calculations.readers.project.project_file import project_from, read_document
from calculations.verification import package
from calculations.verification.package import (
    HASHES,
    MANIFEST,
    MANIFEST_FORMAT,
    OUTCOME,
    RESULT,
    SIGNATURE,
    PackageManifest,
    PackageOutcome,
)
from calculations.verification.signature import PublicKey, signer_of
from calculations.verification.verdict import Verdict
from calculations.version import __version__

TOLERANCE = 1e-9
# A small difference of large sums keeps their rounding noise, so tonnes may also differ by a gram.
A_GRAM = 1e-6
# Only these texts are compared. Others name files and places, which differ between the portal and the package.
COMPARED_TEXTS = {"start", "end", "through", "methodology", "version", "sample", "top"}
# These hold only words. A program may add to them without moving a figure.
WORDS = {"checks", "symbols", "requirements", "notes", "doubts"}
ZIPPED_ANEW = "The files were zipped anew, so only they are checked, and not the zip itself."
DAMAGE = (*ZIP_ERRORS, NotImplementedError, OverflowError)
LISTED = re.compile(r"^([0-9a-f]{64})  (.+)$", re.MULTILINE)


def check_package(path: Path, public_key: PublicKey | None = None) -> Verdict:
    """Check a package's hashes, signature and figures. Raise `InputError` if the file is not a package.

    With a `public_key`, only a package that was signed with that key passes.
    """
    verdict = Verdict(__version__, public_key)
    with open_path(path, path.name, MOST_PROJECT_BYTES) as stream:
        seal = package.seal_state(stream)
        try:
            _check_files(open_zip(stream, path.name, MOST_PROJECT_BYTES), path.name, verdict)
        except (InputError, *DAMAGE) as error:
            if seal != "broken":
                cause = "The file is damaged, or is not a zip archive."
                raise (error if isinstance(error, InputError) else InputError.at(path.name, cause)) from None
        if seal == "absent":
            verdict.notes.append(ZIPPED_ANEW)
        elif seal != "intact" and not verdict.altered:
            verdict.altered.append(f"{path.name}: the zip's own bytes do not match its seal.")
        if verdict.manifest and not (verdict.altered or verdict.lacks_given_key):
            _check_figures(stream, path.name, verdict.manifest, verdict)
    return verdict


def _read_small_file(archive: zipfile.ZipFile, path: str) -> bytes:
    try:
        return archive.read(path) if archive.getinfo(path).file_size <= MOST_BYTES else b""
    except (KeyError, *DAMAGE):
        return b""


def _hash(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str:
    try:
        with archive.open(member) as stream:
            return hashlib.file_digest(cast(zipfile.ZipExtFile, stream), "sha256").hexdigest()
    except DAMAGE:
        return ""


def _read_manifest(data: bytes, name: str) -> PackageManifest | None:
    try:
        document = json.loads(data)
        if document["format"] > MANIFEST_FORMAT:
            raise InputError.at(name, "The package has a newer format than this program reads. Update it.")
        manifest = msgspec.convert(document, PackageManifest)
    except (ValueError, KeyError, TypeError, RecursionError, msgspec.ValidationError):
        return None
    return manifest if manifest.files.keys() >= {PROJECT_FILE, RESULT} else None


def _check_files(archive: zipfile.ZipFile, name: str, verdict: Verdict) -> None:
    members = [member for member in archive.infolist() if not member.is_dir()]
    names = Counter(member.filename for member in members)
    written, manifest_bytes = _read_small_file(archive, HASHES), _read_small_file(archive, MANIFEST)
    listed = {path: sha256 for sha256, path in LISTED.findall(written.decode(errors="replace"))}
    try:
        verdict.manifest = _read_manifest(manifest_bytes, name)
    except InputError:
        # An altered manifest may claim any format.
        if listed.get(MANIFEST) in (None, hashlib.sha256(manifest_bytes).hexdigest()):
            raise
    if not verdict.manifest and MANIFEST not in listed:
        hint = " A project file is checked by `cdmportal calculate`." * (PROJECT_FILE in names)
        raise InputError.at(name, f"This is no verification package: it has no {MANIFEST} of ours.{hint}")
    actual = {member.filename: _hash(archive, member) for member in members}
    verdict.manifest_sha256, verdict.list_sha256 = actual.get(MANIFEST, ""), actual.pop(HASHES, "")
    verdict.files = len(actual)
    faults = {path: "it is in the zip twice." for path, count in names.items() if count > 1}
    if not listed or written != package.hash_list(listed):
        faults[HASHES] = "it is not the list that the portal wrote." if HASHES in names else "it is missing."
    else:
        faults |= dict.fromkeys(actual.keys() - listed.keys(), f"{HASHES} does not list it.")
    frozen = verdict.manifest.files if verdict.manifest else {}
    for where, hashes in ((HASHES, listed), (MANIFEST, frozen)):
        for path, sha256 in hashes.items():
            if path not in actual:
                faults[path] = f"{where} lists it, but it is missing."
            elif actual[path] != sha256:
                faults[path] = f"it does not match its hash in {where}." if actual[path] else "it is damaged."
    if not verdict.manifest:
        faults.setdefault(MANIFEST, "it is not a manifest that the portal wrote.")
    if not faults:
        faults |= _check_signature_and_outcome(archive, actual, verdict)
    verdict.altered = [f"{path}: {fault}" for path, fault in sorted(faults.items())]


def _check_signature_and_outcome(
    archive: zipfile.ZipFile, hashes: Mapping[str, str], verdict: Verdict
) -> Iterator[tuple[str, str]]:
    """Put any signer and outcome on the verdict, and yield each fault with its file. Older packages have neither."""
    if SIGNATURE in hashes:
        verdict.signer = signer_of(hashes, _read_small_file(archive, SIGNATURE))
        if not verdict.signer:
            yield (
                SIGNATURE,
                "it does not hold for these files, so it or one of them was changed after signing.",
            )
    if OUTCOME in hashes:
        try:
            verdict.outcome = msgspec.json.decode(_read_small_file(archive, OUTCOME), type=PackageOutcome)
        except (msgspec.DecodeError, ValueError, RecursionError):
            yield OUTCOME, "it is not an outcome that the portal wrote."


def _recalculate(folder: ZipFolder, manifest: PackageManifest) -> Result:
    project = project_from(read_document(folder), folder)
    if manifest.design is None:
        return calculate(project, manifest.through)
    if not 1 <= manifest.design <= len(project.crediting_periods):
        raise InputError.at(MANIFEST, f"The project has no crediting period {manifest.design}.")
    return calculate_design(project, manifest.design)


def _check_figures(stream: IO[bytes], name: str, manifest: PackageManifest, verdict: Verdict) -> None:
    try:
        folder = _FrozenFolder(stream, name, manifest.files)
        frozen = upgrade(json.loads(folder.file(RESULT).data))
        frozen_claims = load_claims(frozen)
        result = _recalculate(folder, manifest)
    except InputError as error:
        verdict.differing = [f"The files cannot be calculated. {problem}" for problem in error.problems]
        return
    except (ValueError, RecursionError, msgspec.ValidationError):
        verdict.differing = [f"{RESULT} is not a result."]
        return
    recalculated = json.loads(json.dumps(result.as_dict()))
    verdict.claim, verdict.frozen_claim = _claim(load_claims(recalculated)), _claim(frozen_claims)
    in_tonnes = {"effect", *(key for key, name in recalculated["symbols"].items() if name["unit"] == TONNES)}
    same_program = manifest.program_version == __version__
    for where, key, old, new in _pairs(cast(Json, frozen), recalculated, "", "", both_ways=same_program):
        verdict.figures += isinstance(old, int | float) and not isinstance(old, bool)
        if not _agree(old, new, A_GRAM if key in in_tonnes else 0):
            verdict.differing.append(f"{where}: {_text(old)} in the package, {_text(new)} recalculated.")
    errors = {check.code for check in result.checks if check.level == "error" and not same_program}
    errors -= {check.code for check in frozen_claims.checks if check.level == "error"}
    verdict.differing += [f"checks: the error {code} is not in the package." for code in sorted(errors)]
    for check in result.checks:
        if check.level == "error" or check.code == "own-factors":
            verdict.notes.append(f"{check.level.capitalize()} {check.code}: {check.message}")
    if manifest.kind == "draft":
        verdict.notes.append("This is a draft: it was made from a run, and not from a submission.")
    if not same_program and not verdict.differing:
        verdict.notes.append(f"Version {manifest.program_version} made it, and {__version__} agrees.")


def _claim(claims: Claims) -> str:
    """Return the last monitoring period's figures in words, or nothing if there is no such period."""
    if not claims.monitoring_periods:
        return ""
    period = claims.monitoring_periods[-1]
    reductions, credits = rounded(period.ER, ""), rounded(period.credits, "")
    return f"{period.start} to {period.end}: {reductions} t CO2e, and {credits} credits."


class _FrozenFolder(ZipFolder):
    """The manifest's hash vouches only for the files that it lists, so this folder hides all others."""

    def __init__(self, stream: IO[bytes], name: str, frozen: Collection[str]) -> None:
        super().__init__(stream, name)
        self._members = {path: member for path, member in self._members.items() if member.filename in frozen}


def _agree(old: Json, new: Json, floor: float) -> bool:
    if isinstance(old, float | int) and isinstance(new, float) and abs(old) < 1e300:
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=floor or 1e-15)
    return old == new


def _text(value: Json) -> str:
    if isinstance(value, list | dict):
        return counted(len(value), "item")
    return "nothing" if value is None else exact(value) if isinstance(value, float) else str(value)


def _pairs(
    old: Json, new: Json, where: str, key: str, *, both_ways: bool
) -> Iterator[tuple[str, str, Json, Json]]:
    """Yield each figure's place, key and two values. A newer program may add figures, unless `both_ways`.

    This walks the public JSON and not the typed result, so that it compares figures that no type names too.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for inner in old | new if both_ways else old:
            if inner not in WORDS:
                inside = where if inner == "values" else f"{where}, {inner}".removeprefix(", ")
                yield from _pairs(old.get(inner), new.get(inner), inside, inner, both_ways=both_ways)
    elif key == "register" and not both_ways and isinstance(old, list) and isinstance(new, list):
        # Another program may list other interpretations. Those that both list must have the same effect.
        ours = {_label(entry, 0): entry for entry in new}
        for entry in old:
            if (name := _label(entry, 0)) in ours:
                yield from _pairs(entry, ours[name], f"{where} {name}", name, both_ways=both_ways)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, (one, other) in enumerate(zip(old, new, strict=True), start=1):
            yield from _pairs(one, other, f"{where} {_label(other, number)}", key, both_ways=both_ways)
    elif key in COMPARED_TEXTS or not (isinstance(old, str) and isinstance(new, str)):
        yield where or RESULT, key, old, new


def _label(item: Json, number: int) -> str:
    """Name an item of a list by its days, or by its id, or else by its number."""
    match item:
        case {"start": start, "end": end}:
            return f"{start} to {end}"
        case {"id": name}:
            return str(name)
    return str(number)
