"""The types of the two documents that are stored with a submission: its manifest and its analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import msgspec

from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.verification.package import PackageManifest
from calculations.verification.ranking import Effect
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

    def __str__(self) -> str:
        return f"{self.label}: {self.value}"


@dataclass(frozen=True)
class AnalysisResults:
    values: tuple[StoredValue, ...]
    # These are the keys of the values that the verifier is to check.
    sample: tuple[str, ...]
    # A design has neither ranked inputs nor a materiality threshold, which is a share of the reductions.
    inputs: tuple[Effect, ...] = ()
    materiality: float = 0

    @property
    def sampled_values(self) -> list[StoredValue]:
        keys = set(self.sample)
        return [value for value in self.values if value.key in keys]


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
    narrative: Mapping[str, str] = field(default_factory=dict)

    @property
    def evidence_hashes(self) -> dict[str, str]:
        return {entry.title: self.files[entry.file] for entry in self.evidence}


def load_manifest(sha256: str) -> Manifest:
    return msgspec.json.decode(files.get(sha256), type=Manifest)
