"""The dashboard's tables of projects, which the database sorts, filters and pages."""

from collections.abc import Mapping
from functools import partial

from django.db.models import F, FloatField, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lower

from calculations.common.formatting import day_text
from calculations.model.period_model import TONNES
from cdmportal.core.tables import Columns, Number, Ordering, QueryTable, Row, Table, Text
from cdmportal.dashboard.models import ProjectSummary

ORDERS: dict[str, Ordering] = {
    "name": Lower("name"),
    "organisation": Lower("project__organisation__name"),
    "methodology": F("project__methodology"),
    **{column: F(column) for column in ("state", "ER", "credits")},
}
SEARCHED = ["project__name", "project__organisation__name", "project__methodology"]
NAME: Columns = {"name": Text("Project", link="url", wide=True)}
OWNER: Columns = {"organisation": Text("Organisation", wide=True), "methodology": Text("Methodology")}


def _row(summary: ProjectSummary) -> Row:
    project, details = summary.project, summary.details
    return {
        "name": project.name,
        "url": project.get_absolute_url(),
        "organisation": project.organisation.name,
        "methodology": f"{project.methodology} v{project.version}",
        "state": summary.state,
        "through": day_text(details.through) if details.through else "",
        **details.figures,
    }


_table = partial(QueryTable[ProjectSummary], row_of=_row, orders=ORDERS, search=SEARCHED)


def projects_table(live: QuerySet[ProjectSummary], size: int, per_page: int) -> Table:
    columns: Columns = {
        **NAME,
        "state": Text("State"),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Credits"),
        "through": Text("Calculated through", orderable=False),
        **OWNER,
    }
    search = [*SEARCHED, "state"]
    return _table("projects", "Projects", columns, live, search=search, size=size, per_page=per_page)


def years_table(
    counted: QuerySet[ProjectSummary], totals: Mapping[str, float], size: int, per_page: int
) -> Table:
    columns = {**NAME, **{column: Number(column.removeprefix("year"), TONNES) for column in totals}}
    orders = {**ORDERS, **{column: Cast(KT(f"by_year__{column}"), FloatField()) for column in totals}}
    table = partial(_table, orders=orders, search=["project__name"], totals=totals)
    return table("years", "Reductions by calendar year", columns, counted, size=size, per_page=per_page)


def archived_table(archived: QuerySet[ProjectSummary], size: int, per_page: int) -> Table:
    rows = archived if size else archived.none()
    return _table("archived", "Archived projects", NAME | OWNER, rows, size=size, per_page=per_page)
