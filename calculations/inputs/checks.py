"""The faults of the raw records, as checks of one calculation."""

from collections.abc import Sequence
from datetime import date

from calculations.checks import Check
from calculations.inputs.faults import fault_checks
from calculations.methodology import Methodology, data_spans
from calculations.periods import Span
from calculations.project import Project
from calculations.quality.check_meters import check_meter_checks


def with_raw_record_checks(
    checks: Sequence[Check], project: Project, methodology: Methodology, window: Span, through: date | None
) -> list[Check]:
    """Add them, and leave out the gaps that only follow from them: their own checks say what to do."""
    useful = data_spans(
        methodology, ((period.span, period.parameters) for period in project.crediting_periods)
    )
    # With no day to calculate, a fault on a later day is likely to be the reason.
    last_day = window.end if window.days > 0 or through else date.max
    causes = list(fault_checks(project.faults, useful, last_day))
    explained = {
        (name, cause.mend.day) for cause in causes if cause.level == "error" for name in (cause.mend.name, "")
    }
    others = (
        check
        for check in checks
        if check.code != "data-gap" or (check.mend.name, check.mend.day) not in explained
    )
    return [*causes, *others, *check_meter_checks(project, window)]
