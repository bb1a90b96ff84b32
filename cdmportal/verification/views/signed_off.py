"""A verifier's page for a review that it has signed off. It shows nothing of the project as it is today."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods

from cdmportal.core.shortcuts import SignedInRequest, query_number, run_and_redirect
from cdmportal.core.tables import render_page
from cdmportal.reports.services.exports import finished_exports
from cdmportal.reports.services.signed_off import start_signed_off_export
from cdmportal.reports.tables import exports_table
from cdmportal.verification.models import Review


@require_http_methods(["GET", "HEAD", "POST"])
def signed_off_review(request: SignedInRequest, review_id: int) -> HttpResponse:
    user = request.user
    review = get_object_or_404(Review.objects.signed_off_for(user), pk=review_id)

    def start() -> HttpResponse:
        kind, format = request.POST.get("kind", ""), request.POST.get("format", "")
        return redirect(start_signed_off_export(user, review, kind, format).job)

    if request.method == "POST":
        return run_and_redirect(request, start, request.path, refusal="Nothing was made.")
    exports = finished_exports(user, review.project_id).filter(submission__review=review)
    exports = exports.select_related("job__user", "run").defer("run__definition")
    context = {
        "review": review,
        "ready": exports.filter(pk=query_number(request, "ready") or 0).first(),
        "send_backs": review.send_backs.select_related("user")
        if review.shows_internal_notes_to(user)
        else (),
    }
    return render_page(request, "verification/signed_off.html", context, exports_table(exports))
