"""The job that reads a claim's files and builds its bridge."""

import msgspec

from calculations.common.formatting import storable
from calculations.common.problems import InputError
from calculations.verification.claims.bridge import bridge
from calculations.verification.claims.values import Bridge, PortalResult, Totals
from cdmportal.claims.models import Claim
from cdmportal.claims.services.claims import ClaimJob, action_for
from cdmportal.claims.services.reading import ClaimFiles, read_files
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import project_of


@jobs.handles("claim", queue="runs")
def compare_claim(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    arguments = job.arguments_as(ClaimJob)
    if not (claim := Claim.objects.filter(pk=arguments.claim).first()):
        raise InputError.at("", "This claim has been deleted.")
    claim = Claim.objects.get_for(job.user, action_for(claim.submission_id), pk=claim.pk)
    outcome: dict[str, object] = {}
    page = "claim"
    report(0.05, "Reading the claim's files")
    try:
        found = read_files(claim, claim.request)
        outcome |= {
            "stored_request": msgspec.to_builtins(found.request),
            "preview_sha256": found.preview.store(),
        }
        must_ask = found.preview.problems or (arguments.goal == "ask" and found.has_unknown_columns)
        if must_ask or arguments.goal == "read":
            page = "claim-mapping"
        else:
            bridged = _bridge(claim, found, report)
            outcome["bridge_sha256"] = files.put_json(msgspec.to_builtins(bridged))
            outcome["unexplained"] = bridged.unexplained
    except InputError as error:
        # The claim's own page shows these, beside the ways to change it.
        outcome["stored_problems"] = [
            {"place": storable(problem.place), "cause": storable(problem.cause)} for problem in error.problems
        ]
    next_url = claim.url(page)

    def publish() -> None:
        Claim.objects.filter(pk=arguments.claim, job=job).update(**outcome)
        job.next_url = next_url

    return publish


def _bridge(claim: Claim, found: ClaimFiles, report: jobs.ReportProgress) -> Bridge:
    report(0.2, "Calculating the claim's own figures")
    summary = StoredResult(claim.run).summary
    period = claim.period_in(summary)
    totals = Totals(period.BE.number, period.PE.number, period.LE.number, period.ER.number)
    return bridge(
        project_of(claim.run),
        PortalResult(claim.span, totals, period.credits.number, summary.through or claim.end),
        found.rows,
        claim.statement,
        lambda share: report(0.4 + 0.5 * share, "Measuring each cause"),
    )
