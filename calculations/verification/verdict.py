"""What the check of a package has found, and the words in which `cdmportal verify` prints it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from calculations.common.formatting import counted
from calculations.verification.package import PackageManifest, PackageOutcome
from calculations.verification.signature import PublicKey

MOST_NAMED = 30
# Sound files do not make a sound claim, so the last line repeats what became of the submission.
NOT_ACCEPTED = {
    "open": "No verifier had signed this submission off.",
    "replaced": "A later version has REPLACED this submission.",
    "withdrawn": "The participant WITHDREW this submission, so it earns no credits.",
    "rejected": "The verifier REJECTED this submission, so it earns no credits.",
}
NO_OUTCOME = "The package does not record whether this was verified or rejected: read the verifier's report."


@dataclass
class Verdict:
    # This is the version of the program that checks, and the key that it was asked to check against.
    version: str
    given_key: PublicKey | None = None
    # This key's signature holds for the files. It proves nothing unless it is the given key.
    signer: PublicKey | None = None
    outcome: PackageOutcome | None = None
    manifest: PackageManifest | None = None
    manifest_sha256: str = ""
    list_sha256: str = ""
    files: int = 0
    figures: int = 0
    # These are the last period's figures, as recalculated and as the package has them.
    claim: str = ""
    frozen_claim: str = ""
    altered: list[str] = field(default_factory=list)
    differing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not (self.altered or self.differing or self.lacks_given_key)

    @property
    def lacks_given_key(self) -> bool:
        return self.given_key is not None and self.signer != self.given_key

    @property
    def made_by(self) -> str:
        return self.manifest.program_version if self.manifest else ""

    @property
    def is_corrected(self) -> bool:
        """Return whether the files are intact, but an older program made them and gave another result."""
        return bool(self.differing) and _version_numbers(self.made_by) < _version_numbers(self.version)

    def __str__(self) -> str:
        # A file's name is a stranger's text, and must not move the cursor or begin a line of its own.
        lines = ("".join(char if char.isprintable() else "?" for char in line) for line in self._lines())
        return "\n".join(lines)

    def _lines(self) -> Iterator[str]:
        if manifest := self.manifest:
            yield f"{manifest.project}: {manifest.kind}, {manifest.start} to {manifest.end}"
        if self.manifest_sha256:
            yield f"Hash of the manifest:  {self.manifest_sha256}"
        if self.list_sha256:
            yield f"Hash of the file list: {self.list_sha256}"
        if not self.altered:
            yield f"Signature: {self._signature()}"
        if self.manifest and self.manifest.kind != "draft" and not (self.altered or self.lacks_given_key):
            yield from self._review(self.manifest)
        yield ""
        for word, faults in (("ALTERED", self.altered), ("DIFFERS", self.differing)):
            yield from (f"{word} {fault}" for fault in faults[:MOST_NAMED])
            if len(faults) > MOST_NAMED:
                yield f"… and {len(faults) - MOST_NAMED:,} more."
        if self.frozen_claim and self.is_corrected:
            yield f"In the package for {self.frozen_claim}"
        if self.claim and (self.passed or self.is_corrected):
            remark = " They are claimed, and NOT verified." if self.outcome and self._not_accepted else ""
            yield f"Recalculated for {self.claim}{remark}"
        yield from (f"NOTE {note}" for note in self.notes)
        yield self._conclusion()

    def _signature(self) -> str:
        if not self.signer:
            return "NONE. Anybody could have made this package."
        key = self.signer.fingerprint
        if not self.given_key:
            return f"NOT CHECKED. It is signed by the key {key}, which could be anybody's."
        if self.lacks_given_key:
            return f"ANOTHER KEY. It is signed by {key}, and the given key is {self.given_key.fingerprint}."
        return f"GOOD. It is signed by the given key, {key}."

    def _review(self, manifest: PackageManifest) -> Iterator[str]:
        statement, outcome = manifest.statement, self.outcome
        signed = f"Signed as true and complete by {statement.signature}." if statement else "None was signed."
        yield f"Participant's statement: {signed}"
        if outcome and outcome.decided:
            is_validated = outcome.state == "verified" and manifest.design is not None
            yield (
                f"Outcome: {'VALIDATED' if is_validated else outcome.state.upper()} by {outcome.verifier} on "
                f"{outcome.decided} (proposed by {outcome.proposed_by}; technical review by {outcome.reviewed_by})."
            )
        else:
            yield f"Outcome: {self._not_accepted}"
        for caution in outcome.cautions if outcome else ():
            yield from f"Caution: {caution}".replace("\n", "\n  ").split("\n")

    @property
    def _not_accepted(self) -> str:
        if self.outcome:
            return NOT_ACCEPTED.get(self.outcome.state, "")
        return NO_OUTCOME if self.manifest and self.manifest.kind != "draft" else ""

    def _advice(self) -> str:
        """Return what a reader must still know or do before relying on intact files."""
        if self.given_key:
            origin = ""
        elif self.signer:
            origin = "To learn who made it, give the portal's key with --public-key."
        else:
            origin = "Now compare both hashes with those that the portal shows."
        return "".join(f" {sentence}" for sentence in (self._not_accepted, origin) if sentence)

    def _conclusion(self) -> str:
        if self.altered:
            return "FAILED: the package is not as it left the portal. Nothing was recalculated."
        if self.lacks_given_key:
            fault = "was signed with another key than the given one" if self.signer else "is not signed"
            return f"FAILED: the package {fault}, so it may not be that portal's. Nothing was recalculated."
        if self.passed:
            return (
                f"PASSED: {counted(self.files, 'file')} match their hashes, and {counted(self.figures, 'figure')} "
                f"recalculate to 1 part in 10^9.{self._advice()}"
            )
        theirs = self.made_by
        intact = "FAILED: every file matches its hash, but"
        if theirs == self.version:
            return f"{intact} the result does not follow from them, in the version that made it ({theirs})."
        if self.is_corrected:
            return (
                f"CORRECTED: every file matches its hash, but this newer program ({self.version}) corrects what "
                f"version {theirs} calculated. The submission keeps its figures, which version {theirs} should "
                f"give.{self._advice()}"
            )
        return f"{intact} they were calculated by a newer program ({theirs}) than this ({self.version}). Update it."


def _version_numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]{1,9}", version)]
