"""This section of the verifier's report gives the sample, and the misstatement against materiality."""

from calculations.common.formatting import counted, percent, rounded
from calculations.engine.ledger import TONNES
from cdmportal.reports.documents.document import Blocks, Paragraph, Table
from cdmportal.reports.documents.text import Text, gap, muted, with_remark
from cdmportal.reports.documents.wording import column_heading, with_unit
from cdmportal.verification.models import Submission
from cdmportal.verification.services.sample import Line, sample_of

MOST_INPUTS = 10


def sample(submission: Submission) -> Blocks:
    if not (drawn := sample_of(submission)):
        yield Paragraph(gap("the sample, which has not been drawn yet"))
        return
    analysis = drawn.results
    if materiality := analysis.materiality:
        threshold = with_unit(rounded(materiality * abs(submission.reductions or 0), TONNES), TONNES)
        share = percent(materiality)
        yield Paragraph(f"An error is material from {share} of the reductions, which is {threshold}.")
        effects = [effect for effect in analysis.inputs if effect.tonnes][:MOST_INPUTS]
        header: list[Text] = ["Input", "If it were", column_heading("Reductions would move by", TONNES)]
        moves = [[effect.label, effect.direction, rounded(effect.tonnes, "")] for effect in effects]
        table = Table("The inputs that matter most", header, moves, [2])
        yield table.or_else("No input moves the reductions.")
    yield Paragraph(
        f"The sample has {len(drawn.lines):,} of the submission's {counted(len(analysis.values), 'value')}. "
        f"Checked against the evidence: {drawn.checked:,}. Found to differ: {drawn.differing:,}."
    )

    def verdict(line: Line) -> Text:
        return with_remark(line.check.verdict.label, line.check.by) if line.check else muted("Not checked")

    if rows := [
        [line.value.label, line.value.value, str(line.value.source), verdict(line)] for line in drawn.lines
    ]:
        yield Table("The sample", ["Value", "As submitted", "Source", "Against the evidence"], rows, [1])
