from django.core.files.uploadedfile import SimpleUploadedFile

from cdmportal.verification.models import Issuance
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import url

PUBLIC = {"signing-key", "public-key"}
# What a verifier signed off belongs to no project of today. test_signed_off.py tries who may have it.
OWN_THINGS = {
    "signed-off-review",
    ("api-signing-keys", "GET"),
    ("api-signed-off-reviews", "GET"),
    ("api-signed-off-documents", "POST"),
}
VIEW = {
    "verification",
    "review",
    "review-inputs",
    "review-sample",
    "review-files",
    "review-file",
    "finding",
    "attachment",
}
CHANGE = {
    "appoint", "submit", "submit-design", "restate", "restatement-end", "review-reopen", "review-withdraw",
    "issuance-new", "issuance-remove",
}  # fmt: skip
REVIEW = {
    "review-try",
    "review-tick",
    "review-sample-change",
    "review-misstatement",
    "finding-new",
    "review-propose",
    "review-sign-off",
    "finding-close",
    "finding-reopen",
}
DISCUSS = {"finding-reply", "review-analyse"}


def arguments(world):
    project = world.project
    verifiers = reviewing.appoint(world.client, project, world.member, world.signed_in)
    world.client.post(url("appoint", world.acid), {"organisation": project.appointment.organisation_id})
    verified = reviewing.conclude(verifiers, reviewing.submit(world.client, project))
    reviewing.step(world.client, "issuance-new", verified, credits=1, day=reviewing.today(), reference="R-1")
    review = reviewing.submit(world.client, project)
    finding = reviewing.raise_finding(
        verifiers, review, "CL", attachments=SimpleUploadedFile("note.txt", b"note")
    )
    comment = finding.comments.get()
    return {
        "review_id": review.pk,
        "finding_id": finding.pk,
        "comment_id": comment.pk,
        "upload_id": comment.attachments.get().pk,
        "record_id": Issuance.objects.get().pk,
    }
