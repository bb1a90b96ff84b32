"""List the audit work that is still outstanding. None of it blocks an outcome, but the report shows it."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import counted, listed
from cdmportal.accounts.models import User
from cdmportal.verification.models import ActionItem, Review
from cdmportal.verification.plan.models import AuditPlan, Conclusion, TeamRole
from cdmportal.verification.plan.services.checklist import checklist_of, line_url
from cdmportal.verification.plan.services.planning import offered_files, plan_of
from cdmportal.verification.services.sample import sample_of


def incomplete(review: Review, user: User) -> list[ActionItem]:
    plan, page = plan_of(review), reverse("review-plan", args=[review.project_id, review.pk])
    return [
        *(
            ActionItem(text, f"{page}#team")
            for text in (*_team(review, plan), *_second_verifier(review, plan, user))
        ),
        *(ActionItem(text, f"{page}#{part}") for part, text in _fieldwork(review, plan)),
        *_checklist(review),
        *_sample(review),
    ]


def _team(review: Review, plan: AuditPlan) -> Iterator[str]:
    if not plan.team:
        yield "The team has not been named."
        return
    for role in (TeamRole.LEADER, TeamRole.REVIEWER):
        if all(member.role != role for member in plan.team):
            yield f"The team has no {role.label.lower()}."
    if undeclared := [member.name for member in plan.team if not member.declaration]:
        yield f"No declaration of independence from {listed(undeclared, 6, ', ')}."
    proposer = plan.member(review.proposed_by_id)
    if review.proposed_by and not proposer:
        yield f"{review.proposed_by} has proposed the outcome, and is not on the team."
    elif proposer and proposer.role == TeamRole.REVIEWER:
        yield f"{proposer.name} has proposed the outcome, and so cannot be the technical reviewer."


def _second_verifier(review: Review, plan: AuditPlan, user: User) -> Iterator[str]:
    """Warn a user who could sign the proposal off, but is not the team's technical reviewer."""
    if plan.team and review.proposed_by_id not in (None, user.pk):
        if not (member := plan.member(user.pk)):
            yield "You are not on the team. Declare your independence before you sign off."
        elif member.role != TeamRole.REVIEWER:
            yield "You took part in the audit, so somebody else should do its technical review."


def _fieldwork(review: Review, plan: AuditPlan) -> Iterator[tuple[str, str]]:
    today = timezone.localdate()
    if not (plan.why_no_visit or any(not visit.is_remote for visit in plan.visits)):
        yield "visits", "There is no site visit, and no reason for making none."
    if not review.is_design and (early := [visit.span for visit in plan.visits if visit.end < review.start]):
        yield "visits", f"A visit was made before the period began: {listed(early)}."
    if coming := [visit.span for visit in plan.visits if visit.end > today]:
        yield "visits", f"A visit is still to come: {listed(coming)}."
    if not plan.interviews:
        yield "interviews", "No interview is recorded."
    elif any(interview.day > today for interview in plan.interviews):
        yield "interviews", "An interview is still to come."
    reviewed = {file.sha256 for file in plan.files}
    if not (reviewed or plan.documents):
        yield "documents", "No document is recorded as reviewed."
        return
    # A file that was left out on purpose is not missed, but a new version of one that was reviewed is.
    paths = {file.path for file in plan.files}
    if new := [
        file for file in offered_files(review.latest) if file.path in paths and file.sha256 not in reviewed
    ]:
        yield "documents", f"{review.latest} has changed {len(new)} of the files that were reviewed."


def _checklist(review: Review) -> Iterator[ActionItem]:
    items = checklist_of(review.latest).items
    groups = {
        "No conclusion yet": [item for item in items if not item.conclusion],
        "Changed by a new version, and not checked again": [item for item in items if item.has_changed],
        "Concluded as conforming in spite of the sample, with no note": [
            item for item in items if item.is_contradicted
        ],
        "Concluded as not conforming": [
            item for item in items if item.is_done and item.conclusion == Conclusion.FAILS
        ],
    }
    for text, group in groups.items():
        if group:
            yield ActionItem(
                f"{text}: {counted(len(group), 'line')} of the checklist.", line_url(review, group[0].line)
            )


def _sample(review: Review) -> Iterator[ActionItem]:
    page = reverse("review-sample", args=[review.project_id, review.pk])
    if not (sample := sample_of(review.latest)):
        yield ActionItem("The sample has not been drawn yet.", page)
        return
    if unchecked := len(sample.lines) - sample.checked:
        yield ActionItem(
            f"Not checked yet: {unchecked:,} of {counted(len(sample.lines), 'sampled value')}.", page
        )
    exceptions = {"Not as in their evidence": sample.differing, "Without evidence": sample.without_evidence}
    for text, count in exceptions.items():
        if count:
            yield ActionItem(f"{text}: {counted(count, 'sampled value')}.", page, level="warning")
    if (misstatement := sample.misstatement) and (misstatement.may_be_material or not misstatement.known):
        yield ActionItem(
            misstatement.conclusion, page, level="error" if misstatement.is_material else "warning"
        )
