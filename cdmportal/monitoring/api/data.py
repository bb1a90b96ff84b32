"""Readings and fuel rows in the API."""

from collections.abc import Sequence
from typing import TypeVar

from django.utils import timezone
from rest_framework.fields import BooleanField
from rest_framework.request import Request

from calculations.common.formatting import day_text
from calculations.common.json_types import JsonObject
from calculations.common.problems import Problems
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.monitoring.files import refuse_duplicates
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import ReasonSerializer, WholeNumberField
from cdmportal.core.api.lists import SpanFilters, contains_filter, exact_filter
from cdmportal.monitoring.api.serializers import (
    DataSerializer,
    FuelRowSerializer,
    ReadingSerializer,
    StoredSerializer,
    with_notes,
    with_source,
)
from cdmportal.monitoring.models import FuelRecord, Reading, RecordQuerySet, Row
from cdmportal.monitoring.services import plausibility
from cdmportal.monitoring.services.data import StoredCounts, add_rows, withdraw_record
from cdmportal.monitoring.services.grid_sheets import analysed_fuels
from cdmportal.monitoring.services.merging import source_of
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint

R = TypeVar("R", Reading, FuelRecord)


class DataEndpoint(ProjectEndpoint):
    topic = "Readings and fuel"

    def records(self, records: RecordQuerySet[R]) -> RecordQuerySet[R]:
        records = records.restrict(self.user, Action.VIEW).filter(project=self.project(Action.VIEW))
        revision, with_removed = self.query.pop("revision", None), self.query.pop("with_removed", False)
        chosen = (
            records.at(revision) if revision else records.published() if with_removed else records.current()
        )
        return chosen.with_ended_in()

    def withdraw(self, records: RecordQuerySet[R], record_id: int) -> None:
        project = self.project(Action.ENTER_DATA)
        record = records.get_for(self.user, Action.ENTER_DATA, project=project, pk=record_id)
        withdraw_record(self.user, project, record, self.validated_data()["reason"])


def _refuse_duplicates(rows: Sequence[Row]) -> None:
    readings = [row for row in rows if isinstance(row, ReadingRow)]
    refuse_duplicates(readings, [row for row in rows if isinstance(row, FuelRow)], Problems())


class Data(DataEndpoint):
    @operation("Store readings and fuel rows", StoredSerializer, takes=DataSerializer)
    def post(self, request: Request, project_id: int) -> JsonObject:
        """All of them are stored, or none. A row that is there already changes nothing. A row about the same thing
        and days as a stored one replaces it, which needs a reason."""
        project = self.project(Action.ENTER_DATA)
        body = self.validated_data(
            methodology=project.monitoring_declaration, analysed=analysed_fuels(project)
        )
        origin = f"Sent from {body['origin']}" if body["origin"] else "Sent through the API"
        sent = f"{origin} by {self.user} on {day_text(timezone.now())}"
        by_field = {
            f"{table}[{index}]": with_source(row, f"{sent}, {table}[{index}]", body["reason"])
            for table in ("readings", "fuels")
            for index, row in enumerate(body.get(table, ()))
        }
        rows = list(by_field.values())
        with field_errors(
            {origin: "reason", **{str(source_of(row)): field for field, row in by_field.items()}}
        ):
            _refuse_duplicates(rows)
            edit = add_rows(self.user, project, rows, origin, body["reason"])
        notes = [
            *plausibility.date_warnings(project, rows),
            *edit.effect.notes,
            *plausibility.loss_warnings(edit, set(edit.effect.superseded)),
            *plausibility.value_warnings(project, edit, edit.effect),
        ]
        return with_notes(StoredCounts.of(project, edit), notes)


class RecordFilters(SpanFilters):
    revision = WholeNumberField(
        required=False, help_text="The rows as they were at this revision, such as a run's."
    )
    with_removed = BooleanField(required=False, help_text="Also the rows that were replaced or withdrawn.")


class ReadingFilters(RecordFilters):
    symbol = exact_filter()


class FuelFilters(RecordFilters):
    fuel = contains_filter("fuel")
    reference = exact_filter()
    is_analysis = BooleanField(required=False)


class Readings(DataEndpoint):
    @list_operation("List readings", ReadingSerializer, ReadingFilters)
    def get(self, request: Request, project_id: int) -> RecordQuerySet[Reading]:
        return self.records(Reading.objects.all())


class ReadingWithdrawal(DataEndpoint):
    @operation("Withdraw a reading", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, reading_id: int) -> None:
        self.withdraw(Reading.objects.current(), reading_id)


class Fuels(DataEndpoint):
    @list_operation("List fuel rows", FuelRowSerializer, FuelFilters)
    def get(self, request: Request, project_id: int) -> RecordQuerySet[FuelRecord]:
        return self.records(FuelRecord.objects.all())


class FuelWithdrawal(DataEndpoint):
    @operation("Withdraw a fuel row", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, fuel_id: int) -> None:
        self.withdraw(FuelRecord.objects.current(), fuel_id)


urlpatterns = [
    route(f"{PROJECT}data/", Data, "data"),
    route(f"{PROJECT}readings/", Readings, "readings"),
    route(f"{PROJECT}readings/<int:reading_id>/withdraw/", ReadingWithdrawal, "reading-withdraw"),
    route(f"{PROJECT}fuels/", Fuels, "fuels"),
    route(f"{PROJECT}fuels/<int:fuel_id>/withdraw/", FuelWithdrawal, "fuel-withdraw"),
]
