"""Finds what a submission may go without, though its report or its verifier would miss it."""

from collections.abc import Iterator

from calculations.common.formatting import counted
from cdmportal.verification.services.readiness import Target, Todo


def submission_warnings(target: Target, blank_narrative_parts: int) -> Iterator[Todo]:
    project = target.project
    if not project.evidence.current().exists():
        yield Todo("There is no evidence for the verifier to check against.", target.url("evidence"))
    if not target.period:
        return
    if not project.meters.exists():
        yield Todo("No meter is on record, so the report shows a gap.", target.url("meters"))
    for number, requirements in target.checklists():
        checklist = target.url("assessment", number)
        for requirement in requirements:
            if requirement.state == "not met":
                url = target.url("requirement", number, requirement.id)
                yield Todo(f"Not met: {requirement.text} {requirement.why}", url)
        if waiting := sum(requirement.answerable for requirement in requirements):
            yield Todo(
                f"The assessment has {counted(waiting, 'open requirement')} that you can answer now.",
                checklist,
            )
        if requirements and not target.period.ER_estimate:
            yield Todo("There is no ex ante estimate, so the report shows a gap.", checklist)
    if blank_narrative_parts:
        text = f"The narrative has {counted(blank_narrative_parts, 'blank part')}, which the report shows as gaps."
        yield Todo(text, target.url("narrative"))
