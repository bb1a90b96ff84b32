"""Checking a verification package: first its hashes, then its figures, by calculating them again."""

import hashlib
import json
import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import IO, Any

from calculations.common.formatting import counted, exact, rounded
from calculations.common.problems import InputError
from calculations.engine.calculate import calculate, calculate_design
from calculations.model.period_model import TONNES
from calculations.readers.formats.limits import MOST_BYTES, MOST_PROJECT_BYTES, ZIP_ERRORS, open_zip
from calculations.readers.project.folder import PROJECT_FILE, ZipFolder, open_path
from calculations.readers.project.project_file import project_from, read_document
from calculations.verification.package import (
    HASHES,
    MANIFEST,
    MANIFEST_FORMAT,
    RESULT,
    hash_list,
    seal_state,
    sha256_of,
)
from calculations.version import __version__

TOLERANCE = 1e-9
# A small difference of large sums keeps their rounding noise, so tonnes may also differ by a gram.
A_GRAM = 1e-6
# Other words name files and places, which differ between the portal and the package.
DECIDING_WORDS = {"start", "end", "through", "methodology", "version", "sample", "top"}
MOST_NAMED = 30
DAMAGE = (*ZIP_ERRORS, NotImplementedError, OverflowError)
LISTED = re.compile(r"^([0-9a-f]{64})  (.+)$", re.MULTILINE)


@dataclass
class Verdict:
    manifest: Mapping[str, Any] = field(default_factory=dict)
    manifest_sha256: str = ""
    list_sha256: str = ""
    files: int = 0
    figures: int = 0
    # The last period's figures, to hold against the report.
    claim: str = ""
    # The same as the package has them.
    frozen_claim: str = ""
    altered: list[str] = field(default_factory=list)
    differing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not (self.altered or self.differing)

    @property
    def is_corrected(self) -> bool:
        """Whether the files are intact, and this program gives another result than the older one that made them."""
        return bool(self.differing) and _numbers(self.manifest["program_version"]) < _numbers(__version__)

    def __str__(self) -> str:
        # A file's name is a stranger's text, and must not move the cursor or begin a line of its own.
        return "\n".join("".join(it if it.isprintable() else "?" for it in line) for line in self._lines())

    def _lines(self) -> Iterator[str]:
        if manifest := self.manifest:
            yield f"{manifest['project']}: {manifest['kind']}, {manifest['start']} to {manifest['end']}"
        if self.manifest_sha256:
            yield f"Hash of the manifest:  {self.manifest_sha256}"
        if self.list_sha256:
            yield f"Hash of the file list: {self.list_sha256}"
        yield ""
        for word, found in (("ALTERED", self.altered), ("DIFFERS", self.differing)):
            yield from (f"{word} {it}" for it in found[:MOST_NAMED])
            if len(found) > MOST_NAMED:
                yield f"… and {len(found) - MOST_NAMED:,} more."
        if self.frozen_claim and self.is_corrected:
            yield f"In the package for {self.frozen_claim}"
        if self.claim and (self.passed or self.is_corrected):
            yield f"Recalculated for {self.claim}"
        yield from (f"NOTE {note}" for note in self.notes)
        yield self._conclusion()

    def _conclusion(self) -> str:
        if self.altered:
            return "FAILED: the package is not as it left the portal. Nothing was recalculated."
        if self.passed:
            return (
                f"PASSED: {counted(self.files, 'file')} match their hashes, and {counted(self.figures, 'figure')} "
                "recalculate to 1 part in 10^9. Now compare both hashes with those that the portal shows."
            )
        theirs = self.manifest["program_version"]
        intact = "FAILED: every file matches its hash, but"
        if theirs == __version__:
            return f"{intact} the result does not follow from them, in the version that made it ({theirs})."
        if self.is_corrected:
            return (
                f"CORRECTED: every file matches its hash, but this newer program ({__version__}) corrects what "
                f"version {theirs} calculated. The submission keeps its figures, which version {theirs} should "
                "give. Now compare both hashes with those that the portal shows."
            )
        return f"{intact} they were calculated by a newer program ({theirs}) than this ({__version__}). Update it."


def _numbers(version: str) -> list[int]:
    return [int(it) for it in re.findall(r"[0-9]{1,9}", version)]


