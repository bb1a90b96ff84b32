"""The tables of a submission's sample."""

from collections.abc import Iterable

from calculations.common.bulk import group_by
from calculations.common.formatting import with_subscripts
from calculations.model.period_model import TONNES
from cdmportal.core.tables import Badge, Columns, Number, Row, Table, Text
from cdmportal.verification.services.sample import Sample, SampleLine
from cdmportal.verification.shortcuts import Workspace


def _value_row(line: SampleLine) -> Row:
    value = line.value
    row = {
        "line": line,
        "label": value.label,
        "value": value.value,
        "source": value.source,
        "at_risk": value.at_risk,
    }
    row["reason"] = line.reason.label if line.reason else None
    if check := line.check:
        row |= {"verdict": check.verdict.label, "found": check.found, "note": check.note, "by": check.by}
        row["misstated"] = check.misstated
    return row


def values_table(lines: Iterable[SampleLine]) -> Table:
    """Return the table that filters, pages and downloads the values. The page draws their rows itself."""
    columns: Columns = {
        "label": Text("Value"),
        "value": Text("Submitted"),
        "source": Text("Source"),
        "at_risk": Number("At risk", TONNES),
        "reason": Text("Why it is in the sample"),
        "verdict": Text("Against the evidence"),
        "found": Text("Value found"),
        "misstated": Number("Overstates by", TONNES),
        "note": Text("Note"),
        "by": Text("Checked by"),
    }
    return Table("values", "Values", columns, map(_value_row, lines))


def coverage_table(workspace: Workspace, sample: Sample) -> Table:
    columns: Columns = {
        "input": Text("Input", link="url", wide=True),
        "values": Number("Values"),
        "sampled": Number("In the sample"),
        "checked": Number("Checked"),
    }
    if sample.at_risk:
        columns |= {
            "share": Number("Of all tonnes at risk", "%"),
            "covered": Number("Of those, in the sample", "%"),
        }
    rows: list[Row] = []
    groups = group_by(sample.all_lines, lambda line: line.value.group)
    for name, lines in sorted(groups.items(), key=lambda group: -(sample.share_of(group[1]) or 0)):
        share, sampled = sample.share_of(lines), [line for line in lines if line.reason]
        row = {
            "input": with_subscripts(name),
            "url": workspace.url("review-sample", show="all", input=name) + "#values",
            "values": len(lines),
            "sampled": len(sampled),
            "checked": sum(bool(line.check) for line in lines),
            "share": share,
            "covered": (sample.share_of(sampled) or 0) / share if share else None,
        }
        rows.append(row)
    return Table("coverage", "Coverage by input", columns, rows)


def earlier_checks_table(sample: Sample) -> Table:
    columns: Columns = {
        "label": Text("Value", wide=True),
        "value": Text("Submitted then"),
        "verdict": Badge("Check"),
        "found": Text("Value found"),
        "misstated": Number("Overstated by", TONNES, style="signed"),
        "findings": Text("Finding", link="finding_url"),
        "since": Text("Since then", wide=True),
        "by": Text("Checked by", wide=True),
    }
    rows = (
        {
            **vars(earlier.check),
            "label": with_subscripts(earlier.value.label),
            "value": earlier.value.value,
            "verdict": earlier.check.verdict.label,
            "tone": earlier.check.verdict.tone,
            "findings": ", ".join(map(str, findings := sample.findings_on(earlier.value))),
            "finding_url": findings[0].get_absolute_url() if findings else "",
            "since": earlier.since,
            "by": f"{earlier.check.by}, on {sample.made_on(earlier.check)}",
        }
        for earlier in sample.earlier_checks
    )
    return Table("earlier", "Earlier checks", columns, rows)
