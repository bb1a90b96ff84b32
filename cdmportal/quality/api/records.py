from typing import Any

from django.http import HttpResponse
from rest_framework.request import Request

from calculations.common.problems import InputError
from calculations.engine.survey import DeviationEffect
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import download_operation, list_operation, operation, route
from cdmportal.core.api.fields import ReasonSerializer
from cdmportal.core.api.lists import Filters, SpanFilters, contains_filter, exact_filter
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import store_upload
from cdmportal.quality.api.serializers import (
    CalibrationSerializer,
    DeviationEffectSerializer,
    DeviationSerializer,
    EvidenceSerializer,
    MeterChangeSerializer,
    MeterSerializer,
    NewCalibrationSerializer,
    NewDeviationSerializer,
    NewEvidenceSerializer,
    NewMeterSerializer,
    NewStopSerializer,
    StopSerializer,
)
from cdmportal.quality.models import Calibration, Deviation, Evidence, Meter, Stop
from cdmportal.quality.services import records
from cdmportal.quality.shortcuts import ProposedDeviation
from cdmportal.quality.views import meters as record_views


class QualityEndpoint(ProjectEndpoint):
    topic = "Meters, deviations and evidence"

    def visible(self, model: Any) -> Any:
        return model.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))

    def changeable(self, records: Any, record_id: int, to_project: str = "project") -> tuple[Project, Any]:
        project = self.project(Action.CHANGE)
        return project, records.get_for(self.user, Action.CHANGE, pk=record_id, **{to_project: project})


class MeterFilters(Filters):
    name = contains_filter("name")
    subject = exact_filter()


