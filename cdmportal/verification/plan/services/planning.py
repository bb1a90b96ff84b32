"""Reading and changing a review's plan. Each change replaces whole parts of it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

import msgspec
from django.urls import reverse
from django.utils import timezone
from msgspec.structs import replace

from calculations.common.periods import DAY
from calculations.common.problems import InputError, quoted
from calculations.verification.package import MANIFEST, RESULT
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action, Role
from cdmportal.notices.services import members
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.plan.models import (
    DECLARATION,
    AuditPlan,
    Declaration,
    Interview,
    Member,
    OtherDocument,
    ReviewedFile,
    StoredPlan,
    TeamRole,
    Visit,
)
from cdmportal.verification.services.steps import Step, review_step

MOST_ROWS = 100
TITLES = {
    "project.toml": "The project's settings and parameters",
    "readings.csv": "The monitored values",
    "fuels.csv": "The fuel records",
    "analyses.csv": "The laboratory's analyses",
    RESULT: "The calculation of the emission reductions",
}


@dataclass(frozen=True)
class Nominee:
    """Somebody to put on the team: a verifier's account, or else an outside expert's name."""

    role: str
    account: int | None = None
    name: str = ""
    competence: str = ""
    signed_on: date | None = None


def plan_of(review: Review) -> AuditPlan:
    stored = StoredPlan.objects.filter(review=review).first()
    return msgspec.convert(stored.content, AuditPlan) if stored else AuditPlan()


def sees_working_notes(user: User, review: Review) -> bool:
    """Return whether the user may read the interviews, the documents reviewed and the checklist's answers."""
    return bool(review.decided) or review.shows_internal_notes_to(user)


def eligible_accounts(review: Review) -> list[User]:
    """Return the verifiers who can be on the team. Nobody of the project's own organisation can."""
    own = members(review.project.organisation_id, *Role)
    return sorted((user for user in members(review.verifier_id, Role.VERIFIER) if user not in own), key=str)


def likely_role(user: User, review: Review, plan: AuditPlan) -> str:
    """Return a user's role on the team, or the one that they would most likely take."""
    if member := plan.member(user.pk):
        return member.role
    if review.state == Review.State.TECHNICAL and review.proposed_by != user:
        return TeamRole.REVIEWER
    has_leader = any(other.role == TeamRole.LEADER for other in plan.team)
    return TeamRole.AUDITOR if has_leader else TeamRole.LEADER


def offered_files(submission: Submission) -> list[ReviewedFile]:
    """Return a version's files in words."""
    report = "The project design document" if submission.review.is_design else "The monitoring report"
    titles = {MANIFEST: report} | {entry.file: entry.title for entry in submission.manifest.evidence} | TITLES
    frozen = submission.frozen_files
    paths = [*(path for path in titles if path in frozen), *(path for path in frozen if path not in titles)]
    return [
        ReviewedFile(
            titles.get(path) or _title_of(path, frozen[path]), path, frozen[path], submission.version
        )
        for path in paths
    ]


def _title_of(path: str, sha256: str) -> str:
    folder, _, name = path.rpartition("/")
    if folder == "narratives":
        return "The narrative of the monitoring report"
    kind = {
        "uploads": "Monitoring data as uploaded",
        "fleets": "Data of other plants",
        "pictures": "Picture in the narrative",
    }.get(folder, "Data file")
    return f"{kind}: {name.removeprefix(f'{sha256[:8]}-')}"


def files_to_choose(review: Review, plan: AuditPlan) -> list[ReviewedFile]:
    """Return the latest version's files, with those of earlier versions that were reviewed. Each comes once."""
    reviewed = {file.sha256: file for file in plan.files}
    offered = {file.sha256: file for file in offered_files(review.latest)}
    files = list((offered | reviewed).values())
    paths = [file.path for file in files]
    return sorted(files, key=lambda file: (paths.index(file.path), file.version))


@dataclass
class _Draft:
    step: Step
    plan: AuditPlan


@contextmanager
def _changing(user: User, review: Review) -> Iterator[_Draft]:
    with review_step(user, review, Action.REVIEW, Review.OPEN) as step:
        draft = _Draft(step, plan_of(review))
        yield draft
        StoredPlan.objects.update_or_create(
            review=review, defaults={"content": msgspec.to_builtins(draft.plan)}
        )


def _member(user: User, nominee: Nominee, plan: AuditPlan, accounts: Sequence[User]) -> Member:
    if nominee.account:
        return _member_with_account(nominee, plan, accounts)
    if not nominee.name:
        raise InputError.at("", "Give each member's account or, for an outside expert, a name.")
    if any(nominee.name.casefold() in (str(own).casefold(), own.email.casefold()) for own in accounts):
        raise InputError.at(
            "", f"{nominee.name} has an account. Choose it, so that they can declare for themselves."
        )
    if nominee.signed_on and nominee.signed_on > timezone.localdate() + DAY:
        raise InputError.at("", f"The declaration of {nominee.name} is dated in the future.")
    before = next((member for member in plan.team if member.name == nominee.name and member.signed_on), None)
    declaration = None
    if before and before.signed_on == nominee.signed_on:
        declaration = before.declaration
    elif nominee.signed_on:
        declaration = Declaration(nominee.signed_on, DECLARATION, recorded_by=str(user))
    return Member(nominee.name, nominee.role, nominee.competence, declaration=declaration)


