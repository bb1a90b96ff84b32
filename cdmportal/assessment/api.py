"""The API's routes for a crediting period's assessment."""

from collections.abc import Iterator
from typing import cast

import msgspec
from django.http import Http404
from rest_framework.exceptions import ValidationError
from rest_framework.fields import ChoiceField
from rest_framework.request import Request

from calculations.assessment.technology import Sorting
from calculations.common.problems import InputError
from calculations.graph.traced import unlinked
from calculations.inputs.assessment_records import Declaration
from cdmportal.assessment import serializers
from cdmportal.assessment.models import Assessment, assessment_of
from cdmportal.assessment.pages import OutcomePage
from cdmportal.assessment.serializers import AssessmentSerializer
from cdmportal.assessment.services import changes, practice
from cdmportal.assessment.services.definitions import parsed_assessment
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import patched
from cdmportal.core.api.lists import Filters, contains_filter
from cdmportal.core.models import Job
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import Row
from cdmportal.projects.api.fleets import chosen_fleet
from cdmportal.projects.api.projects import PERIOD, PeriodEndpoint
from cdmportal.projects.api.serializers import FleetChoiceSerializer, FleetFileSerializer
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services.uploads import store_upload
from cdmportal.projects.shortcuts import numbered_period
from cdmportal.quality.api.serializers import EvidenceSerializer
from cdmportal.quality.models import Evidence
from cdmportal.quality.services.records import add_evidence
from cdmportal.runs.api.runs import ResultFilters, RunQuery


class AssessmentEndpoint(PeriodEndpoint):
    topic = "Assessment"


class AssessmentDetail(AssessmentEndpoint):
    @operation("Read a crediting period's assessment", AssessmentSerializer)
    def get(self, request: Request, project_id: int, number: int) -> Assessment:
        return assessment_of(self.period(Action.VIEW)[1])

    @operation("Change an assessment", AssessmentSerializer, takes=serializers.AssessmentChangeSerializer)
    def patch(self, request: Request, project_id: int, number: int) -> Assessment:
        """All parts are checked together and stored as one change. To check the design, post to `runs/`."""
        period, body = self.period(Action.CHANGE)[1], self.validated_data()
        stored = assessment_of(period).document
        parts = {
            key: patched(stored.get(key, {}), part) if isinstance(part, dict) else part
            for key, part in body.items()
        }
        try:
            changes.save_parts(self.user, period, parts, serializers.field_of)
        except InputError as error:
            with field_errors({problem.place: problem.place for problem in error.problems if problem.place}):
                raise
        return assessment_of(period)


class AssessmentCopy(AssessmentEndpoint):
    @operation("Fill a renewal's empty parts from the period before", AssessmentSerializer)
    def post(self, request: Request, project_id: int, number: int) -> Assessment:
        project, period = self.period(Action.CHANGE)
        if number == 1:
            raise InputError.at("", "The first crediting period has none before it.")
        changes.copy_assessment(self.user, period, numbered_period(project, number - 1))
        return assessment_of(period)


class AssessmentConfirmations(AssessmentEndpoint):
    @operation("Renew a declaration", AssessmentSerializer, takes=serializers.RenewedDeclarationSerializer)
    def post(self, request: Request, project_id: int, number: int) -> Assessment:
        """This leaves the design as it is. It replaces a renewal from the same day."""
        project, period = self.period(Action.CHANGE)
        body = self.validated_data(design=project.declaration.design)
        renewal = Declaration(body["justification"], body["holds"], day=body["date"])
        changes.renew_declaration(self.user, period, body["requirement"], renewal)
        return assessment_of(period)


class AssessmentEvidence(AssessmentEndpoint):
    @operation(
        "Add evidence of a requirement",
        EvidenceSerializer,
        takes=serializers.RequirementEvidenceSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int, number: int) -> Evidence:
        """The project's `evidence/` lists it, as being about `Requirement ID`."""
        project, period = self.period(Action.CHANGE)
        body = self.validated_data(design=project.declaration.design)
        upload = store_upload(self.user, project.organisation_id, body["file"])
        title, about = body["title"] or upload.name[:200], changes.evidence_subject(body["requirement"])
        return add_evidence(self.user, project, upload, title, about, period.span)


class OutcomeEndpoint(AssessmentEndpoint):
    def outcome(self) -> tuple[OutcomePage, Row]:
        """Return what the pages show, so that both choose the same run, and say which run that is."""
        # The page reads this from the request itself.
        self.query.pop("run", None)
        page = OutcomePage(cast(SignedInRequest, self.request), **self.kwargs)
        run = page.run
        return page, {"run": run and run.number, "out_of_date": run.out_of_date(page.project) if run else ""}


