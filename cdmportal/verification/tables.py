"""The tables of credits, reviews, findings and ranked inputs."""

from collections.abc import Iterable, Sequence

from django.db.models import QuerySet
from django.urls import reverse

from calculations.common.formatting import precise, with_subscripts
from calculations.engine.credit_checks import VERIFIED_CREDITS
from calculations.model.period_model import TONNES
from calculations.verification.ranking import ERROR, Effect
from cdmportal.core.tables import Badge, Columns, Number, Row, Table, Text, number_in
from cdmportal.projects.models import Project
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Finding, Issuance, Review, Submission, WhatIf

CREDIT_COLUMNS = {
    "credits": "Credits",
    "submitted": "Submitted",
    "verified": "Verified",
    "issued": "Issued, gross",
    "deductions": "Deductions",
    "net": "Issued, net",
}


def _issued(issuances: Sequence[Issuance]) -> dict[str, int]:
    """Return a period's gross units and, if every record has its deductions, those and the net units."""
    if not issuances:
        return {}
    gross = sum(issuance.credits for issuance in issuances)
    if any(issuance.net is None for issuance in issuances):
        return {"issued": gross}
    net = sum(issuance.net or 0 for issuance in issuances)
    return {"issued": gross, "deductions": gross - net, "net": net}


def credits_table(project: Project, result: StoredResult | None) -> Table:
    """Return each monitoring period's credits: calculated, submitted, verified and issued."""
    periods, checks = (result.summary.monitoring_periods, result.summary.checks) if result else ((), ())
    calculated = {period.start: period for period in periods}
    differing = {check.fix_at.day for check in checks if check.code == VERIFIED_CREDITS}
    reviews = project.reviews.periods().order_by("pk")
    latest = {review.start: review for review in reviews.prefetch_related("submissions", "issuances")}
    rows = []
    for period in project.monitoring_periods.all():
        now, review = calculated.get(period.start), latest.get(period.start)
        row: dict[str, object] = {"span": period.span, "verified": period.verified_credits}
        row["state"] = "Under way" if now and now.span != period.span else "Not submitted"
        if now:
            row["credits"] = now.credits
            if result and (uncreditable := result.summary.creditability.credits_within(now.span)):
                row["uncreditable"] = uncreditable
            if now.start in differing and now.credits_calculated:
                row["difference"] = now.credits_calculated.number - now.credits.number
        if review:
            row |= {"state": review.state_text, "tone": review.tone, "url": review.get_absolute_url()}
            row["submitted"] = None if review.state == Review.State.WITHDRAWN else review.latest.credits
            row |= _issued(list(review.issuances.all()))
        elif period.verified_credits is not None:
            row["state"] = "Verified elsewhere"
        if now or review or period.verified_credits is not None:
            rows.append(row)
    columns: Columns = {"span": Text("Monitoring period"), "state": Badge("State", link="url")}
    columns |= {key: Number(label) for key, label in CREDIT_COLUMNS.items()}
    if any("uncreditable" in row for row in rows):
        columns["uncreditable"] = Number("Not creditable")
    if any("difference" in row for row in rows):
        columns["difference"] = Number("Carried into the next open period", style="signed")
    totals = {
        key: sum(counts)
        for key in (*CREDIT_COLUMNS, "uncreditable")
        if (counts := [count for row in rows if (count := number_in(row.get(key))) is not None])
    }
    # A total that left out a record without deductions would not add up with the gross one.
    if any("issued" in row and "net" not in row for row in rows):
        totals = {key: total for key, total in totals.items() if key not in ("deductions", "net")}
    empty = "There is no calculated monitoring period yet."
    return Table("credits", "Credits by monitoring period", columns, rows, totals=totals, empty=empty)


def findings_table(findings: QuerySet[Finding]) -> Table:
    columns: Columns = {
        "name": Text("Finding", link="url"),
        "state": Badge("State"),
        "title": Text("Title", wide=True),
        "about": Text("About", link="about_url", wide=True),
        "span": Text("Raised for"),
    }
    rows = (
        {
            **vars(finding),
            "name": str(finding),
            "url": finding.get_absolute_url(),
            "about": finding.about or "The whole",
            "state": finding.state,
            "tone": finding.tone,
            "span": finding.review.span,
        }
        for finding in findings.select_related("review").prefetch_related("comments")
    )
    return Table("findings", "Findings", columns, rows, empty="No finding has been raised.")


