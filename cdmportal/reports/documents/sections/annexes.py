"""A report ends with the run's checks, the interpretations of the methodology and the evidence."""

from calculations.common.checks import Check
from calculations.common.formatting import rounded, with_subscripts
from calculations.common.periods import Span
from calculations.inputs.renewal import is_evidence_of
from calculations.model.subjects import label_of
from cdmportal.assessment.services.changes import evidence_subject
from cdmportal.reports.documents.document import Block, Blocks, Heading, Paragraph, Table
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, bold, gap, muted, rich_text
from cdmportal.reports.documents.wording import with_symbols, without_advice
from cdmportal.verification.services.readiness import self_explanatory

# A PDD is about the design, so the warnings that are put right in these places are not for it.
MONITORING_SECTIONS = ("data", "series", "quality", "periods")


def _checks(data: ReportData, *, is_design: bool) -> Block:
    def explanation(check: Check) -> Text:
        if text := data.explanations.get(check.message):
            return text
        if check.level == "error":
            return muted("It must be corrected.")
        # A submission has every explanation that was asked for.
        if data.submission or check.code in self_explanatory(data.methodology):
            return muted("None is needed.")
        return gap("the explanation, which is asked for on submission", data.explanations_url)

    rows = []
    for check in data.summary.checks:
        is_of_monitoring = check.fix_at.section in MONITORING_SECTIONS or check.code == "above-estimate"
        if not (is_design and is_of_monitoring and check.level == "warning"):
            message = with_symbols(without_advice(check.message))
            rows.append([rich_text(bold(f"{check.level.capitalize()}. "), message), explanation(check)])
    table = Table("", ["What the checks found", "The participant's explanation"], rows)
    return table.or_else("The automatic checks of the data and of the calculation found nothing to report.")


def notes(data: ReportData, span: Span | None = None, *, is_design: bool = False) -> Blocks:
    """Yield the checks and overrides, and what every reader should know of the methodology and of these days."""
    yield _checks(data, is_design=is_design)
    if overrides := data.summary.overrides:
        rows: list[list[Text]] = [
            [with_symbols(entry.description), f"Against {entry.against}", _effect(entry.tonnes)]
            for entry in overrides
        ]
        header = ["Value or choice", "Comparison", "Effect\nt CO₂e"]
        yield Table("Optional values that raise the reductions, in all periods so far", header, rows, [2])
    creditability = data.summary.creditability
    if creditability.sentences and (not span or creditability.touches(span)):
        yield Paragraph(rich_text(bold("After 2020. "), with_subscripts(" ".join(creditability.sentences))))
    if notice := data.methodology.notice:
        yield Paragraph(rich_text(bold(f"About {data.methodology.code}. "), notice))


def _effect(effect: float | None) -> str:
    if effect is None:
        return "Not measured"
    return "None" if abs(effect) < 0.5 else f"{'+' * (effect > 0)}{rounded(effect, '')}"


def _interpretations(data: ReportData) -> Blocks:
    calculated = bool(data.summary.years)
    yield Paragraph(
        "Where the methodology is misprinted, silent or ambiguous, the calculation interprets it as follows."
        + " The effect is on the reductions of all periods so far, against the other interpretation."
        * calculated,
        introduces=True,
    )
    header = ["The text", "What is done, and why", "Effect\nt CO₂e"][: 2 + calculated]
    rows = []
    for entry in data.summary.interpretations:
        printed = rich_text(bold(f"{with_subscripts(entry.title)}. "), with_symbols(entry.printed))
        done = rich_text(with_symbols(f"{entry.done} "), muted(with_subscripts(entry.why)))
        rows.append((printed, done, _effect(entry.effect))[: len(header)])
    yield Table("", header, rows, [2]).or_else("There is no such point.")


def _supported(data: ReportData, subject: str) -> str:
    """Name what a piece of evidence is about, in words and not by its key."""
    requirements = {evidence_subject(own.id): own.text for own in data.methodology.design.requirements}
    methodology = data.methodology.with_channels(data.settings.channels)
    return with_subscripts(requirements.get(subject) or label_of(subject, methodology)).removesuffix(".")


def evidence(data: ReportData, design: int | None = None, span: Span | None = None) -> Block:
    """List the evidence, or what bears on some days. A PDD sets that of other periods' requirements apart."""
    rows = []
    for entry, sha256 in data.evidence():
        if span and entry.span and not entry.span.meets(span):
            continue
        supports = ", ".join(str(part) for part in (_supported(data, entry.of), entry.span) if part)
        if design is not None and entry.of.startswith(evidence_subject("")):
            period = data.summary.crediting_periods[design].span
            if not is_evidence_of(period, entry.span, is_first=not design):
                supports = f"For another crediting period: {supports}"
        rows.append([entry.title, supports or "The project", entry.file.rpartition("/")[2], sha256[:12]])
    table = Table("", ["Evidence", "Supports", "File", "SHA-256 begins"], rows)
    return table.or_else(gap("the evidence for the verifier to check against", data.url("evidence")))


def annexes(data: ReportData, design: int | None = None, span: Span | None = None) -> Blocks:
    """Yield the annexes of the PDD of the crediting period `design`, or of the monitoring report of `span`."""
    yield Heading("Annex 1. Checks of the calculation")
    yield from notes(data, span, is_design=design is not None)
    yield Heading("Annex 2. Interpretations of the methodology")
    yield from _interpretations(data)
    yield Heading("Annex 3. Evidence")
    yield evidence(data, design, span)
