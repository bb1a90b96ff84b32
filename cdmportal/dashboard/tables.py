"""The portfolio's tables of projects, which the database sorts, filters and pages."""

from collections.abc import Iterable, Mapping
from functools import partial

from django.db.models import F, FloatField, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lower

from calculations.common.formatting import day_text
from calculations.model.period_model import TONNES
from cdmportal.core.access import ROLES, Role
from cdmportal.core.tables import Badge, Columns, Day, Number, Ordering, QueryTable, Row, Table, Text
from cdmportal.dashboard.models import ProjectSummary
from cdmportal.dashboard.services.status import UPDATING
from cdmportal.dashboard.services.totals import DueItem

STAGES = ("submitted", "verified", "issued")
ORDERS: dict[str, Ordering] = {
    "name": Lower("name"),
    "organisation": Lower("project__organisation__name"),
    "methodology": F("project__methodology"),
    **{column: F(column) for column in ("state", "ER", "credits", *STAGES)},
}
SEARCHED = ["project__name", "project__organisation__name", "project__methodology", "state"]
NAME: Columns = {"name": Text("Project", link="url", wide=True)}
OWNER: Columns = {"organisation": Text("Organisation", wide=True), "methodology": Text("Methodology")}
TONES = {
    "Calculated": "good",
    "In review": "info",
    "Has errors": "error",
    "Rejected": "error",
    "Run failed": "error",
    "Needs data": "warning",
    "Being restated": "warning",
    UPDATING: "info",
}


class ProjectTable(QueryTable[ProjectSummary]):
    @property
    def is_worth_filtering(self) -> bool:
        return self.size > 1 or bool(self.query)


def summary_row(summary: ProjectSummary) -> Row:
    project, details = summary.project, summary.details
    return {
        "name": project.name,
        "url": project.get_absolute_url(),
        "organisation": project.organisation.name,
        "methodology": f"{project.methodology} v{project.version}",
        "state": summary.state,
        "tone": TONES.get(summary.state, ""),
        "through": day_text(details.through) if details.through else "",
        **{stage: getattr(summary, stage) for stage in STAGES},
        **details.figures,
    }


_table = partial(ProjectTable, row_of=summary_row, orders=ORDERS, search=SEARCHED)


def projects_table(live: QuerySet[ProjectSummary], size: int, per_page: int) -> Table:
    # Release 0.1.0 had the columns up to the methodology, and a download keeps them in their places.
    columns: Columns = {
        **NAME,
        "state": Badge("State"),
        "ER": Number("Reductions", TONNES),
        "credits": Number("Credits"),
        "through": Text("Calculated through", orderable=False),
        **OWNER,
        **{stage: Number(stage.capitalize()) for stage in STAGES},
    }
    empty = "No project is in this state."
    return _table("projects", "Projects", columns, live, size=size, per_page=per_page, empty=empty)


def years_table(
    counted: QuerySet[ProjectSummary], totals: Mapping[str, float], size: int, per_page: int
) -> Table:
    columns = {**NAME, **{column: Number(column.removeprefix("year"), TONNES) for column in totals}}
    orders = {**ORDERS, **{column: Cast(KT(f"by_year__{column}"), FloatField()) for column in totals}}
    table = partial(_table, orders=orders, search=["project__name"], totals=totals, empty="No result yet.")
    return table("years", "Reductions by calendar year", columns, counted, size=size, per_page=per_page)


def archived_table(archived: QuerySet[ProjectSummary], size: int, per_page: int) -> Table:
    rows = archived if size else archived.none()
    return _table("archived", "Archived projects", NAME | OWNER, rows, size=size, per_page=per_page)


def need_row(summary: ProjectSummary, roles: Mapping[int, Role]) -> Row:
    """Return a project's row with the first need that the user can see to. Another's need leads to the overview."""
    needs, role = summary.details.needs, roles.get(summary.project.organisation_id)
    own = next((need for need in needs if role in ROLES[need.action]), None)
    row, need = summary_row(summary), own or needs[0]
    return {
        **row,
        "need": need.text,
        "need_url": need.url if own else row["url"],
        "is_own": bool(own),
        "level": need.level,
        "needs": len(needs),
    }


def attention_table(
    in_need: QuerySet[ProjectSummary], size: int, per_page: int, roles: Mapping[int, Role]
) -> Table:
    columns: Columns = {
        **NAME,
        "need": Text("First thing to do", link="need_url", wide=True, orderable=False),
        "state": Badge("State"),
        "needs": Number("Things to do", orderable=False),
    }
    table = partial(_table, row_of=partial(need_row, roles=roles), empty="No project needs attention.")
    return table("attention", "What each project needs", columns, in_need, size=size, per_page=per_page)


def due_table(items: Iterable[DueItem]) -> Table:
    columns: Columns = {
        "day": Day("Due by"),
        "what": Text("What", link="url", wide=True),
        "project": Text("Project", wide=True),
        "state": Badge("State"),
    }
    overdue, soon = {"state": "Overdue", "tone": "error"}, {"state": "Soon"}
    rows = (vars(item) | (overdue if item.is_overdue else soon) for item in items)
    return Table("due", "Falling due", columns, rows, empty="Nothing falls due in the next 30 days.")
