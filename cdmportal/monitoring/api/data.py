from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from rest_framework.fields import BooleanField
from rest_framework.request import Request

from calculations.common.formatting import day_text
from calculations.common.problems import Problems
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.monitoring.files import refuse_duplicates
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, operation, route
from cdmportal.core.api.errors import field_errors
from cdmportal.core.api.fields import ReasonSerializer, WholeNumberField
from cdmportal.core.api.lists import SpanFilters, contains_filter, exact_filter
from cdmportal.monitoring.api import formulas as formula_api
from cdmportal.monitoring.api import uploads as upload_api
from cdmportal.monitoring.api.serializers import (
    DataSerializer,
    FuelRowSerializer,
    ReadingSerializer,
    StoredSerializer,
    with_source,
)
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.monitoring.services import plausibility
from cdmportal.monitoring.services.data import add_rows, current_records, withdraw_record
from cdmportal.monitoring.services.grid_sheets import analysed_fuels
from cdmportal.monitoring.services.merging import Row, source_of
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint


class DataEndpoint(ProjectEndpoint):
    topic = "Readings and fuel"
    model: Any

    def records(self) -> Any:
        records = self.model.objects.restrict(self.user, Action.VIEW).filter(
            project=self.project(Action.VIEW)
        )
        revision, with_removed = self.query.pop("revision", None), self.query.pop("with_removed", False)
        return records.at(revision) if revision else records if with_removed else records.current()

    def withdraw(self, record_id: int) -> None:
        project = self.project(Action.CHANGE)
        record = self.model.objects.current().get_for(self.user, Action.CHANGE, project=project, pk=record_id)
        withdraw_record(self.user, project, record, self.validated_data()["reason"])


def _refuse_duplicates(rows: Sequence[Row]) -> None:
    readings = [row for row in rows if isinstance(row, ReadingRow)]
    refuse_duplicates(readings, [row for row in rows if isinstance(row, FuelRow)], Problems())


class Data(DataEndpoint):
    @operation("Store readings and fuel rows", StoredSerializer, takes=DataSerializer)
    def post(self, request: Request, project_id: int) -> Any:
        """All of them are stored, or none. A row that is there already changes nothing. A row about the same thing
        and days as a stored one replaces it, which needs a reason."""
        project = self.project(Action.CHANGE)
        asked = self.validated_data(
            methodology=project.monitoring_declaration, analysed=analysed_fuels(project)
        )
        origin = f"Sent from {asked['origin']}" if asked["origin"] else "Sent through the API"
        sent = f"{origin} by {self.user} on {day_text(timezone.now())}"
        by_field = {
            f"{table}[{index}]": with_source(row, f"{sent}, {table}[{index}]", asked["reason"])
            for table in ("readings", "fuels")
            for index, row in enumerate(asked.get(table, ()))
        }
        rows = list(by_field.values())
        before = current_records(project)
        with field_errors(
            {origin: "reason", **{str(source_of(row)): field for field, row in by_field.items()}}
        ):
            _refuse_duplicates(rows)
            edit = add_rows(self.user, project, rows, origin, asked["reason"])
        notes = [
            *plausibility.date_warnings(project, rows),
            *plausibility.edit_warnings(project, edit, before),
        ]
        return upload_api.stored(project, edit, notes)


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
    model = Reading

    @list_operation("List readings", ReadingSerializer, ReadingFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.records()


class ReadingWithdrawal(DataEndpoint):
    model = Reading

    @operation("Withdraw a reading", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, reading_id: int) -> None:
        self.withdraw(reading_id)


class Fuels(DataEndpoint):
    model = FuelRecord

    @list_operation("List fuel rows", FuelRowSerializer, FuelFilters)
    def get(self, request: Request, project_id: int) -> Any:
        return self.records()


class FuelWithdrawal(DataEndpoint):
    model = FuelRecord

    @operation("Withdraw a fuel row", takes=ReasonSerializer)
    def post(self, request: Request, project_id: int, fuel_id: int) -> None:
        self.withdraw(fuel_id)


urlpatterns = [
    route(f"{PROJECT}data/", Data, "data"),
    route(f"{PROJECT}readings/", Readings, "readings"),
    route(f"{PROJECT}readings/<int:reading_id>/withdraw/", ReadingWithdrawal, "reading-withdraw"),
    route(f"{PROJECT}fuels/", Fuels, "fuels"),
    route(f"{PROJECT}fuels/<int:fuel_id>/withdraw/", FuelWithdrawal, "fuel-withdraw"),
    *formula_api.urlpatterns,
    *upload_api.urlpatterns,
]
