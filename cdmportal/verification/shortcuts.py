"""What the pages and the API of reviews share, above all the workspace of one version of a submission."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from urllib.parse import urlencode

from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from calculations.common.periods import DAY
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Period
from cdmportal.accounts.models import User
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, download, query_number
from cdmportal.projects.models import Project, Upload
from cdmportal.projects.services.parameter_text import ParameterRow, parameter_rows
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project, source_url
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.manifests import StoredValue
from cdmportal.verification.models import Comment, Review, Submission
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.services.reviewing import Subject, SubjectGroups

NOTHING_TO_SUBMIT = "There is no monitoring period left to submit. Add one first."


def find_target(project: Project, design: int | None) -> Target | None:
    """Return the design of the crediting period with this number, or else the next monitoring period."""
    if design is None:
        return Target.next_period(project)
    return Target(project, numbered_period(project, design).span, design)


def store_attachments(user: User, project: Project, attachments: Iterable[UploadedFile]) -> list[Upload]:
    return [store_upload(user, project.organisation_id, file) for file in attachments]


def download_attachment(user: User, project_id: int, comment_id: int, upload_id: int) -> HttpResponse:
    comment = Comment.objects.get_for(user, Action.VIEW, finding__review__project=project_id, pk=comment_id)
    upload = get_object_or_404(comment.attachments, pk=upload_id)
    return download(files.stream(upload.sha256), upload.name)


class Workspace:
    """What the pages of a review show: the version that `?version=` names, or else the latest."""

    def __init__(self, request: SignedInRequest, project_id: int, review_id: int, action: Action) -> None:
        self.project, self.context = open_project(request, project_id, action, Tab.VERIFICATION)
        reviews = Review.objects.select_related("verifier")
        reviews = reviews.prefetch_related("submissions__run", "submissions__user")
        self.review = review = reviews.get_for(request.user, action, project=self.project, pk=review_id)
        self.versions = list(review.submissions.all())
        number = query_number(request, "version") or len(self.versions)
        if number > len(self.versions):
            raise Http404
        self.submission = self.versions[number - 1]
        self.manifest, self.result = self.submission.manifest, StoredResult(self.submission.run)
        self.is_latest = number == len(self.versions)
        self.query = "" if self.is_latest else f"?version={number}"
        self.is_reviewer = Review.objects.restrict(request.user, Action.REVIEW).filter(pk=review.pk).exists()
        self.may_review = self.is_reviewer and review.is_open and self.is_latest
        self.context |= {"workspace": self, "review": review}

    def url(self, name: str, **query: str) -> str:
        address = reverse(name, args=[self.project.pk, self.review.pk])
        return f"{address}?{urlencode({'version': self.submission.version, **query})}"

    def file_url(self, path: str) -> str:
        return self.url("review-file", path=path)

    @property
    def period(self) -> Period | None:
        return None if self.review.is_design else self.result.summary.monitoring_periods[-1]

    @property
    def crediting_periods(self) -> list[tuple[int, CreditingSummary]]:
        return self.result.crediting_periods(self.review.span)

    def parameters(self) -> Iterator[tuple[list[ParameterRow], list[str]]]:
        """Yield each crediting period's parameters as submitted, and the labels of the optional ones left out."""
        methodology = self.project.declaration
        optional = [
            parameter
            for parameter in methodology.parameters
            if not (parameter.is_expected or parameter.symbol in methodology.only_for_validation)
        ]
        for number, _ in self.crediting_periods:
            given = self.submission.run.project_definition.crediting_periods[number - 1].parameters
            left_out = [parameter.label for parameter in optional if parameter.symbol not in given]
            yield parameter_rows(methodology, given), left_out

    @property
    def has_benchmark_sample(self) -> bool:
        return any(period.benchmark for _, period in self.crediting_periods)

    @property
    def above_estimate(self) -> float | None:
        """The share by which the period's reductions exceed their ex ante estimate."""
        if not (period := self.period) or not period.ER_estimate or period.ER.value is None:
            return None
        estimate = period.ER_estimate.value
        return (period.ER.value - estimate) / abs(estimate) if estimate else None

    def checklists(self) -> Iterator[tuple[int, CreditingSummary, str]]:
        """Yield each crediting period with its number, and how many of its requirements are in each state."""
        for number, period in self.crediting_periods:
            states = Counter(requirement.state for requirement in period.requirements)
            counts = ", ".join(f"{states[state]} {state}" for state in ("met", "not met", "open"))
            yield number, period, counts

    def value_url(self, value: StoredValue) -> str:
        key = value.subject.partition(" ")[0]
        if value.span and any(stream.key == key for stream in self.project.declaration.streams):
            day = {"start": f"{value.span.start}T00:00", "stop": f"{value.span.start + DAY}T00:00"}
            return f"{reverse('series', args=[self.project.pk, key])}?{urlencode(day)}"
        return source_url(self.project.pk, value.source)

    def evidence_for(self, value: StoredValue) -> list[tuple[str, str]]:
        return [(entry.title, self.file_url(entry.file)) for entry in self.manifest.evidence_for(value)]

    def _plants(self) -> Iterator[tuple[str, Subject]]:
        page, run = reverse("plant", args=[self.project.pk]), self.submission.run.number
        for number, period in self.crediting_periods:
            if benchmark := period.benchmark:
                excluded = [exclusion.plant for exclusion in benchmark.excluded]
                for name in (*benchmark.sample, *benchmark.no_fuel_data, *excluded):
                    query = urlencode({"run": run, "period": number, "name": name})
                    yield f"plant {name}", Subject(f"The plant {name}", f"{page}?{query}")

    def subjects(self) -> SubjectGroups:
        values = results.values if (results := self.submission.analysis.results) else ()
        paths = self.manifest.files
        return {
            "Values": {value.key: Subject(str(value), self.value_url(value)) for value in values},
            "Plants": dict(self._plants()),
            "Files": {f"file {path}": Subject(f"The file {path}", self.file_url(path)) for path in paths},
        }

    def version_history(self) -> Iterator[tuple[Submission, dict[str, object]]]:
        """Yield each version, with how it differs from the one before it."""
        yield self.versions[0], {}
        compare = reverse("compare", args=[self.project.pk])
        for earlier, later in pairwise(self.versions):
            old, new = earlier.manifest.evidence_hashes, later.manifest.evidence_hashes
            explained = later.manifest.explanations.items() - earlier.manifest.explanations.items()
            changes: dict[str, object] = {
                "tonnes": None if later.reductions is None else later.reductions - (earlier.reductions or 0),
                "comparison_url": f"{compare}?old={earlier.run.number}&new={later.run.number}",
                "inputs": StoredResult(later.run).changes_since(StoredResult(earlier.run)),
                "added": [title for title, sha256 in new.items() if old.get(title) != sha256],
                "removed": sorted(old.keys() - new.keys()),
                "new_explanations": len(explained),
            }
            yield later, changes
