"""The types of the two documents that are stored with a submission: its manifest and its analysis."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from functools import cached_property, lru_cache

import msgspec

from calculations.common.formatting import rounded
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.inputs.parameters import Number
from calculations.readers.project.narratives import NarrativeContent
from calculations.verification.package import PackageManifest
from calculations.verification.ranking import Effect
from calculations.verification.sample import Reason
from cdmportal.core import files


@dataclass(frozen=True)
class StoredValue:
    """One value that a submission's figures rest on. Its fields are explained in `audit_values`."""

    key: str
    label: str
    subject: str
    span: Span | None
    value: str
    source: Source
    can_be_tried: bool
    # An analysis that was stored before the sample went by tonnes lacks the rest. A design's has no tonnes.
    input: str = ""
    number: float | None = None
    unit: str = ""
    at_risk: float | None = None

    def __str__(self) -> str:
        return f"{self.label}: {self.value}"

    @property
    def group(self) -> str:
        """The name under which it is listed and added together with its like."""
        return self.input or self.subject


class Verdict(StrEnum):
    AGREES = "agrees"
    DIFFERS = "differs"
    NO_EVIDENCE = "no_evidence"

    @staticmethod
    def of(*, agrees: bool, has_evidence: bool) -> "Verdict":
        return Verdict.AGREES if agrees else Verdict.DIFFERS if has_evidence else Verdict.NO_EVIDENCE

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()

    @property
    def tone(self) -> str:
        """The tone of its badge."""
        return {Verdict.AGREES: "good", Verdict.DIFFERS: "error", Verdict.NO_EVIDENCE: "warning"}[self]


@dataclass(frozen=True)
class RecordedCheck:
    """What a verifier found for a value, as pages and reports show it."""

    verdict: Verdict
    # This is the value found, with its unit. It is empty unless the value differs and the verifier gave it.
    found: str
    note: str
    by: str
    # The check was made on this version of this review.
    review_id: int
    version: int
    # These are the tonnes by which the value alone makes the claim too high, once they are calculated.
    misstated: float | None = None

    @property
    def effect(self) -> str:
        if not self.misstated:
            return ""
        return f"{'Overstates' if self.misstated > 0 else 'Understates'} by {rounded(abs(self.misstated), '')} t."


@dataclass(frozen=True)
class EarlierCheck:
    """A check of an earlier version that no longer stands, because its value or its evidence has changed."""

    value: StoredValue
    reason: Reason
    check: RecordedCheck
    # This says in a few words what has become of the value, such as "Changed to 1,490,000 MWh".
    since: str


@dataclass(frozen=True)
class AnalysisResults:
    values: tuple[StoredValue, ...]
    # These are the keys of the values that the portal chose for the verifier to check.
    sample: tuple[str, ...]
    # A design has neither ranked inputs nor a materiality threshold, which is a share of the reductions.
    inputs: tuple[Effect, ...] = ()
    materiality: float = 0
    # An analysis that was stored before the sample went by tonnes lacks the rest.
    reasons: Mapping[str, Reason] = field(default_factory=dict)
    seed: str = ""
    # These are the units and limits of each input's values.
    kinds: Mapping[str, Number] = field(default_factory=dict)
    earlier_checks: tuple[EarlierCheck, ...] = ()

    @cached_property
    def by_key(self) -> dict[str, StoredValue]:
        return {value.key: value for value in self.values}


@dataclass(frozen=True)
class EvidenceEntry:
    file: str
    title: str
    # This is the subject that it supports, if it names one.
    of: str = ""
    start: date | None = None
    end: date | None = None

    @property
    def span(self) -> Span | None:
        return Span(self.start, self.end) if self.start and self.end else None

    def supports(self, value: StoredValue) -> bool:
        """A file that names days and no subject supports all the values of those days."""
        if self.span and value.span:
            return self.of in ("", value.subject) and self.span.overlap(value.span) is not None
        return self.of == value.subject


@dataclass(frozen=True, kw_only=True)
class Manifest(PackageManifest):
    """What the portal reads from a manifest. `services.freezing` writes it."""

    evidence: tuple[EvidenceEntry, ...]
    # The participant's explanations are keyed by the message of their warning.
    explanations: Mapping[str, str]
    note: str
    # These are the narrative's texts. Its details are all the rest, which release 0.1.0 did not have.
    narrative: Mapping[str, str] = field(default_factory=dict)
    narrative_details: NarrativeContent = field(default_factory=NarrativeContent)

    @property
    def narrative_content(self) -> NarrativeContent:
        return msgspec.structs.replace(self.narrative_details, texts=dict(self.narrative))

    @property
    def evidence_hashes(self) -> dict[str, str]:
        return {entry.title: self.files[entry.file] for entry in self.evidence}

    def evidence_for(self, value: StoredValue) -> list[EvidenceEntry]:
        return [entry for entry in self.evidence if entry.supports(value)]


@lru_cache(maxsize=4)
def load_analysis(sha256: str) -> AnalysisResults:
    """Keep the last few, because a verifier pages through thousands of values that never change."""
    return msgspec.json.decode(gzip.decompress(files.get(sha256)), type=AnalysisResults)


def load_manifest(sha256: str) -> Manifest:
    return msgspec.json.decode(files.get(sha256), type=Manifest)