def check_package(path: Path) -> Verdict:
    """Raises `InputError` for what is no package."""
    verdict = Verdict()
    with open_path(path, path.name, MOST_PROJECT_BYTES) as stream:
        seal = seal_state(stream)
        try:
            _check_files(open_zip(stream, path.name, MOST_PROJECT_BYTES), path.name, verdict)
        except (InputError, *DAMAGE) as error:
            if seal != "broken":
                cause = "The file is damaged, or is not a zip archive."
                raise (error if isinstance(error, InputError) else InputError.at(path.name, cause)) from None
        if seal == "absent":
            verdict.notes.append(
                "The files were zipped anew, so only they are checked, and not the zip itself."
            )
        elif seal != "intact" and not verdict.altered:
            verdict.altered.append(f"{path.name}: the zip's own bytes do not match its seal.")
        if not verdict.altered:
            _check_figures(stream, path.name, verdict)
    return verdict


def _small(archive: zipfile.ZipFile, path: str) -> bytes:
    try:
        return archive.read(path) if archive.getinfo(path).file_size <= MOST_BYTES else b""
    except (KeyError, *DAMAGE):
        return b""


def _hash(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str:
    try:
        with archive.open(member) as stream:
            return sha256_of(stream)
    except DAMAGE:
        return ""


def _read_manifest(data: bytes, name: str) -> dict[str, Any]:
    """Empty if it is none."""
    try:
        manifest = json.loads(data)
        if manifest["format"] > MANIFEST_FORMAT:
            raise InputError.at(name, "The package has a newer format than this program reads. Update it.")
        texts = [manifest[key] for key in ("project", "kind", "start", "end", "program_version")]
        texts += [manifest["files"][PROJECT_FILE], manifest["files"][RESULT], *manifest["files"].values()]
        if manifest["through"] is not None:
            date.fromisoformat(manifest["through"])
        is_whole = all(isinstance(text, str) for text in texts) and isinstance(manifest["design"], int | None)
    except (ValueError, KeyError, TypeError, RecursionError):
        return {}
    return manifest if is_whole else {}


def _check_files(archive: zipfile.ZipFile, name: str, verdict: Verdict) -> None:
    members = [it for it in archive.infolist() if not it.is_dir()]
    names = Counter(member.filename for member in members)
    written, manifest_bytes = _small(archive, HASHES), _small(archive, MANIFEST)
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
    found = {member.filename: _hash(archive, member) for member in members}
    verdict.manifest_sha256, verdict.list_sha256 = found.get(MANIFEST, ""), found.pop(HASHES, "")
    verdict.files = len(found)
    faults = {path: "it is in the zip twice." for path, count in names.items() if count > 1}
    if not listed or written != hash_list(listed):
        faults[HASHES] = "it is not the list that the portal wrote." if HASHES in names else "it is missing."
    else:
        faults |= dict.fromkeys(found.keys() - listed.keys(), f"{HASHES} does not list it.")
    frozen = verdict.manifest.get("files", {})
    for where, hashes in ((HASHES, listed), (MANIFEST, frozen)):
        for path, sha256 in hashes.items():
            if path not in found:
                faults[path] = f"{where} lists it, but it is missing."
            elif found[path] != sha256:
                faults[path] = f"it does not match its hash in {where}." if found[path] else "it is damaged."
    if not verdict.manifest:
        faults.setdefault(MANIFEST, "it is not a manifest that the portal wrote.")
    verdict.altered = [f"{path}: {fault}" for path, fault in sorted(faults.items())]


def _check_figures(stream: IO[bytes], name: str, verdict: Verdict) -> None:
    manifest = verdict.manifest
    try:
        folder = ZipFolder(stream, name)
        stored = json.loads(folder.file(RESULT).data)
        # The manifest's hash vouches only for the files that it lists, so no other may take part.
        folder = _Frozen(stream, name, manifest["files"])
        project = project_from(read_document(folder), folder)
        if (design := manifest["design"]) is None:
            through = manifest["through"] and date.fromisoformat(manifest["through"])
            result = calculate(project, through)
        elif 1 <= design <= len(project.crediting_periods):
            result = calculate_design(project, design)
        else:
            raise InputError.at(MANIFEST, f"The project has no crediting period {design}.")
    except InputError as error:
        verdict.differing = [f"The files cannot be calculated. {problem}" for problem in error.problems]
        return
    except (ValueError, RecursionError):
        verdict.differing = [f"{RESULT} is not a result."]
        return
    now = json.loads(json.dumps(result.as_dict()))
    verdict.claim, verdict.frozen_claim = _claim(now), _claim(stored)
    in_tonnes = {"effect", *(key for key, it in now["symbols"].items() if it["unit"] == TONNES)}
    same_program = manifest["program_version"] == __version__
    for where, key, old, new in _pairs(stored, now, "", "", both_ways=same_program):
        verdict.figures += _is_number(old)
        if not _agree(old, new, A_GRAM if key in in_tonnes else 0):
            verdict.differing.append(f"{where}: {_said(old)} in the package, {_said(new)} recalculated.")
    new_errors = [] if same_program else sorted(_error_codes(now) - _error_codes(stored))
    verdict.differing += [f"checks: the error {code} is not in the package." for code in new_errors]
    verdict.notes += [
        f"{check.level.capitalize()} {check.code}: {check.message}"
        for check in result.checks
        if check.level == "error" or check.code == "own-factors"
    ]
    if manifest["kind"] == "draft":
        verdict.notes.append("This is a draft: it was made from a run, and not from a submission.")
    if not same_program and not verdict.differing:
        verdict.notes.append(f"Version {manifest['program_version']} made it, and {__version__} agrees.")


def _claim(result: Any) -> str:
    """The last period's figures. It is empty if there is none, or if a stranger's file has another shape."""
    try:
        period = result["monitoring_periods"][-1]
        reductions, credits = (rounded(period[key], "") for key in ("ER", "credits"))
        return f"{period['start']} to {period['end']}: {reductions} t CO2e, and {credits} credits."
    except (LookupError, TypeError, OverflowError):
        return ""


def _error_codes(result: Any) -> set[str]:
    try:
        return {check["code"] for check in result["checks"] if check["level"] == "error"}
    except (LookupError, TypeError):
        return set()


class _Frozen(ZipFolder):
    def __init__(self, stream: IO[bytes], name: str, frozen: Mapping[str, str]) -> None:
        super().__init__(stream, name)
        self._members = {path: it for path, it in self._members.items() if it.filename in frozen}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _agree(old: Any, new: Any, floor: float) -> bool:
    if isinstance(old, float | int) and isinstance(new, float) and abs(old) < 1e300:
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=floor or 1e-15)
    return bool(old == new)


