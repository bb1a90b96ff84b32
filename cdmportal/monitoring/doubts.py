"""What may be wrong with new rows, though each of them can be read."""

from collections.abc import Iterable, Iterator, Sequence

from django.utils import timezone

from calculations import project as values
from calculations.formatting import listed
from calculations.methodology import Methodology
from calculations.periods import merged, uncovered
from calculations.quality.jumps import Jump, jumps_among
from calculations.tools.fuel import defaults_needed
from cdmportal.monitoring.merging import Edit, Row, subject
from cdmportal.monitoring.models import Record
from cdmportal.monitoring.sheets import useful_spans
from cdmportal.projects.models import Project


def of_rows(project: Project, rows: Sequence[Row]) -> Iterator[str]:
    useful, today = useful_spans(project), timezone.localdate()
    if outside := [row.span for row in rows if not any(map(row.span.overlap, useful))]:
        yield (
            f"The rows for {listed(merged(outside))} lie outside the project's periods. "
            "They are kept, but not used. Is a year mistyped?"
        )
    if future := [
        row.span
        for row in rows
        if (row.span.start if subject(row) in project.declaration.levels else row.span.end) > today
    ]:
        yield (
            f"The rows for {listed(merged(future))} reach into the future, so they cannot have been measured. "
            "Are they a forecast, or is a year mistyped?"
        )


def of_edit(edit: Edit, stored: Sequence[Record], methodology: Methodology) -> Iterator[str]:
    removed = [record.value() for record in edit.removed]
    yield from _lost_days(removed, edit)
    yield from _lost_values(removed, edit.added)
    if not edit.added:
        return
    before = {record: record.value() for record in stored}
    gone = set(edit.removed)
    after = [*(row for record, row in before.items() if record not in gone), *edit.added]
    # Enough wrong rows become the usual, and then it is the stored ones that stand out.
    known = {(it.subject, it.span, it.measure) for it in _jumps(before.values(), methodology)}
    new = [it for it in _jumps(after, methodology) if (it.subject, it.span, it.measure) not in known]
    for about in dict.fromkeys(it.subject for it in new):
        yield f"{about}: {listed(it for it in new if it.subject == about)}. Is the unit right?"


def _jumps(rows: Iterable[Row], methodology: Methodology) -> Iterator[Jump]:
    rows = list(rows)
    readings = (it for it in rows if isinstance(it, values.Reading))
    return jumps_among(readings, (it for it in rows if isinstance(it, values.FuelRow)), methodology)


def _lost_days(removed: Sequence[Row], edit: Edit) -> Iterator[str]:
    """A month that replaces a year leaves eleven months empty."""
    for about in dict.fromkeys(map(subject, removed)):
        old, new = (
            [it.span for it in rows if subject(it) == about] for rows in (removed, edit.added + edit.same)
        )
        if lost := list(uncovered(old, new)):
            yield f"A replaced row of {about} also covered {listed(lost)}, for which there is no new value."


def _lost_values(removed: Sequence[Row], added: Sequence[Row]) -> Iterator[str]:
    """A year's calorific value is not that of each month that replaces it, so it cannot be carried over."""
    old, new = (
        [(it, defaults_needed(it)) for it in rows if isinstance(it, values.FuelRow) and "FC" in it.measures]
        for rows in (removed, added)
    )
    for about in dict.fromkeys(subject(it) for it, _ in old):
        for symbol in ("NCV", "EF_CO2"):
            had = merged(it.span for it, needs in old if subject(it) == about and symbol not in needs)
            lack = merged(it.span for it, needs in new if subject(it) == about and symbol in needs)
            if lost := [shared for span in lack for it in had if (shared := span.overlap(it))]:
                yield (
                    f"The replaced rows of {about} had their own {symbol} for {listed(lost)}, and the new ones "
                    "have none. The IPCC's default would take its place."
                )
