from django.urls import URLPattern, URLResolver, include, path

from cdmportal.verification.views import findings as finding_views
from cdmportal.verification.views import participant as views
from cdmportal.verification.views import reviews as review_views

of_review = [
    path("", review_views.summary, name="review"),
    path("inputs/", review_views.inputs, name="review-inputs"),
    path("inputs/try/", review_views.try_value, name="review-try"),
    path("inputs/again/", review_views.analyse_again, name="review-analyse"),
    path("sample/", review_views.sample, name="review-sample"),
    path("sample/tick/", review_views.tick, name="review-tick"),
    path("files/", review_views.frozen_files, name="review-files"),
    path("file/", review_views.frozen_file, name="review-file"),
    path("findings/new/", finding_views.new_finding, name="finding-new"),
    path("propose/", review_views.propose, name="review-propose"),
    path("sign-off/", review_views.technical_review, name="review-sign-off"),
    path("reopen/", views.reopen, name="review-reopen"),
    path("withdraw/", views.withdraw, name="review-withdraw"),
    path("issuances/new/", views.new_issuance, name="issuance-new"),
]
of_project: list[URLPattern | URLResolver] = [
    path("verification/", views.overview, name="verification"),
    path("verification/appoint/", views.appoint, name="appoint"),
    path("verification/submit/", views.submission_page, name="submit"),
    path("verification/submit/design/<int:number>/", views.submission_page, name="submit-design"),
    path("verification/restatement/", views.restate, name="restate"),
    path("verification/restatement/end/", views.end_restatement, name="restatement-end"),
    path("reviews/<int:review_id>/", include(of_review)),
    path("issuances/<int:record_id>/withdraw/", views.remove_issuance, name="issuance-remove"),
    path("findings/<int:finding_id>/", finding_views.thread, name="finding"),
    path("findings/<int:finding_id>/reply/", finding_views.reply, name="finding-reply"),
    path("findings/<int:finding_id>/close/", finding_views.close, name="finding-close"),
    path("findings/<int:finding_id>/reopen/", finding_views.reopen, name="finding-reopen"),
    path("comments/<int:comment_id>/files/<int:upload_id>/", finding_views.attachment, name="attachment"),
]
urlpatterns = [
    path("reviews/", review_views.queue, name="reviews"),
    path("projects/<int:project_id>/", include(of_project)),
]
