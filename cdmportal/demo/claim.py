"""The demo's claim: an invented client's spreadsheet for the open review, with a slip and without the diesel."""

from dataclasses import replace

from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.common.periods import overlapping
from calculations.engine.one_period import OnePeriod
from calculations.rendering.tables import csv_bytes
from calculations.verification.claims.values import Statement
from cdmportal.accounts.models import User
from cdmportal.claims.services.claims import Side, start_claim
from cdmportal.core import jobs
from cdmportal.demo.files import Table
from cdmportal.projects.models import Project
from cdmportal.runs.services.runs import project_of

# The client has typed so many MWh too many for one month.
SLIP = 9000


def compare_claim(project: Project, verifier: User) -> None:
    side = Side.of(verifier, project, project.reviews.open_periods().get().pk)
    assert side.review and side.submission
    span = side.review.span
    period = OnePeriod(project_of(side.submission.run), span)
    readings = list(period.project.readings)
    slipped = readings.index(overlapping(readings, [span])[2])
    measure = readings[slipped].measure
    readings[slipped] = replace(readings[slipped], measure=replace(measure, number=measure.number + SLIP))
    coal = {row.span: row for row in period.project.fuels if row.fuel.category == "coal"}
    fuel = next(iter(coal.values())).fuel.name
    table: Table = [["Month", "Net generation (GWh)", f"{fuel} (t)"]]
    for reading in overlapping(readings, [span]):
        burnt = coal[reading.span].measures["FC"].number
        table.append([f"{reading.span.start:%Y-%m}", reading.measure.number / 1000, burnt])
    tonnes = period.reductions(replace(period.project, readings=tuple(readings), fuels=tuple(coal.values())))
    files = side.store_files([SimpleUploadedFile("invented-claim.csv", csv_bytes(table))])
    jobs.execute(start_claim(side, None, files, Statement(int(tonnes)), "compare").pk)
