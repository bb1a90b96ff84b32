"""The API's routes for the plan and the checklist."""

import msgspec
from django.db import transaction
from django.db.models import Prefetch
from msgspec.structs import asdict
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from calculations.common.problems import quoted
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, operation, route
from cdmportal.core.api.lists import Filters, exact_filter
from cdmportal.core.tables import Row
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.plan.models import AuditPlan, Interview, OtherDocument, Visit
from cdmportal.verification.plan.serializers import (
    AuditPlanSerializer,
    ChecklistLineSerializer,
    LineResponsesSerializer,
    NewIndependenceSerializer,
    PlanPartsSerializer,
)
from cdmportal.verification.plan.services import planning
from cdmportal.verification.plan.services.checklist import (
    ChecklistItem,
    LineResponse,
    answer_lines,
    checklist_of,
)
from cdmportal.verification.plan.services.outstanding import incomplete
from cdmportal.verification.plan.services.planning import Nominee


class PlanEndpoint(ProjectEndpoint):
    topic = "Audit plans"

    def review(self, action: Action = Action.VIEW) -> Review:
        versions = Prefetch("submissions", Submission.objects.select_related("run"))
        return (
            Review.objects.select_related("project")
            .prefetch_related(versions)
            .get_for(self.user, action, project=self.project(action), pk=self.kwargs["review_id"])
        )

    def visible_plan(self, review: Review) -> Row:
        plan = asdict(planning.plan_of(review))
        if not planning.sees_working_notes(self.user, review):
            return plan | dict.fromkeys(("interviews", "files", "documents", "incomplete"))
        return plan | {
            "incomplete": [item.text for item in incomplete(review, self.user)] if review.is_open else []
        }


def _nominees(review: Review, plan: AuditPlan, rows: list[dict[str, object]]) -> list[Nominee]:
    accounts = {member.email.casefold(): member.account for member in plan.team if member.account}
    accounts |= {user.email.casefold(): user.pk for user in planning.eligible_accounts(review)}
    for row in rows:
        if (email := str(row["email"]).casefold()) and email not in accounts:
            raise ValidationError({"team": [f"{quoted(email)} is no verifier who can be on this team."]})
        row["account"] = accounts.get(email)
    return msgspec.convert(rows, list[Nominee])


class Plan(PlanEndpoint):
    @operation("Show a review's audit plan", AuditPlanSerializer)
    def get(self, request: Request, **_: int) -> Row:
        return self.visible_plan(self.review())

    @operation("Replace parts of the audit plan (verifier)", AuditPlanSerializer, takes=PlanPartsSerializer)
    def post(self, request: Request, **_: int) -> Row:
        """Each part that you give replaces the stored one. The others stay as they are."""
        review, data = self.review(Action.REVIEW), self.validated_data()
        plan = planning.plan_of(review)
        with transaction.atomic():
            if "team" in data:
                planning.set_team(self.user, review, _nominees(review, plan, data["team"]))
            if data.keys() & {"visits", "why_no_visit"}:
                visits = msgspec.convert(data["visits"], list[Visit]) if "visits" in data else plan.visits
                planning.set_visits(self.user, review, visits, data.get("why_no_visit", plan.why_no_visit))
            if "interviews" in data:
                planning.set_interviews(
                    self.user, review, msgspec.convert(data["interviews"], list[Interview])
                )
            if data.keys() & {"files", "documents"}:
                hashes = data.get("files", [file.sha256 for file in plan.files])
                others = (
                    msgspec.convert(data["documents"], list[OtherDocument])
                    if "documents" in data
                    else plan.documents
                )
                planning.set_documents(self.user, review, hashes, others)
        return self.visible_plan(review)


class Independence(PlanEndpoint):
    @operation(
        "Declare your own independence (verifier)", AuditPlanSerializer, takes=NewIndependenceSerializer
    )
    def post(self, request: Request, **_: int) -> Row:
        planning.declare_independence(
            self.user, review := self.review(Action.REVIEW), **self.validated_data()
        )
        return self.visible_plan(review)


class LineFilters(Filters):
    conclusion = exact_filter(allow_blank=True, help_text="Empty for the lines that have none.")
    has_changed = serializers.BooleanField(required=False)


class ChecklistLines(PlanEndpoint):
    @list_operation("List the lines of a review's checklist", ChecklistLineSerializer, LineFilters)
    def get(self, request: Request, **_: int) -> list[ChecklistItem]:
        review = self.review()
        return checklist_of(review.latest, with_answers=planning.sees_working_notes(self.user, review)).items

    @operation("Answer lines of the checklist (verifier)", takes=LineResponsesSerializer)
    def post(self, request: Request, **_: int) -> None:
        review, data = self.review(Action.REVIEW), self.validated_data()
        submission = Submission.objects.get_for(
            self.user, Action.REVIEW, review=review, version=data["version"]
        )
        answer_lines(self.user, submission, msgspec.convert(data["answers"], list[LineResponse]))


REVIEW = f"{PROJECT}reviews/<int:review_id>/"
urlpatterns = [
    route(f"{REVIEW}plan/", Plan, "plan"),
    route(f"{REVIEW}plan/declaration/", Independence, "plan-declaration"),
    route(f"{REVIEW}checklist/", ChecklistLines, "checklist"),
]
