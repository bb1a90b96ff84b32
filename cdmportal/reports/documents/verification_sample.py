"""This section of the verifier's report gives the sample, and the misstatement against materiality."""

from calculations.common.formatting import counted, percent, rounded
from calculations.engine.ledger import TONNES
from cdmportal.reports.documents.document import Blocks, Paragraph, Table
from cdmportal.reports.documents.text import Text, bold, gap, muted, with_remark
from cdmportal.reports.documents.wording import column_heading, with_unit
from cdmportal.verification.models import Submission

MOST_INPUTS = 10


def sample(submission: Submission) -> Blocks:
    if not (analysis := submission.analysis.results):
        yield Paragraph(gap("the sample, which has not been drawn yet"))
        return
    if materiality := analysis.materiality:
        threshold = with_unit(rounded(materiality * abs(submission.reductions or 0), TONNES), TONNES)
        share = percent(materiality)
        yield Paragraph(f"An error is material from {share} of the reductions, which is {threshold}.")
        effects = [effect for effect in analysis.inputs if effect.tonnes][:MOST_INPUTS]
        header: list[Text] = ["Input", "If it were", column_heading("Reductions would move by", TONNES)]
        moves = [[effect.label, effect.direction, rounded(effect.tonnes, "")] for effect in effects]
        table = Table("The inputs that matter most", header, moves, [2])
        yield table.or_else("No input moves the reductions.")
    checks = {check.key: check for check in submission.sample_checks.select_related("user")}
    differing = sum(not check.agrees for check in checks.values())
    yield Paragraph(
        f"The portal drew a sample of {len(analysis.sample):,} from the submission's "
        f"{counted(len(analysis.values), 'value')}. "
        f"Checked against the evidence: {len(checks):,}. Found to differ: {differing:,}."
    )

    def verdict(key: str) -> Text:
        if not (check := checks.get(key)):
            return muted("Not checked")
        return with_remark(
            "Agrees" if check.agrees else bold("Differs"), submission.review.names.of(check.user)
        )

    sample = analysis.sampled_values
    if rows := [[value.label, value.value, str(value.source), verdict(value.key)] for value in sample]:
        yield Table("The sample", ["Value", "As submitted", "Source", "Against the evidence"], rows, [1])
