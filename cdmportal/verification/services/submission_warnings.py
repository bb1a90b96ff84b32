"""What a submission may go without, though its report or its verifier would miss it."""

from collections.abc import Callable, Iterator

from django.urls import reverse

from calculations.common.formatting import counted
from cdmportal.verification.services.readiness import Target

# Each is a text, and the page where it is mended. Later apps add their own.
FURTHER_LOOSE_ENDS: list[Callable[[Target], Iterator[tuple[str, str]]]] = []


def loose_ends(target: Target) -> Iterator[tuple[str, str]]:
    project = target.project
    if not project.evidence.current().exists():
        yield (
            "There is no evidence for the verifier to check against.",
            reverse("evidence", args=[project.pk]),
        )
    if target.design or not (target.result and target.figures):
        return
    if not project.meters.exists():
        yield "No meter is on record, so the report shows a gap.", reverse("meters", args=[project.pk])
    for checklist, requirements in target.checklists():
        for requirement in requirements:
            if requirement["state"] == "not met":
                yield f"Not met: {requirement['text']} {requirement['why']}", requirement["url"]
        if waiting := sum(requirement["answerable"] for requirement in requirements):
            yield (
                f"The assessment has {counted(waiting, 'open requirement')} that you can answer now.",
                checklist,
            )
        if requirements and "ER_estimate" not in target.figures:
            yield "There is no ex ante estimate, so the report shows a gap.", checklist
    for further in FURTHER_LOOSE_ENDS:
        yield from further(target)
