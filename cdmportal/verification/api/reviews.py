"""The API's routes for appointments, submissions, reviews and restatements."""

from django.db.models import Prefetch, QuerySet
from django.http import Http404, HttpResponse
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from calculations.common.problems import quoted
from cdmportal.accounts.api import OrganisationSerializer
from cdmportal.accounts.models import Organisation
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import (
    AcceptedSerializer,
    Endpoint,
    download_operation,
    list_operation,
    operation,
    route,
)
from cdmportal.core.api.fields import ReasonSerializer, WholeNumberField
from cdmportal.core.api.lists import Filters, contains_filter
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import download_stored
from cdmportal.core.tables import Row
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.locks.models import Restatement
from cdmportal.projects.locks.services import open_restatement
from cdmportal.projects.models import Project
from cdmportal.reports.services.narrative import narrative_to_freeze
from cdmportal.verification.api import findings, signed_off
from cdmportal.verification.api.serializers import (
    AppointmentSerializer,
    IssuanceSerializer,
    NewAppointmentSerializer,
    NewIssuanceSerializer,
    NewSubmissionSerializer,
    NewWhatIfSerializer,
    ProposalSerializer,
    ReadinessSerializer,
    RestatementSerializer,
    ReviewFilters,
    ReviewSerializer,
    ReviewSummarySerializer,
    SendingBackSerializer,
    SignOffSerializer,
    SubmissionSerializer,
    SubmissionSummarySerializer,
    WhatIfSerializer,
)
from cdmportal.verification.models import Issuance, Review, ReviewQuerySet, Submission, WhatIf
from cdmportal.verification.services import issuances, reviewing, submitting
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.shortcuts import NOTHING_TO_SUBMIT, find_target


def _reviews() -> ReviewQuerySet:
    reviews = Review.objects.select_related("project__organisation", "verifier", "proposed_by", "reviewed_by")
    return reviews.prefetch_related("submissions__run", "submissions__user", "issuances")


class ReviewEndpoint(ProjectEndpoint):
    topic = "Reviews"

    def review(self, action: Action = Action.VIEW) -> Review:
        project = self.project(action)
        return _reviews().get_for(self.user, action, project=project, pk=self.kwargs["review_id"])

    def submission(self, action: Action) -> Submission:
        review = self.review(action)
        return Submission.objects.get_for(self.user, action, review=review, version=self.kwargs["version"])


class SubmissionEndpoint(ReviewEndpoint):
    topic = "Submissions"


class VerifierFilters(Filters):
    name = contains_filter("name")


class Verifiers(SubmissionEndpoint):
    @list_operation("List the organisations that can be appointed", OrganisationSerializer, VerifierFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Organisation]:
        return submitting.appointable(self.project(Action.CHANGE))


def _appointment(project: Project) -> Row:
    organisation = Organisation.objects.filter(appointments__project=project).first()
    return {"organisation": organisation, "warning": submitting.appointment_warning(project)}


class ProjectAppointment(SubmissionEndpoint):
    @operation("Show who is appointed to verify", AppointmentSerializer)
    def get(self, request: Request, project_id: int) -> Row:
        return _appointment(self.project(Action.VIEW))

    @operation("Appoint an organisation", AppointmentSerializer, takes=NewAppointmentSerializer)
    def put(self, request: Request, project_id: int) -> Row:
        project, wanted = self.project(Action.CHANGE), self.validated_data()["organisation"]
        organisation = submitting.appointable(project).filter(pk=wanted).first()
        if wanted and not organisation:
            raise ValidationError({"organisation": ["Choose one of those that `verifiers/` lists."]})
        submitting.appoint(self.user, project, organisation)
        return _appointment(project)


def _target(project: Project, design: int | None = None) -> Target:
    if not (target := find_target(project, design)):
        raise ValidationError(NOTHING_TO_SUBMIT)
    return target


class NextSubmission(SubmissionEndpoint):
    @operation("Whether the next monitoring period can be submitted", ReadinessSerializer)
    def get(self, request: Request, project_id: int) -> Target:
        return _target(self.project(Action.CHANGE))


