"""List what a report still lacks, such as a narrative or a meter, for the page that submits it."""

from calculations.common.formatting import capitalised
from cdmportal.reports.documents.design.pdd import design_document
from cdmportal.reports.documents.monitoring_report import monitoring_report
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.services.narrative import narrative_for
from cdmportal.verification.models import ActionItem
from cdmportal.verification.services.readiness import Target


def gaps_before_submitting(target: Target) -> list[ActionItem]:
    """Return what the PDD or the monitoring report would lack. The gaps of one subject are one item."""
    if not target.result or not (target.design or target.period):
        return []
    data = ReportData(target.result.run)
    if target.design:
        document = design_document(data, target.design - 1)
    else:
        narrative = narrative_for(target.project, target.span.start)
        document = monitoring_report(data, len(data.summary.claimed_periods) - 1, narrative)
    lacking: dict[tuple[str, str], list[str]] = {}
    for gap in document.gaps:
        # The page that submits asks for the explanations of the warnings itself.
        if gap.url != data.explanations_url:
            lacking.setdefault((gap.subject or gap.what, gap.url), []).append(gap.what)
    items = []
    for (subject, url), things in lacking.items():
        text = subject if things == [subject] else f"{subject}: {'; '.join(things)}"
        items.append(ActionItem(capitalised(text), url.replace("?period=", "?next=submit&period=")))
    return items
