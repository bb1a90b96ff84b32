"""No state that the services accept may make a page fail. The edits are random, and seeded."""

import random
from contextlib import suppress
from datetime import date, timedelta

import pytest
from django.urls import reverse

from calculations.common.periods import DAY, Span
from calculations.common.problems import InputError
from cdmportal.monitoring.models import SeriesFile
from cdmportal.monitoring.services import data as monitoring
from cdmportal.monitoring.services import series
from cdmportal.projects.models import CreditingPeriod, Project
from cdmportal.projects.services import setup as projects
from cdmportal.projects.services.crediting_periods import remove_crediting_period, save_crediting_period
from cdmportal.projects.services.monitoring_periods import set_monitoring_periods
from cdmportal.quality.services import records as quality
from tests.cdmportal.helpers import calculate, url, work
from tests.cdmportal.test_permissions import routes

EDITS, ROUNDS = 10, 2


class Editor:
    """Each method that starts with `edit_` is one kind of change."""

    def __init__(self, user, project_id, dice):
        self.user, self.project_id, self.dice = user, project_id, dice

    def change_something(self):
        self.project = Project.objects.get(pk=self.project_id)
        edit = self.dice.choice([name for name in dir(self) if name.startswith("edit_")])
        with suppress(InputError):
            getattr(self, edit)()

    def day(self):
        return date(2021, 1, 1) + timedelta(self.dice.choice([-400, -1, 0, 0, 1, 2, 31, 181, 365, 730, 900]))

    def days(self):
        start = self.day()
        return {"start": start, "end": start + timedelta(self.dice.choice([0, 1, 30, 400]))}

    def some(self, records):
        if not (found := list(records)):
            raise InputError.at("", "There is none.")
        return self.dice.choice(found)

    def edit_crediting_days(self):
        period = self.some(self.project.crediting_periods.all())
        span = self.dice.choice([Span(self.day(), period.end), Span(period.start, self.day())])
        if span.days > 0:
            save_crediting_period(self.user, self.project, period, span, period.parameters)

    def edit_renew(self):
        last = self.project.crediting_periods.last()
        span, parameters = Span(last.end + DAY, last.end + 900 * DAY), self.dice.choice([last.parameters, {}])
        save_crediting_period(self.user, self.project, CreditingPeriod(), span, parameters)

    def edit_remove_crediting_period(self):
        remove_crediting_period(self.user, self.project, self.some(self.project.crediting_periods.all()))

    def edit_monitoring_periods(self):
        first = self.project.first_day
        plans = [(Span(first, first + self.dice.choice([0, 45, 800]) * DAY), self.dice.choice([None, 5]))]
        set_monitoring_periods(self.user, self.project, self.dice.choice([plans, []]))

    def edit_settings(self):
        fields = [
            {"year_starts": self.dice.choice(["", "01-02", "07-01"])},
            {"timezone": "Asia/Kolkata" * bool(self.project.declaration.streams)},
            {"absent": self.dice.choice([[], list(self.project.declaration.may_be_absent)])},
            {"opening": {"date": "2022-01-01", "ER": "1000 t", "credits": 1000}},
        ]
        projects.update_project(self.user, self.project, self.dice.choice(fields))

    def edit_no_baseline(self):
        fields = {
            "method": "no-baseline",
            "reason": "Lost",
            "daily_maximum": self.dice.choice(["", "9000 t"]),
        }
        quality.add_deviation(self.user, self.project, fields | self.days())

    def edit_backup_data(self):
        declared = self.some(self.project.declaration.monitored)
        values = {declared.symbol: f"1 {declared.kind.units[0]}"}
        fields = {"method": "backup", "reason": "Lost", "subject": declared.symbol, "values": values}
        quality.add_deviation(self.user, self.project, fields | self.days())

    def edit_stop(self):
        quality.add_stop(self.user, self.project, {"reason": "Overhaul", **self.days()})

    def edit_meter(self):
        fields = {"name": f"Meter {self.project.revision}", "max_error_percent": 1, "months": 12}
        fields |= {"subject": self.project.declaration.output, **self.dice.choice([{}, self.days()])}
        quality.add_meter(self.user, self.project, fields, self.dice.choice([None, self.day()]))

    def edit_withdraw_days(self):
        record = self.some([*self.project.deviations.all(), *self.project.stops.all()])
        quality.withdraw_deviation_or_stop(self.user, self.project, record, "Wrong")

    def edit_withdraw_value(self):
        monitoring.withdraw_record(
            self.user, self.project, self.some(monitoring.current_records(self.project)), "Wrong"
        )

    def edit_withdraw_series(self):
        file = self.some(SeriesFile.objects.filter(project=self.project).current())
        series.withdraw_file(self.user, self.project, file, "Wrong")


def pages(project):
    """Every address of a project that needs no record's id, in the pages and in the API."""
    known = {"project_id": project.pk, "number": 1, "stream": "inlet"}
    return [
        reverse(name, kwargs={key: known[key] for key in keys})
        for name, keys in routes()
        if "project_id" in keys and set(keys) <= known.keys()
    ]


@pytest.mark.sweep
@pytest.mark.parametrize(("methodology", "seed"), [("example", 2), ("switch", 6), ("acid", 3)])
def test_no_saved_state_makes_a_page_or_a_run_fail(request, client, bring, owner, methodology, seed, caplog):
    project = bring(request.getfixturevalue(methodology))
    # The pages then show a result that no longer fits the project.
    calculate(client, project)
    editor, revision = Editor(owner, project.pk, random.Random(seed)), project.revision
    for _ in range(ROUNDS):
        for _ in range(EDITS):
            editor.change_something()
        client.post(url("calculate", project))
        work()
        assert [address for address in pages(project) if client.get(address).status_code >= 500] == []
    assert [record.getMessage() for record in caplog.records if record.exc_info] == []
    project.refresh_from_db()
    assert project.revision >= revision + EDITS // 2
