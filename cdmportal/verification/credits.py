"""Each monitoring period's credits: calculated, submitted, verified and issued."""

from typing import Any

from calculations.periods import Span
from cdmportal.core.figures import Figure
from cdmportal.core.tables import Listing, Number, Text
from cdmportal.projects.models import Project
from cdmportal.runs.stored import StoredResult
from cdmportal.verification.models import Review

COUNTS = ("calculated", "submitted", "verified", "issued")


def _count(cell: Any) -> float | None:
    return cell.value if isinstance(cell, Figure) else cell


def credits_listing(project: Project, result: StoredResult | None) -> Listing:
    calculated = {it["start"]: it for it in result.summary["monitoring_periods"]} if result else {}
    found = project.reviews.filter(kind=Review.Kind.MONITORING).order_by("pk")
    reviews = {it.start: it for it in found.prefetch_related("submissions__run", "issuances")}
    rows = []
    for period in project.monitoring_periods.all():
        now, review = calculated.get(period.start.isoformat()), reviews.get(period.start)
        row: dict[str, Any] = {
            "span": period.span,
            "verified": period.verified_credits,
            "state": "Not submitted",
        }
        if now:
            row["calculated"] = now["credits"]
            row["state"] = "Under way" if Span.from_dict(now) != period.span else row["state"]
        if review:
            row |= {"state": review.state_text, "url": review.get_absolute_url()}
            if review.state != Review.State.WITHDRAWN:
                row["submitted"] = review.latest.credits
            row["issued"] = sum(it.credits for it in review.issuances.all()) or None
            # A run from before the verified one differs by the corrections, not by a restatement.
            is_later = result is not None and result.run.revision >= review.latest.run.revision
            if review.state == Review.State.VERIFIED and is_later and now and now["ER"].value is not None:
                moved = now["ER"].value - (review.latest.reductions or 0)
                row["restated"] = moved if abs(moved) >= 0.5 else None
        elif period.verified_credits is not None:
            row["state"] = "Verified elsewhere"
        if now or review or period.verified_credits is not None:
            rows.append(row)
    columns: dict[str, Any] = {"span": Text("Monitoring period"), "state": Text("State", link="url")}
    columns |= {key: Number(key.capitalize()) for key in COUNTS}
    if any(row.get("restated") for row in rows):
        columns["restated"] = Number("Restated since, and carried forward", "t CO2e", style="signed")
    totals = {
        key: sum(known)
        for key in COUNTS
        if (known := [n for row in rows if (n := _count(row.get(key))) is not None])
    }
    empty = "There is no calculated monitoring period yet."
    return Listing("credits", "Credits by monitoring period", columns, rows, totals=totals, empty=empty)
