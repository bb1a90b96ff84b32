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
from cdmportal.projects.services.setup import receive
from cdmportal.quality.api import serializers as shapes
from cdmportal.quality.models import Calibration, Deviation, Evidence, Meter, Stop
from cdmportal.quality.services import records as services
from cdmportal.quality.shortcuts import ProposedDeviation
from cdmportal.quality.views import meters as record_views


class OfQuality(ProjectEndpoint):
    topic = "Meters, deviations and evidence"

    def visible(self, model: Any) -> Any:
        return model.objects.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))

    def changeable(self, records: Any, record_id: int, to_project: str = "project") -> tuple[Project, Any]:
        project = self.project(Action.CHANGE)
        return project, records.get_for(self.user, Action.CHANGE, pk=record_id, **{to_project: project})


class MeterFilters(Filters):
    name = contains_filter("name")
    subject = exact_filter()


class Meters(OfQuality):
    @list_operation("List meters, with their calibrations", shapes.MeterSerializer, MeterFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Meter).prefetch_related("calibrations")

    @operation("Add a meter", shapes.MeterSerializer, takes=shapes.NewMeterSerializer, status=201)
    def post(self, request: Request, project_id: int) -> Meter:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        calibrated = asked.pop("calibrated", None)
        return services.add_meter(self.user, project, asked, calibrated)


class MeterDetail(OfQuality):
    @operation("Show a meter", shapes.MeterSerializer)
    def get(self, request: Request, project_id: int, meter_id: int) -> Meter:
        return Meter.objects.get_for(self.user, Action.VIEW, project=self.project(Action.VIEW), pk=meter_id)

    @operation("Change a meter", shapes.MeterSerializer, takes=shapes.MeterChangeSerializer)
    def patch(self, request: Request, project_id: int, meter_id: int) -> Meter:
        project, meter = self.changeable(Meter.objects, meter_id)
        asked = self.validated_data(project=project, stored=vars(meter))
        return services.change_meter(self.user, project, meter, {"name": meter.name, **asked})


class MeterWithdrawal(OfQuality):
    @operation("Remove a meter", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, meter_id: int) -> None:
        services.remove_meter(
            self.user, *self.changeable(Meter.objects, meter_id), self.validated_data()["reason"]
        )


class Calibrations(OfQuality):
    @operation(
        "Record a calibration",
        shapes.CalibrationSerializer,
        takes=shapes.NewCalibrationSerializer,
        status=201,
    )
    def post(self, request: Request, project_id: int, meter_id: int) -> Any:
        (project, meter), asked = self.changeable(Meter.objects, meter_id), self.validated_data()
        certificate = (
            receive(self.user, project.organisation_id, asked.pop("file")) if "file" in asked else None
        )
        services.add_calibration(self.user, project, meter, asked, certificate)
        return meter.calibrations.get(day=asked["day"])


class CalibrationWithdrawal(OfQuality):
    @operation("Remove a calibration", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, calibration_id: int) -> None:
        found = self.changeable(Calibration.objects, calibration_id, "meter__project")
        services.remove_calibration(self.user, *found, self.validated_data()["reason"])


class DeviationFilters(SpanFilters):
    method = exact_filter()
    subject = exact_filter()


class Deviations(OfQuality):
    @list_operation("List deviations", shapes.DeviationSerializer, DeviationFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Deviation)

    @operation(
        "Record a deviation", shapes.DeviationSerializer, takes=shapes.NewDeviationSerializer, status=201
    )
    def post(self, request: Request, project_id: int) -> Deviation:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        gives_up_data = asked.pop("gives_up_data")
        ProposedDeviation.checked(project, asked, gives_up_data=gives_up_data)
        return services.add_deviation(self.user, project, asked)


class DeviationPreview(OfQuality):
    @operation(
        "Show what a deviation would do, without saving it",
        shapes.DeviationEffectSerializer,
        takes=shapes.NewDeviationSerializer,
    )
    def post(self, request: Request, project_id: int) -> DeviationEffect:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        gives_up_data = asked.pop("gives_up_data")
        proposed = ProposedDeviation.checked(project, asked, gives_up_data=gives_up_data)
        if not (effect := proposed.effect()):
            raise InputError.at("", f"The project cannot be calculated yet. {proposed.data.obstacle}")
        return effect


class DeviationWithdrawal(OfQuality):
    @operation("Withdraw a deviation", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, deviation_id: int) -> None:
        found = self.changeable(Deviation.objects, deviation_id)
        services.remove_days(self.user, *found, self.validated_data()["reason"])


class Stops(OfQuality):
    @list_operation("List recorded stops of the plant", shapes.StopSerializer, SpanFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Stop)

    @operation(
        "Record a stop of the plant", shapes.StopSerializer, takes=shapes.NewStopSerializer, status=201
    )
    def post(self, request: Request, project_id: int) -> Stop:
        project = self.project(Action.CHANGE)
        return services.add_stop(self.user, project, self.validated_data())


class StopWithdrawal(OfQuality):
    @operation("Withdraw a stop", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, stop_id: int) -> None:
        services.remove_days(
            self.user, *self.changeable(Stop.objects, stop_id), self.validated_data()["reason"]
        )


class EvidenceFilters(SpanFilters):
    title = contains_filter("title")
    about = exact_filter()


class EvidenceList(OfQuality):
    @list_operation("List evidence", shapes.EvidenceSerializer, EvidenceFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.visible(Evidence).current().select_related("upload", "user")

    @operation(
        "Add a file of evidence", shapes.EvidenceSerializer, takes=shapes.NewEvidenceSerializer, status=201
    )
    def post(self, request: Request, project_id: int) -> Evidence:
        project = self.project(Action.CHANGE)
        asked = self.validated_data(project=project)
        upload = receive(self.user, project.organisation_id, asked["file"])
        title = asked["title"] or upload.name[:200]
        return services.add_evidence(self.user, project, upload, title, asked["about"], asked["span"])


class EvidenceFile(OfQuality):
    @download_operation("Download a file of evidence")
    def get(self, request: SignedInRequest, project_id: int, evidence_id: int) -> HttpResponse:
        return record_views.evidence_file(request, self.project(Action.VIEW).pk, evidence_id)


class EvidenceWithdrawal(OfQuality):
    @operation("Withdraw a file of evidence", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, evidence_id: int) -> None:
        found = self.changeable(Evidence.objects.current(), evidence_id)
        services.withdraw_evidence(self.user, *found, self.validated_data()["reason"])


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
