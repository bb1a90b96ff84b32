"""What a checklist's lines are made from: the frozen run, files and rows of one version."""

import hashlib
import json
from collections.abc import Sequence
from functools import cached_property

from django.db.models import Count, Max
from django.urls import reverse

from calculations.common.formatting import mid_sentence, with_subscripts
from calculations.common.periods import Span
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import fuel_subject
from calculations.inputs.quality_records import Meter
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.quality.services.definitions import parse_quality
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.manifests import EvidenceEntry
from cdmportal.verification.models import Submission
from cdmportal.verification.plan.models import ChecklistLine
from cdmportal.verification.plan.services.common_points import POINTS, Point

# Rows are never edited, so their number and the newest one's key tell whether a subject's rows have changed.
RowCounts = dict[str, tuple[int, int]]


class FrozenVersion:
    def __init__(self, submission: Submission) -> None:
        self.review, self.run, self.manifest = submission.review, submission.run, submission.manifest
        self.project, self.span = self.review.project, self.review.span
        self.methodology, self.definition = self.project.declaration, self.run.project_definition
        result = StoredResult(self.run)
        self.summary, self.periods = result.summary, result.crediting_periods(self.span)

    def line(
        self,
        key: str,
        point: Point | None = None,
        *,
        stated: str = "",
        basis: object = None,
        subjects: Sequence[str] = (),
        url: str = "",
        doubt: str = "",
        is_data: bool = False,
    ) -> ChecklistLine:
        """Return a line, whose point is by default the common one with this key.

        `basis` is whatever bears on the line besides what is stated and its evidence. With `is_data`, the line is
        about monitored values, whose evidence goes by days.
        """
        point, subjects = point or POINTS[key], (key, *subjects)

        def supports(entry: EvidenceEntry) -> bool:
            if is_data and entry.span:
                return entry.of in ("", *subjects) and entry.span.meets(self.span)
            return entry.of in subjects

        evidence = list(filter(supports, self.manifest.evidence))
        hashes = sorted(self.manifest.files[entry.file] for entry in evidence)
        everything = json.dumps([stated, doubt, basis, hashes], sort_keys=True, default=str)
        return ChecklistLine(
            key=key,
            section=point.section,
            text=with_subscripts(point.text),
            reference=point.reference,
            suggested_means=with_subscripts(point.means),
            stated=with_subscripts(stated),
            doubt=with_subscripts(doubt),
            basis=hashlib.sha256(everything.encode()).hexdigest(),
            subjects=subjects,
            evidence=tuple((entry.title, entry.file) for entry in evidence),
            url=url,
        )

    def page(self, name: str, *arguments: object) -> str:
        return reverse(name, args=[self.project.pk, *arguments])

    def page_of_run(self, name: str, *arguments: object) -> str:
        return f"{self.page(name, *arguments)}?run={self.run.number}"

    def reference(self, place: str) -> str:
        return place if "PDD" in place else f"{self.methodology.code}, {mid_sentence(place)}"

    def readings(self, span: Span) -> RowCounts:
        rows = Reading.objects.filter(project=self.project).at(self.run.revision).overlapping(span)
        counts = rows.order_by().values_list("symbol").annotate(Count("pk"), Max("pk"))
        return {symbol: (count, newest) for symbol, count, newest in counts}

    def fuels(self, span: Span) -> RowCounts:
        rows = FuelRecord.objects.filter(project=self.project).at(self.run.revision).overlapping(span)
        counts = rows.values_list("fuel", "use").annotate(Count("pk"), Max("pk")).order_by("fuel", "use")
        return {fuel_subject(ipcc_fuels()[fuel], use): (count, newest) for fuel, use, count, newest in counts}

    @cached_property
    def meters(self) -> list[Meter]:
        meters = parse_quality(self.project, {"meters": self.definition.meters}).meters
        return [meter for meter in meters if meter.in_service.meets(self.span)]