def _said(value: Any) -> str:
    if isinstance(value, list | dict):
        return counted(len(value), "item")
    return "nothing" if value is None else exact(value) if isinstance(value, float) else str(value)


def _pairs(
    old: Any, new: Any, where: str, key: str, *, both_ways: bool
) -> Iterator[tuple[str, str, Any, Any]]:
    """Each figure's place and key, with its two values. A newer program may add figures, unless `both_ways`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for each in old | new if both_ways else old:
            if each not in ("checks", "symbols", "requirements"):
                inside = where if each == "values" else f"{where}, {each}".removeprefix(", ")
                # Version 0.1.0 had a verified period's calculated credits under `credits`.
                has_moved = not both_ways and "credits_calculated" in new.keys() - old.keys()
                twin = "credits_calculated" if each == "credits" and has_moved else each
                yield from _pairs(old.get(each), new.get(twin), inside, each, both_ways=both_ways)
    elif key == "register" and not both_ways and isinstance(old, list) and isinstance(new, list):
        # Another program may list other interpretations. Those that both list must have the same effect.
        ours = {entry["id"]: entry for entry in new}
        for entry in old:
            if isinstance(entry, dict) and (name := str(entry.get("id"))) in ours:
                yield from _pairs(entry, ours[name], f"{where} {name}", name, both_ways=both_ways)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, (one, other) in enumerate(zip(old, new, strict=True), start=1):
            row = other if isinstance(other, dict) else {}
            label = f"{row['start']} to {row['end']}" if "end" in row else row.get("id", number)
            yield from _pairs(one, other, f"{where} {label}", key, both_ways=both_ways)
    elif key in DECIDING_WORDS or not (isinstance(old, str) and isinstance(new, str)):
        yield where or RESULT, key, old, new
