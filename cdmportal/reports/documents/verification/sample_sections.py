"""This section of the verifier's report gives the sample, and the misstatement against materiality."""

from calculations.common.formatting import counted, listed, percent, rounded, with_subscripts
from calculations.engine.ledger import TONNES
from cdmportal.core.figures import signed, unit_text
from cdmportal.reports.documents.document import Blocks, Facts, Heading, Paragraph, Table
from cdmportal.reports.documents.text import Text, bold, gap, muted, rich_text, with_remark
from cdmportal.reports.documents.wording import column_heading, with_unit
from cdmportal.verification.manifests import RecordedCheck, StoredValue, Verdict
from cdmportal.verification.models import Submission
from cdmportal.verification.services.sample import Misstatement, Sample, SampleLine, sample_of

MOST_INPUTS = 8
# Beyond so many sampled values, the annex lists only those that did not agree.
MOST_VALUES = 400


def _tonnes(tonnes: float) -> str:
    return with_unit(rounded(tonnes, TONNES), TONNES)


def sample_sections(submission: Submission, chapter: int, url: str) -> Blocks:
    if not (sample := sample_of(submission)):
        yield Paragraph(gap("the sample, which has not been drawn yet", url))
        return
    if not (misstatement := sample.misstatement):
        yield from _extent(sample, url)
        yield from _exceptions(sample)
        return
    yield Heading(f"{chapter}.1 Materiality", 2)
    yield from _materiality(sample, misstatement)
    yield Heading(f"{chapter}.2 The sample", 2)
    yield from _extent(sample, url)
    yield from _exceptions(sample)
    yield Heading(f"{chapter}.3 Misstatement", 2)
    if sample.checked:
        yield from _misstatement(sample, misstatement)
    else:
        yield Paragraph(gap("the misstatement, which follows from the checks of the sample", url))


def _materiality(sample: Sample, misstatement: Misstatement) -> Blocks:
    yield Paragraph(
        f"A misstatement is material from {percent(misstatement.materiality)} of the reductions, which is "
        f"{_tonnes(misstatement.threshold)}. To find where the risk lies, each input was moved by 1 % and the "
        "period was calculated again."
    )
    effects = [effect for effect in sample.results.inputs if effect.tonnes][:MOST_INPUTS]
    header: list[Text] = ["Input", "If it were", column_heading("Reductions would move by", TONNES)]
    rows = [[with_subscripts(effect.label), effect.direction, signed(effect.tonnes)] for effect in effects]
    yield Table("The inputs that matter most", header, rows, [2]).or_else("No input moves the reductions.")


def _extent(sample: Sample, url: str) -> Blocks:
    size = (
        f"The sample has {len(sample.lines):,} of the submission's {counted(len(sample.all_lines), 'value')}."
    )
    if (coverage := sample.coverage) is not None:
        size += (
            " It was drawn by tonnes at risk, which are those that an error of 1 % in a value would move, and covers "
            f"{percent(coverage)} of them."
        )
    yield Paragraph(f"{size} Annex 1 lists it.")
    if not (sample.checked or sample.earlier_checks):
        yield Paragraph(gap("the checks of the sample", url))
        return
    checked = f"{sample.checked:,} of {len(sample.lines):,}"
    if sample.carried_over:
        checked += f", of which {sample.carried_over:,} on an earlier version and unchanged since"
    rows = {
        "Values checked": checked,
        "Agree with the evidence": f"{sample.agreeing:,}",
        "Differ from it": f"{sample.differing:,}",
        "Have no evidence": f"{sample.without_evidence:,}",
    }
    if earlier := sample.earlier_checks:
        differed = sum(each.check.verdict == Verdict.DIFFERS for each in earlier)
        rows["Further checks of earlier versions"] = (
            f"{len(earlier):,}, of which {differed:,} found a difference"
        )
    yield Facts(list(rows.items()))


def _result(sample: Sample, check: RecordedCheck) -> Text:
    label = check.verdict.label if check.verdict == Verdict.AGREES else bold(check.verdict.label)
    result = rich_text(label, check.note and f"\n{check.note}")
    return with_remark(result, f"On {sample.made_on(check)}" * sample.is_carried_over(check))


