"""The state of a project's data in each month, from its latest result and today's date."""

from datetime import date
from functools import lru_cache

from django.urls import reverse

from calculations.common.periods import Span, hull, intersection, months_later
from calculations.quality.coverage import DataMonths
from cdmportal.core.access import Action
from cdmportal.dashboard.models import MonthState
from cdmportal.projects.models import Project
from cdmportal.runs.services.runs import GRACE
from cdmportal.verification.models import ActionItem


@lru_cache(maxsize=1024)
def month_before(today: date, months: int) -> Span:
    first = months_later(today.replace(day=1), -months)
    return Span.month(first.year, first.month)


def board_of(project: Project, data: DataMonths | None, today: date) -> str:
    """Return one digit of `MonthState` for each month, from the current one back to the project's first."""
    first = project.first_day
    count = (today.year - first.year) * 12 + today.month - first.month + 1
    crediting = [period.span for period in project.crediting_periods.all()]
    needed = data.needed if data else intersection(crediting, [Span(first, date.max)])
    flags = {flag.month: flag for flag in data.flagged} if data else {}

    def state(month: Span) -> MonthState:
        if not (ends := [span.end for span in needed if span.meets(month)]):
            return MonthState.NONE
        if not data:
            return MonthState.UNCHECKED
        flag, last_day = flags.get(month.start), min(max(ends), month.end)
        if flag and flag.is_wrong:
            return MonthState.WRONG
        if data.through >= last_day:
            return MonthState.REMARKED if flag else MonthState.IN
        if last_day >= today:
            return MonthState.NONE
        return MonthState.LATE if last_day + GRACE < today else MonthState.DUE

    return "".join(state(month_before(today, back)) for back in range(count))


def late_data(project: Project, board: str, today: date) -> list[ActionItem]:
    """Return the step that a board's late months call for, if it has any."""
    if not (
        late := [month_before(today, back) for back, state in enumerate(board) if state == MonthState.LATE]
    ):
        return []
    url = reverse("data-upload", args=[project.pk])
    return [
        ActionItem(
            f"Add the data for {hull(late)}, which are late", url, level="warning", action=Action.ENTER_DATA
        )
    ]
