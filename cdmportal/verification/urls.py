from django.urls import URLPattern, URLResolver, include, path
from django.views.decorators.http import require_POST, require_safe

from cdmportal.verification.views import findings, keys, participant, reviews, sample, signed_off

thread_step = require_POST(findings.thread)
review_patterns = [
    path("", reviews.summary, name="review"),
    path("inputs/", reviews.inputs, name="review-inputs"),
    path("inputs/try/", reviews.try_value, name="review-try"),
    path("inputs/again/", reviews.analyse_again, name="review-analyse"),
    path("sample/", sample.sample, name="review-sample"),
    path("sample/tick/", sample.check_values, name="review-tick"),
    path("sample/change/", sample.change_sample, name="review-sample-change"),
    path("sample/misstatement/", sample.recalculate, name="review-misstatement"),
    path("files/", reviews.frozen_files, name="review-files"),
    path("file/", reviews.frozen_file, name="review-file"),
    path("findings/new/", findings.new_finding, name="finding-new"),
    path("propose/", reviews.propose, name="review-propose"),
    path("sign-off/", reviews.technical_review, name="review-sign-off"),
    path("reopen/", participant.reopen, name="review-reopen"),
    path("withdraw/", participant.withdraw, name="review-withdraw"),
    path("issuances/new/", participant.new_issuance, name="issuance-new"),
]
project_patterns: list[URLPattern | URLResolver] = [
    path("verification/", participant.overview, name="verification"),
    path("verification/appoint/", participant.appoint, name="appoint"),
    path("verification/submit/", participant.submission_page, name="submit"),
    path("verification/submit/design/<int:number>/", participant.submission_page, name="submit-design"),
    path("verification/restatement/", participant.restate, name="restate"),
    path("verification/restatement/end/", participant.end_restatement, name="restatement-end"),
    path("reviews/<int:review_id>/", include(review_patterns)),
    path("issuances/<int:record_id>/withdraw/", participant.remove_issuance, name="issuance-remove"),
    path("findings/<int:finding_id>/", require_safe(findings.thread), name="finding"),
    path("findings/<int:finding_id>/reply/", thread_step, {"step": "reply"}, name="finding-reply"),
    path("findings/<int:finding_id>/close/", thread_step, {"step": "close"}, name="finding-close"),
    path("findings/<int:finding_id>/reopen/", thread_step, {"step": "reopen"}, name="finding-reopen"),
    path("comments/<int:comment_id>/files/<int:upload_id>/", findings.attachment, name="attachment"),
]
urlpatterns = [
    path("projects/<int:project_id>/", include(project_patterns)),
    path("reviews/<int:review_id>/", signed_off.signed_off_review, name="signed-off-review"),
    path("signing-key/", keys.signing_key, name="signing-key"),
    path("signing-key/<int:number>.pem", keys.public_key_file, name="public-key"),
]