def _review_row(review: Review) -> Row:
    return {
        **vars(review),
        "name": str(review),
        "url": review.get_absolute_url(),
        "state": review.state_text,
        "tone": review.tone,
    }


def reviews_table(project: Project) -> Table:
    columns: Columns = {
        "name": Text("Review", link="url", wide=True),
        "state": Badge("State"),
        "verifier": Text("By", wide=True),
        "changed": Text("Last step"),
    }
    reviews = project.reviews.select_related("verifier", "proposed_by").order_by("-pk")
    rows = ({**_review_row(review), "verifier": review.names.verifier} for review in reviews)
    return Table("reviews", "Reviews", columns, rows)


def queue_table(name: str, caption: str, reviews: Iterable[Review], empty: str) -> Table:
    columns: Columns = {
        "project": Text("Project", link="url", wide=True),
        "name": Text("Review", wide=True),
        "state": Badge("State"),
        **({"waits": Text("Waits for", wide=True)} if name == "open" else {}),
        "credits": Number("Credits"),
        "findings": Number("Open findings"),
        "changed": Text("Last step"),
    }
    rows = (
        {
            **_review_row(review),
            "project": review.project.name,
            "waits": review.waits_for,
            "credits": review.latest.credits,
            "findings": len(review.open_findings),
        }
        for review in reviews
    )
    return Table(name, caption, columns, rows, empty=empty)


def former_clients_table(reviews: Iterable[Review]) -> Table:
    """Return the reviews that a verifier signed off for projects which no longer appoint it."""
    columns: Columns = {
        "project": Text("Project", link="url", wide=True),
        "name": Text("Review", wide=True),
        "state": Badge("State"),
        "credits": Number("Credits"),
        "decided": Text("Signed off"),
    }
    rows = (
        {
            **_review_row(review),
            "project": review.names.project,
            "url": reverse("signed-off-review", args=[review.pk]),
            "credits": review.latest.credits,
        }
        for review in reviews
    )
    return Table("former", "Signed off for former clients", columns, rows)


class SmallShare(Number):
    """A share with two significant digits, because one decimal of a per cent could show it as 0.0."""

    def render(self, value: object, row: Row) -> str:
        return precise(number_in(value), "%", digits=2) if value else "Any size"


def effects_table(submission: Submission, effects: Iterable[Effect]) -> Table:
    columns: Columns = {
        "label": Text("Input", wide=True),
        "direction": Text("If it were", orderable=False),
        "tonnes": Number("Reductions would move by", TONNES, style="signed"),
        "share": Number("Of the period's", "%"),
        "material": SmallShare("Material from an error of about", "%"),
        "note": Text("Note"),
    }
    reductions, threshold = abs(submission.reductions or 0), submission.material_tonnes
    rows = (
        {
            **vars(effect),
            "label": with_subscripts(effect.label),
            "share": size / reductions if reductions else None,
            "material": ERROR * threshold / size,
            **({"note": "Material", "style": "marked"} if size > threshold else {}),
        }
        for effect in effects
        if (size := abs(effect.tonnes))
    )
    return Table("inputs", "Inputs by effect", columns, rows)


def what_ifs_table(submission: Submission, what_ifs: Iterable[WhatIf]) -> Table:
    columns: Columns = {
        "what": Text("Value", wide=True),
        "submitted": Text("Submitted"),
        "tried": Text("Tried"),
        "moved": Number("Change in reductions", TONNES, style="signed"),
        "credits": Number("Credits then"),
        "errors": Text("Errors then", wide=True),
    }
    submitted = submission.reductions or 0
    rows = (
        {**vars(what_if), "moved": None if what_if.reductions is None else what_if.reductions - submitted}
        for what_if in what_ifs
    )
    return Table("trials", "Values tried", columns, rows)