def _exception(sample: Sample, value: StoredValue, check: RecordedCheck, since: str) -> list[Text]:
    findings = ", ".join(map(str, sample.findings_on(value)))
    return [
        with_remark(with_subscripts(value.label), f"Checked on {sample.made_on(check)}"),
        unit_text(value.value),
        unit_text(check.found) or check.verdict.label,
        "" if check.misstated is None else signed(check.misstated),
        ". ".join(part.removesuffix(".") for part in (findings, check.note, since) if part),
    ]


def _exceptions(sample: Sample) -> Blocks:
    checks = [(earlier.value, earlier.check, earlier.since) for earlier in sample.earlier_checks]
    checks += ((line.value, line.check, "Not corrected") for line in sample.lines if line.check)
    if rows := [_exception(sample, *checked) for checked in checks if checked[1].verdict != Verdict.AGREES]:
        header: list[Text] = [
            "Value",
            "Submitted",
            "Found",
            column_heading("Overstated by", TONNES),
            "What followed",
        ]
        yield Table("Values that did not agree with their evidence", header, rows, [1, 2, 3])


def _misstatement(sample: Sample, misstatement: Misstatement) -> Blocks:
    if known := misstatement.known:
        sizes = {"Known, from the values found": (known.overstated, known.understated)}
        if projection := misstatement.projection:
            sizes["Projected to the unchecked values"] = projection.overstated, projection.understated
            sizes["Known and projected"] = misstatement.likely_overstated, misstatement.likely_understated
        sizes["Materiality threshold"] = misstatement.threshold, misstatement.threshold
        rows = [[label, *(rounded(tonnes, TONNES) for tonnes in both)] for label, both in sizes.items()]
        header: list[Text] = [f"In {str(sample.submission).lower()}"]
        header += (column_heading(side, TONNES) for side in ("Overstated", "Understated"))
        yield Table.of_figures("", header, rows)
    conclusion, remarks = misstatement.conclusion, []
    if any(earlier.check.verdict == Verdict.DIFFERS for earlier in sample.earlier_checks):
        if known and not (sample.differing or misstatement.may_be_material):
            conclusion = f"No known misstatement remains in {str(sample.submission).lower()}."
        remarks.append(
            "The participant has changed the values that differed in earlier versions, or their evidence."
        )
    if known and known.by_value and known.credits is not None:
        remarks.append(f"With the values found, the period would earn {counted(known.credits, 'credit')}.")
    if misstatement.beyond_projection:
        remarks.append(
            f"No check stands for {percent(misstatement.beyond_projection)} of the tonnes at risk."
        )
    yield Paragraph(rich_text(bold(conclusion), *(f" {remark}" for remark in remarks)))


def _value_row(sample: Sample, line: SampleLine) -> list[Text]:
    value, check = line.value, line.check
    # A typed value's place is a key of the program, which says nothing to the report's reader.
    origin = (
        (value.source.note or "Entered by the participant")
        if value.source.kind == "entry"
        else str(value.source)
    )
    return [
        with_remark(with_subscripts(value.label), with_subscripts(origin)),
        line.reason.label if line.reason else "",
        unit_text(value.value),
        unit_text(check.found or value.value * (check.verdict == Verdict.AGREES)) if check else "",
        _result(sample, check) if check else muted("Not checked"),
    ]


def sampled_values(submission: Submission, url: str) -> Blocks:
    if not (sample := sample_of(submission)):
        yield Paragraph(gap("the sample, which has not been drawn yet", url))
        return
    lines = sample.lines
    if checkers := dict.fromkeys(line.check.by for line in lines if line.check):
        yield Paragraph(f"The checks were made by {listed(checkers, 20, ', ')}.", introduces=True)
    if len(lines) > MOST_VALUES:
        lines = [line for line in lines if line.check and line.verdict != Verdict.AGREES]
        yield Paragraph(
            f"Of the {len(sample.lines):,} sampled values, only those that did not agree with their evidence are "
            "listed here. The portal's page of the sample has them all, and they can be downloaded from it."
        )
    if rows := [_value_row(sample, line) for line in lines]:
        header = ["Value and source", "Why sampled", "Submitted", "Found", "Result"]
        yield Table("", header, rows, [2, 3])
