"""The faults of the raw records, as checks of one calculation."""

from collections.abc import Sequence
from datetime import date

from calculations.common.checks import Check
from calculations.common.periods import DAY, Span, uncovered
from calculations.inputs.faults import fault_checks
from calculations.inputs.project import Project
from calculations.model.methodology_inputs import MethodologyInputs, used_spans
from calculations.quality.check_meters import check_meter_checks


def with_raw_record_checks(
    checks: Sequence[Check],
    project: Project,
    methodology: MethodologyInputs,
    window: Span,
    through: date | None,
) -> list[Check]:
    """Add the faults' checks, and drop the gaps that only follow from those faults."""

    # With no day to calculate, a fault on a later day is likely to be the reason.
    last_day = window.end if window.days > 0 or through else date.max
    # A project that joins later has a register's first reading on days that were calculated elsewhere.
    start = project.crediting_periods[0].span.start
    earlier = [Span(start, project.first_day - DAY)] if project.first_day > start else []
    days = list(uncovered(used_spans(project, methodology), earlier))
    causes = list(fault_checks(project.faults, days, last_day))
    errors = (cause.fix_at for cause in causes if cause.level == "error")
    explained = {("data-gap", name, fix_at.day) for fix_at in errors for name in (fix_at.name, "")}
    others = (check for check in checks if (check.code, check.fix_at.name, check.fix_at.day) not in explained)
    return [*causes, *others, *check_meter_checks(project, window)]
