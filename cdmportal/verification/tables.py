"""Each monitoring period's credits: in the ledger, submitted, verified and issued."""

from typing import Any

from calculations.common.periods import Span
from calculations.engine.credit_checks import VERIFIED_CREDITS
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.tables import Number, Table, Text
from cdmportal.projects.models import Project
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Review

COUNTS = ("credits", "submitted", "verified", "issued")


def _count(cell: Any) -> float | None:
    return cell.value if isinstance(cell, LinkedFigure) else cell


def credits_listing(project: Project, result: StoredResult | None) -> Table:
    periods = result.summary["monitoring_periods"] if result else ()
    calculated = {period["start"]: period for period in periods}
    checks = result.summary["checks"] if result else ()
    differing = {check["mend"]["day"] for check in checks if check["code"] == VERIFIED_CREDITS}
    found = project.reviews.filter(kind=Review.Kind.MONITORING).order_by("pk")
    reviews = {review.start: review for review in found.prefetch_related("submissions__run", "issuances")}
    rows = []
    for period in project.monitoring_periods.all():
        now, review = calculated.get(period.start.isoformat()), reviews.get(period.start)
        row: dict[str, Any] = {
            "span": period.span,
            "verified": period.verified_credits,
            "state": "Not submitted",
        }
        if now:
            row["credits"] = now["credits"]
            row["state"] = "Under way" if Span.from_dict(now) != period.span else row["state"]
            if now["start"] in differing:
                row["difference"] = now["credits_calculated"].value - now["credits"].value
        if review:
            row |= {"state": review.state_text, "url": review.get_absolute_url()}
            if review.state != Review.State.WITHDRAWN:
                row["submitted"] = review.latest.credits
            row["issued"] = sum(issuance.credits for issuance in review.issuances.all()) or None
        elif period.verified_credits is not None:
            row["state"] = "Verified elsewhere"
        if now or review or period.verified_credits is not None:
            rows.append(row)
    columns: dict[str, Any] = {"span": Text("Monitoring period"), "state": Text("State", link="url")}
    columns |= {key: Number(key.capitalize()) for key in COUNTS}
    if any("difference" in row for row in rows):
        columns["difference"] = Number("Carried into the next open period", style="signed")
    totals = {
        key: sum(known)
        for key in COUNTS
        if (known := [n for row in rows if (n := _count(row.get(key))) is not None])
    }
    empty = "There is no calculated monitoring period yet."
    return Table("credits", "Credits by monitoring period", columns, rows, totals=totals, empty=empty)