class Meters(QualityEndpoint):
    @list_operation("List meters, with their calibrations", MeterSerializer, MeterFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Meter).prefetch_related("calibrations")

    @operation("Add a meter", MeterSerializer, takes=NewMeterSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Meter:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        calibrated = asked.pop("calibrated", None)
        return records.add_meter(self.user, project, asked, calibrated)


class MeterDetail(QualityEndpoint):
    @operation("Show a meter", MeterSerializer)
    def get(self, request: Request, project_id: int, meter_id: int) -> Meter:
        return Meter.objects.get_for(self.user, Action.VIEW, project=self.project(Action.VIEW), pk=meter_id)

    @operation("Change a meter", MeterSerializer, takes=MeterChangeSerializer)
    def patch(self, request: Request, project_id: int, meter_id: int) -> Meter:
        project, meter = self.changeable(Meter.objects, meter_id)
        asked = self.validated_data(project=project, stored=vars(meter))
        return records.change_meter(self.user, project, meter, {"name": meter.name, **asked})


class MeterWithdrawal(QualityEndpoint):
    @operation("Remove a meter", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, meter_id: int) -> None:
        records.remove_meter(
            self.user, *self.changeable(Meter.objects, meter_id), self.validated_data()["reason"]
        )


class Calibrations(QualityEndpoint):
    @operation(
        "Record a calibration",
        CalibrationSerializer,
        takes=NewCalibrationSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int, meter_id: int) -> Any:
        (project, meter), asked = self.changeable(Meter.objects, meter_id), self.validated_data()
        certificate = (
            store_upload(self.user, project.organisation_id, asked.pop("file")) if "file" in asked else None
        )
        records.add_calibration(self.user, project, meter, asked, certificate)
        return meter.calibrations.get(day=asked["day"])


class CalibrationWithdrawal(QualityEndpoint):
    @operation("Remove a calibration", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, calibration_id: int) -> None:
        found = self.changeable(Calibration.objects, calibration_id, "meter__project")
        records.remove_calibration(self.user, *found, self.validated_data()["reason"])


class DeviationFilters(SpanFilters):
    method = exact_filter()
    subject = exact_filter()


class Deviations(QualityEndpoint):
    @list_operation("List deviations", DeviationSerializer, DeviationFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Deviation)

    @operation("Record a deviation", DeviationSerializer, takes=NewDeviationSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Deviation:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        gives_up_data = asked.pop("gives_up_data")
        ProposedDeviation.checked(project, asked, gives_up_data=gives_up_data)
        return records.add_deviation(self.user, project, asked)


class DeviationPreview(QualityEndpoint):
    @operation(
        "Show what a deviation would do, without saving it",
        DeviationEffectSerializer,
        takes=NewDeviationSerializer,
    )
    def post(self, request: Request, project_id: int) -> DeviationEffect:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        gives_up_data = asked.pop("gives_up_data")
        proposed = ProposedDeviation.checked(project, asked, gives_up_data=gives_up_data)
        if not (effect := proposed.effect()):
            raise InputError.at("", f"The project cannot be calculated yet. {proposed.data.obstacle}")
        return effect


class DeviationWithdrawal(QualityEndpoint):
    @operation("Withdraw a deviation", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, deviation_id: int) -> None:
        found = self.changeable(Deviation.objects, deviation_id)
        records.remove_days(self.user, *found, self.validated_data()["reason"])


class Stops(QualityEndpoint):
    @list_operation("List recorded stops of the plant", StopSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Stop)

    @operation("Record a stop of the plant", StopSerializer, takes=NewStopSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Stop:
        project = self.project(Action.CHANGE)
        return records.add_stop(self.user, project, self.validated_data())


class StopWithdrawal(QualityEndpoint):
    @operation("Withdraw a stop", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, stop_id: int) -> None:
        records.remove_days(
            self.user, *self.changeable(Stop.objects, stop_id), self.validated_data()["reason"]
        )


class EvidenceFilters(SpanFilters):
    title = contains_filter("title")
    about = exact_filter()


class EvidenceList(QualityEndpoint):
    @list_operation("List evidence", EvidenceSerializer, EvidenceFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Evidence).current().select_related("upload", "user")

    @operation("Add a file of evidence", EvidenceSerializer, takes=NewEvidenceSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Evidence:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        upload = store_upload(self.user, project.organisation_id, asked["file"])
        title = asked["title"] or upload.name[:200]
        return records.add_evidence(self.user, project, upload, title, asked["about"], asked["span"])


class EvidenceFile(QualityEndpoint):
    @download_operation("Download a file of evidence")
    def get(self, request: SignedInRequest, project_id: int, evidence_id: int) -> HttpResponse:
        return record_views.evidence_file(request, self.project(Action.VIEW).pk, evidence_id)


class EvidenceWithdrawal(QualityEndpoint):
    @operation("Withdraw a file of evidence", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, evidence_id: int) -> None:
        found = self.changeable(Evidence.objects.current(), evidence_id)
        records.withdraw_evidence(self.user, *found, self.validated_data()["reason"])


METER = f"{PROJECT}meters/<int:meter_id>/"
urlpatterns = [
    route(f"{PROJECT}meters/", Meters, "meters"),
    route(METER, MeterDetail, "meter"),
    route(f"{METER}withdraw/", MeterWithdrawal, "meter-withdraw"),
    route(f"{METER}calibrations/", Calibrations, "calibrations"),
    route(
        f"{PROJECT}calibrations/<int:calibration_id>/withdraw/", CalibrationWithdrawal, "calibration-withdraw"
    ),
    route(f"{PROJECT}deviations/", Deviations, "deviations"),
    route(f"{PROJECT}deviations/<int:deviation_id>/withdraw/", DeviationWithdrawal, "deviation-withdraw"),
    route(f"{PROJECT}deviations/preview/", DeviationPreview, "deviation-preview"),
    route(f"{PROJECT}stops/", Stops, "stops"),
    route(f"{PROJECT}stops/<int:stop_id>/withdraw/", StopWithdrawal, "stop-withdraw"),
    route(f"{PROJECT}evidence/", EvidenceList, "evidence"),
    route(f"{PROJECT}evidence/<int:evidence_id>/file/", EvidenceFile, "evidence-file"),
    route(f"{PROJECT}evidence/<int:evidence_id>/withdraw/", EvidenceWithdrawal, "evidence-withdraw"),
]
