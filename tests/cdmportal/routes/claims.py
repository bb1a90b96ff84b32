from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.verification.claims.values import Statement
from cdmportal.accounts.models import User
from cdmportal.claims.services.claims import Side, start_claim
from cdmportal.core import jobs
from cdmportal.verification.models import Review

PAGES = ("claims", "claim", "claim-edit", "claim-mapping", "claim-chart", "claim-latest", "claim-delete")
API = (("claims", "GET"), ("claims", "POST"), ("claim", "GET"), ("claim", "PATCH"), ("claim", "DELETE"))
CHANGE = {*PAGES, *((f"api-{name}", method) for name, method in API)}
REVIEW = {*(f"review-{name}" for name in PAGES), *((f"api-review-{name}", method) for name, method in API)}


def _claim_of(side, review):
    files = side.store_files([SimpleUploadedFile("claim.csv", b"period,EG (MWh)\n2021,3100000\n")])
    job = start_claim(side, review.start, files, Statement(100_000), "compare")
    jobs.execute(job.pk)
    return {"claim_id": job.arguments["claim"]}


def arguments(world):
    review = Review.objects.open().get(project=world.project)
    verifier = User.objects.filter(memberships__organisation=review.verifier).earliest("pk")
    own = _claim_of(Side.of(world.owner, review.project, None), review)
    theirs = _claim_of(Side.of(verifier, review.project, review.pk), review)
    names = (entry if isinstance(entry, str) else entry[0] for entry in REVIEW)
    return {**own, "review_id": review.pk, **dict.fromkeys(names, theirs)}