class RequirementFilters(ResultFilters):
    state = ChoiceField(["met", "not met", "open"], required=False)


class AssessmentChecklist(OutcomeEndpoint):
    @list_operation(
        "Each requirement, and its state", serializers.RequirementStatusSerializer, RequirementFilters
    )
    def get(self, request: Request, project_id: int, number: int) -> list[Row]:
        """For a period that was validated elsewhere, these are only the conditions that hold during monitoring."""
        page, checked_by = self.outcome()
        is_validated = page.project.is_validated_elsewhere(page.period)
        return [
            {
                **msgspec.structs.asdict(page.status(requirement)),
                **checked_by,
                "is_asked": requirement.is_asked_in(number),
                "needs_confirmation": requirement.needs_confirmation,
                "options": requirement.options,
            }
            for requirement in (
                page.design.monitoring_requirements if is_validated else page.design.requirements
            )
        ]


class AssessmentResults(OutcomeEndpoint):
    @operation(
        "Read the baseline, the investment analysis, common practice and the estimate",
        serializers.AssessmentResultsSerializer,
        query=RunQuery,
    )
    def get(self, request: Request, project_id: int, number: int) -> Row:
        page, checked_by = self.outcome()
        figures = unlinked(msgspec.to_builtins(page.outcome)) if page.outcome else None
        return {**checked_by, "has_errors": page.has_design_errors, "assessment": figures}


class PracticeEndpoint(AssessmentEndpoint):
    def period(self, action: Action) -> tuple[Project, CreditingPeriod]:
        project, period = super().period(action)
        if not project.declaration.design.practice_capacity:
            raise Http404
        return project, period


class PracticeFleet(PracticeEndpoint):
    @operation("Upload a fleet that shows common practice", AcceptedSerializer, takes=FleetFileSerializer)
    def post(self, request: Request, project_id: int, number: int) -> Job:
        period = self.period(Action.CHANGE)[1]
        return changes.upload_fleet(self.user, period, number, self.validated_data()["file"])

    @operation("Choose a stored fleet for common practice", AssessmentSerializer, takes=FleetChoiceSerializer)
    def put(self, request: Request, project_id: int, number: int) -> Assessment:
        project, period = self.period(Action.CHANGE)
        fleet = chosen_fleet(self.user, project.organisation, self.validated_data()["fleet"])
        changes.use_fleet(self.user, period, fleet)
        return assessment_of(period)

    @operation("Remove the fleet that shows common practice")
    def delete(self, request: Request, project_id: int, number: int) -> None:
        changes.use_fleet(self.user, self.period(Action.CHANGE)[1], None)


class SimilarPlantFilters(Filters):
    name = contains_filter("name")
    group = ChoiceField(["alike", "different", "other_measure"], required=False)


class PracticePlants(PracticeEndpoint):
    @list_operation("The fleet's similar plants", serializers.SimilarPlantSerializer, SimilarPlantFilters)
    def get(self, request: Request, project_id: int, number: int) -> Iterator[Row]:
        """Sort them with the filter or the lists of names in the assessment's `practice`."""
        project, period = self.period(Action.CHANGE)
        stored = assessment_of(period)
        survey = parsed_assessment(stored, project.declaration.design).practice
        # An empty list would say that no plant is similar.
        if survey.N_all is not None or not (similar := practice.plants_of(period, stored, survey)):
            raise ValidationError(
                "The plants are listed once there is a fleet and the project's capacity and fuel are known, "
                "unless the survey gives its own counts."
            )
        sorting = Sorting(survey)
        for like in similar.plants:
            group, why = sorting.of(like)
            yield {**like.description, "efficiency": like.efficiency, "group": group, "why": why}


ASSESSMENT = f"{PERIOD}assessment/"
urlpatterns = [
    route(ASSESSMENT, AssessmentDetail, "assessment"),
    route(f"{ASSESSMENT}checklist/", AssessmentChecklist, "assessment-checklist"),
    route(f"{ASSESSMENT}results/", AssessmentResults, "assessment-results"),
    route(f"{ASSESSMENT}copy/", AssessmentCopy, "assessment-copy"),
    route(f"{ASSESSMENT}confirmations/", AssessmentConfirmations, "assessment-confirmations"),
    route(f"{ASSESSMENT}evidence/", AssessmentEvidence, "assessment-evidence"),
    route(f"{ASSESSMENT}fleet/", PracticeFleet, "practice-fleet"),
    route(f"{ASSESSMENT}plants/", PracticePlants, "practice-plants"),
]