class DesignSubmission(SubmissionEndpoint):
    @operation("Whether a crediting period's design can be submitted", ReadinessSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Target:
        return _target(self.project(Action.CHANGE), number)


class SubmissionFilters(Filters):
    review = WholeNumberField(required=False)
    version = WholeNumberField(required=False)


class Submissions(SubmissionEndpoint):
    @list_operation("List submissions", SubmissionSummarySerializer, SubmissionFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[Submission]:
        visible = Submission.objects.restrict(self.user, Action.VIEW).select_related("run", "user")
        visible = visible.prefetch_related(Prefetch("review", _reviews().prefetch_related(None)))
        own = visible.filter(review__project=self.project(Action.VIEW))
        return own.defer("run__definition").order_by("pk")

    @operation("Submit a period or a design", SubmissionSerializer, takes=NewSubmissionSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Submission:
        """It is frozen, and its data are locked. After corrections, this submits the next version."""
        project, data = self.project(Action.CHANGE), self.validated_data()
        target, explanations = _target(project, data.get("design")), data["explanations"]
        if not (run := project.runs.filter(number=data["run"]).first()):
            raise ValidationError({"run": ["The project has no run with this number."]})
        if lacking := [message for message in target.messages_to_explain() if message not in explanations]:
            errors = [f"This warning needs one: {quoted(message)}" for message in lacking]
            raise ValidationError({"explanations": errors})
        narrative = narrative_to_freeze(project, target.span)
        return submitting.submit(
            self.user,
            target,
            run.pk,
            explanations,
            data["note"],
            narrative=narrative,
            signs_statement=data["signs_statement"],
        )


class Reviews(Endpoint):
    topic = "Reviews"

    @list_operation("List the reviews of all your projects", ReviewSummarySerializer, ReviewFilters)
    def get(self, request: Request) -> QuerySet[Review]:
        return _reviews().restrict(self.user, Action.VIEW).order_by("pk")


class ReviewDetail(ReviewEndpoint):
    @operation("Show a review", ReviewSerializer)
    def get(self, request: Request, **_: int) -> Review:
        return self.review()


class ReviewReopening(ReviewEndpoint):
    @operation("Reopen for corrections (participant)", ReviewSerializer, takes=ReasonSerializer)
    def post(self, request: Request, **_: int) -> Review:
        submitting.reopen(self.user, self.review(Action.CHANGE), **self.validated_data())
        return self.review()


class ReviewWithdrawal(ReviewEndpoint):
    @operation("Withdraw from review (participant)", ReviewSerializer, takes=ReasonSerializer)
    def post(self, request: Request, **_: int) -> Review:
        submitting.withdraw(self.user, self.review(Action.CHANGE), **self.validated_data())
        return self.review()


class ReviewProposal(ReviewEndpoint):
    @operation("Propose an outcome (verifier)", ReviewSerializer, takes=ProposalSerializer)
    def post(self, request: Request, **_: int) -> Review:
        reviewing.propose(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class ReviewSendingBack(ReviewEndpoint):
    @operation("Send a proposal back (second verifier)", ReviewSerializer, takes=SendingBackSerializer)
    def post(self, request: Request, **_: int) -> Review:
        reviewing.send_back(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class ReviewSignOff(ReviewEndpoint):
    @operation("Sign a proposal off (second verifier)", ReviewSerializer, takes=SignOffSerializer)
    def post(self, request: Request, **_: int) -> Review:
        reviewing.sign_off(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class Issuances(ReviewEndpoint):
    @operation("Record an issuance", IssuanceSerializer, takes=NewIssuanceSerializer, status=201)
    def post(self, request: Request, **_: int) -> Issuance:
        return issuances.record_issuance(self.user, self.review(Action.CHANGE), **self.validated_data())


class IssuanceWithdrawal(ReviewEndpoint):
    @operation("Remove the record of an issuance", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, issuance_id: int) -> None:
        project = self.project(Action.CHANGE)
        issuance = Issuance.objects.get_for(self.user, Action.CHANGE, review__project=project, pk=issuance_id)
        issuances.remove_issuance(self.user, project, issuance, **self.validated_data())


class SubmissionDetail(SubmissionEndpoint):
    @operation("Show a submission", SubmissionSerializer)
    def get(self, request: Request, **_: int) -> Submission:
        return self.submission(Action.VIEW)


class SubmissionFile(SubmissionEndpoint):
    @download_operation("Download a frozen file, or the manifest, by its SHA-256")
    def get(self, request: Request, sha256: str, **_: int) -> HttpResponse:
        submission = self.submission(Action.VIEW)
        paths = {frozen: path for path, frozen in submission.frozen_files.items()}
        if sha256 not in paths:
            raise Http404
        return download_stored(sha256, paths[sha256])


class WhatIfFilters(Filters):
    what = contains_filter("what")


class WhatIfs(SubmissionEndpoint):
    operation_name = "Trials"

    @list_operation("List the values tried (verifier)", WhatIfSerializer, WhatIfFilters)
    def get(self, request: Request, **_: int) -> QuerySet[WhatIf]:
        return self.submission(Action.REVIEW).what_ifs.order_by("-pk")

    @operation(
        "Try another value, changing nothing (verifier)", AcceptedSerializer, takes=NewWhatIfSerializer
    )
    def post(self, request: Request, **_: int) -> Job:
        submission = self.submission(Action.REVIEW)
        data = self.validated_data(values=submission.values_to_try)
        return reviewing.start_what_if(self.user, submission, **data)


class ProjectRestatement(ReviewEndpoint):
    @operation("Whether a restatement is open", RestatementSerializer)
    def get(self, request: Request, project_id: int) -> Restatement | Row:
        return open_restatement(self.project(Action.VIEW)) or {"is_open": False, "reason": ""}

    @operation("Begin a restatement", RestatementSerializer, takes=ReasonSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Row:
        project, data = self.project(Action.CHANGE), self.validated_data()
        submitting.restate(self.user, project, **data)
        return {"is_open": True, **data}

    @operation("End the restatement")
    def delete(self, request: Request, project_id: int) -> None:
        submitting.end_restatement(self.user, self.project(Action.CHANGE))


REVIEW = f"{PROJECT}reviews/<int:review_id>/"
SUBMISSION = f"{REVIEW}versions/<int:version>/"
urlpatterns = [
    route(f"{PROJECT}verifiers/", Verifiers, "verifiers"),
    route(f"{PROJECT}appointment/", ProjectAppointment, "appointment"),
    route(f"{PROJECT}readiness/", NextSubmission, "readiness"),
    route(f"{PROJECT}readiness/designs/<int:number>/", DesignSubmission, "design-readiness"),
    route(f"{PROJECT}submissions/", Submissions, "submissions"),
    route(SUBMISSION, SubmissionDetail, "submission"),
    route(f"{SUBMISSION}files/<str:sha256>/", SubmissionFile, "submission-file"),
    route(f"{SUBMISSION}trials/", WhatIfs, "trials"),
    route("reviews/", Reviews, "reviews"),
    route(REVIEW, ReviewDetail, "review"),
    route(f"{REVIEW}reopen/", ReviewReopening, "review-reopen"),
    route(f"{REVIEW}withdraw/", ReviewWithdrawal, "review-withdraw"),
    route(f"{REVIEW}propose/", ReviewProposal, "review-propose"),
    route(f"{REVIEW}send-back/", ReviewSendingBack, "review-send-back"),
    route(f"{REVIEW}sign-off/", ReviewSignOff, "review-sign-off"),
    route(f"{REVIEW}issuances/", Issuances, "issuances"),
    route(f"{PROJECT}issuances/<int:issuance_id>/withdraw/", IssuanceWithdrawal, "issuance-withdraw"),
    route(f"{PROJECT}restatement/", ProjectRestatement, "restatement"),
    *findings.urlpatterns,
    *signed_off.urlpatterns,
]
