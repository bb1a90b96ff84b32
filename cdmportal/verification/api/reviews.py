from typing import Any

from django.http import Http404, HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calculations.common.problems import quoted
from cdmportal.accounts.api import OrganisationSerializer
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
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter
from cdmportal.core.shortcuts import download_stored
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.locks.services import open_restatement
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import numbered_period
from cdmportal.verification.api import findings as finding_api
from cdmportal.verification.api import serializers as shapes
from cdmportal.verification.models import Appointment, Issuance, Review, Submission
from cdmportal.verification.services import reviewing
from cdmportal.verification.services import submitting as services
from cdmportal.verification.services.readiness import Target


class OfVerification(ProjectEndpoint):
    topic = "Submissions"


class VerifierFilters(Filters):
    name = contains_filter("name")


class Verifiers(OfVerification):
    @list_operation("List the organisations that can be appointed", OrganisationSerializer, VerifierFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return services.appointable(self.project(Action.CHANGE))


class ProjectAppointment(OfVerification):
    @operation("Show who is appointed to verify", shapes.AppointmentSerializer)
    def get(self, request: Request, project_id: int) -> Any:
        return Appointment.objects.filter(project=self.project(Action.VIEW)).first() or {"organisation": None}

    @operation("Appoint an organisation", shapes.AppointmentSerializer, takes=shapes.NewAppointmentSerializer)
    def put(self, request: Request, project_id: int) -> Any:
        project, wanted = self.project(Action.CHANGE), self.validated_data()["organisation"]
        organisation = services.appointable(project).filter(pk=wanted).first()
        if wanted and not organisation:
            raise serializers.ValidationError(
                {"organisation": ["Choose one of those that `verifiers/` lists."]}
            )
        services.appoint(self.user, project, organisation)
        return {"organisation": organisation}


def _target(project: Project, design: int | None) -> Target:
    if design:
        return Target(project, numbered_period(project, design).span, design)
    if not (target := Target.next_period(project)):
        raise serializers.ValidationError("There is no monitoring period left to submit. Add one first.")
    return target


class NextSubmission(OfVerification):
    @operation("Whether the next monitoring period can be submitted", shapes.ReadinessSerializer)
    def get(self, request: Request, project_id: int) -> Target:
        return _target(self.project(Action.CHANGE), None)


class DesignSubmission(OfVerification):
    @operation("Whether a crediting period's design can be submitted", shapes.ReadinessSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Target:
        project = self.project(Action.CHANGE)
        return Target(project, numbered_period(project, number).span, number)


class SubmissionFilters(Filters):
    review = WholeNumberField(required=False)
    version = WholeNumberField(required=False)


class Submissions(OfVerification):
    @list_operation("List submissions", shapes.SubmissionSummarySerializer, SubmissionFilters)
    def get(self, request: Request, project_id: int) -> Any:
        found = Submission.objects.restrict(self.user, Action.VIEW).select_related("run", "user")
        return found.filter(review__project=self.project(Action.VIEW)).defer("run__definition").order_by("pk")

    @operation(
        "Submit a period or a design",
        shapes.SubmissionSerializer,
        takes=shapes.NewSubmissionSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int) -> Submission:
        """It is frozen, and its data are locked. After corrections, this submits the next version."""
        project, asked = self.project(Action.CHANGE), self.validated_data()
        target, explanations = _target(project, asked.get("design")), asked["explanations"]
        if not (run := project.runs.filter(number=asked["run"]).first()):
            raise serializers.ValidationError({"run": ["The project has no run with this number."]})
        needed = (warning["message"] for warning in target.warnings() if warning["needs_explanation"])
        if lacking := [f"This warning needs one: {quoted(it)}" for it in needed if it not in explanations]:
            raise serializers.ValidationError({"explanations": lacking})
        return services.submit(self.user, target, run.pk, explanations, asked["note"])


def _reviews() -> Any:
    found = Review.objects.select_related("verifier", "proposed_by", "reviewed_by")
    return found.prefetch_related("submissions__run", "submissions__user", "issuances")


class ReviewFilters(SpanFilters):
    project = WholeNumberField(required=False)
    kind = serializers.ChoiceField(Review.Kind.choices, required=False)
    state = serializers.ChoiceField(Review.State.choices, required=False)


class Reviews(Endpoint):
    topic = "Reviews"

    @list_operation("List the reviews of all your projects", shapes.ReviewSummarySerializer, ReviewFilters)
    def get(self, request: Request) -> Any:
        return _reviews().restrict(self.user, Action.VIEW).order_by("pk")


class OfReview(ProjectEndpoint):
    topic = "Reviews"

    def review(self, action: Action = Action.VIEW) -> Review:
        return _reviews().get_for(
            self.user, action, project=self.project(action), pk=self.kwargs["review_id"]
        )

    def submission(self, action: Action) -> Submission:
        return Submission.objects.get_for(
            self.user, action, review=self.review(action), version=self.kwargs["version"]
        )


class ReviewDetail(OfReview):
    @operation("Show a review", shapes.ReviewSerializer)
    def get(self, request: Request, **_: int) -> Review:
        return self.review()


class ReviewReopening(OfReview):
    @operation("Reopen for corrections (participant)", shapes.ReviewSerializer, takes=ReasonSerializer)
    def post(self, request: Request, **_: int) -> Review:
        services.reopen(self.user, self.review(Action.CHANGE), **self.validated_data())
        return self.review()


class ReviewWithdrawal(OfReview):
    @operation("Withdraw from review (participant)", shapes.ReviewSerializer, takes=ReasonSerializer)
    def post(self, request: Request, **_: int) -> Review:
        services.withdraw(self.user, self.review(Action.CHANGE), **self.validated_data())
        return self.review()


class ReviewProposal(OfReview):
    @operation("Propose an outcome (verifier)", shapes.ReviewSerializer, takes=shapes.ProposalSerializer)
    def post(self, request: Request, **_: int) -> Review:
        reviewing.propose(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class ReviewSendingBack(OfReview):
    @operation(
        "Send a proposal back (second verifier)", shapes.ReviewSerializer, takes=shapes.SendingBackSerializer
    )
    def post(self, request: Request, **_: int) -> Review:
        reviewing.send_back(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class ReviewSignOff(OfReview):
    @operation(
        "Sign a proposal off (second verifier)", shapes.ReviewSerializer, takes=shapes.SignOffSerializer
    )
    def post(self, request: Request, **_: int) -> Review:
        reviewing.sign_off(self.user, self.review(Action.REVIEW), **self.validated_data())
        return self.review()


class Issuances(OfReview):
    @operation(
        "Record issued credits", shapes.IssuanceSerializer, takes=shapes.NewIssuanceSerializer, status=201
    )
    def post(self, request: Request, **_: int) -> Issuance:
        return services.record_issuance(self.user, self.review(Action.CHANGE), **self.validated_data())


class IssuanceWithdrawal(OfReview):
    @operation("Remove the record of an issuance", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, issuance_id: int) -> None:
        project = self.project(Action.CHANGE)
        found = Issuance.objects.get_for(self.user, Action.CHANGE, review__project=project, pk=issuance_id)
        services.remove_issuance(self.user, project, found, **self.validated_data())


class OfSubmission(OfReview):
    topic = "Submissions"


class SubmissionDetail(OfSubmission):
    @operation("Show a submission", shapes.SubmissionSerializer)
    def get(self, request: Request, **_: int) -> Submission:
        return self.submission(Action.VIEW)


class SubmissionFile(OfSubmission):
    @download_operation("Download a frozen file, or the manifest, by its SHA-256")
    def get(self, request: Request, sha256: str, **_: int) -> HttpResponse:
        submission = self.submission(Action.VIEW)
        paths = {it: path for path, it in submission.manifest["files"].items()} | {
            submission.sha256: "manifest.json"
        }
        if sha256 not in paths:
            raise Http404
        return download_stored(sha256, paths[sha256])


class ValueFilters(Filters):
    label = contains_filter("label")  # type: ignore[assignment]
    is_sampled = serializers.BooleanField(required=False)


class SubmissionValues(OfSubmission):
    @list_operation("List a submission's values", shapes.ValueSerializer, ValueFilters)
    def get(self, request: Request, **_: int) -> Any:
        """Empty until the submission's analysis is done."""
        submission = self.submission(Action.VIEW)
        found, ticks = submission.analysis.found, dict(submission.ticks.values_list("key", "agrees"))
        sample = set(found.get("sample", ()))
        return (
            {**it, "is_sampled": it["key"] in sample, "agrees": ticks.get(it["key"])}
            for it in found.get("values", ())
        )


class SubmissionTicks(OfSubmission):
    @operation(
        "Say whether sampled values agree with their evidence (verifier)", takes=shapes.TicksSerializer
    )
    def post(self, request: Request, **_: int) -> None:
        submission = self.submission(Action.REVIEW)
        reviewing.tick(
            self.user, submission, self.validated_data(analysis=submission.analysis.found)["agrees"]
        )


class TrialFilters(Filters):
    what = contains_filter("what")


class Trials(OfSubmission):
    @list_operation("List the values tried (verifier)", shapes.TrialSerializer, TrialFilters)
    def get(self, request: Request, **_: int) -> Any:
        return self.submission(Action.REVIEW).trials.order_by("-pk")

    @operation(
        "Try another value, changing nothing (verifier)", AcceptedSerializer, takes=shapes.NewTrialSerializer
    )
    def post(self, request: Request, **_: int) -> Any:
        submission = self.submission(Action.REVIEW)
        values = () if submission.review.is_design else submission.analysis.found.get("values", ())
        return reviewing.start_trial(self.user, submission, **self.validated_data(values=values))


class ProjectRestatement(ProjectEndpoint):
    topic = "Reviews"

    @operation("Whether a restatement is open", shapes.RestatementSerializer)
    def get(self, request: Request, project_id: int) -> Any:
        return open_restatement(self.project(Action.VIEW)) or {"is_open": False, "reason": ""}

    @operation("Begin a restatement", shapes.RestatementSerializer, takes=ReasonSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Any:
        project, asked = self.project(Action.CHANGE), self.validated_data()
        services.restate(self.user, project, **asked)
        return {"is_open": True, **asked}

    @operation("End the restatement")
    def delete(self, request: Request, project_id: int) -> None:
        services.end_restatement(self.user, self.project(Action.CHANGE))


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
    route(f"{SUBMISSION}values/", SubmissionValues, "values"),
    route(f"{SUBMISSION}ticks/", SubmissionTicks, "ticks"),
    route(f"{SUBMISSION}trials/", Trials, "trials"),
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
    *finding_api.urlpatterns,
]