def _member_with_account(nominee: Nominee, plan: AuditPlan, accounts: Sequence[User]) -> Member:
    member = plan.member(nominee.account)
    if account := next((own for own in accounts if own.pk == nominee.account), None):
        declaration = member.declaration if member else None
        member = Member(str(account), nominee.role, "", account.pk, account.email, declaration)
    if not member:
        raise InputError.at("", "Only this organisation's verifiers can be on the team with their account.")
    if nominee.signed_on or nominee.name not in ("", member.name):
        text = f"{member.name} has an account, and declares in the portal. Leave the name and the date blank."
        raise InputError.at("", text)
    return replace(member, role=nominee.role, competence=nominee.competence)


def _team_text(team: Sequence[Member]) -> str:
    return "; ".join(f"{member.name} ({member.role_label.lower()})" for member in team)


def set_team(user: User, review: Review, nominees: Sequence[Nominee]) -> None:
    """Replace the team. Whoever stays on it keeps their declaration."""
    with _changing(user, review) as draft:
        accounts, before = eligible_accounts(review), draft.plan.team
        team = [_member(user, nominee, draft.plan, accounts) for nominee in nominees]
        people = Counter(member.account or member.name.casefold() for member in team)
        if twice := [member for member in team if people[member.account or member.name.casefold()] > 1]:
            raise InputError.at("", f"{twice[0].name} is on the team twice. Give each member one role.")
        team.sort(key=lambda member: TeamRole.values.index(member.role))
        draft.plan = replace(draft.plan, team=tuple(team))
        if draft.plan.team != before:
            old, new = {"team": _team_text(before)}, {"team": _team_text(team)}
            audit.record(
                user, f"Named the team for {review}", before=old, after=new, **draft.step.project.ids
            )


def declare_independence(user: User, review: Review, role: str = "", disclosure: str = "") -> None:
    """Record the user's own declaration. With a `role`, somebody who is not yet on the team joins it."""
    with _changing(user, review) as draft:
        before = draft.plan.member(user.pk)
        if not (role := role or (before.role if before else "")):
            raise InputError.at("role", "You are not on the team yet. Give your role.")
        declaration = Declaration(timezone.localdate(), DECLARATION, disclosure)
        member = Member(
            str(user), role, before.competence if before else "", user.pk, user.email, declaration
        )
        team = [member, *(other for other in draft.plan.team if other != before)]
        team.sort(key=lambda member: TeamRole.values.index(member.role))
        draft.plan = replace(draft.plan, team=tuple(team))
        text = f"Declared independence for {review}"
        audit.record(
            user, text, after={"role": member.role_label}, reason=disclosure, **draft.step.project.ids
        )


def set_visits(user: User, review: Review, visits: Sequence[Visit], why_no_visit: str = "") -> None:
    """Replace the visits. The participant is told if their days or places change."""
    if backwards := [visit for visit in visits if visit.end < visit.start]:
        raise InputError.at("", f"The visit to {backwards[0].place} ends before it begins.")
    with _changing(user, review) as draft:
        before, in_order = draft.plan, tuple(sorted(visits, key=lambda visit: visit.span))
        draft.plan = replace(before, visits=in_order, why_no_visit=why_no_visit)
        old, new = (
            {"visits": "; ".join(f"{visit.span}, {visit.place}" for visit in plan.visits)}
            for plan in (before, draft.plan)
        )
        if old != new:
            page = reverse("review-plan", args=[review.project_id, review.pk])
            draft.step.announce(f"Planned the site visits for {review}", page, before=old, after=new)
        elif draft.plan != before:
            audit.record(user, f"Described the site visits for {review}", **draft.step.project.ids)


def set_interviews(user: User, review: Review, interviews: Sequence[Interview]) -> None:
    with _changing(user, review) as draft:
        in_order = tuple(sorted(interviews, key=lambda interview: interview.day))
        draft.plan = replace(draft.plan, interviews=in_order)
        # The participant reads the audit trail, so the entry holds no working notes.
        audit.record(user, f"Recorded the interviews for {review}", **draft.step.project.ids)


def set_documents(user: User, review: Review, hashes: Sequence[str], others: Sequence[OtherDocument]) -> None:
    """Replace the documents reviewed. `hashes` are those of frozen files."""
    choices = files_to_choose(review, plan_of(review))
    if unknown := sorted(set(hashes) - {file.sha256 for file in choices}):
        raise InputError.at("files", f"The latest version has no file with the hash {quoted(unknown[0])}.")
    with _changing(user, review) as draft:
        chosen = tuple(file for file in choices if file.sha256 in hashes)
        draft.plan = replace(draft.plan, files=chosen, documents=tuple(others))
        audit.record(user, f"Recorded the documents reviewed for {review}", **draft.step.project.ids)
