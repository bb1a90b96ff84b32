"""The causes of a difference between a claim and the portal. Applying them to a project gives the claim's version."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from calculations.common.bulk import group_by
from calculations.common.formatting import counted, listed, precise
from calculations.common.periods import Span
from calculations.inputs.project import FuelRow, Project, Reading, Row
from calculations.inputs.quality_records import Deviation
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.model.subjects import label_of
from calculations.quality.calibration import days_that_count
from calculations.quality.deviations import with_backup_data
from calculations.verification.claims.blocks import Aspect, Block, outside
from calculations.verification.claims.values import Basis, Difference, Kind, Value

TAKEN_AS_GIVEN = "A file cannot show whether the claim does this too, so its figures are taken as they stand."


@dataclass(frozen=True)
class Assumption:
    """A question about the claim, whose answer decides whether a cause applies."""

    key: str
    text: str
    usual_answer: bool
    # The cause applies if the question has this answer.
    applies_if: bool = True


@dataclass(frozen=True, eq=False)
class Cause:
    kind: Kind
    # This says what differs, without the days.
    topic: str
    label: str
    text: str
    differences: Sequence[Difference]
    # The claim's view is made by these changes to the data, and then by these changes to the rest of the project.
    swaps: Sequence[tuple[Block, Aspect]] = ()
    changes: Sequence[Callable[[Project], Project]] = ()
    assumption: Assumption | None = None
    basis: Basis = "file"
    # Among the causes of one topic, the tonnes go roughly by this size.
    size: float = 0


def joined(causes: Sequence[Cause], label: str) -> Cause:
    """Return several causes as one, which keeps all their differences."""
    if len(causes) == 1:
        return causes[0]
    differences = [difference for cause in causes for difference in cause.differences]
    kinds, bases = {cause.kind for cause in causes}, {cause.basis for cause in causes}
    return Cause(
        causes[0].kind if len(kinds) == 1 else "value",
        causes[0].topic,
        label,
        f"These {counted(len(differences), 'difference')} are measured together.",
        differences,
        [swap for cause in causes for swap in cause.swaps],
        [change for cause in causes for change in cause.changes],
        basis="assumed" if "assumed" in bases else causes[0].basis,
        size=sum(cause.size for cause in causes),
    )


def as_claimed(project: Project, methodology: MethodologyInputs, causes: Sequence[Cause]) -> Project:
    """Return a derived project with these causes applied, the later ones first."""
    aspects: dict[Block, set[Aspect]] = defaultdict(set)
    for block, aspect in (swap for cause in causes for swap in cause.swaps):
        aspects[block].add(aspect)
    if aspects:
        blocks = group_by(aspects, attrgetter("subject"))
        project = _with_backups_as_rows(project, methodology, blocks)
        rows: list[Row] = []
        stored = group_by(project.rows, attrgetter("subject"))
        for subject in dict.fromkeys([*stored, *blocks]):
            own, is_level = blocks.get(subject, ()), subject in methodology.levels
            days = [block.span for block in own]
            rows += outside(stored[subject], days, is_level=is_level) if own else stored[subject]
            rows += (row for block in own for row in block.rows(aspects[block]))
        project = replace(
            project,
            readings=tuple(row for row in rows if isinstance(row, Reading)),
            fuels=tuple(row for row in rows if isinstance(row, FuelRow)),
        )
    for change in (change for cause in reversed(causes) for change in cause.changes):
        project = change(project)
    return project


def _with_backups_as_rows(
    project: Project, methodology: MethodologyInputs, blocks: dict[str, list[Block]]
) -> Project:
    """Turn the backup data that the blocks touch into rows, so that they do not fill what a claim leaves out."""
    touched = [
        deviation
        for deviation in project.quality.deviations
        if deviation.backup
        and any(block.span.meets(deviation.span) for block in blocks.get(deviation.subject, ()))
    ]
    only_touched = replace(project, quality=replace(project.quality, deviations=tuple(touched)))
    filled = with_backup_data(only_touched, methodology)
    return _without_deviations(replace(filled, quality=project.quality), touched)


def _without_deviations(project: Project, deviations: Sequence[Deviation]) -> Project:
    kept = tuple(deviation for deviation in project.quality.deviations if deviation not in deviations)
    return replace(project, quality=replace(project.quality, deviations=kept))


def deviation_causes(project: Project, span: Span) -> Iterator[Cause]:
    """Yield a cause for each deviation that leaves days of the period with no baseline."""
    for deviation in project.quality.deviations:
        if not deviation.backup and deviation.span.meets(span):
            yield _deviation_cause(deviation)


def _deviation_cause(deviation: Deviation) -> Cause:
    days = deviation.span
    question = f"The claim already gives {days} no baseline, and counts its emissions at their maximum."
    return Cause(
        "deviation",
        "Deviations",
        f"Deviation, {days}",
        f"The portal gives these days no baseline, and counts their emissions at the maximum. {TAKEN_AS_GIVEN}",
        [Difference("Deviation", days, Value("Not applied"), Value(deviation.remedy))],
        changes=[lambda project: _without_deviations(project, [deviation])],
        assumption=Assumption(f"applies deviation {days.start}", question, False, applies_if=False),
    )


def meter_causes(project: Project, methodology: MethodologyInputs, span: Span) -> Iterator[Cause]:
    """Yield a cause for each subject whose meters had no valid calibration on some of the period's days."""
    late: dict[str, list[Difference]] = defaultdict(list)
    for meter in project.quality.meters:
        for lapse in meter.lapses():
            moved = Value(f"Moved by {precise(meter.error_in(lapse), '%', 4)} %")
            for days in filter(None, map(span.overlap, days_that_count(project, meter, lapse.span))):
                late[meter.subject].append(Difference(meter.name, days, Value("As read"), moved))
    for subject, differences in late.items():
        yield _meter_cause(
            subject, label_of(subject, methodology.with_channels(project.channels)), differences
        )


def _meter_cause(subject: str, measured: str, differences: Sequence[Difference]) -> Cause:
    def without_meters(project: Project) -> Project:
        others = tuple(meter for meter in project.quality.meters if meter.subject != subject)
        return replace(project, quality=replace(project.quality, meters=others))

    names = listed(dict.fromkeys(difference.label for difference in differences), separator=", ")
    question = f"The claim already corrects for the late calibration of {names}, outside the file's figures."
    return Cause(
        "late-meter",
        "Late meters",
        f"Late calibration, {names}",
        f"The portal moves the readings of {measured} against the project, for the days without a valid "
        f"calibration. {TAKEN_AS_GIVEN}",
        differences,
        changes=[without_meters],
        assumption=Assumption(f"applies calibration {subject}", question, False, applies_if=False),
    )
